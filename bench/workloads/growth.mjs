// Grows one map or list of numbers from empty, in steps of 1,000 operations.

import { Heap } from 'refheap'

import { Laps, main } from '../harness/workload.mjs'

const OPERATIONS_A_STEP = 1000

function grow(length, add, read) {
  const laps = new Laps()
  let added = 0
  try {
    while (added < length) {
      for (const end = Math.min(added + OPERATIONS_A_STEP, length); added < end; added++) add(added)
      laps.lap()
    }
  } catch (error) {
    if (!(error instanceof RangeError)) throw error
    return { ...laps.figures(), stopped: `stops at ${added.toLocaleString('en')} entries` }
  }
  let checksum = 0
  for (let i = 0; i < length; i += 997) checksum += read(i)
  return { ...laps.figures(), checksum }
}

function growMap(map, length) {
  const add = (i) => map.set(i, i + 1)
  return grow(length, add, (i) => map.get(i))
}

function growList(list, length, read) {
  return grow(length, (i) => list.push(i), read)
}

function refheap({ container, length }) {
  const heap = new Heap()
  if (container === 'map') return growMap(heap.map(), length)
  const list = heap.list()
  return growList(list, length, (i) => list.get(i))
}

function v8({ container, length }) {
  if (container === 'map') return growMap(new Map(), length)
  const array = []
  return growList(array, length, (i) => array[i])
}

await main({ refheap, v8 }, { container: 'map', length: 20e6 })
