import { format, inspect } from 'node:util'

import { expect, test } from 'vitest'

import { expectEmpty, smallHeap } from '../support/heaps'

const line = (value, options = {}) => inspect(value, { breakLength: Infinity, compact: true, ...options })
const numbers = (length) => Array.from({ length }, (_, index) => index)

test('every kind looks like the object that it stands for', () => {
  using heap = smallHeap()
  const fields = { on: 'bool', n: 'f64', big: 'i64', text: 'string', next: 'self', back: 'weak', any: 'any' } as const
  const Item = heap.struct('Item', fields)
  const list = heap.list([1, 'a\n', null, undefined, -0, 5n])
  const empty = heap.list()
  expect(line(Item.create({ n: 1.5, text: 'x', back: empty, any: true }))).toBe(
    "Item { on: false, n: 1.5, big: 0n, text: 'x', next: null, back: HeapList(0) [], any: true }",
  )
  expect(line(list)).toBe("HeapList(6) [ 1, 'a\\n', null, undefined, -0, 5n ]")
  expect(line(heap.record({ b: 1, 2: '', 'a b': 3 }))).toBe("HeapRecord { '2': '', b: 1, 'a b': 3 }")
  expect(line(heap.map([[empty, NaN]]))).toBe('HeapMap(1) { HeapList(0) [] => NaN }')
  expect(line(heap.buffer('i64', [1n, 2n, 3n]).slice(1))).toBe('HeapBuffer<i64>(2) [ 2n, 3n ]')
  expect(line(heap.host({ fd: 3 }))).toBe('HeapHost { value: { fd: 3 } }')
  expect(line(heap.closure({ empty, n: 1 }, () => 0))).toBe('Closure { empty: HeapList(0) [], n: 1 }')
  expect(line(heap.weak(empty))).toBe('HeapWeak { target: HeapList(0) [] }')
  expect(format('%o %O', empty, { empty })).toMatch(/^HeapList\(0\) \[.*\] { empty: HeapList\(0\) \[\] }$/)
})

test('any field name prints as data', () => {
  using heap = smallHeap()
  const Odd = heap.struct('Odd', { constructor: 'i32', ['__proto__']: 'i32', toJSON: 'i32', length: 'i32' })
  expect(line(Odd.create())).toMatch(/^Odd { constructor: 0, \[?'__proto__'\]?: 0, toJSON: 0, length: 0 }$/)
})

test.for([{}, { depth: 0 }, { depth: null }, { colors: true }, { maxArrayLength: 3 }, { maxStringLength: 2 }])(
  'a cyclic graph prints as plain objects do, with %o',
  (options) => {
    class Node {
      name = 'x'.repeat(20_000)
      next = null
      items = null
    }
    class HeapList extends Array {}
    using heap = smallHeap()
    const Managed = heap.struct('Node', { name: 'string', next: 'self', items: 'ref' })
    const link = (nodes, items) => {
      nodes.forEach((node, index) => (node.next = nodes[(index + 1) % nodes.length]))
      nodes[1].items = items
      nodes[2].items = nodes[0]
      return { graph: nodes[0] }
    }
    const plain = link(
      numbers(5).map(() => new Node()),
      HeapList.from(numbers(5000)),
    )
    const managed = link(
      numbers(5).map(() => Managed.create(new Node())),
      heap.list(numbers(5000)),
    )
    expect(inspect(managed, options)).toBe(inspect(plain, options))
    expect(inspect(managed.graph, options)).toBe(inspect(plain.graph, options))
  },
)

test('a large container shows its size, its first items and how many are left', () => {
  using heap = smallHeap()
  const pairs = numbers(1000).map((n) => [`k${n}`, n])
  const few = { maxArrayLength: 2 }
  expect(line(heap.map(pairs), few)).toBe("HeapMap(1000) { 'k0' => 0, 'k1' => 1, ... 998 more items }")
  expect(line(heap.record(pairs), few)).toBe('HeapRecord { k0: 0, k1: 1, ... 998 more items }')
  expect(line(heap.record(pairs), { maxArrayLength: 0 })).toBe('HeapRecord { ... 1000 more items }')
  expect(line(heap.buffer('u8', 3e7), few)).toBe('HeapBuffer<u8>(30000000) [ 0, 0, ... 29999998 more items ]')
  expect(inspect([heap.map(pairs)])).toMatch(/\n {4}'k99' => 99,\n {4}\.\.\. 900 more items\n {2}}\n]$/)

  const loop = heap.map()
  for (const key of numbers(3)) loop.set(key, loop)
  expect(line(loop, { ...few, depth: null })).toBe('HeapMap(3) { 0 => [Circular], 1 => [Circular], ... 1 more item }')
})

test('a chain too deep for the stack is cut short', () => {
  using heap = smallHeap()
  const Link = heap.struct('Link', { next: 'self' })
  const head = heap.scope(() => numbers(100_000).reduce((next) => Link.create({ next }), null))
  expect(line(head, { depth: null })).toContain('Inspection interrupted')
})

test('the dead print as freed, even if they die while being printed', () => {
  const heap = smallHeap()
  const list = heap.list()
  const weak = heap.weak(list)
  heap.scope(() => {
    list.push(heap.host({ [inspect.custom]: () => (heap.release(list), 'releasing') }))
    list.push(heap.record())
  })
  expect(line(list)).toBe('HeapList(2) [ HeapHost { value: releasing }, [HeapRecord (freed)] ]')
  expect(line([list, weak])).toBe('[ [HeapList (freed)], HeapWeak { <freed> } ]')
  const closure = heap.closure({}, () => 0)
  heap.dispose()
  expect(line([closure, weak])).toBe('[ [Closure (freed with its heap)], HeapWeak { <freed> } ]')
})

test('printing keeps nothing, even in an async scope', async () => {
  using heap = smallHeap()
  const Pair = heap.struct('Pair', { strong: 'ref', weak: 'weak' })
  const list = heap.from([[]])
  const pair = Pair.create({ strong: list, weak: list })
  await heap.scopeAsync(() => {
    expect(line([pair, heap.weak(list)], { depth: null })).toContain('weak: HeapList(1) [ HeapList(0) [] ]')
    expect(heap.refCount(list)).toBe(2)
  })
  heap.release(pair)
  heap.release(list)
  expectEmpty(heap)
})

test('printing a garbage cycle does not delay its collection', () => {
  const stepsToCollect = (look) => {
    using heap = smallHeap({ budget: 1 })
    const list = heap.list()
    list.push(list)
    heap.release(list)
    let steps = 0
    for (; heap.step(0) && steps < 1000; steps++) look(list)
    expect(heap.stats().objects).toBe(0)
    return steps
  }
  expect(stepsToCollect(line)).toBe(stepsToCollect(Boolean))
})
