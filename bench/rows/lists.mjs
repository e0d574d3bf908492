import { workload } from '../harness/programs.mjs'
import { BIG_HEAP, MiB, row, sidesAtBest, timeAndCpu } from '../harness/rows.mjs'
import { count } from '../harness/table.mjs'

export function* rows({ size }) {
  const length = size(1e6)
  yield row(
    'queue',
    `A queue of ${count(length)} under \`push\` and \`shift\``,
    workload('queue', 'refheap', { length, steps: size(40_000) }),
    { metric: 'each' },
    { metric: 'worst', label: 'worst 1,000 operations', under: 5 },
    { metric: 'growth', within: 4 * MiB },
  )

  const [sorting, arrays] = sidesAtBest('sort', { length })
  yield row('sort', `Sort ${count(length)} structs by a field`, sorting, ...timeAndCpu(arrays, 2))

  const vertices = size(2e6)
  for (const [seen, how] of [
    ['marks', 'marking them in a typed array'],
    ['set', 'with a set and a queue'],
  ]) {
    const [ours, peer] = sidesAtBest('search', { vertices, seen }, 'plain objects', [BIG_HEAP])
    const title = `Breadth-first search of ${count(vertices)} vertices and ${count(4 * vertices)} edges, ${how}`
    yield row(`search-${seen}`, title, ours, ...timeAndCpu(peer, 0.9))
  }
}
