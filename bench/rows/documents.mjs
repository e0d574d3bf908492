import { workload } from '../harness/programs.mjs'
import { atBest, BIG_HEAP, MiB, row, sidesAtBest, timeAndCpu } from '../harness/rows.mjs'
import { bytes, count, duration } from '../harness/table.mjs'

const FILES = {
  compat: 'browser-compat-data (21 MB)',
  cities: 'cities.json (17 MB)',
  geo: 'GeoJSON (126 MB)',
}
const FLAGS = [BIG_HEAP, '--expose-gc']
const GAP = { metric: 'gap', label: 'longest gap in the event loop', format: duration, under: 15 }

function* fileRows(data, file) {
  const sides = (work, label) => [
    workload('document', 'refheap', { work, data }, { flags: FLAGS }),
    sidesAtBest('document', { work, data }, label, FLAGS)[1],
  ]
  const [reader, parser] = sides('read', 'JSON.parse')
  const streaming = workload('document', 'streamparser', { data }, { label: '@streamparser/json', flags: FLAGS })
  yield row(
    `json-read-${data}`,
    `\`readJSON\` of ${file}`,
    reader,
    ...timeAndCpu(parser, data === 'compat' ? 0.6 : 0.4),
    { metric: 'memory', peer: parser, atMost: 0.7 },
    { metric: 'live', label: 'live size', format: bytes, peer: parser, atMost: 1 },
    GAP,
    { metric: 'time', peer: streaming },
  )
  for (const [work, title, label, atMost] of [
    ['walk', 'Walk every value', 'plain objects', 2.5],
    ['from', '`from`', 'structuredClone', 0.6],
  ]) {
    const [ours, peer] = sides(work, label)
    yield row(`json-${work}-${data}`, `${title} of ${file}`, ours, { metric: 'time', peer, atMost })
  }
  const [writer, peer] = sides('write', 'JSON.stringify and a write')
  yield row(`json-write-${data}`, `\`writeJSON\` of ${file}`, writer, { metric: 'time', peer }, GAP)
}

export function* rows({ size }) {
  for (const [data, file] of Object.entries(FILES)) yield* fileRows(data, file)

  for (const [work, title, operations, label, atMost] of [
    ['parse', '`parse` of a 400-byte document', 5e5, 'JSON.parse', 1.5],
    ['get', '`get` on a parsed record', 1e8, 'plain object', undefined],
  ]) {
    const [ours, peer] = sidesAtBest('small-documents', { work, count: operations }, label)
    yield row(`json-small-${work}`, title, ours, { metric: 'each', peer, atMost })
  }

  const cache = { work: 'cache', documents: size(2e6), count: size(3e6) }
  const [ours, peer] = sidesAtBest('small-documents', cache, 'plain objects in a Map', [BIG_HEAP])
  const strings = atBest('small-documents', 'strings', cache, 'lru-cache holding strings', [BIG_HEAP])
  yield row(
    'json-cache',
    `A cache of ${count(cache.documents)} documents of 400 bytes: nine requests read one as text, the tenth replaces one`,
    ours,
    { metric: 'each', label: 'time a request', peer, atMost: 1 },
    { metric: 'memory', peer, atMost: 0.5 },
    { metric: 'worst', label: 'worst 1,000 requests', peer, atMost: 0.05 },
    ...['each', 'memory', 'worst'].map((metric) => ({ metric, peer: strings })),
  )

  const flights = { flights: size(2e7) }
  yield row(
    'json-stream',
    `\`streamJSON\` over ${count(flights.flights)} flights (${size(2e9) / 1e9} GB), counting the late ones`,
    workload('streaming', 'refheap', flights),
    { metric: 'time', peer: atBest('streaming', 'stream-json', flights, 'stream-json'), atMost: 0.15 },
    { metric: 'memory', within: 150 * MiB },
    GAP,
  )

  const file = (length) =>
    workload('huge-document', 'refheap', { bytes: length }, { label: `refheap, ${count(length / 1e6)} MB` })
  const small = file(size(2e8))
  yield row(
    'json-huge',
    `Read and write a file of ${size(2e9) / 1e9} GB`,
    file(size(2e9)),
    { metric: 'read', label: 'time to read a megabyte', format: duration, peer: small, atMost: 1.5 },
    { metric: 'write', label: 'time to write a megabyte', format: duration, peer: small, atMost: 1.5 },
    { metric: 'overhead', label: 'peak memory less `bytes`', format: bytes, within: 200 * MiB },
    GAP,
  )
}
