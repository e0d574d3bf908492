import { workload } from '../harness/programs.mjs'
import { BIG_HEAP, row, sidesAtBest } from '../harness/rows.mjs'
import { count } from '../harness/table.mjs'

export function* rows({ size, depth }) {
  const graph = { vertices: size(2e6) }
  const [ours, objects] = sidesAtBest('graph-program', graph, 'plain objects', [BIG_HEAP])
  const arrays = workload('graph-program', 'arrays', graph, { label: 'typed arrays' })
  yield row(
    'graph',
    `Build and search a graph of ${count(graph.vertices)} vertices and ${count(4 * graph.vertices)} edges`,
    ours,
    ...[objects, arrays].flatMap((peer) => ['time', 'memory', 'worst'].map((metric) => ({ metric, peer }))),
  )

  for (const work of ['calls', 'closures']) {
    const [onHeap, peer] = sidesAtBest('own-interpreter', { work, count: depth(30) })
    yield row(`env-${work}`, `An interpreter on \`refheap/env\`: ${work}`, onHeap, { metric: 'time', peer })
  }
}
