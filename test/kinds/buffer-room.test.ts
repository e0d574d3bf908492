import { expect, test } from 'vitest'

import { expectEmpty, FULL, KIB, MIB, smallHeap } from '../support/heaps'

test.each([
  ['push', (buffer) => buffer.push(1)],
  ['append', (buffer) => buffer.append([1])],
  ['resize', (buffer) => buffer.resize(buffer.length + 1)],
])('%s fits beside a copy for as long as the two fit', (_, grow) => {
  using heap = smallHeap({ limit: 100 * MIB })
  for (const length of [35 * MIB, 50 * MIB - KIB]) {
    using buffer = heap.buffer('u8', length)
    using copy = buffer.copy()
    grow(buffer)
    expect([buffer.length, copy.length]).toEqual([length + 1, length])
  }
  expectEmpty(heap)
})

test('data that is too long is refused before any of it is read', () => {
  using heap = smallHeap({ limit: MIB })
  using bytes = heap.buffer('i8', 600 * KIB)
  using wide = heap.buffer('u16', 0)
  // Reading the first element would be a RangeError.
  bytes.set(0, -1)
  for (const data of [bytes, bytes.toArray(), new Array(600 * KIB).fill(-1)]) {
    expect(() => heap.buffer('u16', data)).toThrow(FULL)
    expect(() => wide.append(data)).toThrow(FULL)
  }
})

test('an endless iterable is refused at the limit, and closed', () => {
  using heap = smallHeap({ limit: MIB })
  let given = 0
  let closed = false
  function* endless() {
    try {
      while (++given < MIB) yield 1
    } finally {
      closed = true
    }
  }
  expect(() => heap.buffer('f64', endless())).toThrow(FULL)
  expect([given, closed]).toEqual([MIB / 8 + 1, true])
  expectEmpty(heap)
})
