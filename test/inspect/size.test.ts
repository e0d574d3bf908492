import { expect, test } from 'vitest'

import { chain, FREED, MIB, withEachHeap } from '../support/heaps'

let heap
withEachHeap({ limit: 128 * MIB }, (made) => (heap = made))

const many = (length, make) => Array.from({ length }, (_, index) => make(index))

test.each([
  ['a document', () => heap.parse('{"id":1,"tags":["a","a",""],"by":{"name":"Ada"},"7":[{"name":null}]}')],
  ['large tables', () => heap.from([new Map(many(5000, (n) => [`key ${n}`, { n }])), new Set(many(5000, BigInt))])],
  ['a long string whose pieces repeat', () => heap.list(['ab'.repeat(20e6), 'é€'.repeat(5000)])],
  ['a chain of a million', () => chain(heap, heap.struct('Link', { next: 'ref' }), 1e6)],
  ['a closure, a host and a date', () => heap.closure({ a: heap.host({}), b: heap.date(0), c: 'text' }, () => {})],
  [
    'copies that share their storage',
    () => {
      const originals = [
        heap.from(many(5000, (n) => [n])),
        heap.map(many(300, (n) => [n, `${n}`])),
        heap.buffer('u8', 1e5),
      ]
      const copies = originals.map((original) => original.copy())
      copies[0].set(0, 'changed')
      return heap.list([...originals, ...copies, heap.buffer('f64', 100)])
    },
  ],
])('sizeOf %s is all that the heap holds for it', (_, make) => {
  using made = heap.scope(make)
  heap.collect()
  expect(heap.sizeOf(made)).toBe(heap.stats().bytes)
})

test('sizeOf counts a cycle once from any member, and nothing that is only weakly held', () => {
  const Node = heap.struct('Node', { next: 'ref', other: 'weak' })
  using first = Node.create()
  const alone = heap.sizeOf(first)
  using other = heap.list([1, 2, 3])
  heap.scope(() => void (first.next = Node.create({ next: first, other })))
  expect([heap.sizeOf(first), heap.sizeOf(first.next)]).toEqual([2 * alone, 2 * alone])
})

test('sizeOf takes only a living handle', () => {
  const list = heap.list()
  heap.release(list)
  expect(() => heap.sizeOf(list)).toThrow(FREED)
  expect(() => heap.sizeOf({})).toThrow(TypeError)
})
