// Keeps 100 snapshots of a large map, with 10 writes to random keys between each. Needs `node --expose-gc`.

import { Heap } from 'refheap'

import { main, seededRandom, timed } from '../harness/workload.mjs'

const SNAPSHOTS = 100
const WRITES = 10

/** `write(key, value)` changes the current map, and `snapshot()` returns one that later writes leave alone. */
function takeSnapshots(entries, { write, snapshot, bytesOutsideV8 = () => 0 }) {
  const liveBytes = () => {
    globalThis.gc()
    return process.memoryUsage().heapUsed + bytesOutsideV8()
  }
  const random = seededRandom()
  const keys = Array.from({ length: SNAPSHOTS * WRITES }, () => random(entries))
  const snapshots = []
  const before = liveBytes()
  const { time } = timed(() => {
    for (let i = 0; i < keys.length; i++) {
      if (i % WRITES === 0) snapshots.push(snapshot())
      write(keys[i], -1 - i)
    }
  })
  const added = liveBytes() - before
  let checksum = 0
  for (const map of snapshots) for (const key of keys) checksum += map.get(key)
  return { time, added, checksum }
}

function filled(map, entries) {
  for (let i = 0; i < entries; i++) map.set(i, i)
  return map
}

function refheap({ entries }) {
  const heap = new Heap()
  const map = filled(heap.map(), entries)
  return takeSnapshots(entries, {
    write: (key, value) => map.set(key, value),
    snapshot: () => map.copy(),
    bytesOutsideV8: () => heap.stats().bytes,
  })
}

function v8({ entries }) {
  const map = filled(new Map(), entries)
  return takeSnapshots(entries, { write: (key, value) => map.set(key, value), snapshot: () => new Map(map) })
}

async function immutable({ entries }) {
  const Immutable = await import('immutable')
  let map = Immutable.Map().withMutations((empty) => filled(empty, entries))
  return takeSnapshots(entries, { write: (key, value) => (map = map.set(key, value)), snapshot: () => map })
}

await main({ refheap, v8, immutable }, { entries: 1e6 })
