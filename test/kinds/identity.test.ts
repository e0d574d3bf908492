import assert from 'node:assert'
import { Heap, HeapBuffer, HeapHost, HeapList, HeapMap, HeapRecord, HeapWeak } from 'refheap'
import { expect, test } from 'vitest'

import { SPECIMENS } from '../support/kinds'

test.each(Object.entries(SPECIMENS))('handles to different objects are never equal: %s', (_, { maker }) => {
  using heap = new Heap({ limit: 1 << 20 })
  using other = new Heap({ limit: 1 << 20 })
  const make = maker(heap)
  const first = make()
  for (const second of [make(), maker(other)()]) {
    expect(first).not.toEqual(second)
    expect(first).not.toStrictEqual(second)
    assert.notDeepStrictEqual(first, second)
  }
})

test.each(Object.entries(SPECIMENS))('same and id compare objects, and === handles: %s', (_, { maker }) => {
  using heap = new Heap({ limit: 1 << 20 })
  const make = maker(heap)
  const [first, second] = [make(), make()]
  const alias = heap.list([first]).get(0)
  expect([alias === first, heap.same(alias, first), heap.same(first, second)]).toEqual([false, true, false])
  expect(heap.id(alias)).toBe(heap.id(first))
  expect(heap.id(second)).not.toBe(heap.id(first))
})

test.each(Object.keys(SPECIMENS))('each guard knows its own kind alone: %s', (kind) => {
  using heap = new Heap({ limit: 1 << 20 })
  const handle = SPECIMENS[kind].maker(heap)()
  const guards = { list: HeapList, record: HeapRecord, map: HeapMap, buffer: HeapBuffer, host: HeapHost, HeapWeak }
  for (const [name, guard] of Object.entries(guards)) {
    expect(guard.is(handle)).toBe(name === kind)
    expect([null, undefined, 1, 'list', [], { ...handle }].some(guard.is)).toBe(false)
  }
  expect(HeapWeak.is(heap.weak(handle))).toBe(true)
})
