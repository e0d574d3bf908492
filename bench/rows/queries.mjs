import { workload } from '../harness/programs.mjs'
import { BIG_HEAP, row, sidesAtBest } from '../harness/rows.mjs'
import { count, duration } from '../harness/table.mjs'

const FLAGS = [BIG_HEAP, '--expose-gc']
const QUERIES = [
  ['rows', 'sum through `rows`', 5],
  ['column', 'sum through `column`', 4],
  ['sortNumbers', '`sortBy` a number', 0.5],
  ['sortStrings', '`sortBy` a string', 0.8],
  ['groupBy', '`groupBy` a string', 1],
  ['keyBy', '`keyBy` an integer', 0.6],
]
const GAP = { metric: 'gap', label: 'longest gap in the event loop', format: duration }

export function* rows({ size }) {
  const flights = size(3e6)

  const [ours, plain] = sidesAtBest('report', { flights }, 'plain objects', [BIG_HEAP])
  const duckdb = workload('report', 'duckdb', { flights }, { label: 'DuckDB, one thread' })
  yield row(
    'report',
    `A report on ${count(flights)} flights: read, filter, group, join to airports, sort, write the top 1,000`,
    ours,
    { metric: 'time', peer: plain, atMost: 0.5 },
    { metric: 'memory', peer: plain, atMost: 0.5 },
    { ...GAP, peer: plain },
    { metric: 'time', peer: duckdb },
    { metric: 'memory', peer: duckdb },
    { ...GAP, peer: duckdb },
  )

  const querying = (settings, label) => workload('queries', 'refheap', settings, { label, flags: FLAGS })
  const [, loops] = sidesAtBest('queries', { count: flights }, 'plain objects', FLAGS)
  yield row(
    'queries',
    `Queries of a list of ${count(flights)} flights`,
    querying({ count: flights }),
    ...QUERIES.map(([metric, label, atMost]) => ({ metric, label, format: duration, peer: loops, atMost })),
  )
}
