import { Heap } from 'refheap'
import { expect } from 'vitest'

export const KIB = 2 ** 10
export const MIB = 2 ** 20

/** Asserts that the heap is whole, and holds nothing once its cycles are collected. */
export function expectEmpty(heap) {
  heap.verify()
  heap.collect()
  heap.verify()
  expect(heap.stats()).toMatchObject({ objects: 0, bytes: 0, pending: 0 })
}

export function smallHeap(options = {}) {
  return new Heap({ limit: 64 * MIB, ...options })
}
