// Sorts objects by a field that holds a random number.

import { Heap } from 'refheap'

import { listOf } from '../harness/graphs.mjs'
import { main, seededRandom, timed } from '../harness/workload.mjs'

function sortByScore(items) {
  const figures = timed(() => void items.sort((a, b) => a.score - b.score))
  let checksum = 0
  for (const { id } of items) checksum = (checksum * 31 + id) | 0
  return { ...figures, checksum }
}

function refheap({ length }) {
  const heap = new Heap()
  const Item = heap.struct('Item', { id: 'i32', score: 'i32' })
  const random = seededRandom()
  return sortByScore(listOf(heap, length, (id) => Item.create({ id, score: random(1e9) })))
}

function v8({ length }) {
  const random = seededRandom()
  return sortByScore(Array.from({ length }, (_, id) => ({ id, score: random(1e9) })))
}

await main({ refheap, v8 }, { length: 1e6 })
