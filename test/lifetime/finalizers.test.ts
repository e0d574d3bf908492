// Weak references, onFree and hosts.

import { describe, expect, test, vi } from 'vitest'

import { chain, expectEmpty, ring, smallHeap, withEachHeap } from '../support/heaps'

let heap, Link
withEachHeap({}, (made) => {
  heap = made
  Link = heap.struct('Link', { next: 'self', weak: 'weak' })
})

describe('weak references', () => {
  test('belong to no scope, are no object, and clear when their target dies', () => {
    const target = Link.create()
    const weak = heap.scope(() => heap.weak(target))
    using holder = Link.create({ weak: target })
    expect([heap.stats().objects, heap.refCount(target)]).toEqual([2, 1])
    heap.release(target)
    expect([weak.deref(), holder.weak]).toEqual([undefined, null])
  })

  test('inside a scope, reading a weak field keeps its target', () => {
    const target = Link.create()
    using holder = Link.create({ weak: target })
    heap.scope(() => {
      const read = holder.weak
      heap.release(target)
      expect(heap.isAlive(read)).toBe(true)
    })
    expect(holder.weak).toBe(null)
  })

  test('into a dead cycle are all cleared before any of its finalizers runs', () => {
    using sliced = smallHeap({ budget: 1 })
    const head = ring(sliced, sliced.struct('Link', { next: 'self' }), 10_000)
    const members = [head]
    while (members.length < 10_000) members.push(members.at(-1).next)
    const weaks = members.map((member) => sliced.weak(member))
    const survivors = []
    for (let index = 0; index < members.length; index += 250) {
      sliced.onFree(members[index], () => survivors.push(weaks.filter((weak) => weak.deref()).length))
    }
    sliced.release(head)
    while (sliced.step(0));
    expect(survivors).toEqual(new Array(40).fill(0))
  })
})

describe('a finalizer', () => {
  const inField = (heap) => {
    const Holder = heap.struct('Holder', { child: 'ref' })
    const holder = Holder.create()
    return [holder, (child) => void (holder.child = child), () => Holder.create(holder).child]
  }
  const inMap = (heap, map = heap.map()) => [map, (child) => map.set(0, child), () => heap.map(map).get(0)]

  test.each(Object.entries({ inField, inMap }))('cannot drop what is being copied: %s', (_, makeHolder) => {
    const [holder, put, childOfCopy] = makeHolder(heap)
    let replaced = 0
    const replace = () => heap.scope(() => put(heap.list([++replaced])))
    replace()
    heap.scope(() => {
      const cycle = Link.create()
      heap.onFree((cycle.next = cycle), replace)
    })
    let copied
    while (replaced < 2) copied = heap.scope(() => childOfCopy().get(0))
    expect(copied).toBeOneOf([1, 2])
    heap.release(holder)
  })

  test('runs once, after the death, unless it is cancelled', () => {
    const target = Link.create()
    const [kept, cancelled] = [vi.fn(() => heap.isAlive(target)), vi.fn()]
    const cancelLate = heap.onFree(target, kept)
    heap.onFree(target, cancelled)()
    heap.release(target)
    cancelLate()
    heap.release(chain(heap, Link, 5000))
    heap.drain()
    expect(kept.mock.results).toEqual([{ type: 'return', value: false }])
    expect(cancelled).not.toHaveBeenCalled()
  })

  test('of a host is given its value when the last reference goes', () => {
    const close = vi.fn()
    using list = heap.scope(() => heap.list([heap.host(42, close)]))
    expect([list.get(0).value, close.mock.calls]).toEqual([42, []])
    list.clear()
    expect(close.mock.calls).toEqual([[42]])
  })

  test('runs with no scope open', async () => {
    const roots = []
    const drop = () => heap.release(heap.host(0, () => roots.push(Link.create())))
    heap.scope(drop)
    await heap.scopeAsync(drop)
    expect(roots.map((root) => heap.refCount(root))).toEqual([1, 1])
    for (const root of roots) heap.release(root)
  })

  test('may allocate, release, step, drain and collect, in the middle of a sweep', () => {
    let runs = 0
    const busy = () => {
      runs++
      heap.release(ring(heap, Link, 3))
      heap[['step', 'drain', 'collect'][runs % 3]]()
    }
    heap.scope(() => {
      for (let made = 0; made < 3000; made++) heap.onFree(ring(heap, Link, 2), busy)
    })
    heap.collect()
    expect([runs, heap.stats().objects]).toEqual([3000, 0])
  })

  test('may free the next of 100,000, and nothing recurses', () => {
    let [runs, depth, deepest] = [0, 0, 0]
    const releaseNext = (next) => {
      runs++
      deepest = Math.max(deepest, ++depth)
      if (next !== undefined) heap.release(next)
      depth--
    }
    let first
    for (let made = 0; made < 100_000; made++) first = heap.host(first, releaseNext)
    heap.release(first)
    heap.drain()
    expect([runs, deepest]).toEqual([100_000, 1])
  })

  test('may dispose of the heap, and the others still run once', () => {
    const doomed = smallHeap()
    const runs = new Array(3000).fill(0)
    const finalize = (index) => {
      runs[index]++
      doomed.dispose()
    }
    doomed.host(0, finalize)
    doomed.scope(() => {
      const list = doomed.list()
      list.push(list)
      for (let index = 1; index < runs.length; index++) list.push(doomed.host(index, finalize))
    })
    doomed.collect()
    expect(runs).toEqual(new Array(3000).fill(1))
  })

  test('that is outstanding runs at dispose, with the heap still usable', () => {
    const doomed = smallHeap()
    const seen = []
    doomed.host('first', (value) => {
      seen.push(doomed.list([value]).get(0))
      doomed.host('second', (value) => seen.push(value))
    })
    doomed.dispose()
    doomed.dispose()
    expect(seen).toEqual(['first', 'second'])
  })

  test('that throws is reported to onError, and the others run', () => {
    const errors = []
    using reporting = smallHeap({ onError: (error) => errors.push(error) })
    const rethrow = (value) => {
      throw value
    }
    reporting.scope(() => [1, 2, undefined].forEach((value) => reporting.host(value, rethrow)))
    expect(errors.sort()).toEqual([1, 2, undefined])
    expectEmpty(reporting)
  })

  test.each([
    ['there is no onError', undefined],
    ['onError throws too', (error) => JSON.parse(error.message)],
  ])('that throws is a process warning if %s', (_, onError) => {
    using warning = smallHeap({ onError })
    const emitWarning = vi.spyOn(process, 'emitWarning').mockImplementation(() => undefined)
    warning.release(warning.host('{', JSON.parse))
    const { calls } = emitWarning.mock
    expect(calls).toEqual([[expect.objectContaining({ cause: expect.any(SyntaxError) })]])
    emitWarning.mockRestore()
  })
})
