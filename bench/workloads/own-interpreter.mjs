// A small language as docs/writing-an-interpreter.md builds one, with its variables in refheap/env or in plain objects.

import { Heap } from 'refheap'
import { environment } from 'refheap/env'

import { main, timed } from '../harness/workload.mjs'

/** The compiler is the same for both sides. Each expression becomes a function of the running closure and its frame. */
function run({ work, count }, { cells, frames, closures, scope, own }) {
  const bodies = []
  const number = (value) => () => value
  const local = (slot) => (_, frame) => frames.get(frame, slot)
  const captured = (place) => (closure) => cells.get(closures.cell(closure, place))
  const add = (a, b) => (closure, frame) => a(closure, frame) + b(closure, frame)
  const ifBelow = (a, bound, yes, no) => (closure, frame) => (a(closure, frame) < bound ? yes : no)(closure, frame)
  const self = (closure) => closure
  const lambda = (body, ...captures) => {
    const code = bodies.push(body) - 1
    return (closure, frame) =>
      closures.create(
        code,
        captures.map((value) => cells.create(value(closure, frame))),
      )
  }
  const call = (callee, argument) => (closure, frame) =>
    scope(() => {
      const target = own(callee(closure, frame))
      return bodies[closures.code(target)](target, frames.of([argument(closure, frame)]))
    })

  // f = n => n < 2 ? leaf : f(n - 1) + f(n - 2), where the leaf is n, or (x => x + n)(1).
  const leaf = work === 'calls' ? local(0) : call(lambda(add(local(0), captured(0)), local(0)), number(1))
  const recur = (by) => call(self, add(local(0), number(by)))
  const program = call(lambda(ifBelow(local(0), 2, leaf, add(recur(-1), recur(-2)))), number(count))
  return timed(() => program())
}

function refheap(settings) {
  const heap = new Heap()
  return run(settings, { ...environment(heap), scope: (work) => heap.scope(work), own: (handle) => heap.own(handle) })
}

const v8 = (settings) =>
  run(settings, {
    cells: { create: (value) => ({ value }), get: (cell) => cell.value },
    frames: { of: (slots) => ({ slots, parent: null }), get: (frame, slot) => frame.slots[slot] },
    closures: {
      create: (code, cells) => ({ code, cells }),
      code: (closure) => closure.code,
      cell: (closure, place) => closure.cells[place],
    },
    scope: (work) => work(),
    own: (value) => value,
  })

await main({ refheap, v8 }, { work: 'calls', count: 30 })
