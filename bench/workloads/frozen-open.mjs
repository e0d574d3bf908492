// Freezes a full binary tree, opens it and reads its root, and disposes of both graphs. `dispose` is the last one's,
// which gives the memory back; `time` runs until the system has it.

import { setTimeout } from 'node:timers/promises'

import { FrozenGraph, Heap } from 'refheap'

import { heapTrees, listOf } from '../harness/graphs.mjs'
import { main, timed } from '../harness/workload.mjs'

/** One tree if `nodes` is a full tree's number. Otherwise a list of small ones. */
function frozenTrees(nodes) {
  const heap = new Heap({ limit: 2 ** 33 })
  const { build } = heapTrees(heap)
  const depth = Math.log2(nodes + 1) - 1
  const root = Number.isInteger(depth) ? heap.scope(() => build(depth)) : listOf(heap, nodes / 31, () => build(4))
  const graph = heap.freeze(root)
  heap.dispose()
  return graph
}

await main(
  {
    async refheap({ nodes }) {
      const graph = frozenTrees(nodes)
      const opened = timed(() => FrozenGraph.open(graph.memory))
      opened.checksum.dispose()

      const [start, before] = [performance.now(), process.memoryUsage.rss()]
      const dispose = timed(() => graph.dispose()).time
      while (graph.bytes > 2 ** 24 && process.memoryUsage.rss() > before - 0.95 * graph.bytes) await setTimeout(1)
      return { open: opened.time, dispose, time: performance.now() - start, checksum: graph.objects }
    },
  },
  { nodes: 1000 },
)
