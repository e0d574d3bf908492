import { workload } from '../harness/programs.mjs'
import { MiB, row } from '../harness/rows.mjs'
import { count } from '../harness/table.mjs'

export function* rows({ size }) {
  const snapshot = (objects) => workload('snapshot', 'refheap', { objects }, { label: `refheap, ${count(objects)}` })
  yield row(
    'snapshot',
    `Write a snapshot of ${count(size(10e6))} objects`,
    snapshot(size(10e6)),
    { metric: 'each', label: 'time an object', peer: snapshot(size(1e6)), atMost: 1.5 },
    { metric: 'growth', under: 200 * MiB },
  )
}
