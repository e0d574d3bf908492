import type { Handle, Heap, HeapHost, Value } from 'refheap'

import type { Cells } from './cells'
import { expect, ThunkLoopError } from './errors'
import type { Frame, Frames } from './frames'

declare const thunkBrand: unique symbol

/** A value that is computed when it is first needed. */
export interface Thunk extends Handle {
  readonly [thunkBrand]: true
}

export interface Thunks {
  /**
   * The thunk holds `environment` until it has been forced. `compute` must reach the heap through its argument alone:
   * a handle that it closes over is not kept alive.
   */
  create<E extends Value>(environment: E, compute: (environment: E) => Value, name?: string): Thunk
  /** A frame in which each name is bound to a thunk of that frame, so the bindings see one another in any order. */
  recursive(bindings: Iterable<readonly [string, (frame: Frame) => Value]>, parent?: Frame | null): Frame
  /** A thunk's value, which is never a thunk; a handle comes back owned. Any other value is returned as it is. */
  force(value: Value): Value
  isForced(thunk: Thunk): boolean
  is(value: unknown): value is Thunk
}

interface Recipe {
  readonly compute: (environment: never) => Value
  readonly name: string
  /** The thunk's place in the stack of those that are being forced, or -1. */
  depth: number
  /** Set as soon as the value is stored, because the next step, which drops the recipe, can fail for want of room. */
  isSpent: boolean
}

/** Until the recipe is spent, `content` is the environment. Afterwards it is the value. */
interface ThunkFields extends Thunk {
  recipe: HeapHost<Recipe> | null
  content: Value
}

export function defineThunks(heap: Heap, cells: Cells, frames: Frames): Thunks {
  const type = heap.struct<ThunkFields>('Thunk', { recipe: 'ref', content: 'any' })
  const forcing: string[] = []

  function create<E extends Value>(environment: E, compute: (environment: E) => Value, name = '(anonymous)'): Thunk {
    if (typeof compute !== 'function') throw new TypeError('A thunk takes an environment, and then a function.')
    return heap.scope(() =>
      type.create({ recipe: heap.host({ compute, name, depth: -1, isSpent: false }), content: environment }),
    )
  }

  function evaluate(thunk: ThunkFields, recipe: Recipe): void {
    if (recipe.depth >= 0) throw new ThunkLoopError([...forcing.slice(recipe.depth), recipe.name])
    const depth = forcing.length
    try {
      forcing[depth] = recipe.name
      recipe.depth = depth
      if (!recipe.isSpent) thunk.content = force(recipe.compute(thunk.content as never))
      recipe.isSpent = true
      thunk.recipe = null
    } finally {
      recipe.depth = -1
      forcing.length = depth
    }
  }

  function force(value: Value): Value {
    if (!type.is(value)) return value
    return heap.scope(() => {
      const { recipe } = value
      // Owned, because the computation may drop the last other reference to its own thunk.
      if (recipe !== null) evaluate(heap.own(value), recipe.value)
      return value.content
    })
  }

  return {
    create,
    force,
    is: (value) => type.is(value),
    isForced: (thunk) => expect(type, thunk, 'thunk').recipe === null,
    recursive(bindings, parent) {
      return heap.scope(() => {
        const frame = frames.create(0, parent)
        for (const [name, compute] of bindings) frames.bind(frame, name, cells.create(create(frame, compute, name)))
        return frame
      })
    },
  }
}
