import { Heap } from 'refheap'
import { beforeEach, expect } from 'vitest'

import { SWEEPING, TRACING } from '../../src/memory/layout'

export const KIB = 2 ** 10
export const MIB = 2 ** 20

const insides = new WeakMap()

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

/** For what no statistic tells, a handle leads to its heap's insides. */
function arenaOf(heap) {
  if (!insides.has(heap)) {
    using handle = heap.struct('Probe', {}).create()
    const home = Reflect.ownKeys(Object.getPrototypeOf(handle)).find((key) => key.description === 'home')
    insides.set(heap, handle[home].arena)
  }
  return insides.get(heap)
}

/** How many copies the heap has made to move strings. */
export const movedStrings = (heap) => arenaOf(heap).totals().movedStrings

export function isInRound(heap) {
  const { mem } = arenaOf(heap)
  return mem[TRACING] !== 0 || mem[SWEEPING] !== 0
}

/** A heap for each test of the file, which must leave it empty. `use` is given each. */
export function withEachHeap(options, use) {
  beforeEach(() => {
    const heap = smallHeap(options)
    use(heap)
    return () => {
      expectEmpty(heap)
      heap.dispose()
    }
  })
}

/** Structs have generated accessors, and under `debug` the general code. */
export const MODES = [
  ['generated accessors', {}],
  ['debug', { debug: true }],
]

export const FREED = expect.objectContaining({ name: 'UseAfterFreeError', code: 'ERR_USE_AFTER_FREE' })
export const FULL = expect.objectContaining({ name: 'HeapLimitError', code: 'ERR_HEAP_LIMIT' })
export const FOREIGN = expect.objectContaining({ name: 'ForeignHandleError', code: 'ERR_FOREIGN_HANDLE' })
export const CLEARED = expect.objectContaining({ name: 'RefheapError', code: 'ERR_HEAP_CLEARED' })
export const DISPOSED = expect.objectContaining({ name: 'HeapDisposedError', code: 'ERR_HEAP_DISPOSED' })

/** Matches an error of that class whose message matches. */
export function refusal(type, message) {
  return expect.objectContaining({ name: type.name, message: expect.stringMatching(message) })
}

/** Each shape is made of a type with a `next` field, or `left` and `right`, and is returned owned. */
export function chain(heap, Link, length) {
  return heap.scope(() => {
    let head = null
    for (let made = 0; made < length; made++) head = Link.create({ next: head })
    return head
  })
}

export function ring(heap, Link, length) {
  return heap.scope(() => {
    const last = Link.create()
    let head = last
    for (let made = 1; made < length; made++) head = Link.create({ next: head })
    return (last.next = head)
  })
}

export function tree(heap, Node, depth) {
  const grow = (level) => (level === 0 ? Node.create() : Node.create({ left: grow(level - 1), right: grow(level - 1) }))
  return heap.scope(() => grow(depth))
}
