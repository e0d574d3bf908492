import assert from 'node:assert'
import { Heap } from 'refheap'
import { expect, test } from 'vitest'

const makers = {
  struct: (heap) => heap.struct('Point', { x: 'f64' }).create,
  list: (heap) => () => heap.list([1]),
  record: (heap) => () => heap.record({ a: 1 }),
  map: (heap) => () => heap.map([[1, 2]]),
  buffer: (heap) => () => heap.buffer('u8', 1),
  host: (heap) => () => heap.host(1),
  closure: (heap) => () => heap.closure({}, () => 1),
}

test.each(Object.entries(makers))('handles to different objects are never equal: %s', (_, makerFor) => {
  using heap = new Heap({ limit: 1 << 20 })
  using other = new Heap({ limit: 1 << 20 })
  const make = makerFor(heap)
  const first = make()
  for (const second of [make(), makerFor(other)()]) {
    expect(first).not.toEqual(second)
    expect(first).not.toStrictEqual(second)
    assert.notDeepStrictEqual(first, second)
  }
})
