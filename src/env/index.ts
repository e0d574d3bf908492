// refheap/env: what an interpreter keeps its variables in. It uses only the public API.

import { Heap } from 'refheap'

import { type Cells, defineCells } from './cells'
import { type Closures, defineClosures } from './closures'
import { type Coroutines, defineCoroutines } from './coroutines'
import { defineFrames, type Frames } from './frames'
import { defineThunks, type Thunks } from './thunks'

export type { Cell, Cells } from './cells'
export type { Closures, FlatClosure } from './closures'
export type { Coroutine, Coroutines, CoroutineState } from './coroutines'
export { BindingError, CoroutineError, ThunkLoopError } from './errors'
export type { Frame, Frames } from './frames'
export type { Thunk, Thunks } from './thunks'

export interface Environment {
  readonly cells: Cells
  readonly frames: Frames
  readonly closures: Closures
  readonly thunks: Thunks
  readonly coroutines: Coroutines
}

const environments = new WeakMap<Heap, Environment>()

/** The operations on one heap's cells, frames, closures, thunks and coroutines. Every call for a heap gives the same object. */
export function environment(heap: Heap): Environment {
  let found = environments.get(heap)
  if (found === undefined) {
    if (!(heap instanceof Heap)) throw new TypeError("environment's argument must be a Heap.")
    const cells = defineCells(heap)
    const frames = defineFrames(heap, cells)
    found = {
      cells,
      frames,
      closures: defineClosures(heap, cells),
      thunks: defineThunks(heap, cells, frames),
      coroutines: defineCoroutines(heap, frames),
    }
    environments.set(heap, found)
  }
  return found
}
