// What is measured, at what size, against what, and to what target.
//
// A row is `{ name, title, ours, lines }`. A line names a `metric`, and may have a `peer` and a target: `atMost` or
// `atLeast` for the ratio to the peer, `under`, `within` or `exactly` for our own figure (in ms or bytes).

import { readdirSync } from 'node:fs'
import { basename } from 'node:path'

import { cpython, nim, php, sharedPtr, workload } from './harness/programs.mjs'
import { bytes, count } from './harness/table.mjs'

const MiB = 2 ** 20
const BIG_HEAP = '--max-old-space-size=8192'

/** Our side of a workload and its `v8` side, with the same settings. */
function sides(name, settings, label = 'plain objects', flags = []) {
  return [workload(name, 'refheap', settings), workload(name, 'v8', settings, { label, flags })]
}

const row = (name, title, ours, ...lines) => ({ name, title, ours, lines })

function* freeing({ size, depth }) {
  const treeNodes = 2 ** (depth(22) + 1) - 1
  const ours = workload('free', 'refheap', { shape: 'tree', nodes: treeNodes })
  const time = { metric: 'time', peer: sharedPtr('tree', treeNodes), atMost: 0.25 }
  yield row('free-tree', `Free a full tree of ${count(treeNodes)} nodes`, ours, time)

  for (const [shape, nodes, what] of [
    ['scattered', treeNodes, 'the same tree, scattered in memory'],
    ['chain', size(10e6), `a chain of ${count(size(10e6))}`],
    ['list', size(10e6), `a list ${count(size(10e6))} wide`],
  ]) {
    yield row(
      `free-${shape}`,
      `Free ${what}, in slices`,
      workload('free', 'refheap', { shape, nodes, sliced: true }),
      { metric: 'time', peer: sharedPtr(shape, nodes) },
      { metric: 'p999', label: 'p99.9 slice', under: 1 },
      { metric: 'worst', label: 'worst slice' },
    )
  }
}

function* trees({ size, depth }) {
  for (const [fullDepth, timeTarget, memoryTarget, flags] of [
    [18, 1.3, undefined, []],
    [21, 0.65, 0.3, [BIG_HEAP]],
  ]) {
    const settings = { depth: depth(fullDepth) }
    const [ours, peer] = sides('binary-trees', settings, 'plain objects', flags)
    const semiSpace = ['--min-semi-space-size=64', '--max-semi-space-size=64']
    const [, roomy] = sides('binary-trees', settings, 'plain objects, 64 MiB semi-space', [...flags, ...semiSpace])
    yield row(
      `binary-trees-${fullDepth}`,
      `binary-trees, depth ${settings.depth}`,
      ours,
      { metric: 'time', peer, atMost: timeTarget },
      { metric: 'time', peer: roomy },
      { metric: 'memory', peer, atMost: memoryTarget },
      { metric: 'memory', peer: roomy },
    )
  }

  const alone = workload('binary-trees', 'refheap', { depth: depth(18) }, { label: 'refheap, with one of each' })
  yield row(
    'binary-trees-crowded',
    `binary-trees, depth ${depth(18)}, after using 20 struct types and two heaps`,
    workload('binary-trees', 'refheap', { depth: depth(18), crowded: true }),
    { metric: 'time', peer: alone, atMost: 1.15 },
  )

  const forest = { trees: size(20_000), steps: size(60_000) }
  const [ours, literals] = sides('steady-state', forest, 'object literals', [BIG_HEAP])
  const instances = workload('steady-state', 'classes', forest, { label: 'class instances', flags: [BIG_HEAP] })
  const againstBoth = (metric, atMost) => [literals, instances].map((peer) => ({ metric, peer, atMost }))
  yield row(
    'steady-state',
    `${count(forest.trees * 1023)} live nodes, replacing one 1,023-node tree a step`,
    ours,
    ...againstBoth('time', 0.25),
    ...againstBoth('p999', 0.02),
    ...againstBoth('worst'),
    ...againstBoth('memory', 0.2),
  )
}

function* containers({ size }) {
  for (const [container, length, label] of [
    ['map', size(20e6), 'Map'],
    ['list', size(50e6), 'Array'],
  ]) {
    const [ours, peer] = sides('growth', { container, length }, label, [BIG_HEAP])
    yield row(
      `growth-${container}`,
      `Grow a ${container} to ${count(length)} entries`,
      ours,
      { metric: 'worst', label: 'worst 1,000 operations', peer, under: 5 },
      { metric: 'p999', label: 'p99.9 of 1,000 operations', peer },
      { metric: 'time', peer },
    )
  }

  const peer = workload('syntax-tree', 'clone', {}, { label: 'structuredClone' })
  yield row(
    'syntax-tree',
    "The TypeScript compiler's syntax tree",
    workload('syntax-tree', 'refheap'),
    { metric: 'from', label: '`from`', peer },
    { metric: 'walk', label: 'walk the copy', peer },
    { metric: 'toJS', label: '`toJS`', peer },
    { metric: 'free' },
  )
}

function* cycles({ size }) {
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
  const [ours, peer] = sides('lru', cache, 'plain objects and Map', [BIG_HEAP])
  yield row(
    'lru',
    `An LRU cache of ${count(cache.entries)} entries`,
    ours,
    { metric: 'each', label: 'time a request', peer, atMost: 0.5 },
    { metric: 'worst', label: 'worst 1,000 requests', peer, atMost: 0.01 },
    { metric: 'memory', peer, atMost: 0.4 },
  )

  const small = workload('cyclic-growth', 'refheap', { nodes: size(4e5) }, { label: `refheap, to ${count(size(4e5))}` })
  yield row(
    'cyclic-growth',
    `Grow a live cyclic graph to ${count(size(4e6))} nodes`,
    workload('cyclic-growth', 'refheap', { nodes: size(4e6) }),
    { metric: 'each', label: 'time a node', peer: small, atMost: 1.5 },
  )
}

function* copies({ size }) {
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

function* buffers({ size }) {
  const many = count(size(100e6))
  for (const [operation, title, length, passes, label, atMost] of [
    ['sum', `Sum ${many} elements inside \`read\``, size(100e6), 5, 'Int32Array', 1.1],
    ['fill', `Fill ${many} elements inside \`write\``, size(100e6), 5, 'Int32Array', 1.1],
    ['get', '`get` on a unique buffer', 1e6, size(200), 'Int32Array', 3],
    ['set', '`set` on a unique buffer', 1e6, size(200), 'Int32Array', 3],
    ['push', '`push` on a unique buffer', 1e6, size(30), 'Array', 3],
  ]) {
    const [ours, peer] = sides('buffer-access', { operation, length, passes }, label)
    yield row(`buffer-${operation}`, title, ours, { metric: 'each', label: 'time an element', peer, atMost })
  }

  const [ours, peer] = sides('buffer-churn', { buffers: size(100) }, 'Buffer.alloc')
  yield row(
    'buffer-churn',
    `Make, fill and drop ${size(100)} buffers of 32 MiB, synchronously`,
    ours,
    { metric: 'growth', peer, under: 100 * MiB },
    { metric: 'time', peer },
  )
}

function* closures({ size }) {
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

  const [server, plainServer] = sides('http', { requests: size(20_000) })
  yield row(
    'http',
    `HTTP handler: 1,000 nodes across two \`await\`s, ${count(size(20_000))} requests, 100 at once`,
    server,
    { metric: 'throughput', peer: plainServer, atLeast: 0.7 },
    { metric: 'left', exactly: 0 },
  )
}

function* interpreter({ size }) {
  for (const file of readdirSync(new URL('interpreter', import.meta.url))) {
    const script = basename(file, '.js')
    const under = (side, label) => workload('interpreter', side, { script }, { label })
    const [sval, quickjs] = [under('sval'), under('quickjs', 'QuickJS')]
    yield row(
      `script-${script}`,
      `Interpret \`${file}\``,
      under('refheap'),
      { metric: 'time', peer: sval, atMost: 0.5 },
      { metric: 'time', peer: quickjs },
      ...[sval, quickjs].map((peer) => ({ metric: 'warm', peer })),
    )
  }

  const passes = size(1e6)
  for (const [script, what] of [
    ['cycles', 'makes a cyclic object'],
    ['siblings', 'replaces a closure whose sibling captured the last'],
  ]) {
    yield row(
      `garbage-${script}`,
      `A script that ${what}, ${count(passes)} times`,
      workload('interpreter-garbage', 'refheap', { script, passes }),
      { metric: 'heapPeak', within: 16 * MiB },
      { metric: 'time' },
    )
  }

  yield row(
    'interpreter-start',
    `Start and end \`run('')\`, ${count(size(10_000))} times on one heap`,
    workload('interpreter-start', 'refheap', { starts: size(10_000) }),
    { metric: 'each', under: 5 },
    { metric: 'growth', under: 16 * MiB },
    { metric: 'left', exactly: 0 },
  )
}

function* snapshots({ size }) {
  const snapshot = (objects) => workload('snapshot', 'refheap', { objects }, { label: `refheap, ${count(objects)}` })
  yield row(
    'snapshot',
    `Write a snapshot of ${count(size(10e6))} objects`,
    snapshot(size(10e6)),
    { metric: 'each', label: 'time an object', peer: snapshot(size(1e6)), atMost: 1.5 },
    { metric: 'growth', under: 200 * MiB },
  )
}

function* operations() {
  for (const [operation, title, label] of [
    ['create', 'Create a struct of three fields, and free it', 'object literal'],
    ['read', 'Read a number field', 'plain object'],
    ['read-ref', 'Read a reference field', 'plain object'],
    ['write', 'Write a number field', 'plain object'],
    ['write-ref', 'Write a reference field', 'plain object'],
    ['scope', 'Open and close an empty scope', 'plain call'],
    ['map-get', 'Map `get`, by number', 'Map'],
    ['map-set', 'Map `set`, by number', 'Map'],
    ['map-get-string', 'Map `get`, by string', 'Map'],
    ['map-set-string', 'Map `set`, by string', 'Map'],
  ]) {
    const [ours, peer] = sides('operations', { operation }, label)
    yield row(`operation-${operation}`, title, ours, { metric: 'each', peer })
  }
}

/** Every row, with its sizes multiplied by `scale`. */
export function allRows(scale) {
  const scaled = {
    size: (full) => Math.max(1, Math.round(full * scale)),
    depth: (full) => Math.max(4, full + Math.round(Math.log2(scale))),
  }
  const groups = [freeing, trees, containers, cycles, copies, buffers, closures, interpreter, snapshots, operations]
  return groups.flatMap((group) => [...group(scaled)])
}
