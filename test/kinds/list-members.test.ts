// Lists as queues, and the members that pass over a whole list.

import assert from 'node:assert'

import fc from 'fast-check'
import { describe, expect, test } from 'vitest'

import { DISPOSED, expectEmpty, KIB, refusal, smallHeap, withEachHeap } from '../support/heaps'
import { forSeeds } from '../support/random'
import { PRIMITIVES } from '../support/values'

let heap
withEachHeap({}, (made) => (heap = made))

const range = (length) => Array.from({ length }, (_, index) => index)
const boxes = (length) => heap.scope(() => heap.list(range(length).map((index) => heap.list([(index * 7) % length]))))
const unboxed = (list) => Array.from(list, (box) => box.get(0))
const byContent = (a, b) => a.get(0) - b.get(0)

describe('as a queue', () => {
  test('both ends agree with an array, through every depth of storage', () =>
    forSeeds(6, { most: fc.constantFrom(10, 700, 5000, 200_000) }, (random, { most }) => {
      using list = heap.list()
      let [first, end] = [0, 0]
      const changes = [
        () => assert.equal(list.push(end++), end - first),
        () => assert.equal(list.unshift(--first), end - first),
        () => assert.equal(list.shift(), first < end ? first++ : undefined),
        () => assert.equal(list.pop(), first < end ? --end : undefined),
      ]
      for (let run = 0; run < 24; run++) {
        const change = random.pick(changes)
        for (let left = random.below(most); left >= 0; left--) change()
        for (let index = 0; index < end - first; index += 97) assert.equal(list.get(index), first + index)
      }
      heap.verify()
    }))

  test.each([
    ['push', 'shift'],
    ['unshift', 'pop'],
  ])('%s and %s keep a steady queue at a steady size', (give, take) => {
    for (const length of [3, 450, 2000, 140_000]) {
      using list = heap.list(range(length))
      for (let turn = 0; turn < 300_000; turn++) list[give](list[take]())
      heap.drain()
      expect(list.get(0)).toBe(give === 'push' ? 300_000 % length : (length - (300_000 % length)) % length)
      expect(heap.stats().bytes).toBeLessThan(length < 10 ? 200 : 8.1 * length + 20 * KIB)
    }
  })

  test('shift hands its element over, and the diagnostics count from the new front', () => {
    using list = boxes(1500)
    for (let left = 1000; left > 0; left--) heap.release(list.shift())
    using first = list.shift()
    expect([heap.refCount(first), heap.stats().objects]).toEqual([1, 501])
    expect(heap.retainers(list.get(30)).at(-1)).toMatchObject({ via: 'index', name: 30 })
    expect(heap.toDot(list)).toContain(`n${heap.id(list.get(0))} [label="[0]"]`)
  })

  test('unshift takes one value that can be stored', () => {
    using list = heap.list([1])
    expect(() => list.unshift(1, 2)).toThrow(refusal(TypeError, /unshift takes exactly one/))
    expect(() => list.unshift({})).toThrow(TypeError)
    expect([...list]).toEqual([1])
  })
})

test('at counts from either end, and gives undefined where there is no element', () => {
  using list = heap.list(['a', 'b'])
  expect([0, 1, -1, -2].map((index) => list.at(index))).toEqual(['a', 'b', 'b', 'a'])
  for (const index of [2, -3, 0.5, NaN, Infinity]) expect(list.at(index)).toBe(undefined)
  expect(() => list.at('0')).toThrow(TypeError)
})

test('indexOf and includes compare as a map does', () => {
  const items = [-0, ...PRIMITIVES]
  using inner = heap.list()
  using alias = heap.own(inner)
  using list = heap.list([...items, inner])
  for (const value of items) expect(list.indexOf(value)).toBe(items.findIndex((item) => [item].includes(value)))
  expect([list.indexOf(alias), list.includes(alias), list.includes(list)]).toEqual([items.length, true, false])
  expect([list.indexOf('absent'), list.includes(heap.id(inner))]).toEqual([-1, false])
  expect(() => list.includes({})).toThrow(TypeError)
  expect(() => list.indexOf(0, 1)).toThrow(refusal(TypeError, /exactly one/))
})

test("slice has a buffer's bounds, and gives a list of its own", () => {
  const items = range(700).map((index) => `item ${index}`)
  using list = heap.list(items)
  for (const bounds of [[], [3], [-3], [5, 5], [1, 65], [1, 66], [100, -1], [700]]) {
    using part = list.slice(...bounds)
    part.push('more')
    expect([...part]).toEqual([...items.slice(...bounds), 'more'])
  }
  for (const bounds of [[701], [-701], [0.5], [3, 2]]) expect(() => list.slice(...bounds)).toThrow(RangeError)
  expect(() => list.slice('1')).toThrow(TypeError)
  expect([...list]).toEqual(items)
})

test('sort is stable, and it and reverse return nothing, need no scope and make no root', () => {
  for (const length of [0, 1, 2, 17, 1300]) {
    using list = boxes(length)
    const before = unboxed(list)
    expect(list.sort((a, b) => (a.get(0) % 10) - (b.get(0) % 10))).toBe(undefined)
    expect(unboxed(list)).toEqual(before.sort((a, b) => (a % 10) - (b % 10)))
    expect(list.reverse()).toBe(undefined)
    expect(unboxed(list)).toEqual(before.reverse())
    expect(heap.leaks()).toEqual([{ type: 'HeapList', count: 1 }])
  }
  expect(heap.stats().cowCopies).toBe(0)
})

test('sort gives an async scope nothing to keep', () =>
  heap.scopeAsync(() => {
    const list = boxes(100)
    list.sort(byContent)
    expect(heap.refCount(list.get(0))).toBe(2) // the list's, and that of this read
  }))

describe.each([
  ['packed', () => heap.scope(() => boxes(20).slice())],
  ['in one leaf', () => boxes(20)],
  ['in a tree', () => boxes(600)],
])('a callback that misbehaves, on a list %s', (_, make) => {
  /** Each calls `act` once, part of the way through. */
  const passes = Object.entries({
    sort: (list, act, calls = 0) => list.sort((a, b) => (++calls === 9 && act(), byContent(a, b))),
    filter: (list, act) => heap.release(list.filter((box, index) => (index === 9 && act(), box.get(0) % 2))),
  })

  test.each(passes)('%s: a throw leaves the list as it was', (_, pass) => {
    using list = make()
    const before = unboxed(list)
    expect(() => pass(list, () => assert.fail('thrown'))).toThrow('thrown')
    expect(unboxed(list)).toEqual(before)
  })

  test.each(passes)('%s: its changes to the list lose and repeat nothing', (_, pass) => {
    const changes = [
      (list) => list.clear(),
      (list) => heap.release(list.shift()),
      (list) => heap.scope(() => list.unshift(heap.list([-1]))),
      (list) => heap.scope(() => list.set(3, heap.list([-1]))),
      (list) => list.sort((a, b) => byContent(b, a)),
    ]
    for (const change of changes) {
      using list = make()
      let left
      pass(list, () => (change(list), heap.collect(), (left = unboxed(list))))
      expect(unboxed(list).sort()).toEqual(left.sort())
      heap.verify()
    }
  })

  test.each(passes)('%s: it may release the list, and collect', (_, pass) => {
    const list = make()
    pass(list, () => (heap.release(list), heap.collect()))
    expect(heap.isAlive(list)).toBe(false)
  })

  test('sort: any answers leave each element once', () => {
    using list = make()
    const before = unboxed(list).sort()
    const answers = [NaN, undefined, 1, 'text', -1, true, null, {}, 1n, Infinity]
    let calls = 0
    list.sort(() => answers[(calls++ * 7) % answers.length])
    expect(() => list.sort(() => Symbol())).toThrow(TypeError)
    expect(unboxed(list).sort()).toEqual(before)
  })
})

test.each(['sort', 'filter'])('%s needs a function, which may even dispose of the heap', (name) => {
  const other = smallHeap()
  const list = other.list([3, 2, 1])
  expect(() => list[name]()).toThrow(refusal(TypeError, /must be a function, not undefined/))
  other.release(list)
  expectEmpty(other)
  expect(() => other.list([3, 2, 1])[name](() => other.dispose())).toThrow(DISPOSED)
})
