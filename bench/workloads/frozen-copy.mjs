// Freezes and thaws a real document, or that many copies of it. The peer clones it once, which stands for each.

import { readFileSync } from 'node:fs'

import { Heap } from 'refheap'

import { datasetPath } from '../harness/datasets.mjs'
import { main, timed } from '../harness/workload.mjs'

const figuresOf = (freeze, thaw, copies) => ({ time: freeze + thaw, freeze: freeze / copies, thaw: thaw / copies })

await main(
  {
    refheap({ data, copies }) {
      const text = readFileSync(datasetPath(data))
      const source = new Heap()
      const documents = source.list(Array.from({ length: copies }, () => source.parse(text)))
      const frozen = timed(() => source.freeze(documents))
      source.dispose()
      const heap = new Heap()
      const thawed = timed(() => heap.thaw(frozen.checksum.root))
      return { ...figuresOf(frozen.time, thawed.time, copies), checksum: heap.stringify(thawed.checksum.get(0)).length }
    },
    v8({ data, copies }) {
      const text = readFileSync(datasetPath(data), 'utf8')
      const documents = Array.from({ length: copies }, () => JSON.parse(text))
      const { time, checksum: clone } = timed(() => structuredClone(documents))
      return { ...figuresOf(time, time, copies), checksum: JSON.stringify(clone[0]).length }
    },
  },
  { data: 'compat', copies: 1 },
)
