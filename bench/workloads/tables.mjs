// A map or set of a steady size. It is asked for keys that it has, in a random order; then, under churn, it loses a
// random key and gains a new one. A string key is made afresh for each call, as one from a request would be.

import { Heap } from 'refheap'

import { main, seededRandom, timed } from '../harness/workload.mjs'

const KEYS = { integer: (number) => (number * 211) | 0, string: (number) => `user:${number}` }
const MOST_IN_A_PASS = 1e6

/** The time for each operation of `pass`, over `operations` of them, once V8 has compiled it. */
function timeEach(pass, length, operations) {
  for (let done = 0; done < 2e5; done += length) pass()
  const passes = Math.ceil(operations / length)
  const { time, cpu, checksum } = timed(() => {
    let sum = 0
    for (let i = 0; i < passes; i++) sum += pass()
    return sum
  })
  return { each: time / (passes * length), cpu, checksum }
}

function measure(table, { container, keys, entries, lookups, turns }, bytesNow) {
  const keyOf = KEYS[keys]
  const add = container === 'map' ? (key, value) => table.set(key, value) : (key) => table.add(key)
  const read = container === 'map' ? (key) => table.get(key) : (key) => (table.has(key) ? 1 : 0)
  for (let number = 0; number < entries; number++) add(keyOf(number), 1)
  const bytes = bytesNow?.()

  const random = seededRandom()
  const length = Math.min(entries, MOST_IN_A_PASS)
  const asked = Int32Array.from({ length }, () => random(entries))
  const present = Int32Array.from({ length: entries }, (_, number) => number)
  let next = entries
  const lookUp = () => {
    let sum = 0
    for (let i = 0; i < length; i++) sum += read(keyOf(asked[i]))
    return sum
  }
  const churn = () => {
    let deleted = 0
    for (let i = 0; i < length; i++) {
      const place = random(entries)
      if (table.delete(keyOf(present[place]))) deleted++
      add(keyOf((present[place] = next++)), 1)
    }
    return deleted
  }
  const [reading, churning] = [timeEach(lookUp, length, lookups), timeEach(churn, length, turns)]
  return {
    lookup: reading.each,
    churn: churning.each,
    cpu: reading.cpu + churning.cpu,
    bytes,
    checksum: reading.checksum + churning.checksum + table.size,
  }
}

function refheap(settings) {
  const heap = new Heap()
  return measure(heap[settings.container](), settings, () => heap.stats().bytes)
}

const v8 = (settings) => measure(settings.container === 'map' ? new Map() : new Set(), settings)

await main({ refheap, v8 }, { container: 'map', keys: 'integer', entries: 1000, lookups: 2e7, turns: 4e6 })
