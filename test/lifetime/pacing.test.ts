// What the heap promises when nobody calls step, drain or collect, measured in counts and never in time.

import { expect, test, vi } from 'vitest'

import { chain, expectEmpty, KIB, MIB, ring, smallHeap, tree } from '../support/heaps'

const link = (heap) => heap.struct('Link', { next: 'self' })
const node = (heap) => heap.struct('Node', { left: 'self', right: 'self' })
const eventually = (assertion) => vi.waitFor(assertion, { timeout: 60_000, interval: 10 })

function listOf(heap, length, make) {
  const list = heap.list()
  for (let made = 0; made < length; made++) heap.scope(() => list.push(make()))
  return list
}

const SIZE = 2 ** 16
/** Each makes about SIZE objects, and returns the one that holds the others. */
const SHAPES = {
  chain:
    (heap, Link = link(heap)) =>
    () =>
      chain(heap, Link, SIZE),
  tree:
    (heap, Node = node(heap)) =>
    () =>
      tree(heap, Node, 15),
  list:
    (heap, Link = link(heap)) =>
    () =>
      listOf(heap, SIZE, Link.create),
  map:
    (heap, Link = link(heap)) =>
    () =>
      heap.scope(() => heap.map(Array.from({ length: SIZE }, (_, key) => [key, Link.create()]))),
}

function mostFreedInASlice(heap, drop) {
  let most = 0
  for (let slice = drop, more = true; more; slice = () => heap.step(0)) {
    const before = heap.stats().freed
    more = slice() !== false
    most = Math.max(most, heap.stats().freed - before)
  }
  return most
}

test('a small graph dies on the spot', () => {
  using heap = smallHeap()
  heap.release(tree(heap, node(heap), 6))
  expect(heap.stats()).toMatchObject({ objects: 0, bytes: 0, pending: 0 })
})

test.each(Object.entries(SHAPES))('a large %s dies in slices', (_, shape) => {
  using heap = smallHeap({ budget: 100 })
  const graph = shape(heap)()
  heap.collect()
  expect(mostFreedInASlice(heap, () => heap.release(graph))).toBeLessThanOrEqual(100)
  expect(heap.stats().objects).toBe(0)
})

test('so does what a large scope owns', () => {
  using heap = smallHeap({ budget: 100 })
  const Link = link(heap)
  const fill = () => {
    for (let made = 0; made < SIZE; made++) Link.create()
  }
  expect(mostFreedInASlice(heap, () => heap.scope(fill))).toBeLessThanOrEqual(100)
  expect(heap.stats().objects).toBe(0)
})

test.each(['ring', 'list'])('a %s that holds itself is traced and freed in slices', (shape) => {
  using heap = smallHeap({ budget: 100 })
  const graph = shape === 'ring' ? ring(heap, link(heap), SIZE) : listOf(heap, SIZE, () => heap.list())
  if (shape === 'list') graph.push(graph)
  heap.collect()
  heap.release(graph)
  let slices = 0
  for (; heap.isAlive(graph); slices++) heap.step(0)
  expect(slices).toBeGreaterThan(SIZE / 1000)
  expect(mostFreedInASlice(heap, () => undefined)).toBeLessThanOrEqual(100)
  expect(heap.stats().objects).toBe(0)
  expect(heap.stats().cycleFreed).toBeGreaterThanOrEqual(SIZE)
})

test.each(Object.entries(SHAPES).flatMap(([name, shape]) => [1, 1024].map((budget) => [name, budget, shape])))(
  'a loop that builds and drops a %s never holds more than three, at budget %i',
  (_, budget, shape) => {
    using heap = smallHeap({ budget })
    const make = shape(heap)
    for (let pass = 0; pass < 6; pass++) heap.release(make())
    expect(heap.stats().peakObjects).toBeLessThanOrEqual(3 * SIZE)
    expectEmpty(heap)
  },
)

test.each([2, 50_000])('garbage in cycles of %i stays under a million objects', (length) => {
  using heap = smallHeap({ limit: 256 * MIB })
  const Link = link(heap)
  using live = ring(heap, Link, 1000)
  for (let made = 0; made < 2_500_000; made += length) heap.scope(() => void ring(heap, Link, length))
  expect(heap.stats().peakObjects).toBeLessThan(1_000_000)
  expect(heap.isAlive(live)).toBe(true)
})

test('cycles that own 1 MiB each stay under 256 MiB', () => {
  using heap = smallHeap({ limit: 1024 * MIB })
  const Owner = heap.struct('Owner', { self: 'self', bytes: 'ref' })
  for (let made = 0; made < 600; made++) {
    heap.scope(() => {
      const owner = Owner.create({ bytes: heap.buffer('u8', MIB) })
      owner.self = owner
    })
  }
  expect(heap.stats().peakBytes).toBeLessThan(256 * MIB)
})

test('types that cannot form a cycle cause no collection', () => {
  using heap = smallHeap()
  const Node = node(heap)
  const Owner = heap.struct('Owner', { tree: Node, trees: 'ref' })
  using owner = heap.scope(() => Owner.create({ trees: heap.list() }))
  for (let pass = 0; pass < 300; pass++) {
    heap.scope(() => {
      owner.tree = tree(heap, Node, 9)
      owner.trees.push(owner.tree.left)
      heap.from({ records: [{ in: { records: [] } }] })
    })
  }
  heap.collect()
  expect(heap.stats().collections).toBe(0)
})

test('a cycle is found though only one of its types is ever stored into', () => {
  using heap = smallHeap()
  const [Inner, Outer] = ['Inner', 'Outer'].map((name) => heap.struct(name, { held: 'ref' }))
  heap.scope(() => {
    const list = heap.list()
    list.push(Outer.create({ held: Inner.create({ held: list }) }))
  })
  expect(heap.collect()).toBe(3)
})

test('a live graph is not rescanned again and again, as it grows or beside other work', () => {
  using heap = smallHeap()
  const Link = heap.struct('Link', { next: 'self', previous: 'self' })
  using head = ring(heap, Link, 1)
  const insert = () => (head.next = head.next.previous = Link.create({ next: head.next, previous: head }))
  const insertAll = (count) => {
    for (let made = 0; made < count; made++) heap.scope(() => void insert())
    return heap.stats().collections
  }
  // At a fixed pace, the rounds would double with the graph.
  const atHalf = insertAll(1_000_000)
  const atFull = insertAll(1_000_000)
  expect(atFull - atHalf).toBeLessThanOrEqual(2)

  for (let pass = 0; pass < 1000; pass++) heap.scope(() => void [heap.own(head), chain(heap, Link, 2000)])
  expect(heap.stats().collections - atFull).toBeLessThanOrEqual(2)
})

test('idle turns finish the freeing, the collecting and the finalizers, and give pages back', async () => {
  using heap = smallHeap()
  const Link = link(heap)
  const finalizer = vi.fn()
  const graphs = [chain(heap, Link, 400_000), ring(heap, Link, 100_000)]
  heap.onFree(graphs[1], finalizer)
  for (const graph of graphs) heap.release(graph)
  expect(heap.stats().objects).toBeGreaterThan(400_000)
  await eventually(() => expect(heap.stats().objects).toBe(0))
  expect(finalizer).toHaveBeenCalledOnce()
  await eventually(() => expect(heap.stats().residentBytes).toBeLessThan(2 * MIB))

  heap.release(ring(heap, Link, 2))
  await eventually(() => expect(heap.stats().objects).toBe(0))
})

test('trim gives empty pages back at once', () => {
  using heap = smallHeap()
  heap.release(chain(heap, link(heap), 200_000))
  heap.drain()
  expect(heap.stats().residentBytes).toBeGreaterThan(3 * MIB)
  heap.trim()
  expect(heap.stats().residentBytes).toBeLessThanOrEqual(128 * KIB)
})
