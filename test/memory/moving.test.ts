// Strings move out of sparse pages, so that resident memory follows the data.

import { expect, test, vi } from 'vitest'

import { expectEmpty, MIB, movedStrings, smallHeap } from '../support/heaps'

const text = (index, length = 200) => String(index).padEnd(length, '.')
const waste = (heap) => heap.stats().residentBytes - heap.stats().bytes

/** Calls `keep` with 2,000 strings, and returns a root on the fifteen times as many that lie between them. */
function interleave(heap, keep) {
  const filler = heap.list()
  for (let index = 0; index < 2000; index++) {
    keep(text(index), index)
    for (let more = 0; more < 15; more++) filler.push(text(`${index} ${more}`))
  }
  return filler
}

test.each([
  ['collect', (heap) => heap.collect()],
  [
    'step',
    (heap) => {
      while (heap.step(0)) if (movedStrings(heap) % 16 === 1) heap.verify()
    },
  ],
  [
    'allocation',
    (heap) => {
      for (let made = 0; made < 100_000; made++) heap.scope(() => void heap.list([made]))
    },
  ],
  ['idle turns', (heap) => vi.waitUntil(() => waste(heap) < 2 * MIB, { timeout: 60_000 })],
])('%s moves the strings of fields, elements, keys and values', async (_, work) => {
  using heap = smallHeap()
  const Named = heap.struct('Named', { name: 'string', any: 'any' })
  const [list, map] = [heap.list(), heap.map()]
  const keepers = [
    (name) => list.push(name),
    (name) => heap.scope(() => list.push(Named.create({ name, any: name }))),
    (name) => heap.scope(() => list.push(heap.record({ [name]: 1 }))),
    (name) => map.set(name, name),
  ]
  const filler = interleave(heap, (name, index) => keepers[index % 4](name))
  const before = [heap.toJS(list), heap.toJS(map)]
  heap.release(filler)
  expect(waste(heap) + heap.stats().bytes).toBeGreaterThan(6 * MIB)

  await work(heap)
  heap.trim()
  expect(waste(heap)).toBeLessThan(MIB)
  expect([heap.toJS(list), heap.toJS(map)]).toEqual(before)
  expect([map.get(text(1003)), list.get(2).get(text(2))]).toEqual([text(1003), 1])
  for (const root of [list, map]) heap.release(root)
  expectEmpty(heap)
})

test('shared strings stay shared, though their holders change in mid-pass', () => {
  using heap = smallHeap({ budget: 50 })
  const lists = [heap.list(), heap.list(), heap.list()]
  heap.release(interleave(heap, (name) => lists.forEach((list) => list.push(name))))
  heap.drain()
  const { bytes } = heap.stats()
  for (let index = 0; heap.step(0); index = (index + 7) % 2000) lists[0].set(index, index)
  expect(movedStrings(heap)).toBeGreaterThan(1500)
  expect(heap.stats().bytes).toBe(bytes)
  expect([...lists[2]]).toEqual(Array.from({ length: 2000 }, (_, index) => text(index)))
  for (const list of lists) heap.release(list)
  expectEmpty(heap)
})

test('strings that are packed already stay where they are', () => {
  using heap = smallHeap()
  using list = heap.list(Array.from({ length: 20_000 }, (_, index) => text(index, 1 + (index % 2000))))
  heap.collect()
  expect([heap.step(0), movedStrings(heap), list.length]).toEqual([false, 0, 20_000])
})

test('a cache at half of its limit follows its strings as they grow', () => {
  const limit = 32 * MIB
  using heap = smallHeap({ limit })
  const cache = heap.map()
  const keys = []
  let mostWaste = 0
  for (let serial = 0, seed = 1; serial < 200_000; serial++) {
    cache.set(serial, text(serial, Math.min(1000, 150 + Math.max(0, (serial - 70_000) >> 7))))
    keys.push(serial)
    if (serial % 16 !== 0) continue
    while (heap.stats().bytes > limit / 2) {
      const place = (seed = (seed * 48271) % 0x7fffffff) % keys.length
      cache.delete(keys[place])
      keys[place] = keys.at(-1)
      keys.pop()
    }
    mostWaste = Math.max(mostWaste, waste(heap))
  }
  expect(mostWaste).toBeLessThan(limit / 4 + 2 * MIB)
  expect(keys.filter((key) => parseInt(cache.get(key)) !== key)).toEqual([])
  heap.release(cache)
  expectEmpty(heap)
})
