// Scripts that make garbage without end, in a heap of 16 MiB: one that leaks fails with HeapLimitError.

import { Heap } from 'refheap'
import { run } from 'refheap/interpreter'

import { main, timed } from '../harness/workload.mjs'

const scripts = {
  cycles: (passes) => `
    for (let i = 0; i < ${passes}; i++) {
      const object = { number: i }
      object.itself = object
    }`,

  // If the two closures shared one environment, each would keep the one before it alive.
  siblings: (passes) => `
    let current = null
    function replace() {
      const last = current
      const sibling = () => last
      current = () => 1
    }
    for (let i = 0; i < ${passes}; i++) replace()`,
}

function refheap({ script, passes }) {
  const heap = new Heap({ limit: 16 * 2 ** 20 })
  const { time } = timed(() => run(scripts[script](passes), { heap }))
  return { time, heapPeak: heap.stats().peakBytes }
}

await main({ refheap }, { script: 'cycles', passes: 1e6 })
