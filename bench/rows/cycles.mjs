import { cpython, nim, php, workload } from '../harness/programs.mjs'
import { BIG_HEAP, LARGE_YOUNG_GENERATION, row, sidesAtBest } from '../harness/rows.mjs'
import { count } from '../harness/table.mjs'

export function* rows({ size }) {
  const pairs = 2 * size(1e6)
  yield row(
    'cycles-pairs',
    `Release and collect ${count(pairs)} objects in two-object cycles`,
    workload('cycles', 'refheap', { shape: 'pairs', nodes: pairs }),
    { metric: 'time', peer: cpython('pairs', pairs), atMost: 0.3 },
    ...[php, nim].map((peer) => ({ metric: 'time', peer: peer('pairs', pairs) })),
  )

  const nodes = size(10e6)
  for (const [shape, what] of [
    ['ring', `a ring of ${count(nodes)}`],
    ['list', `a list ${count(nodes)} wide that holds itself`],
  ]) {
    yield row(
      `cycles-${shape}`,
      `Collect ${what}, in slices`,
      workload('cycles', 'refheap', { shape, nodes, sliced: true }),
      { metric: 'p999', label: 'p99.9 slice', under: 1 },
      { metric: 'worst', label: 'worst slice' },
      ...[cpython, php, nim].map((peer) => ({ metric: 'time', peer: peer(shape, nodes) })),
    )
  }

  const cache = { entries: size(5e6), steps: size(10_000) }
  const [ours, peer] = sidesAtBest('lru', cache, 'plain objects and Map', [BIG_HEAP])
  const library = workload('lru', 'library', cache, {
    label: 'lru-cache',
    flags: [BIG_HEAP, ...LARGE_YOUNG_GENERATION],
  })
  yield row(
    'lru',
    `An LRU cache of ${count(cache.entries)} entries`,
    ours,
    { metric: 'each', label: 'time a request', peer, atMost: 0.7 },
    { metric: 'cpu', peer },
    { metric: 'worst', label: 'worst 1,000 requests', peer, atMost: 0.01 },
    { metric: 'memory', peer, atMost: 0.4 },
    ...['each', 'worst', 'memory'].map((metric) => ({ metric, peer: library })),
  )

  const small = workload('cyclic-growth', 'refheap', { nodes: size(4e5) }, { label: `refheap, to ${count(size(4e5))}` })
  yield row(
    'cyclic-growth',
    `Grow a live cyclic graph to ${count(size(4e6))} nodes`,
    workload('cyclic-growth', 'refheap', { nodes: size(4e6) }),
    { metric: 'each', label: 'time a node', peer: small, atMost: 1.5 },
  )
}
