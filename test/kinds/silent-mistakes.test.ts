// What could not reach the heap is refused, not lost.

import { expect, test } from 'vitest'

import { MODES, smallHeap } from '../support/heaps'

test.each(MODES)('assigning to a name that is not a field is refused: %s', (_, options) => {
  using heap = smallHeap(options)
  const point = heap.struct('Point', { x: 'f64' }).create({ x: 1 })
  expect(() => (point.y = 2)).toThrow(/^Point has no field "y"/)
  expect(point.y).toBeUndefined()
  expect(heap.toJS(point)).toEqual({ x: 1 })
})

test('containers and buffers refuse assignment by index or name', () => {
  using heap = smallHeap()
  expect(() => (heap.list([1])[0] = 5)).toThrow(/^HeapList has no field "0".*set method/)
  expect(() => (heap.record().x = 5)).toThrow(/^HeapRecord has no field "x"/)
  expect(() => (heap.map().x = 5)).toThrow(/^HeapMap has no field "x"/)
  expect(() => (heap.buffer('u8', 1)[0] = 5)).toThrow(/^HeapBuffer has no field "0"/)
})

test('push takes exactly one value', () => {
  using heap = smallHeap()
  for (const sequence of [heap.list(), heap.buffer('u8', 0)]) {
    expect(() => sequence.push(1, 2)).toThrow(/one value/)
    expect(() => sequence.push()).toThrow(/one value/)
    expect(sequence.length).toBe(0)
  }
})

test('a frozen root can be released, once', () => {
  using heap = smallHeap()
  const frozen = Object.freeze(heap.list())
  const other = heap.retain(frozen)
  heap.release(frozen)
  heap.release(frozen)
  expect(heap.refCount(other)).toBe(1)
})

test('a list or buffer is not taken for an array of zeroes', () => {
  using heap = smallHeap()
  for (const sequence of [heap.list([1, 2]), heap.buffer('u8', [1, 2])]) {
    expect(() => Buffer.from(sequence)).toThrow(/cannot be indexed/)
    expect(() => sequence[0]).toThrow(/cannot be indexed/)
    expect([...heap.toJS(sequence)]).toEqual([1, 2])
  }
})

test('read-only members refuse assignment outside strict mode too', () => {
  using heap = smallHeap()
  const members = [
    [heap.list(), 'length'],
    [heap.record(), 'size'],
    [heap.map(), 'size'],
    [heap.buffer('u8', 1), 'length'],
    [heap.host(1), 'value'],
  ]
  for (const [handle, name] of members) expect(() => Reflect.set(handle, name, 0)).toThrow(/read-only/)
})

test('a promise, a Map or a weak reference is not taken for an empty object', () => {
  using heap = smallHeap()
  const Point = heap.struct('Point', { x: 'f64' })
  expect(() => Point.create(Promise.resolve({ x: 1 }))).toThrow(/not a Promise/)
  expect(() => Point.create(new Map([['x', 1]]))).toThrow(/not a Map/)
  expect(() => heap.from({ cached: heap.weak(heap.list()) })).toThrow(/a HeapWeak, found at value.cached/)
})

test("an async finalizer's rejection goes to onError", async () => {
  const failure = new Error('close failed')
  const reported = await new Promise((onError) => {
    using heap = smallHeap({ onError })
    heap.release(heap.host(1, () => Promise.reject(failure)))
  })
  expect(reported).toBe(failure)
})

test('a date compares and subtracts by its time, frozen too', () => {
  using heap = smallHeap()
  const dates = heap.from([new Date(5), new Date(2)])
  using frozen = heap.freeze(dates)
  for (const [late, early] of [dates, frozen.root]) {
    expect([late > early, late < early, early < new Date(3), late - early]).toEqual([true, false, true, 3])
    expect([new Date(late), `${late}`]).toEqual([new Date(5), '[HeapDate]'])
  }
})
