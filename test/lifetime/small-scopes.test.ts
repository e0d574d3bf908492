// The end of a small scope frees its objects with no call to the addon. Nothing that a program can see may differ.

import { expect, test } from 'vitest'

import { FREED, withEachHeap } from '../support/heaps'

let heap, Node
withEachHeap({}, (made) => (Node = (heap = made).struct('Node', { next: 'self', any: 'any' })))

test('the objects are gone, their slots serve again, and the totals are exact', () => {
  using kept = Node.create()
  const before = heap.stats()
  let first
  for (let pass = 1; pass <= 20_000; pass++) {
    heap.scope(() => {
      const node = Node.create({ next: kept, any: kept })
      first ??= node
      heap.list([kept, pass])
    })
    if (pass % 997 !== 0) continue
    const { objects, bytes } = before
    expect(heap.stats()).toMatchObject({ objects, bytes, pending: 0, freed: 2 * pass, peakObjects: 3 })
    heap.verify()
  }
  expect(() => first.next).toThrow(FREED)
  expect(heap.refCount(kept)).toBe(1)
  expect(heap.stats().residentBytes).toBeLessThan(2 ** 19)
})

test('a peak inside the scope is noted, also when it is made of buffers', () => {
  const peakInside = () => heap.scope(() => (Node.create(), heap.stats().bytes))
  using kept = heap.scope(() => heap.list([Node.create()]))
  for (let pass = 0; pass < 3; pass++) peakInside()
  using buffer = heap.buffer('u8', 2 ** 16)
  const peak = peakInside()
  expect([heap.stats().peakBytes, kept.length, buffer.length]).toEqual([peak, 1, 2 ** 16])
})

test('finalizers run as the scope ends, a parent before its child', () => {
  for (let pass = 0; pass < 10; pass++) {
    const order = []
    heap.scope(() => {
      const child = Node.create()
      heap.onFree(child, () => order.push('child'))
      heap.onFree(Node.create({ next: child, any: child }), () => order.push('parent'))
    })
    heap.scope(() => void heap.onFree(Node.create(), () => order.push('alone')))
    expect(order).toEqual(['parent', 'child', 'alone'])
  }
})

test('a cycle whose last holder it frees is collected', () => {
  for (let pass = 0; pass < 10; pass++) {
    const ring = Node.create()
    heap.scope(() => {
      Node.create({ next: (ring.next = ring) })
      heap.release(ring)
      heap.collect()
    })
    expect(heap.collect()).toBe(1)
  }
})
