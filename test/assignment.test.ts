// Writes that could not reach the heap are refused, not lost.

import { expect, test } from 'vitest'

import { MODES, smallHeap } from './support/heaps'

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

test('push refuses a second value, and adds neither', () => {
  using heap = smallHeap()
  for (const sequence of [heap.list(), heap.buffer('u8', 0)]) {
    expect(() => sequence.push(1, 2)).toThrow(/one value/)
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
