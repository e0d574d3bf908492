// Releases and collects cyclic garbage, by `collect` or slice by slice. Its peers are peers/cycles.*.

import { Heap } from 'refheap'

import { listOf, prepend } from '../harness/graphs.mjs'
import { main, releaseInSlices, timed } from '../harness/workload.mjs'

const shapes = {
  pairs: (heap, Node, nodes) =>
    listOf(heap, nodes >> 1, () => {
      const first = Node.create()
      first.next = Node.create({ next: first })
      return first
    }),

  ring(heap, Node, nodes) {
    const last = Node.create()
    const head = prepend(heap, heap.retain(last), nodes - 1, (next) => Node.create({ next }))
    last.next = head
    heap.release(last)
    return head
  },

  list(heap, Node, nodes) {
    const list = listOf(heap, nodes, () => Node.create())
    list.push(list)
    return list
  },
}

function releaseAndCollect(heap, root) {
  heap.release(root)
  heap.collect()
}

function refheap({ shape, nodes, sliced }) {
  const heap = new Heap()
  const root = shapes[shape](heap, heap.struct('Node', { next: 'self' }), nodes)
  const figures = sliced ? releaseInSlices(heap, root) : timed(() => releaseAndCollect(heap, root))
  return { ...figures, checksum: heap.stats().freed - (shape === 'ring' ? 0 : 1) }
}

await main({ refheap }, { shape: 'pairs', nodes: 2e6, sliced: false })
