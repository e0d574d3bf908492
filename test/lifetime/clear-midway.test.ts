// Every operation that lets users' code run is cleared at random points, from that code or from a finalizer. The heap is
// then filled again at once, so an operation that went on with an old address would damage something that is alive.

import assert from 'node:assert'
import { Readable, Writable } from 'node:stream'
import { inspect } from 'node:util'

import { expect, test } from 'vitest'

import { expectEmpty, smallHeap } from '../support/heaps'
import { Random, SEED } from '../support/random'

const TRIALS = Number(process.env.REFHEAP_CLEAR_TRIALS ?? 12)

const shared = { name: 'shared' }
const rowsOf = (count, text) =>
  Array.from({ length: count }, (_, id) => ({ id, group: id % 7, name: `${text} ${id}`, tags: [id, text], shared }))
const ROWS = rowsOf(600, 'row')
const TEXT = JSON.stringify(ROWS)
const LINES = ROWS.map((row, id) => (id % 50 === 7 ? '[1, oops' : JSON.stringify(row))).join('\n')
const HEIRS = rowsOf(300, 'heir')

const chunked = (text) => Readable.from(text.match(/[^]{1,4000}/g))
const sink = (call) => new Writable({ write: (_, __, done) => (call(), done()) })
const watched = (data, call) => new Proxy(data, { get: (target, key) => (call(), target[key]) })
const hosts = (heap, value) => heap.from(ROWS.slice(0, 30).map((row) => [row, heap.host(value), row.name]))
const calling =
  (call, result) =>
  (...args) => (call(), result(...args))

function* yielding(call, item) {
  for (let index = 0; index < 600; index++) yield (call(), item(index))
}

/** Each prepares its data, and returns the operation. `call` stands for users' code. */
const OPERATIONS = {
  from: (heap, call) => {
    const odd = [new Map([[shared, watched(shared, call)]]), new Set([watched([1], call)]), new Uint8Array(9), { 1: 1 }]
    return () => heap.from(ROWS.slice(0, 200).map((row) => watched({ ...row, odd: odd.slice() }, call)))
  },
  parse: (heap) => () => heap.parse(TEXT),
  thaw: (heap) => {
    const { root } = heap.freeze(heap.from(ROWS))
    return () => heap.thaw(root)
  },
  list: (heap, call) => () => heap.list(yielding(call, (index) => `item ${index}`)),
  set: (heap, call) => () => heap.set(yielding(call, (index) => `item ${index}`)),
  map: (heap, call) => () => heap.map(yielding(call, (index) => [index, `value ${index}`])),
  record: (heap, call) => () => heap.record(yielding(call, (index) => [`key ${index}`, index])),
  'whole records': (heap, call) => () => ROWS.forEach(({ name }) => heap.record(watched({ name, [name]: name }, call))),
  'structs and closures': (heap, call) => {
    const Row = heap.struct('Row', { name: 'string', next: 'self' })
    return () => {
      for (const { name } of ROWS.slice(0, 300)) {
        const row = Row.create(watched({ name, next: Row.create() }, call))
        const body = calling(call, ({ row }) => Row.create(row))
        heap.closure(watched({ row, name }, call), body)()
      }
    }
  },
  ...onRows({
    sort: (list, call) => list.sort(calling(call, () => 1)),
    filter: (list, call) => list.filter(calling(call, (_, index) => index % 2)),
    sortBy: (list, call) => (list.sortBy(calling(call, (_, index) => -index)), list.sortBy('name')),
    groupBy: (list, call) => [list.groupBy(calling(call, (_, index) => `${index}`)), list.groupBy('name')],
    keyBy: (list, call) => [list.keyBy(calling(call, (_, index) => `${index}`)), list.keyBy('name')],
    rows: (list, call) => Array.from(list.rows('name', 'tags'), call),
    writeJSON: (list, call, heap) => heap.writeJSON(sink(call), [list, { toJSON: call }, list, list, list]),
  }),
  stringify: (heap, call) => {
    const list = hosts(heap, { toJSON: call })
    return () => heap.stringify([list, { toJSON: call }, list])
  },
  'JSON.stringify': (heap, call) => {
    const list = hosts(heap, { toJSON: call })
    return () => JSON.stringify(list)
  },
  'writeJSON of hosts': (heap, call) => {
    const list = hosts(heap, { toJSON: call })
    return () => heap.writeJSON(sink(call), list)
  },
  printing: (heap, call) => {
    const list = hosts(heap, { [inspect.custom]: call })
    return () => inspect(list, { depth: 5 })
  },
  readJSON: (heap, call) => () => heap.readJSON(chunked(LINES), { lines: true, onBadLine: call, onProgress: call }),
  streamJSON: (heap, call) => async () => {
    for await (const part of heap.streamJSON(chunked(`{"rows":${TEXT}}`), { at: 'rows', onProgress: call })) {
      call()
      part.get(0)
    }
  },
}

function onRows(operations) {
  const prepare = (operation) => (heap, call) => {
    const list = heap.from(ROWS)
    return () => operation(list, call, heap)
  }
  return Object.fromEntries(Object.entries(operations).map(([name, operation]) => [name, prepare(operation)]))
}

/** Garbage that allocation frees little by little, with a finalizer every few links. */
function queueFinalizers(heap, Link, finalizer) {
  heap.unscoped(() =>
    heap.scope(() => {
      let next = null
      for (let made = 0; made < 4000; made++) {
        next = Link.create({ next })
        if (made % 20 === 0) heap.onFree(next, finalizer)
      }
    }),
  )
}

/** Clears at that call of users' code, and returns how many there were. */
async function trial(heap, Link, prepare, where, countdown) {
  let [calls, isUnderWay, heirs] = [0, false, undefined]
  const call = () => {
    if (!isUnderWay || ++calls !== countdown) return
    heap.clear()
    heirs = heap.unscoped(() => heap.from(HEIRS))
  }
  await heap.scopeAsync(async () => {
    const operation = prepare(heap, where === 'callback' ? call : Boolean)
    if (where === 'finalizer') queueFinalizers(heap, Link, call)
    try {
      isUnderWay = true
      await operation()
    } catch (error) {
      if (heirs === undefined || !['ERR_HEAP_CLEARED', 'ERR_USE_AFTER_FREE'].includes(error.code)) throw error
    }
    isUnderWay = false
    heap.verify()
  })
  if (heirs !== undefined) {
    assert.deepStrictEqual(heap.toJS(heirs), HEIRS)
    heap.release(heirs)
  }
  expectEmpty(heap)
  return calls
}

test.each(Object.keys(OPERATIONS))('%s survives a clear at any point', async (name) => {
  const errors = []
  using heap = smallHeap({ budget: 16, onError: (error) => errors.push(error) })
  const Link = heap.struct('Link', { next: 'self' })
  const random = new Random(SEED)
  let points = 0
  for (const where of ['callback', 'finalizer']) {
    const calls = await trial(heap, Link, OPERATIONS[name], where, Infinity)
    points += calls
    for (let tried = 0; tried < Math.min(calls, TRIALS / 2); tried++) {
      await trial(heap, Link, OPERATIONS[name], where, tried === 0 ? calls : 1 + random.below(calls))
    }
  }
  expect(errors).toEqual([])
  expect(points).toBeGreaterThan(0)
})
