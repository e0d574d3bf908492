// Starts and ends the interpreter, with its built-ins, again and again on one heap.

import { Heap } from 'refheap'
import { Context, run } from 'refheap/interpreter'

import { main, repeated } from '../harness/workload.mjs'

function measure(starts, start) {
  const heap = new Heap()
  const figures = repeated(starts, () => start(heap))
  heap.collect()
  return { ...figures, left: heap.stats().objects }
}

const refheap = ({ starts }) => measure(starts, (heap) => (run('', { heap }), 1))

const context = ({ starts }) =>
  measure(starts, (heap) => {
    const context = new Context({ heap })
    const value = context.evaluate('[1, 2, 3].map((n) => n * 2).length')
    context.dispose()
    return value
  })

await main({ refheap, context }, { starts: 10_000 })
