// Works on 32-bit integers in a buffer: `sum` and `fill` through a lent view; `get`, `set` and `push` one at a time.

import { Heap } from 'refheap'

import { main, timedEach } from '../harness/workload.mjs'

function sum(view) {
  let total = 0
  for (let i = 0; i < view.length; i++) total = (total + view[i]) | 0
  return total
}

function fill(view) {
  for (let i = 0; i < view.length; i++) view[i] = i
  return view[view.length - 1]
}

function pushAll(target, length) {
  for (let i = 0; i < length; i++) target.push(i)
  return target.length
}

/** One pass is left untimed, so that the code is compiled. */
function measure({ length, passes }, pass) {
  pass()
  return timedEach(length * passes, () => {
    let checksum = 0
    for (let i = 0; i < passes; i++) checksum += pass()
    return checksum
  })
}

function getAll(buffer, length) {
  let total = 0
  for (let i = 0; i < length; i++) total = (total + buffer.get(i)) | 0
  return total
}

function setAll(buffer, length) {
  for (let i = 0; i < length; i++) buffer.set(i, i)
  return buffer.get(length - 1)
}

function refheap(size) {
  const { operation, length } = size
  const heap = new Heap()
  const buffer = heap.buffer('i32', operation === 'push' ? 0 : length)
  buffer.write(fill)
  const passes = {
    sum: () => buffer.read(sum),
    fill: () => buffer.write(fill),
    get: () => getAll(buffer, length),
    set: () => setAll(buffer, length),
    push: () => heap.scope(() => pushAll(heap.buffer('i32', 0), length)),
  }
  return measure(size, passes[operation])
}

function v8(size) {
  const { operation, length } = size
  const array = new Int32Array(operation === 'push' ? 0 : length)
  fill(array)
  const passes = {
    sum: () => sum(array),
    fill: () => fill(array),
    get: () => sum(array),
    set: () => fill(array),
    push: () => pushAll([], length),
  }
  return measure(size, passes[operation])
}

await main({ refheap, v8 }, { operation: 'get', length: 1e6, passes: 100 })
