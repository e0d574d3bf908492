// Makes, fills and drops large buffers in a loop that never yields to the event loop.

import { Heap } from 'refheap'

import { main, peakMemory, timed } from '../harness/workload.mjs'

const BYTES = 32 * 2 ** 20

function churn(buffers, withNewBytes) {
  const before = process.memoryUsage.rss()
  const figures = timed(() => {
    let checksum = 0
    for (let i = 1; i <= buffers; i++) checksum += withNewBytes((bytes) => bytes.fill(i)[BYTES - 1])
    return checksum
  })
  return { ...figures, growth: peakMemory() - before }
}

function refheap({ buffers }) {
  const heap = new Heap()
  return churn(buffers, (use) => heap.scope(() => heap.buffer('u8', BYTES).write(use)))
}

const v8 = ({ buffers }) => churn(buffers, (use) => use(Buffer.alloc(BYTES)))

await main({ refheap, v8 }, { buffers: 100 })
