import { workload } from '../harness/programs.mjs'
import { row } from '../harness/rows.mjs'
import { count } from '../harness/table.mjs'

export function* rows({ size }) {
  const defining = (types) => workload('struct-types', 'refheap', { types }, { label: `refheap, ${count(types)}` })
  yield row('struct-types', `Define and link ${count(size(10_000))} struct types`, defining(size(10_000)), {
    metric: 'each',
    label: 'time a type',
    peer: defining(size(1000)),
    atMost: 1.5,
  })
}
