// A nearly quiet process beside many objects of a cyclic type: 1,000 reads in an async scope, ten times a second.

import { setTimeout } from 'node:timers/promises'

import { Heap } from 'refheap'

import { listOf } from '../harness/graphs.mjs'
import { main, seededRandom } from '../harness/workload.mjs'

async function refheap({ objects, seconds }) {
  const heap = new Heap()
  const Leaf = heap.struct('Leaf', { next: 'self', value: 'i32' })
  heap.scope(() => void (Leaf.create().next = Leaf.create()))
  const leaves = listOf(heap, objects, (value) => Leaf.create({ value }))
  heap.collect()
  const random = seededRandom()
  const read = () => {
    let sum = 0
    for (let i = 0; i < 1000; i++) sum += leaves.get(random(objects)).value
    return sum
  }

  const { collections } = heap.stats()
  const [before, start] = [process.cpuUsage(), performance.now()]
  let checksum = 0
  for (let request = 0; request < seconds * 10; request++) {
    checksum += await heap.scopeAsync(read)
    await setTimeout(100)
  }
  const { user, system } = process.cpuUsage(before)
  const time = performance.now() - start
  return { time, load: (user + system) / 1000 / time, rounds: heap.stats().collections - collections, checksum }
}

await main({ refheap }, { objects: 10e6, seconds: 10 })
