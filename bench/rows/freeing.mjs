import { monotonicBuffer, sharedPtr, workload } from '../harness/programs.mjs'
import { MiB, row } from '../harness/rows.mjs'
import { count, duration } from '../harness/table.mjs'

function* clearRows(size) {
  const freeing = { metric: 'freeing', label: '`clear`', format: duration }
  for (const [name, nodes, under] of [
    ['clear-tree', size(8e6), 1],
    ['clear-large-tree', size(80e6), 10],
  ]) {
    yield row(
      name,
      `\`clear\` a tree of ${count(nodes)} nodes`,
      workload('clear', 'clear', { nodes }),
      { ...freeing, peer: sharedPtr('tree', nodes), under },
      { ...freeing, peer: monotonicBuffer(nodes) },
    )
  }
  const small = workload('clear', 'clear', { nodes: 100, rounds: size(200_000) })
  yield row('clear-small', '`clear` a heap of 100 objects', small, { ...freeing, under: 0.02 })

  const settings = { nodes: size(1e6), rounds: 100 }
  yield row(
    'clear-repeated',
    `Build a tree of ${count(settings.nodes)} nodes and \`clear\`, ${settings.rounds} times`,
    workload('clear', 'clear', settings),
    { metric: 'time', peer: workload('clear', 'release', settings, { label: '`release` and `drain`' }), atMost: 0.85 },
    { metric: 'growth', under: 16 * MiB },
  )
}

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

  yield* clearRows(size)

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
