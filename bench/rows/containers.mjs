import { workload } from '../harness/programs.mjs'
import { atBest, BIG_HEAP, row, sides } from '../harness/rows.mjs'
import { count } from '../harness/table.mjs'

export function* rows({ size }) {
  for (const [container, length, label] of [
    ['map', size(20e6), 'Map'],
    ['list', size(50e6), 'Array'],
  ]) {
    const [ours, peer] = sides('growth', { container, length }, label, [BIG_HEAP])
    yield row(
      `growth-${container}`,
      `Grow a ${container} to ${count(length)} entries`,
      ours,
      { metric: 'worst', label: 'worst 1,000 operations', peer, under: 5 },
      { metric: 'p999', label: 'p99.9 of 1,000 operations', peer },
      { metric: 'time', peer },
    )
  }

  const peer = atBest('syntax-tree', 'clone', {}, 'structuredClone')
  yield row(
    'syntax-tree',
    "The TypeScript compiler's syntax tree",
    workload('syntax-tree', 'refheap'),
    { metric: 'from', label: '`from`', peer },
    { metric: 'walk', label: 'walk the copy', peer },
    { metric: 'toJS', label: '`toJS`', peer },
    { metric: 'free' },
  )
}
