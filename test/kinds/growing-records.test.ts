// What records and packed lists take, as they grow and are copied.

import { describe, expect, test } from 'vitest'

import { withEachHeap } from '../support/heaps'
import { fieldsOf, lendSlots } from '../support/sparse-pages'

let heap
withEachHeap({}, (made) => (heap = made))

const MANY = 1000

/** The bytes that each call adds, in the open scope. What the calls share is rounded away. */
function bytesForEach(call) {
  heap.drain()
  const before = heap.stats().bytes
  for (let index = 0; index < MANY; index++) call(index)
  heap.drain()
  return Math.floor((heap.stats().bytes - before) / MANY)
}

test.each([
  ['an object', (id) => heap.record({ id, x: 1, y: 2 })],
  ['pairs', (id) => heap.record(Object.entries({ id, x: 1, y: 2 }))],
  ['a Map', (id) => heap.record(new Map(Object.entries({ id, x: 1, y: 2 })))],
  ['from', (id) => heap.from({ id, x: 1, y: 2 })],
  ['parse', (id) => heap.parse(`{"id":${id},"x":1,"y":2}`)],
])('three keys take 40 bytes, and a fourth 32 more: %s', (_, make) =>
  heap.scope(() => {
    const records = []
    expect(bytesForEach((id) => records.push(make(id)))).toBe(40)
    expect(bytesForEach((id) => records[id].set('z', 3))).toBe(32)
    expect(heap.toJS(records[7])).toEqual({ id: 7, x: 1, y: 2, z: 3 })
  }),
)

test('a record that is made empty takes four keys in its own slot', () =>
  heap.scope(() => {
    const fill = (record) => ['a', 'b', 'c', 'd'].forEach((key) => record.set(key, 0))
    expect(bytesForEach(() => fill(heap.record()))).toBe(48)
  }))

test('of two pairs with one key, the first gives the place and the last the value', () => {
  using record = heap.record([...Object.entries({ a: 1, b: 2 }), ['a', 3]])
  expect([...record]).toEqual(Object.entries({ a: 3, b: 2 }))
})

test('an iterator meets the keys that are gained, in the slot, in the spill and in the table', () =>
  heap.scope(() => {
    const expected = Object.keys(fieldsOf(70))
    // The first records of a shape turn to a table early, and each of the others a key later.
    for (let made = 0; made < 70; made++) {
      const record = heap.record({ field0: 0 })
      const met = []
      for (const [key, value] of record) {
        met.push(key)
        if (value < 69) record.set(expected[value + 1], value + 1)
      }
      expect(met).toEqual(expected)
    }
  }))

test('a record lists its array indexes first, however often they come and go', () => {
  using record = heap.record({ a: 0, b: 0 })
  for (let turn = 0; turn < 3; turn++) {
    for (const key of ['9', 'c', '7', '4294967294']) record.set(key, turn)
    record.delete('9')
    using copy = record.copy()
    for (const key of ['7', '4294967294']) record.delete(key)
    expect([[...record.keys()].join(), [...copy.keys()].join()]).toEqual(['a,b,c', '7,4294967294,a,b,c'])
  }
})

test('records of thousands of shapes, shared or not, each find their own keys', () =>
  heap.scope(() => {
    const shapeOf = (id) => (id < 6000 ? id % 3000 : id)
    const records = Array.from({ length: 7000 }, (_, id) =>
      heap.record(id % 2 ? { id, [`own${shapeOf(id)}`]: -1 } : { [`own${shapeOf(id)}`]: -1, id }),
    )
    let wrong = 0
    for (let pass = 0; pass < 20; pass++) {
      records.forEach((record, id) => (wrong += Number(record.get('id') !== id || record.has('own'))))
    }
    expect(wrong).toBe(0)
  }))

describe('a copy', () => {
  const gained = (item) => {
    const record = heap.record({ a: 0 })
    for (const key of ['b', 'c']) record.set(key, 0)
    record.set('item', item)
    return record
  }

  test.each([
    ['a packed list', (item) => heap.list([0, item]), 0],
    ['a record', (item) => heap.record({ a: 0, item }), 'a'],
    ['a record that has gained keys', gained, 'c'],
  ])('of %s holds counts of its own, and no write to it copies storage', (_, make, key) =>
    heap.scope(() => {
      const item = heap.list()
      const original = make(item)
      const copy = original.copy()
      copy.set(key, 1)
      heap.drain()
      expect([heap.refCount(item), heap.stats().cowCopies, original.get(key)]).toEqual([3, 0, 0])
    }),
  )

  test('of a packed list leaves the original as small as it was', () =>
    heap.scope(() => {
      const lists = Array.from({ length: MANY }, () => heap.parse('[1,2,3,4,5,6,7,8]'))
      expect(bytesForEach((index) => heap.release(lists[index].copy()))).toBe(0)
    }))
})

describe('once the heap has much waste', () => {
  const document = { fields: fieldsOf(20), items: Object.values(fieldsOf(20)), texts: ['a', 'b', 'c', { d: [] }] }

  test.each([
    ['parse', () => heap.parse(JSON.stringify(document))],
    ['from', () => heap.from(document)],
    [
      'thaw',
      () => {
        using original = heap.from(document)
        using graph = heap.freeze(original)
        return heap.thaw(graph.root)
      },
    ],
  ])('%s fills slots of another size', (_, make) => {
    const usual = heap.scope(() => bytesForEach(make))
    using _lenders = lendSlots(heap, 2)
    heap.trim()
    heap.scope(() => {
      const copy = make()
      expect(heap.toJS(copy)).toEqual(document)
      expect(heap.stringify(copy)).toBe(JSON.stringify(document))
      expect(heap.sizeOf(copy.get('items'))).toBeGreaterThan(16 + 8 * 20)
      expect(bytesForEach(make)).toBeLessThan(2 * usual)
    })
  })
})
