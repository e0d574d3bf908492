// A full LRU cache, asked for keys drawn evenly from twice as many as it holds, so that half of the requests miss.

import { Heap } from 'refheap'

import { LruCache } from '../../examples/lru-cache.mjs'
import { Laps, main, seededRandom } from '../harness/workload.mjs'

const REQUESTS_A_STEP = 1000

/** The example's cache, in plain objects. */
class PlainLruCache {
  #capacity
  #entries = new Map()
  #ends = { key: '', value: 0, previous: null, next: null }

  constructor(capacity) {
    this.#capacity = capacity
    this.#ends.previous = this.#ends.next = this.#ends
  }

  fetch(key, compute) {
    const ends = this.#ends
    let entry = this.#entries.get(key)
    if (entry === undefined) {
      entry = { key, value: compute(key), previous: null, next: null }
      this.#entries.set(key, entry)
    } else {
      entry.previous.next = entry.next
      entry.next.previous = entry.previous
    }
    entry.previous = ends
    entry.next = ends.next
    ends.next.previous = entry
    ends.next = entry
    if (this.#entries.size > this.#capacity) {
      const oldest = ends.previous
      oldest.previous.next = ends
      ends.previous = oldest.previous
      this.#entries.delete(oldest.key)
    }
    return entry.value
  }
}

function serve(cache, { entries, steps }) {
  // A value is the number of the miss that made it, so the checksum depends on every eviction.
  let misses = 0
  const compute = () => ++misses
  for (let i = 0; i < entries; i++) cache.fetch(`user:${2 * i}`, compute)

  const random = seededRandom()
  const laps = new Laps()
  let checksum = 0
  for (let step = 0; step < steps; step++) {
    for (let i = 0; i < REQUESTS_A_STEP; i++) checksum += cache.fetch(`user:${random(2 * entries)}`, compute)
    laps.lap()
  }
  const figures = laps.figures()
  const requests = steps * REQUESTS_A_STEP
  return { ...figures, each: figures.time / requests, missRate: (misses - entries) / requests, checksum }
}

const refheap = (size) => serve(new LruCache(new Heap(), size.entries), size)
const v8 = (size) => serve(new PlainLruCache(size.entries), size)

/** The `lru-cache` package, which keeps its order in typed arrays. */
async function library(size) {
  const { LRUCache } = await import('lru-cache')
  const cache = new LRUCache({ max: size.entries })
  const fetch = (key, compute) => {
    let value = cache.get(key)
    if (value === undefined) cache.set(key, (value = compute(key)))
    return value
  }
  return serve({ fetch }, size)
}

await main({ refheap, v8, library }, { entries: 5e6, steps: 10_000 })
