// A cache at half of its limit evicts at random, while the strings that it is given grow longer. A step is 100 requests.

import { Heap } from 'refheap'

import { Laps, main, seededRandom } from '../harness/workload.mjs'

const REQUESTS_A_STEP = 100
const OVERHEAD = 48 // about what an entry takes beside its text
const SETTLING = 0.2 // the last part of the run, in which the length stays

function refheap({ limit, from, to, steps }) {
  const heap = new Heap({ limit })
  const cache = heap.map()
  const random = seededRandom()
  const keys = new Int32Array(Math.ceil(limit / from))
  let [size, held, serial] = [0, 0, 0]
  const request = (length) => {
    cache.set(serial, String(serial).padEnd(length, '.'))
    keys[size++] = serial++
    for (held += length * 1.1 + OVERHEAD; held > limit / 2; size--) {
      const place = random(size)
      held -= cache.get(keys[place]).length * 1.1 + OVERHEAD
      cache.delete(keys[place])
      keys[place] = keys[size - 1]
    }
  }
  while (serial === size) request(from)

  const laps = new Laps()
  for (let step = 0; step < steps; step++, laps.lap()) {
    const length = Math.round(from + (to - from) * Math.min(1, step / steps / (1 - SETTLING)))
    for (let i = 0; i < REQUESTS_A_STEP; i++) request(length)
  }
  const { bytes, residentBytes } = heap.stats()
  return { ...laps.figures(), bytes, resident: residentBytes, spread: (residentBytes - 2 ** 25) / bytes }
}

await main({ refheap }, { limit: 2 ** 28, from: 150, to: 1000, steps: 8000 })
