// Builds a tree and frees it, `rounds` times over. `time` is for it all, and `freeing` the mean for one tree's end.

import { Heap } from 'refheap'

import { main, repeated } from '../harness/workload.mjs'

const NODES_IN_A_SCOPE = 1000

function measure({ nodes, rounds }, free) {
  const heap = new Heap()
  const Node = heap.struct('Node', { left: 'self', right: 'self' })
  const grow = (size) => (size === 0 ? null : Node.create({ left: grow(size >> 1), right: grow((size - 1) >> 1) }))
  const build = (size) =>
    heap.scope(() =>
      size <= NODES_IN_A_SCOPE ? grow(size) : Node.create({ left: build(size >> 1), right: build((size - 1) >> 1) }),
    )
  let freeing = 0
  const figures = repeated(rounds, () => {
    const root = build(nodes)
    const start = performance.now()
    free(heap, root)
    freeing += performance.now() - start
    return 0
  })
  return { ...figures, freeing: freeing / rounds, checksum: heap.stats().freed / rounds }
}

const clear = (settings) => measure(settings, (heap) => heap.clear())

const release = (settings) =>
  measure(settings, (heap, root) => {
    heap.release(root)
    heap.drain()
  })

await main({ clear, release }, { nodes: 8e6, rounds: 1 })
