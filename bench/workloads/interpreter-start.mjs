// Starts and ends the interpreter, with its built-ins, again and again on one heap.

import { Heap } from 'refheap'
import { run } from 'refheap/interpreter'

import { main, repeated } from '../harness/workload.mjs'

function refheap({ starts }) {
  const heap = new Heap()
  const figures = repeated(starts, () => {
    run('', { heap })
    return 1
  })
  heap.collect()
  return { ...figures, left: heap.stats().objects }
}

await main({ refheap }, { starts: 10_000 })
