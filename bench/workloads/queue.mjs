// A long queue of numbers under `push` and `shift`, in steps of 1,000 operations.

import { Heap } from 'refheap'

import { Laps, main, peakMemory } from '../harness/workload.mjs'

const OPERATIONS_A_STEP = 1000

function refheap({ length, steps }) {
  const queue = new Heap().list()
  let next = 0
  let checksum = 0
  while (next < length) queue.push(next++)
  const laps = new Laps()
  let settled = 0
  for (let step = 0; step < steps; step++) {
    if (step === Math.floor(steps / 10)) settled = peakMemory()
    for (let i = 0; i < OPERATIONS_A_STEP; i += 2) {
      queue.push(next++)
      checksum = (checksum + queue.shift()) | 0
    }
    laps.lap()
  }
  const growth = peakMemory() - settled
  const figures = laps.figures()
  return { ...figures, each: figures.time / (steps * OPERATIONS_A_STEP), growth, checksum }
}

await main({ refheap }, { length: 1e6, steps: 40_000 })
