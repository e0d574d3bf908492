import { workload } from '../harness/programs.mjs'
import { BIG_HEAP, row } from '../harness/rows.mjs'
import { bytes, count } from '../harness/table.mjs'

export function* rows({ size }) {
  const copy = (container, length, label) =>
    workload('copy', 'refheap', { container, length, copies: size(2e6) }, { label })
  const slice = (container, length, copies) =>
    workload('copy', 'v8', { container, length, copies }, { label: 'slice()' })
  const smallest = copy('buffer', 1024, 'refheap, 1 KiB')
  const fast = (peer) => ({ metric: 'each', peer, under: 0.001 })
  yield row('copy-small', '`copy()` and release a buffer of 1 KiB', smallest, fast(slice('buffer', 1024, size(2e5))))

  for (const [name, container, length, what, tiny] of [
    ['copy-large', 'buffer', size(2 ** 30), bytes(size(2 ** 30)), smallest],
    ['copy-list', 'list', size(10e6), count(size(10e6)), copy('list', 128, 'refheap, 128 elements')],
  ]) {
    const title = `\`copy()\` and release a ${container} of ${what}`
    const constant = { metric: 'each', peer: tiny, atMost: 1.5 }
    yield row(name, title, copy(container, length), fast(slice(container, length, 1)), constant)
  }

  const entries = size(1e6)
  const keptBy = (side, label, ...flags) =>
    workload('map-snapshots', side, { entries }, { label, flags: ['--expose-gc', ...flags] })
  const [copying, immutable] = [keptBy('v8', 'new Map(old)', BIG_HEAP), keptBy('immutable', 'Immutable.js')]
  yield row(
    'map-snapshots',
    `100 snapshots of a map of ${count(entries)}, with 10 writes between each`,
    keptBy('refheap'),
    ...['time', 'added'].flatMap((metric) => [
      { metric, peer: copying, atMost: 0.1 },
      { metric, peer: immutable },
    ]),
  )
}
