import { describe, expect, test } from 'vitest'

import { FREED, refusal, withEachHeap } from '../support/heaps'
import { PRIMITIVES, STRINGS } from '../support/values'

let heap
withEachHeap({}, (made) => (heap = made))

const range = (length) => Array.from({ length }, (_, index) => index)
const UNSTORABLE = [{}, [], Symbol('a'), () => 1, new Date()]

describe('list', () => {
  test('holds every primitive exactly', () => {
    using list = heap.list(PRIMITIVES)
    expect([...list]).toEqual(PRIMITIVES)
  })

  test('a NaN with any bits stays a NaN', () => {
    const bits = BigUint64Array.from(range(16), (tag) => (BigInt(0x7ff90000 + tag) << 32n) | 0x40000n)
    using list = heap.list(new Float64Array(bits.buffer))
    expect([...list]).toEqual(new Array(16).fill(NaN))
  })

  test('a bad index or value changes nothing', () => {
    using list = heap.list(['a', 'b'])
    for (const name of ['get', 'set', 'insert', 'remove']) {
      for (const index of [-1, 3, 0.5, NaN, 2 ** 32]) expect(() => list[name](index, 'c')).toThrow(RangeError)
      for (const index of ['0', 0n, undefined]) expect(() => list[name](index, 'c')).toThrow(TypeError)
      if (name !== 'insert') expect(() => list[name](2, 'c')).toThrow(refusal(RangeError, /2.*length is 2/))
    }
    for (const value of UNSTORABLE) {
      const writes = [() => list.push(value), () => list.set(0, value), () => list.insert(0, value)]
      for (const write of [...writes, () => heap.list([list, value])]) expect(write).toThrow(TypeError)
    }
    expect(() => heap.list(3)).toThrow(TypeError)
    expect([...list]).toEqual(['a', 'b'])
  })

  test('grows through three levels of segments, and gives them back as it shrinks', () => {
    const length = 512 * 256 + 600
    using list = heap.list(range(length))
    using snapshot = list.copy()
    list.insert(0, -1)
    list.remove(1)
    expect([list.get(0), list.get(length - 1), snapshot.get(0)]).toEqual([-1, length - 1, 0])
    heap.release(snapshot)
    let misplaced = 0
    while (list.length > 1) if (list.pop() !== list.length) misplaced++
    heap.drain()
    expect([misplaced, list.pop(), list.pop()]).toEqual([0, -1, undefined])
    expect(heap.stats().bytes).toBeLessThan(10_000)
  })

  test('an iterable that throws leaves nothing behind', () => {
    function* items() {
      using inner = heap.list()
      yield inner
      throw new SyntaxError('thrown')
    }
    expect(() => heap.list(items())).toThrow(SyntaxError)
    expect(heap.stats().objects).toBe(0)
  })
})

describe.each(['record', 'map'])('%s', (kind) => {
  test('only delete returns anything', () => {
    using table = heap[kind]({ a: 1 })
    const results = [table.set('b', 2), table.delete('a'), table.delete('a'), table.clear()]
    expect(results).toEqual([undefined, true, false, undefined])
  })

  test('a bad key, value or entry changes nothing', () => {
    using table = heap[kind]([['a', 'b']])
    for (const bad of UNSTORABLE) {
      for (const key of ['a', 'new']) expect(() => table.set(key, bad)).toThrow(TypeError)
      for (const name of ['get', 'has', 'set', 'delete']) expect(() => table[name](bad, 'c')).toThrow(TypeError)
    }
    for (const entries of [null, 'ab', ['ab'], [['a', table], 1], new Date()]) {
      expect(() => heap[kind](entries)).toThrow(TypeError)
    }
    expect([[...table.keys()], [...table.values()], [...table.entries()]]).toEqual([['a'], ['b'], [['a', 'b']]])
  })

  test('finds every key while its index splits and shrinks, and a queue of keys stays small', () => {
    using table = heap[kind]()
    for (const index of range(20_000)) table.set(`key${index}`, index)
    for (const index of range(19_990)) expect(table.delete(`key${index}`)).toBe(true)
    for (let index = 20_000; index < 60_000; index++) {
      table.set(`key${index}`, index)
      table.delete(table.keys().next().value)
    }
    heap.drain()
    expect([...table.values()]).toEqual(range(10).map((index) => 59_990 + index))
    expect(heap.stats().bytes).toBeLessThan(100_000)
  })

  test('an iterator fails once its table has died', () => {
    const table = heap[kind]({ a: 1, b: 2 })
    const iterator = table.entries()
    iterator.next()
    heap.release(table)
    expect(() => iterator.next()).toThrow(FREED)
  })

  test('may delete the entry that alone keeps it alive', () => {
    const table = heap[kind]({ a: 1, b: 1, c: 1, self: null, d: 1 })
    table.set('self', table)
    heap.release(table)
    for (const key of ['a', 'b', 'c', 'self']) table.delete(key)
    expect(heap.isAlive(table)).toBe(false)
  })
})

test("a record lists its keys in an object's order, and takes only strings", () => {
  const pairs = STRINGS.toReversed().map((key, index) => [key, index])
  using record = heap.record(pairs)
  expect([...record]).toEqual(Object.entries(Object.fromEntries(pairs)))
  expect(Object.getPrototypeOf(heap.toJS(record))).toBe(Object.prototype)
  expect([record.has('toString'), record.get('valueOf')]).toEqual([false, undefined])
  expect(() => record.get(0)).toThrow(TypeError)
})

test("a record's iterator skips index keys that are deleted, and meets those that are added", () => {
  using record = heap.record({ name: 0, 3: 0, 2: 0, 1: 0 })
  const seen = []
  for (const key of record.keys()) {
    seen.push(key)
    record.delete('2')
    record.set('9', 0)
  }
  expect(seen).toEqual(['1', '3', 'name', '9'])
})

test('a map compares keys as Map does, and handles by object', () => {
  const pairs = [-0, ...PRIMITIVES].map((key, index) => [key, index])
  using map = heap.map(pairs)
  expect([...map]).toEqual([...new Map(pairs)])
  using key = heap.list()
  using twin = heap.list()
  using alias = heap.own(key)
  map.set(key, 'found')
  expect([map.get(alias), map.get(twin), map.get(heap.id(key))]).toEqual(['found', undefined, undefined])
})
