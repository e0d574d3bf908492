import { workload } from '../harness/programs.mjs'
import { atBest, BIG_HEAP, MiB, row } from '../harness/rows.mjs'
import { bytes, count, digits, duration } from '../harness/table.mjs'

const time = (metric, label, rest) => ({ metric, label, format: duration, ...rest })

function* programs(size) {
  for (const copies of [1, size(10)]) {
    const settings = { copies, requests: size(160_000) }
    const plain = atBest('lookup-service', 'v8', settings, 'plain objects', [BIG_HEAP])
    const lmdb = workload('lookup-service', 'lmdb', settings, { flags: [BIG_HEAP] })
    const linesFor = (peer, atLeast, atMost) => [
      { metric: 'throughput', peer, atLeast, higherIsBetter: true },
      { metric: 'serving', label: 'memory while serving', format: bytes, peer, atMost },
      { metric: 'memory', peer },
      time('worst', 'slowest answer during a change of file', { peer }),
      time('ready', 'time to build and start', { peer }),
    ]
    yield row(
      `service-${copies === 1 ? 'cities' : 'tenfold'}`,
      `A lookup service of four processes, over ${copies === 1 ? '' : `${copies} copies of `}cities.json`,
      workload('lookup-service', 'refheap', settings),
      ...linesFor(plain, 0.8, 0.25),
      ...linesFor(lmdb),
    )
  }

  const cache = { documents: size(1e6), requests: size(1e6) }
  yield row(
    'saving-cache',
    `A cache of ${count(cache.documents)} documents answers ${count(cache.requests)} requests, and is saved meanwhile`,
    workload('saving-cache', 'refheap', cache),
    ...[
      atBest('saving-cache', 'v8', cache, 'lru-cache holding objects', [BIG_HEAP]),
      atBest('saving-cache', 'strings', cache, 'lru-cache holding strings', [BIG_HEAP]),
      workload('saving-cache', 'lmdb', cache, { label: 'lmdb holding strings' }),
    ].flatMap((peer) => [{ metric: 'time', peer }, { metric: 'memory', peer }, time('gap', 'longest pause', { peer })]),
  )
}

function* mapping(size) {
  const documents = size(1.8e6)
  const side = (name, label) => workload('frozen-mapped', name, { documents }, { label })
  const file = `a file of ${count(documents)} documents`
  yield row('mapped-unverified', `\`map\` ${file}, with \`verify: false\``, side('unverified'), {
    metric: 'time',
    under: 5,
  })
  yield row(
    'mapped-verified',
    `\`map\` ${file}`,
    side('map'),
    { metric: 'time', peer: side('load'), atMost: 1.3 },
    { metric: 'memory', within: 100 * MiB },
  )
  yield row(
    'mapped-shared',
    `Four processes each read all of ${file}`,
    side('share'),
    { metric: 'size', label: "the file's size", format: bytes },
    {
      metric: 'share',
      label: "their PSS less four idle ones', as a multiple of the file",
      format: digits,
      within: 1.15,
    },
  )
  yield row(
    'mapped-lookup',
    'A random lookup in that file, and its document as JSON',
    side('refheap'),
    { metric: 'each', peer: side('objects', 'lmdb holding objects'), atMost: 0.7 },
    { metric: 'each', peer: side('texts', 'lmdb holding strings') },
  )
  yield row('mapped-reopen', '`open` and `dispose` around one lookup', side('reopen'), { metric: 'each', under: 0.01 })
}

function* inTurns(size) {
  for (const [data, parts, what] of [
    ['documents', size(2e6), 'documents'],
    ['structs', size(2e6), 'trees of 31 structs'],
    ['list', size(50e6), 'items of one list'],
    ['map', size(20e6), 'entries of one map'],
  ]) {
    const settings = { data, count: parts }
    const peer = workload('frozen-turns', 'once', settings, { label: '`freeze` and `thaw`, with no writes' })
    yield row(
      `turns-${data}`,
      `\`freezeAsync\` and \`thawAsync\` of ${count(parts)} ${what}, under 10,000 writes a second`,
      workload('frozen-turns', 'turns', settings),
      { metric: 'bytes', label: 'size on the heap', format: bytes },
      time('freeze', 'time to freeze', { peer }),
      time('thaw', 'time to thaw', { peer }),
      time('freezeGap', 'longest pause in freezing', { within: 25 }),
      time('thawGap', 'longest pause in thawing', { within: 25 }),
    )
  }
}

export function* rows({ size }) {
  yield* programs(size)
  yield* mapping(size)
  yield* inTurns(size)
}
