// Makes a closure over two objects, calls it once and drops it, in a loop that never yields to the event loop.

import { Heap } from 'refheap'

import { main, repeated } from '../harness/workload.mjs'

function refheap({ closures }) {
  const heap = new Heap()
  const Cell = heap.struct('Cell', { value: 'i32' })
  const [a, b] = [Cell.create({ value: 1 }), Cell.create({ value: 2 })]
  const makeAdder = (a, b) => heap.closure({ a, b }, ({ a, b }, n) => a.value + b.value + n)
  return repeated(closures, (i) => heap.scope(() => makeAdder(a, b)(i & 255)))
}

// The closure is stored before it is called, or V8 would inline it and make nothing.
function v8({ closures }) {
  const [a, b] = [{ value: 1 }, { value: 2 }]
  const makeAdder = (a, b) => (n) => a.value + b.value + n
  const listeners = new Array(16).fill(makeAdder(a, b))
  return repeated(closures, (i) => {
    listeners[i & 15] = makeAdder(a, b)
    return listeners[i & 15](i & 255)
  })
}

await main({ refheap, v8 }, { closures: 10e6 })
