// `get` on a map or on records, frozen or on the heap.

import { readFileSync } from 'node:fs'

import { Heap } from 'refheap'

import { datasetPath } from '../harness/datasets.mjs'
import { inScopes } from '../harness/graphs.mjs'
import { main, seededRandom, timedEach } from '../harness/workload.mjs'

function mapOf(heap, entries, keyOf) {
  const map = heap.map()
  inScopes(heap, entries, (i) => map.set(keyOf(i), i & 1023))
  return map
}

function byKey(keyOf) {
  return {
    make: (heap, entries) => mapOf(heap, entries, keyOf),
    read(map, entries, gets) {
      const random = seededRandom()
      let sum = 0
      for (let i = 0; i < gets; i++) sum += map.get(keyOf(random(entries)))
      return sum
    },
  }
}

const subjects = {
  integer: byKey((i) => 7 * i),
  string: byKey((i) => `user:${i}`),
  record: {
    make: (heap, entries) => heap.parse(readFileSync(datasetPath('cities'))).slice(0, entries),
    read(cities, entries, gets) {
      let sum = 0
      for (let i = 0; i < gets; i += 3) {
        const city = cities.get(i % entries)
        sum += city.get('name').length + city.get('country').length + city.get('admin1').length
      }
      return sum
    },
  },
}

const side =
  (prepare) =>
  ({ keys, entries, gets }) => {
    const heap = new Heap()
    const { make, read } = subjects[keys]
    const container = prepare(heap, make(heap, entries))
    read(container, entries, gets / 10)
    return timedEach(gets, () => read(container, entries, gets))
  }

await main(
  { refheap: side((heap, container) => heap.freeze(container).root), heap: side((_, container) => container) },
  { keys: 'integer', entries: 1000, gets: 5e6 },
)
