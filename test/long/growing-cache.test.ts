// A cache is held at half of its limit while its documents change size. One in a hundred stays, so no page of an earlier
// size is ever left empty.

import { describe, expect, test } from 'vitest'

import { expectEmpty, MIB, smallHeap } from '../support/heaps'
import { Random, SEED } from '../support/random'
import { fieldsOf } from '../support/sparse-pages'

const LIMIT = 64 * MIB
const HELD = LIMIT / 2
const GROWING = Array.from({ length: 13 }, (_, step) => 4 + step)

describe.each([
  ['records', fieldsOf],
  ['lists', (size) => Object.values(fieldsOf(size))],
])('a cache of %s', (_, documentOf) => {
  test.each([
    ['grow', 'oldest', GROWING],
    ['grow', 'random', GROWING],
    ['shrink', 'oldest', GROWING.toReversed()],
  ])('that %s, which evicts %s entries, is never refused and stays small', (_, eviction, sizes) => {
    using heap = smallHeap({ limit: LIMIT })
    const random = new Random(SEED)
    const cache = heap.map()
    // The keys that may be evicted, oldest first, in a ring.
    const keys = new Int32Array(LIMIT / 64)
    let [serial, oldest, end, mostResident] = [0, 0, 0, 0]
    const request = (text) => {
      if (serial % 100 !== 0) keys[end++ % keys.length] = serial
      cache.set(serial++, heap.parse(text))
    }
    const evict = () => {
      const place = (oldest + (eviction === 'random' ? random.below(end - oldest) : 0)) % keys.length
      cache.delete(keys[place])
      keys[place] = keys[oldest++ % keys.length]
    }

    for (const size of sizes) {
      const text = JSON.stringify(documentOf(size))
      for (const last = serial + HELD / (56 + 8 * size); serial < last;) {
        heap.scope(() => {
          for (let left = 200; left > 0; left--) request(text)
        })
        while (heap.stats().bytes > HELD) for (let left = 50; left > 0; left--) evict()
        mostResident = Math.max(mostResident, heap.stats().residentBytes)
      }
    }
    expect(mostResident).toBeLessThan(2 * HELD + 32 * MIB)
    expect(heap.toJS(cache.get(0))).toEqual(documentOf(sizes[0]))
    expect(heap.toJS(cache.get(serial - 1))).toEqual(documentOf(sizes.at(-1)))
    heap.release(cache)
    expectEmpty(heap)
  })
})
