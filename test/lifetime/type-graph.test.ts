import fc from 'fast-check'
import { expect, test } from 'vitest'

import { expectEmpty, MIB, smallHeap } from '../support/heaps'

test('a cycle is collected, in whatever order the links between its types were learnt', () => {
  using heap = smallHeap({ limit: 128 * MIB })
  const index = fc.nat(7)
  const link = fc.tuple(index, index, fc.boolean())
  const property = fc.property(fc.array(link, { maxLength: 20 }), (links) => {
    const types = Array.from({ length: 8 }, (_, at) => heap.struct(`T${at}`, { a: 'ref', b: 'ref' }))
    heap.scope(() => {
      const newest = types.map((type) => type.create())
      for (const [from, to, isStored] of links) {
        if (isStored) newest[from].a = newest[to]
        else newest[from] = types[from].create({ b: newest[to] })
      }
    })
    expectEmpty(heap)
  })
  fc.assert(property, { seed: 10, numRuns: 150 })
})

test('a type that only lies between two cycles is left alone', () => {
  using heap = smallHeap()
  const [Upper, Between, Lower] = ['Upper', 'Between', 'Lower'].map((name) => heap.struct(name, { a: 'ref', b: 'ref' }))
  using between = heap.scope(() => {
    const [upper, lower] = [Upper.create(), Lower.create()]
    upper.a = upper
    lower.a = lower
    return (upper.b = Between.create({ a: lower }))
  })
  heap.collect()
  const { collections } = heap.stats()
  heap.release(heap.retain(between))
  heap.collect()
  expect(heap.stats().collections).toBe(collections)
})

test.each([
  ['each hold a list and are stored in one', (heap, all, Type) => all.push(Type.create({ ref: heap.list([all]) }))],
  ['each hold the one before', (_, all, Type) => all.set(0, Type.create({ ref: all.get(0) }))],
])('cycles through thousands of types that %s are collected', (_, add) => {
  using heap = smallHeap({ limit: 256 * MIB, debug: true })
  heap.scope(() => {
    const all = heap.list()
    all.push(all)
    for (let made = 0; made < 2000; made++) add(heap, all, heap.struct(`T${made}`, { ref: 'ref' }))
  })
  expectEmpty(heap)
})
