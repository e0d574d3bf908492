import { environment } from 'refheap/env'

const named = (type, members) => members.map((member) => `${type}.${member}`).join(', ')

export default {
  [`environment, ${named('Cells', ['create', 'declare', 'initialise', 'isInitialised', 'get', 'set', 'copy', 'is'])}`]:
    ({ heap }) =>
    (index) => {
      const { cells } = environment(heap)
      const cell = cells.declare()
      cells.initialise(cell, `text ${index}`)
      cells.set(cell, cells.is(cell) && cells.isInitialised(cell))
      return [cell, cells.copy(cell), cells.create(cells.get(cell))]
    },
  [named('Frames', ['create', 'of', 'get', 'set', 'size', 'parent', 'bind', 'lookup', 'names', 'is'])]({ heap }) {
    const { cells, frames } = environment(heap)
    const cell = cells.create()
    return (index) => {
      const outer = frames.create(9)
      const inner = frames.of([1, 2], outer)
      frames.set(outer, 8, frames.get(inner, frames.size(inner) - 1))
      frames.bind(frames.parent(inner), `name ${index}`, cell)
      frames.is(frames.lookup(inner, frames.names(outer)[0]))
      return [outer, inner]
    }
  },
  [named('Closures', ['create', 'code', 'cell', 'size', 'is'])]({ heap }) {
    const { cells, closures } = environment(heap)
    const captured = Array.from({ length: 6 }, () => cells.create())
    return (index) => {
      const closure = closures.create(index, captured)
      void [closures.code(closure), closures.cell(closure, closures.size(closure) - 1), closures.is(closure)]
      return closure
    }
  },
  [named('Coroutines', ['create', 'state', 'code', 'frame', 'resume', 'suspend', 'finish', 'is'])]: [
    ({ heap }) => {
      const { frames, coroutines } = environment(heap)
      return (index) => {
        const frame = frames.create(1)
        const coroutine = coroutines.create(index, frame)
        coroutines.suspend(coroutine, coroutines.resume(coroutine) + 1)
        frames.set(coroutines.frame(coroutine), 0, coroutine)
        void [coroutines.code(coroutine), coroutines.state(coroutine), coroutines.is(coroutine)]
        if (index % 2) coroutines.finish(coroutine)
        return [frame, coroutine]
      }
    },
    2000,
  ], // enough garbage cycles for the collector's rounds to begin
  [named('Thunks', ['create', 'recursive', 'force', 'isForced', 'is'])]({ heap }) {
    const { thunks } = environment(heap)
    return (index) => {
      const thunk = thunks.create(index, (value) => heap.list([value]))
      const frame = thunks.recursive([['self', (own) => own]])
      return [thunk, frame, thunks.is(thunk) && !thunks.isForced(thunk) && thunks.force(thunk)]
    }
  },
}
