import { workload } from '../harness/programs.mjs'
import { MiB, row } from '../harness/rows.mjs'
import { bytes, count } from '../harness/table.mjs'

const twoPlaces = (ratio) => ratio.toFixed(2)

export function* rows({ size }) {
  const records = (work, passes, settings, label) =>
    workload('records', 'refheap', { work, passes: size(passes), ...settings }, { label })

  yield row(
    'record-sizes',
    'The size of a small record or list',
    records('sizes', 1),
    { metric: 'three', label: '`heap.record` of three keys', format: bytes, within: 56 },
    { metric: 'four', label: 'once it has gained a fourth', format: bytes, within: 80 },
    { metric: 'copied', label: 'a list of eight, after a copy over before', format: twoPlaces, within: 1.5 },
  )
  yield row('record-make', '`heap.record` of three keys', records('make', 100), { metric: 'each' })
  yield row('record-grow', 'An empty record gains six keys', records('grow', 40), { metric: 'each' })
  yield row('record-set', '`set` of a key that a record has', records('set', 1000), { metric: 'each' })
  yield row('record-shapes', '`get` over 5,000 shapes of record', records('get', 1000, { shapes: 5000 }), {
    metric: 'each',
    peer: records('get', 1000, { shapes: 100 }, 'refheap, 100 shapes'),
    atMost: 3,
  })
  yield row(
    'record-queue',
    'Move the oldest of 20,000 keys to the end, in a record that once had the key `7`',
    records('queue', 40),
    { metric: 'each' },
  )

  const limit = Math.max(8, size(64)) * MiB
  for (const kind of ['record', 'list']) {
    for (const eviction of ['oldest', 'random']) {
      yield row(
        `growing-${kind}s-${eviction}`,
        `A cache of ${count(limit / 2 / MiB)} MiB evicts its ${eviction} entries, while its ${kind}s grow from 4 values to 16`,
        workload('growing-documents', 'refheap', { limit, kind, eviction }),
        { metric: 'resident', label: 'most resident memory', format: bytes, within: limit + 32 * MiB },
        { metric: 'worst', label: 'worst 100 requests' },
      )
    }
  }
}
