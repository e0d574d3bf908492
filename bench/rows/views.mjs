import { workload } from '../harness/programs.mjs'
import { MiB, row, sidesAtBest } from '../harness/rows.mjs'
import { bytes, count } from '../harness/table.mjs'

export function* rows({ size }) {
  for (const [work, title] of [
    ['path', '`view(h).a.b.c`'],
    ['scan', `\`for…of\` over the view of ${count(size(1e6))} records, reading one key`],
  ]) {
    const settings = { work, count: size(5e6), length: size(1e6) }
    const peer = workload('views', 'handles', settings, { label: 'handles' })
    yield row(`view-${work}`, title, workload('views', 'refheap', settings), { metric: 'each', peer, atMost: 3 })
  }

  const [ours, peer] = sidesAtBest('views', { work: 'stringify', count: size(2e5) })
  yield row('view-stringify', '`JSON.stringify` of the view of a document', ours, { metric: 'each', peer, atMost: 2 })

  yield row(
    'view-flat',
    `Read ${count(size(1e8))} values through views, in one synchronous loop`,
    workload('views', 'refheap', { work: 'flat', count: size(1e8) }),
    { metric: 'growth', label: 'growth of memory after the first fifth', format: bytes, within: 4 * MiB },
  )
}
