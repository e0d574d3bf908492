import { workload } from '../harness/programs.mjs'
import { atBest, BIG_HEAP, row, sidesAtBest, timeAndCpu } from '../harness/rows.mjs'
import { count } from '../harness/table.mjs'

export function* rows({ size, depth }) {
  for (const [fullDepth, timeTarget, memoryTarget, flags] of [
    [18, 1.6, undefined, []],
    [21, 0.7, 0.3, [BIG_HEAP]],
  ]) {
    const settings = { depth: depth(fullDepth) }
    const [ours, peer] = sidesAtBest('binary-trees', settings, 'plain objects', flags)
    yield row(
      `binary-trees-${fullDepth}`,
      `binary-trees, depth ${settings.depth}`,
      ours,
      ...timeAndCpu(peer, timeTarget),
      { metric: 'memory', peer, atMost: memoryTarget },
    )
  }

  const alone = workload('binary-trees', 'refheap', { depth: depth(18) }, { label: 'refheap, with one of each' })
  yield row(
    'binary-trees-crowded',
    `binary-trees, depth ${depth(18)}, after using 20 struct types and two heaps`,
    workload('binary-trees', 'refheap', { depth: depth(18), crowded: true }),
    { metric: 'time', peer: alone, atMost: 1.15 },
  )

  const forest = { trees: size(20_000), steps: size(60_000) }
  const [ours, literals] = sidesAtBest('steady-state', forest, 'object literals', [BIG_HEAP])
  const instances = atBest('steady-state', 'classes', forest, 'class instances', [BIG_HEAP])
  const againstBoth = (metric, atMost) => [literals, instances].map((peer) => ({ metric, peer, atMost }))
  yield row(
    'steady-state',
    `${count(forest.trees * 1023)} live nodes, replacing one 1,023-node tree a step`,
    ours,
    ...againstBoth('time', 0.25),
    ...againstBoth('cpu'),
    ...againstBoth('p999', 0.02),
    ...againstBoth('worst'),
    ...againstBoth('memory', 0.2),
  )
}
