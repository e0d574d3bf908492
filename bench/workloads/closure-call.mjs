// Calls one closure that reads two captured structs and writes one of them.

import { Heap } from 'refheap'

import { main, repeated } from '../harness/workload.mjs'

function setUp() {
  const heap = new Heap()
  const Cell = heap.struct('Cell', { value: 'i32' })
  return { heap, position: Cell.create(), speed: Cell.create({ value: 3 }) }
}

function refheap({ calls }) {
  const { heap, ...captures } = setUp()
  const tick = heap.closure(captures, ({ position, speed }, i) => (position.value = (i + speed.value) & 255))
  return repeated(calls, tick)
}

function scoped({ calls }) {
  const { heap, position, speed } = setUp()
  return repeated(calls, (i) => heap.scope(() => (position.value = (i + speed.value) & 255)))
}

await main({ refheap, scoped }, { calls: 20e6 })
