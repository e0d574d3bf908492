// Releases a list of written buffers, and times each slice until their memory has gone back to the system.

import { Heap } from 'refheap'

import { listOf } from '../harness/graphs.mjs'
import { main, releaseInSlices } from '../harness/workload.mjs'

function refheap({ bytes, buffers }) {
  const heap = new Heap({ limit: 2 * bytes })
  const list = listOf(heap, buffers, () => {
    const buffer = heap.buffer('u8', Math.floor(bytes / buffers))
    buffer.write((view) => view.fill(1))
    return buffer
  })
  const before = process.memoryUsage.rss()
  const figures = releaseInSlices(heap, list)
  return { ...figures, returned: before - process.memoryUsage.rss() }
}

await main({ refheap }, { bytes: 2 ** 30, buffers: 1 })
