// The main features, on whatever runtime and platform runs this file. Its last line says that all of them worked.

import assert from 'node:assert/strict'
import { once } from 'node:events'
import { createReadStream, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import process from 'node:process'
import { setTimeout } from 'node:timers/promises'
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads'
import { gzipSync } from 'node:zlib'

import { FrozenGraph, handleOf, Heap, identityOf, isView, view } from 'refheap'
import { environment } from 'refheap/env'
import { Context, run } from 'refheap/interpreter'

const MIB = 2 ** 20
const DOCUMENT = { name: 'Zoë 😀', points: [[0.1, -2e-7, 1e300], []], nested: { yes: true, none: null } }

function chain(heap, length, isRing) {
  const Link = heap.struct('Link', { next: 'self', weight: 'f64', label: 'string' })
  return heap.scope(() => {
    const last = Link.create({ label: 'last' })
    let head = last
    for (let made = 1; made < length; made++) head = Link.create({ next: head, weight: made })
    if (isRing) last.next = head
    return head
  })
}

/** Each is given a heap, which it must leave with nothing but garbage in it. */
const FEATURES = {
  'a deep chain is freed, and its handle knows'(heap) {
    const head = chain(heap, 300_000, false)
    assert.equal(head.next.weight, 299_998)
    heap.release(head)
    heap.drain()
    assert.equal(heap.stats().objects, 0)
    assert.throws(() => head.next, { code: 'ERR_USE_AFTER_FREE' })
  },

  async 'a ring is collected in idle turns, and its finalizer runs'(heap) {
    let isFreed = false
    const ring = chain(heap, 10_000, true)
    heap.onFree(ring, () => (isFreed = true))
    heap.release(ring)
    for (let waits = 0; waits < 3000 && !isFreed; waits++) await setTimeout(10)
    assert.ok(isFreed)
  },

  'pages that went back to the system can be used again'(heap) {
    for (let round = 0; round < 2; round++) {
      heap.release(chain(heap, 200_000, false))
      heap.drain()
      heap.trim()
      assert.ok(heap.stats().residentBytes < MIB)
    }
  },

  'lists, records, maps, sets and dates'(heap) {
    const data = { list: [1, 'two', 3n], map: new Map([[1, { a: [] }]]), set: new Set(['x']), date: new Date(5) }
    heap.scope(() => {
      assert.deepEqual(heap.toJS(heap.from(data)), data)
      const map = heap.map()
      for (let key = 0; key < 20_000; key++) map.set(`key ${key}`, key)
      const before = map.copy()
      map.delete('key 7')
      assert.deepEqual([map.size, map.has('key 7'), before.get('key 7')], [19_999, false, 7])
      assert.deepEqual([map.moveToEnd('key 0'), map.keys().next().value], [true, 'key 1'])
      assert(heap.sizeOf(map) > 28 * map.size)
    })
  },

  'buffers are copied on write, and the limit holds'(heap) {
    heap.scope(() => {
      const buffer = heap.buffer('u8', 16 * MIB)
      buffer.write((view) => view.fill(7))
      const copy = buffer.copy()
      buffer.set(0, 1)
      assert.deepEqual([buffer.get(0), copy.get(0), copy.get(16 * MIB - 1)], [1, 7, 7])
      assert.throws(() => heap.buffer('u8', 40 * MIB), { code: 'ERR_HEAP_LIMIT' })
    })
  },

  async 'async scopes and closures follow their awaits'(heap) {
    const task = (value) =>
      heap.scopeAsync(async () => {
        await setTimeout(value)
        const read = heap.closure({ list: heap.list([value]) }, ({ list }) => list.get(0))
        await setTimeout(5 - value)
        return read()
      })
    assert.deepEqual(await Promise.all([1, 2, 3].map(task)), [1, 2, 3])
  },

  async 'JSON documents, in memory and in files'(heap, folder) {
    const rows = new Array(2000).fill(DOCUMENT)
    const path = join(folder, 'rows.json')
    await heap.scopeAsync(async () => {
      await heap.writeJSON(path, heap.parse(JSON.stringify(rows)))
      assert.deepEqual(JSON.parse(readFileSync(path, 'utf8')), rows)
      assert.equal(heap.stringify(await heap.readJSON(path)), JSON.stringify(rows))
      writeFileSync(`${path}.gz`, gzipSync(readFileSync(path)))
      assert.equal(heap.stringify(await heap.readJSON(`${path}.gz`)), JSON.stringify(rows))
      await Promise.all([heap.writeJSON(path, heap.from(rows)), heap.writeJSON(path, 'later')])
      assert.equal(await heap.readJSON(createReadStream(path)), 'later')
    })
    assert.throws(() => heap.parse('{\n"a": }'), { code: 'ERR_JSON_SYNTAX', line: 2 })
  },

  async 'a stream of parts, and queries'(heap, folder) {
    const path = join(folder, 'orders.json')
    writeFileSync(
      path,
      JSON.stringify({ orders: Array.from({ length: 300 }, (_, id) => ({ id, kind: `k${id % 2}` })) }),
    )
    const orders = heap.list()
    for await (const part of heap.streamJSON(path, { at: 'orders' })) for (const order of part) orders.push(order)
    orders.sortBy('id', { descending: true })
    assert.deepEqual([...orders.rows('id')].at(-1), { id: 0 })
    assert.equal(orders.bisect('id', 290, { descending: true }), 9)
    heap.scope(() => {
      assert.equal(orders.groupBy('kind').get('k0').column('id')[0], 298)
      assert.equal(orders.keyBy('id').get(7).get('kind'), 'k1')
    })
    heap.release(orders)
  },

  async 'a frozen graph, in a worker and in a file'(heap, folder) {
    const graph = heap.scope(() => heap.freeze(heap.from(DOCUMENT)))
    const worker = new Worker(new URL(import.meta.url), { workerData: graph.memory })
    assert.deepEqual(await once(worker, 'message'), [DOCUMENT])
    await worker.terminate()
    await graph.save(join(folder, 'graph.refheap'))
    graph.dispose()
    const loaded = await FrozenGraph.load(join(folder, 'graph.refheap'))
    heap.scope(() => assert.deepEqual(heap.toJS(heap.thaw(loaded.root)), DOCUMENT))
    const copy = await heap.thawAsync(loaded.root)
    loaded.dispose()
    const pending = heap.freezeAsync(copy)
    copy.clear()
    heap.release(copy)
    const snapshot = await pending
    assert.deepEqual(snapshot.toJS(snapshot.root), DOCUMENT)
    snapshot.dispose()
  },

  async 'a file is mapped, or on Windows loaded, and can be replaced meanwhile'(heap, folder) {
    const path = join(folder, 'mapped.refheap')
    async function save(data) {
      const graph = heap.scope(() => heap.freeze(heap.from(data)))
      await graph.save(path)
      graph.dispose()
    }
    for (const length of [1000, 100_000]) {
      const rows = Array.from({ length }, (_, id) => `row ${id}`)
      await save(rows)
      const graph = await FrozenGraph.map(path)
      assert.equal(graph.isMapped, process.platform !== 'win32')
      await save(['other'])
      const worker = new Worker(new URL(import.meta.url), { workerData: graph.memory })
      assert.deepEqual(await once(worker, 'message'), [rows])
      await worker.terminate()
      assert.deepEqual([graph.root.at(-1), graph.root.includes('other')], [rows.at(-1), false])
      graph.dispose()
    }
    writeFileSync(path, readFileSync(path).fill(1, 64, 68))
    await assert.rejects(FrozenGraph.map(path), { code: 'ERR_BAD_IMAGE' })
  },

  'cells and scripts'(heap) {
    const { cells } = environment(heap)
    heap.scope(() => assert.equal(cells.get(cells.create('boxed')), 'boxed'))
    const lines = []
    run('const add = (a) => (b) => a + b; console.log([1, 2].map(add(40)))', {
      heap,
      print: (line) => lines.push(line),
    })
    assert.deepEqual(lines, ['[ 41, 42 ]'])
  },

  async 'a context with host functions, a suspended call and a timeout'(heap) {
    const context = new Context({ heap, globals: { later: async (order) => order.count } })
    const total = context.evaluate('async (order) => ({ total: (await later(order)) * /\\d+/.exec(order.price) })')
    assert.deepEqual(await total({ count: 2, price: '$21' }), { total: 42 })
    context.dispose()
    assert.throws(total, { code: 'ERR_CONTEXT_DISPOSED' })
    assert.throws(() => run('for (;;);', { heap, timeout: 20 }), { code: 'ERR_SCRIPT_TIMEOUT' })
  },

  'a snapshot'(heap, folder) {
    const path = join(folder, 'heap.heapsnapshot')
    heap.scope(() => {
      heap.list(['findable'])
      heap.writeSnapshot(path)
    })
    assert.ok(JSON.parse(readFileSync(path, 'utf8')).strings.includes('findable'))
  },

  'views, also in a script'(heap) {
    const root = heap.from({ ...DOCUMENT, byId: new Map([[1, new Set(['a'])]]) })
    const document = view(root)
    document.points[1].push({ x: 1 })
    assert.equal(JSON.stringify(document.points), '[[0.1,-2e-7,1e+300],[{"x":1}]]')
    assert.deepEqual(document.nested, DOCUMENT.nested)
    assert.ok(isView(document.byId) && document.byId.get(1).has('a'))
    const context = new Context({ heap, globals: { document } })
    assert.equal(identityOf(context.evaluate('document.points')), identityOf(root.get('points')))
    context.dispose()
    heap.release(handleOf(document))
  },

  clear(heap) {
    const list = heap.from([{ key: 'value' }])
    heap.clear()
    assert.throws(() => list.length, { code: 'ERR_USE_AFTER_FREE' })
  },

  'the default limit'() {
    const heap = new Heap()
    assert.equal(heap.list([1]).length, 1)
    heap.dispose()
  },
}

if (isMainThread) {
  const folder = mkdtempSync(join(tmpdir(), 'refheap-'))
  for (const [name, feature] of Object.entries(FEATURES)) {
    const heap = new Heap({ limit: 64 * MIB })
    await feature(heap, folder)
    heap.collect()
    heap.verify()
    assert.deepEqual([name, heap.stats().bytes], [name, 0])
    heap.dispose()
    console.log(`ok: ${name}`)
  }
  rmSync(folder, { recursive: true })
  const runtime = ['bun', 'deno', 'node'].find((name) => name in process.versions)
  console.log(`all worked on ${runtime} ${process.versions[runtime]}, ${process.platform}-${process.arch}`)
} else {
  const graph = FrozenGraph.open(workerData)
  const data = graph.toJS(graph.root)
  graph.dispose()
  parentPort.postMessage(data)
}
