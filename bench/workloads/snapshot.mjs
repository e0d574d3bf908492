// Writes a heap snapshot of a chain of structs to a temporary file.

import { mkdtempSync, rmSync, statSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

import { Heap } from 'refheap'

import { prepend } from '../harness/graphs.mjs'
import { main, peakMemory, timedEach } from '../harness/workload.mjs'

function refheap({ objects }) {
  const heap = new Heap()
  const Node = heap.struct('Node', { value: 'i32', next: 'self' })
  const head = prepend(heap, Node.create(), objects - 1, (next) => Node.create({ next }))
  const folder = mkdtempSync(join(tmpdir(), 'refheap-'))
  try {
    const path = join(folder, 'chain.heapsnapshot')
    const before = process.memoryUsage.rss()
    const figures = timedEach(objects, () => heap.writeSnapshot(path))
    return { ...figures, growth: peakMemory() - before, fileBytes: statSync(path).size }
  } finally {
    rmSync(folder, { recursive: true })
    heap.release(head)
  }
}

await main({ refheap }, { objects: 10e6 })
