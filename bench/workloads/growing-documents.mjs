// A cache of parsed documents is held at half of its limit, while the documents that it is given change size. One in a
// hundred stays popular, so no page of an earlier size is ever left empty.

import { Heap } from 'refheap'

import { Laps, main, seededRandom } from '../harness/workload.mjs'

const REQUESTS_A_STEP = 100
const POPULAR = 100
const TURNOVERS_A_SIZE = 1.5

const TEXTS = {
  record: (size) => JSON.stringify(Object.fromEntries(Array.from({ length: size }, (_, at) => [`field${at}`, at]))),
  list: (size) => JSON.stringify(Array.from({ length: size }, (_, at) => at)),
}

function refheap({ limit, kind, eviction, from, to }) {
  const heap = new Heap({ limit })
  const cache = heap.map()
  const random = seededRandom()
  // The keys that may be evicted, oldest first, in a ring.
  const keys = new Int32Array(limit / 64)
  let [oldest, end, serial] = [0, 0, 0]
  const evict = () => {
    const place = (oldest + (eviction === 'random' ? random(end - oldest) : 0)) % keys.length
    cache.delete(keys[place])
    keys[place] = keys[oldest++ % keys.length]
  }
  const request = (text) => {
    heap.scope(() => cache.set(serial, heap.parse(text)))
    if (serial % POPULAR !== 0) keys[end++ % keys.length] = serial
    serial++
  }

  const laps = new Laps()
  let resident = 0
  for (let size = from; size !== to + Math.sign(to - from); size += Math.sign(to - from)) {
    const text = TEXTS[kind](size)
    for (let left = (TURNOVERS_A_SIZE * limit) / 2 / (56 + 8 * size); left > 0; left -= REQUESTS_A_STEP, laps.lap()) {
      for (let i = 0; i < REQUESTS_A_STEP; i++) request(text)
      while (heap.stats().bytes > limit / 2) for (let i = 0; i < REQUESTS_A_STEP / 4; i++) evict()
      resident = Math.max(resident, heap.stats().residentBytes)
    }
  }
  const figures = laps.figures()
  return { ...figures, each: figures.time / serial, resident, documents: cache.size }
}

await main({ refheap }, { limit: 2 ** 26, kind: 'record', eviction: 'oldest', from: 4, to: 16 })
