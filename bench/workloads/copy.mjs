// Takes a copy of a buffer of bytes or a list of numbers, and drops it.

import { Heap } from 'refheap'

import { main, timedEach } from '../harness/workload.mjs'

/** The checksum is the mean length of a copy over the original's, since the sides take different numbers of copies. */
function copyRepeatedly({ length, copies }, lengthOfCopy) {
  return timedEach(copies, () => {
    let total = 0
    for (let i = 0; i < copies; i++) total += lengthOfCopy()
    return total / copies / length
  })
}

function filled(list, length) {
  for (let i = 0; i < length; i++) list.push(i)
  return list
}

function refheap(size) {
  const heap = new Heap()
  const original = size.container === 'list' ? filled(heap.list(), size.length) : heap.buffer('u8', size.length)
  if (size.container === 'buffer') original.write((bytes) => void bytes.fill(1))
  return copyRepeatedly(size, () => {
    const copy = original.copy()
    const { length } = copy
    heap.release(copy)
    return length
  })
}

function v8(size) {
  const original = size.container === 'list' ? filled([], size.length) : new Uint8Array(size.length).fill(1)
  return copyRepeatedly(size, () => original.slice().length)
}

await main({ refheap, v8 }, { container: 'buffer', length: 1024, copies: 1e6 })
