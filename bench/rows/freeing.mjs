import { sharedPtr, workload } from '../harness/programs.mjs'
import { row } from '../harness/rows.mjs'
import { count, duration } from '../harness/table.mjs'

export function* rows({ size, depth }) {
  const treeNodes = 2 ** (depth(22) + 1) - 1
  const ours = workload('free', 'refheap', { shape: 'tree', nodes: treeNodes })
  const time = { metric: 'time', peer: sharedPtr('tree', treeNodes), atMost: 0.25 }
  yield row('free-tree', `Free a full tree of ${count(treeNodes)} nodes`, ours, time)
  yield row(
    'free-frozen',
    'Dispose of the same tree, frozen',
    workload('frozen-open', 'refheap', { nodes: treeNodes }),
    { metric: 'dispose', label: '`dispose`', format: duration, under: 1 },
    { ...time, label: 'until the system has the memory' },
  )

  for (const [shape, nodes, what] of [
    ['scattered', treeNodes, 'the same tree, scattered in memory'],
    ['chain', size(10e6), `a chain of ${count(size(10e6))}`],
    ['list', size(10e6), `a list ${count(size(10e6))} wide`],
  ]) {
    yield row(
      `free-${shape}`,
      `Free ${what}, in slices`,
      workload('free', 'refheap', { shape, nodes, sliced: true }),
      { metric: 'time', peer: sharedPtr(shape, nodes) },
      { metric: 'p999', label: 'p99.9 slice', under: 1 },
      { metric: 'worst', label: 'worst slice' },
    )
  }
}
