// Rule 1: a handle works while its object lives, and never again.

import { inspect } from 'node:util'

import { ForeignHandleError, HeapDisposedError, HeapLimitError, RefheapError, UseAfterFreeError } from 'refheap'
import { describe, expect, test } from 'vitest'

import { chain, DISPOSED, expectEmpty, FOREIGN, FREED, MODES, smallHeap } from '../support/heaps'
import { SPECIMENS, usesAsArgument } from '../support/kinds'

describe.each(MODES)('%s', (_, options) => {
  describe.each(Object.entries(SPECIMENS))('%s', (_, { maker, uses }) => {
    test('once freed, every use throws, though a new object has its place', () => {
      using heap = smallHeap(options)
      const make = maker(heap)
      const dead = make()
      const id = heap.id(dead)
      heap.release(dead)
      heap.scope(() => {
        let heir = make()
        while (heap.id(heir) !== id) heir = heap.scope(make)
        for (const use of [...uses, ...usesAsArgument(heap), JSON.stringify]) expect(() => use(dead)).toThrow(FREED)
        heap.release(dead)
        expect([heap.isAlive(dead), heap.same(dead, dead), heap.same(dead, heir)]).toEqual([false, true, false])
        expect(inspect(dead)).toMatch(/freed/)
        expect(heap.refCount(heir)).toBe(1)
      })
      expectEmpty(heap)
    })

    test('another heap refuses it', () => {
      using heap = smallHeap(options)
      using other = smallHeap(options)
      const foreign = maker(other)()
      for (const use of [...usesAsArgument(heap), (handle) => heap.release(handle)]) {
        expect(() => heap.scope(() => void use(foreign))).toThrow(FOREIGN)
      }
      expect(other.refCount(foreign)).toBe(1)
      expectEmpty(heap)
    })

    test('once its heap is disposed, every use throws and a release does nothing', () => {
      const heap = smallHeap(options)
      const make = maker(heap)
      const handle = make()
      const asArgument = usesAsArgument(heap)
      heap.dispose()
      for (const use of [...uses, ...asArgument, () => make()]) expect(() => use(handle)).toThrow(DISPOSED)
      heap.release(handle)
      expect(heap.isAlive(handle)).toBe(false)

      using other = smallHeap(options)
      expect(() => other.list([handle])).toThrow(DISPOSED)
      expectEmpty(other)
    })
  })

  test('a handle to an object that is dead but still queued already fails', () => {
    using heap = smallHeap({ ...options, budget: 1 })
    const Link = heap.struct('Link', { next: 'self' })
    const list = heap.scope(() => heap.list([chain(heap, Link, 10), ...new Array(100).fill(0)]))
    const child = list.get(0)
    const weak = heap.weak(list)
    heap.drain()
    heap.release(list)
    expect(heap.stats().pending).toBeGreaterThan(0)
    expect(() => list.length).toThrow(FREED)
    expect(weak.deref()).toBeUndefined()

    using rescued = heap.retain(child)
    heap.drain()
    expect([heap.refCount(rescued), heap.stats().objects]).toEqual([1, 10])
  })
})

test('no number of reuses revives a handle', () => {
  using heap = smallHeap({ budget: 1 })
  // So large that each refill hands out the one slot again, under a new generation.
  const Large = heap.struct('Large', Object.fromEntries(Array.from({ length: 20 }, (_, index) => [`f${index}`, 'f64'])))
  using anchor = Large.create()
  const dead = Large.create()
  const id = heap.id(dead)
  heap.release(dead)
  let revivals = 0
  for (let reuses = 0; reuses < 2 ** 17 + 1;) {
    heap.scope(() => {
      if (heap.id(Large.create()) === id) reuses++
      if (heap.isAlive(dead)) revivals++
    })
  }
  expect([revivals, heap.isAlive(anchor)]).toEqual([0, true])
})

test.each(MODES)("nor does a purged page, or another type's data where its header was: %s", (_, options) => {
  using heap = smallHeap(options)
  const Small = heap.struct('Small', { value: 'i32' })
  const names = Array.from({ length: 100 }, (_, index) => `f${index}`)
  const Wide = heap.struct('Wide', Object.fromEntries(names.map((name) => [name, 'i32'])))
  const Watcher = heap.struct('Watcher', { target: 'weak' })
  const small = Array.from({ length: 50 }, () => Small.create())
  const watchers = small.map((target) => Watcher.create({ target }))
  const firstId = heap.id(small[0])
  const expectAllDead = () => {
    expect(small.some((handle) => heap.isAlive(handle))).toBe(false)
    expect(watchers.every((watcher) => watcher.target === null)).toBe(true)
    expect(() => small[20].value).toThrow(FREED)
  }
  for (const handle of small) heap.release(handle)
  heap.trim()
  expectAllDead()

  const wide = Array.from({ length: 3 }, () => Wide.create())
  expect(heap.id(wide[0])).toBe(firstId)
  for (let forgery = 0; forgery < 16; forgery++) {
    for (const struct of wide) for (const name of names) struct[name] = forgery
    expectAllDead()
  }
})

test('a disposed heap refuses everything, and can be disposed again', () => {
  const heap = smallHeap()
  heap.dispose()
  heap.dispose()
  for (const name of ['list', 'record', 'map', 'from', 'toJS', 'host', 'step', 'drain', 'collect', 'trim', 'stats']) {
    expect(() => heap[name](), name).toThrow(DISPOSED)
  }
  for (const name of ['scope', 'scopeAsync', 'unscoped', 'verify']) expect(() => heap[name](Date.now)).toThrow(DISPOSED)
  expect(() => heap.struct('Late', {})).toThrow(DISPOSED)
  expect(() => heap.buffer('u8', 1)).toThrow(DISPOSED)
  expect(() => heap.closure({}, Date.now)).toThrow(DISPOSED)
})

test('a heap can be disposed from inside its scopes, its iterators and its loans', () => {
  const places = [
    (heap) => heap.scope(() => heap.scope(() => [heap.list(), heap.dispose()])).length,
    (heap) => heap.closure({ list: heap.list() }, () => heap.dispose() ?? 2)(),
    (heap) => heap.buffer('u8', 2 ** 20).write((view) => heap.dispose() ?? view.fill(2)[0]),
  ]
  for (const place of places) expect(place(smallHeap())).toBe(2)

  function* disposing(heap) {
    yield ['key', 1]
    heap.dispose()
    yield ['other', 2]
  }
  const withGetter = (heap) => Object.defineProperty({}, 'key', { get: () => heap.dispose(), enumerable: true })
  const interrupted = [
    (heap) => heap.map(disposing(heap)),
    (heap) => heap.from([[], withGetter(heap)]),
    (heap) => heap.struct('Keyed', { key: 'any' }).create(withGetter(heap)),
  ]
  for (const operation of interrupted) expect(() => operation(smallHeap())).toThrow(DISPOSED)
})

test('the four errors are RefheapErrors', () => {
  for (const { prototype } of [UseAfterFreeError, HeapLimitError, ForeignHandleError, HeapDisposedError]) {
    expect(prototype).toBeInstanceOf(RefheapError)
  }
  expect(RefheapError.prototype).toBeInstanceOf(Error)
})
