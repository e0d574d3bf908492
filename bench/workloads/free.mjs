// Frees one large graph with no cycles, by `drain` or slice by slice. Its peer is peers/shared_ptr.cc.

import { Heap } from 'refheap'

import { heapTrees, inScopes, listOf, prepend } from '../harness/graphs.mjs'
import { main, releaseInSlices, seededRandom, timed } from '../harness/workload.mjs'

function shuffledIndexes(length) {
  const random = seededRandom()
  const order = new Int32Array(length)
  for (let i = 0; i < length; i++) {
    const other = random(i + 1)
    order[i] = order[other]
    order[other] = i
  }
  return order
}

const shapes = {
  tree: (heap, { build }, nodes) => heap.scope(() => build(Math.round(Math.log2(nodes + 1)) - 1)),
  chain: (heap, { Node }, nodes) => prepend(heap, Node.create(), nodes - 1, (left) => Node.create({ left })),
  list: (heap, { Node }, nodes) => listOf(heap, nodes, () => Node.create()),

  scattered: (heap, trees, nodes) =>
    heap.scope(() => {
      const all = shapes.list(heap, trees, nodes)
      const order = shuffledIndexes(nodes)
      inScopes(heap, nodes >> 1, (i) => {
        const parent = all.get(order[i])
        parent.left = all.get(order[2 * i + 1])
        if (2 * i + 2 < nodes) parent.right = all.get(order[2 * i + 2])
      })
      return all.get(order[0])
    }),
}

function releaseAndDrain(heap, root) {
  heap.release(root)
  heap.drain()
}

function refheap({ shape, nodes, sliced }) {
  const heap = new Heap()
  const root = shapes[shape](heap, heapTrees(heap), nodes)
  heap.collect() // what building left to do is not part of the work
  const before = heap.stats().freed
  const figures = sliced ? releaseInSlices(heap, root) : timed(() => releaseAndDrain(heap, root))
  return { ...figures, checksum: heap.stats().freed - before - (shape === 'list' ? 1 : 0) }
}

await main({ refheap }, { shape: 'tree', nodes: 2 ** 23 - 1, sliced: false })
