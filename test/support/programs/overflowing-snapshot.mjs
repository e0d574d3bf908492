// Calls freezeAsync with less and less of the stack in use, while a buffer is lent. Prints what is left afterwards.

import { Heap } from 'refheap'

const heap = new Heap({ limit: 2 ** 20 })
const list = heap.from([[1], [2]])
const { snapshots } = list._heap.store // no statistic tells of a snapshot that holds nothing
const calls = []

function dive() {
  try {
    dive()
  } catch {
    // The deepest call has overflowed.
  }
  if (snapshots.pending.length === 0) calls.push(heap.freezeAsync(list))
}

heap.buffer('u8', 4).write(dive)
const overflows = (await Promise.allSettled(calls)).filter(({ reason }) => reason instanceof RangeError)
heap.collect()
heap.verify()
console.log(JSON.stringify({ overflowed: overflows.length > 0, pending: snapshots.pending.length }))
