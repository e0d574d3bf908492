import { workload } from '../harness/programs.mjs'
import { atBest, BIG_HEAP, row, sides, sidesAtBest, timeAndCpu } from '../harness/rows.mjs'
import { bytes, count, duration } from '../harness/table.mjs'

const timeOf = (metric, rest) => ({ metric, label: `\`${metric}\``, format: duration, ...rest })

function* copying(size) {
  for (const data of ['compat', 'cities', 'geo']) {
    const [ours, peer] = sidesAtBest('frozen-copy', { data }, 'structuredClone', [BIG_HEAP])
    const lines = ['freeze', 'thaw'].map((metric) => timeOf(metric, { peer, atMost: 0.5 }))
    yield row(`frozen-copy-${data}`, `Freeze and thaw the \`${data}\` document`, ours, ...lines)
  }
  const copies = size(10)
  const peer = workload('frozen-copy', 'refheap', { data: 'compat' }, { label: 'refheap, one copy' })
  const lines = ['freeze', 'thaw'].map((metric) => timeOf(metric, { peer, atMost: 1.25 }))
  const ours = workload('frozen-copy', 'refheap', { data: 'compat', copies })
  yield row('frozen-copy-tenfold', `The same for ${copies} copies of \`compat\`, for each copy`, ours, ...lines)
}

function* getting(size) {
  for (const [keys, entries, what] of [
    ['integer', 1000, 'a frozen map, by integer'],
    ['integer', size(5e6), 'a frozen map, by integer'],
    ['string', 1000, 'a frozen map, by a string made afresh'],
    ['string', size(5e6), 'a frozen map, by a string made afresh'],
    ['record', 1000, 'frozen records'],
  ]) {
    const settings = { keys, entries, gets: size(entries > 1000 ? 2e6 : 10e6) }
    const peer = workload('frozen-get', 'heap', settings, { label: 'on the heap' })
    yield row(
      `frozen-get-${keys}-${count(entries)}`,
      `\`get\` on ${what}, ${count(entries)} entries`,
      workload('frozen-get', 'refheap', settings),
      { metric: 'each', peer, atMost: 1 },
    )
  }
}

export function* rows({ size }) {
  const vertices = size(2e6)
  const [searching, plain] = sidesAtBest('frozen-search', { vertices }, 'plain objects', [BIG_HEAP, '--expose-gc'])
  yield row(
    'frozen-search',
    `Breadth-first search of a frozen graph, ${count(vertices)} vertices and ${count(4 * vertices)} edges`,
    searching,
    ...timeAndCpu(plain, 0.6),
    { metric: 'size', format: bytes, peer: plain, atMost: 0.3 },
  )

  const document = { bytes: size(100e6) }
  const peer = [
    ...atBest('frozen-workers', 'v8', document, 'JSON.parse and postMessage', [BIG_HEAP]),
    ...atBest('frozen-workers', 'texts', document, 'JSON.parse in each worker', [BIG_HEAP]),
  ]
  yield row(
    'frozen-workers',
    `Parse ${count(document.bytes)}B of JSON and give it to two workers, until each has answered`,
    workload('frozen-workers', 'refheap', document),
    { metric: 'time', peer },
    { metric: 'memory', peer },
  )

  yield* copying(size)

  const [loading, reading] = sides('frozen-file', { bytes: size(1e9) }, 'readFile')
  yield row(
    'frozen-load',
    `\`load\` a file of ${bytes(size(1e9))}`,
    loading,
    { metric: 'time', peer: reading, atMost: 2 },
    { metric: 'gap', format: duration, label: 'longest gap in the event loop', peer: reading, under: 10 },
  )
  yield row(
    'frozen-save',
    `\`save\` a file of ${bytes(size(2e8))}`,
    workload('frozen-file', 'save', { bytes: size(2e8) }),
    { metric: 'time' },
    { metric: 'gap', format: duration, label: 'longest gap in the event loop', under: 10 },
  )

  for (const nodes of [1000, size(100e6)]) {
    yield row(
      `frozen-open-${count(nodes)}`,
      `Open and dispose of a frozen graph of ${count(nodes)} objects`,
      workload('frozen-open', 'refheap', { nodes }),
      ...['open', 'dispose'].map((metric) => timeOf(metric, { under: 1 })),
    )
  }

  yield* getting(size)
}
