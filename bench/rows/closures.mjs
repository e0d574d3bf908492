import { workload } from '../harness/programs.mjs'
import { MiB, row, sides, sidesAtBest } from '../harness/rows.mjs'
import { count } from '../harness/table.mjs'

export function* rows({ size }) {
  const call = (side) => workload('closure-call', side, { calls: size(20e6) }, { label: 'plain closure and `scope`' })
  const time = { metric: 'each', peer: call('scoped'), atMost: 2 }
  yield row('closure-call', 'Call a closure with two captures', call('refheap'), time)

  const [ours, peer] = sides('closure-churn', { closures: size(10e6) }, 'plain closures')
  yield row(
    'closure-churn',
    `Make, call and drop ${count(size(10e6))} closures in scopes`,
    ours,
    { metric: 'each', peer },
    { metric: 'growth', under: 16 * MiB },
  )

  const [server, plainServer] = sidesAtBest('http', { requests: size(20_000) })
  yield row(
    'http',
    `HTTP handler: 1,000 nodes across two \`await\`s, ${count(size(20_000))} requests, 100 at once`,
    server,
    { metric: 'throughput', peer: plainServer, atLeast: 0.7 },
    { metric: 'left', exactly: 0 },
  )
}
