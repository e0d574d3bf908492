// See core.mjs.

import { environment } from 'refheap/env'
import { Context } from 'refheap/interpreter'

export const operations = {
  coroutines({ heap, live }) {
    const { frames, coroutines } = environment(heap)
    return (i) => {
      const coroutine = coroutines.create(i, frames.of([live, null]))
      coroutines.suspend(coroutine, coroutines.resume(coroutine) + 1)
      frames.set(coroutines.frame(coroutine), 1, coroutine)
    }
  },

  // Each call leaves a suspended generator and a weak entry, both in cycles.
  scripts({ heap }) {
    const call = new Context({ heap, timeout: 60_000, globals: { echo: (value) => value } }).evaluate(`
      const seen = new WeakMap()
      ;(order) => {
        const lines = (function* () { yield lines })()
        seen.set(order, [order, lines.next()])
        return echo(order).id
      }`)
    return (i) => void call({ id: i })
  },
}
