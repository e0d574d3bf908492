// What a view is beside its data: its ownership, its limits and its end.

import { inspect } from 'node:util'

import { handleOf, identityOf, isView, view } from 'refheap'
import { describe, expect, test } from 'vitest'

import { DISPOSED, FOREIGN, FREED, refusal, smallHeap, withEachHeap } from '../support/heaps'

let heap
withEachHeap({}, (each) => (heap = each))

const sample = () => ({
  record: { a: 1, at: new Date(5) },
  list: [3, { b: 2 }],
  map: new Map([['a', [1]]]),
  set: new Set([1]),
})

const eachOf = (names, ...args) => names.split(' ').map((name) => (target) => target[name](...args))
const OBJECT_WRITES = [
  (target) => (target[0] = 1),
  (target) => delete target[0],
  (target) => Object.defineProperty(target, 0, { value: 1 }),
  (target) => Object.assign(target, [1]),
]
const OBJECT_READS = [
  (target) => target[0],
  (target) => target.absent,
  (target) => 'a' in target,
  (target) => ({ ...target }),
  (target) => Object.hasOwn(target, 'a'),
  Object.keys,
  Object.getPrototypeOf,
  JSON.stringify,
]
const TABLE_READS = [(table) => table.size, (table) => [...table], ...eachOf('has keys values entries forEach', String)]
const WRITES = {
  record: OBJECT_WRITES,
  list: [
    ...OBJECT_WRITES,
    (list) => (list.length = 0),
    ...eachOf('push pop shift unshift splice fill copyWithin', 0),
    ...eachOf('sort reverse'),
  ],
  map: eachOf('set delete clear', {}, 1),
  set: eachOf('add delete clear', {}),
}
const READS = {
  record: OBJECT_READS,
  list: [...OBJECT_READS, (list) => list.length, (list) => [...list], ...eachOf('map includes slice', String)],
  map: [...TABLE_READS, (map) => map.get({})],
  set: TABLE_READS,
}

describe('a view', () => {
  test('copies nothing, and sees later changes', () => {
    using root = heap.from(sample())
    const { bytes } = heap.stats()
    const { record, list } = view(root)
    expect(heap.stats().bytes).toBe(bytes)
    root.get('record').set('a', 2)
    root.get('list').push(4)
    expect([record.a, list.length]).toEqual([2, 3])
  })

  test('of a primitive, a view, a buffer, a host or a closure is itself, and of a date a copy', () =>
    heap.scope(() => {
      const leaves = [heap.buffer('u8', 1), heap.host({}), heap.closure({}, () => 1)]
      for (const value of [1, 'a', null, undefined, 2n, view(heap.list()), ...leaves]) expect(view(value)).toBe(value)
      expect(view(heap.list(leaves)).map((leaf, index) => heap.same(leaf, leaves[index]))).toEqual([true, true, true])
      const dates = view(heap.list([heap.date(5)]))
      dates[0].setTime(6)
      expect(dates[0]).toStrictEqual(new Date(5))
      expect(() => view({})).toThrow(refusal(TypeError, /heap\.from/))
    }))

  test('has any key as data, and hides its toJSON', () => {
    const text = '{"size":1,"get":2,"_heap":3,"__proto__":{"a":4},"constructor":5}'
    using record = view(heap.parse(text))
    expect([record.size, record.get, record._heap, record.__proto__.a, record.constructor]).toEqual([1, 2, 3, 4, 5])
    expect([typeof record.toJSON, 'toJSON' in record, JSON.stringify(record)]).toEqual(['function', false, text])
    record.__proto__ = 6
    record.toJSON = 7
    expect(Object.getPrototypeOf(record)).toBe(Object.prototype)
    expect(JSON.stringify(record)).toBe('{"size":1,"get":2,"_heap":3,"__proto__":6,"constructor":5,"toJSON":7}')
  })

  test('of a struct is a plain object with fixed keys', () => {
    using point = view(heap.struct('Point', { x: 'f64', next: 'ref' }).create({ x: 1 }))
    point.x++
    point.next = { y: [3] }
    expect(point).toStrictEqual({ x: 2, next: { y: [3] } })
    for (const use of [() => (point.z = 1), () => delete point.x, () => (point.x = 'a')]) expect(use).toThrow(TypeError)
    expect(inspect(point)).toBe('{ x: 2, next: { y: [ 3 ] } }')
  })

  test('prints as the plain data does', () => {
    const data = sample()
    data.record.self = data
    data.wide = Object.fromEntries(Array.from({ length: 150 }, (_, n) => [`k${n}`, n]))
    using root = heap.from(data)
    using graph = heap.freeze(root)
    for (const options of [{}, { depth: 0 }, { depth: null }, { maxArrayLength: 1 }]) {
      for (const each of [root, graph.root]) expect(inspect(view(each), options)).toBe(inspect(data, options))
    }
  })

  test('is taken by toJS, stringify and writeJSON, and refused by structuredClone', async () => {
    using root = view(heap.from(sample()))
    using graph = heap.freeze(root)
    expect([heap.toJS(root), graph.toJS(view(graph.root))]).toStrictEqual([sample(), sample()])
    let text = ''
    await heap.writeJSON(new WritableStream({ write: (chunk) => void (text += Buffer.from(chunk)) }), root.list)
    expect([text, heap.stringify({ hits: [root.list] })]).toEqual(['[3,{"b":2}]', '{"hits":[[3,{"b":2}]]}'])
    for (const part of Object.values(root)) expect(() => structuredClone(part)).toThrow(/could not be cloned/)
  })
})

test('isView, handleOf and identityOf tell views and objects apart', () => {
  const root = heap.from(sample())
  using graph = heap.freeze(root)
  const { list } = view(root)
  const others = [root, null, 1, { ...view(root) }, { _heap: 1 }, Object.create(list), new Proxy(list, {})]
  expect([isView(list), others.some(isView)]).toEqual([true, false])
  for (const other of others) expect(() => handleOf(other)).toThrow(TypeError)
  expect(handleOf(view(root))).toBe(root)
  expect(view(root).list).not.toBe(list)
  expect(identityOf(list)).toBe(identityOf(root.get('list')))

  const identities = [root, list, graph.root].map(identityOf)
  heap.release(root)
  for (let round = 0; round < 100; round++) {
    using again = heap.from(sample())
    using frozen = heap.freeze(again)
    identities.push(identityOf(again), identityOf(frozen.root))
  }
  expect(new Set(identities).size).toBe(identities.length)
})

describe('a write', () => {
  test('stores a handle or a view as a reference, copies other data, and makes no root', () => {
    using root = view(heap.from(sample()))
    const plain = { inner: root.list }
    Object.assign(root, { same: root.list, byHandle: handleOf(root.list), plain })
    plain.late = 1
    root.list.push(4)
    expect([root.same.length, root.byHandle.length, root.plain.inner.length]).toEqual([3, 3, 3])
    expect(root.plain.late).toBeUndefined()
    const removed = [root.list.splice(1, 1)[0], root.list.splice(0, 2, {}, []) && root.list.shift(), root.list.pop()]
    expect([removed, removed.some(isView)]).toEqual([[{ b: 2 }, {}, []], false])
    expect(heap.leaks()).toEqual([{ type: 'HeapRecord', count: 1 }])
  })

  test('leaves undefined where an array would have a hole', () => {
    using list = view(heap.list([1]))
    delete list[0]
    list[2] = 3
    list.length = 4
    expect(heap.toJS(list)).toStrictEqual([undefined, undefined, 3, undefined])
  })

  test('that the heap cannot hold changes nothing', () => {
    using root = view(heap.from(sample()))
    using graph = heap.freeze(root)
    using other = smallHeap()
    const { record, list, map, set } = root
    for (const target of [record, list]) {
      const uses = [
        () => Object.defineProperty(target, 0, { get() {} }),
        () => (target[Symbol()] = 1),
        () => Object.setPrototypeOf(target, null),
        ...['freeze', 'seal', 'preventExtensions'].map((name) => () => Object[name](target)),
      ]
      for (const use of uses) expect(use).toThrow(TypeError)
    }
    const stores = [(v) => (record.a = v), (v) => list.push(1, v), (v) => map.set({}, v), (v) => set.add(v)]
    for (const store of stores) {
      for (const value of [graph.root, view(graph.root), [view(graph.root)], { f() {} }, Symbol()])
        expect(() => store(value)).toThrow(TypeError)
      expect(() => store(view(other.list()))).toThrow(FOREIGN)
    }
    expect(heap.toJS(root)).toStrictEqual(sample())
  })

  test('that swaps needs a scope', () => {
    using list = view(heap.from([{ n: 0 }, { n: 1 }]))
    const swap = () => void ([list[0], list[1]] = [list[1], list[0]])
    heap.scope(swap)
    expect(list).toEqual([{ n: 1 }, { n: 0 }])
    expect(swap).toThrow(FREED)
  })

  test('to a frozen view names thaw', () => {
    using root = heap.from(sample())
    using graph = heap.freeze(root)
    for (const [name, writes] of Object.entries(WRITES)) {
      for (const write of writes) expect(() => write(view(graph.root)[name])).toThrow(refusal(TypeError, /thaw/))
    }
  })
})

test("a view shares its handle's ownership", async () => {
  const escaped = heap.scope(() => view(heap.from(sample())))
  const { map } = heap.scope(() => ({ map: view(heap.from(sample())).map }))
  const [awaited] = await heap.scopeAsync(async () => [view(heap.list([1]))])
  const retained = heap.retain(escaped.list)
  heap.release(escaped)
  heap.release(escaped)
  expect([heap.isAlive(escaped), retained[0], map.size, awaited[0]]).toEqual([false, 3, 1, 1])
  for (const each of [retained, map, awaited]) each[Symbol.dispose]()
})

test.each([
  ['released', FREED, (home, root) => home.release(root)],
  ['cleared', FREED, (home) => home.clear()],
  ['disposed', DISPOSED, (home) => home.dispose()],
  ['frozen and disposed', DISPOSED, (home, root, graph) => graph.dispose()],
])('a view whose object is %s throws at every use, and still prints', (how, error, end) => {
  using home = smallHeap()
  const root = home.from(sample())
  using graph = home.freeze(root)
  const parts = Object.entries(view(how.startsWith('frozen') ? graph.root : root))
  const cursors = parts.slice(1).map(([, part]) => part.values())
  end(home, root, graph)
  if (how !== 'disposed') home.from([sample(), sample()]) // takes over the addresses
  for (const [name, part] of parts) {
    for (const use of [...READS[name], ...WRITES[name]]) expect(() => use(part), `${name}: ${use}`).toThrow(error)
    for (const showProxy of [false, true]) expect(inspect(part, { showProxy })).toContain('(freed')
    expect(isView(part)).toBe(true)
  }
  for (const cursor of cursors) expect(() => cursor.next()).toThrow(error)
})
