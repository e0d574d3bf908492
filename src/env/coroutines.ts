import type { Handle, Heap, StructType, Value } from 'refheap'

import { CoroutineError, expect } from './errors'
import type { Frame, Frames } from './frames'

declare const coroutineBrand: unique symbol

/** A call that can be suspended, and can outlive its caller: its code, its frame, and the point at which to go on. */
export interface Coroutine extends Handle {
  readonly [coroutineBrand]: true
}

export type CoroutineState = 'new' | 'suspended' | 'running' | 'finished'

export interface Coroutines {
  /** The struct type, for a field of your own that holds a coroutine. */
  readonly type: StructType<Coroutine>
  /** A call that has not begun. `code` is whatever finds the code again, such as its closure. */
  create(code: Value, frame: Frame): Coroutine
  state(coroutine: Coroutine): CoroutineState
  /** The code and the frame come back borrowed. A finished coroutine has neither. */
  code(coroutine: Coroutine): Value
  frame(coroutine: Coroutine): Frame
  /** Marks a new or suspended coroutine as running, and returns the point at which it goes on: at first, 0. */
  resume(coroutine: Coroutine): number
  /** Marks a running coroutine as suspended. `point` is any whole number below 2^32 that your code can go on from. */
  suspend(coroutine: Coroutine, point: number): void
  /** Lets go of its code and frame, whatever its state. */
  finish(coroutine: Coroutine): void
  is(value: unknown): value is Coroutine
}

interface CoroutineFields extends Coroutine {
  state: number
  point: number
  code: Value
  frame: Frame | null
}

const STATES: readonly CoroutineState[] = ['new', 'suspended', 'running', 'finished']
const [NEW, SUSPENDED, RUNNING, FINISHED] = STATES.keys()

export function defineCoroutines(heap: Heap, frames: Frames): Coroutines {
  const type = heap.struct<CoroutineFields>('Coroutine', { state: 'u8', point: 'u32', code: 'any', frame: frames.type })

  function checked(coroutine: unknown): CoroutineFields {
    return expect(type, coroutine, 'coroutine')
  }

  function unfinished(coroutine: unknown): CoroutineFields {
    const fields = checked(coroutine)
    if (fields.state === FINISHED) throw new CoroutineError('finished', 'used')
    return fields
  }

  return {
    type,
    is: (value) => type.is(value),
    create: (code, frame) => type.create({ state: NEW, point: 0, code, frame: expect(frames.type, frame, 'frame') }),
    state: (coroutine) => STATES[checked(coroutine).state],
    code: (coroutine) => unfinished(coroutine).code,
    frame: (coroutine) => unfinished(coroutine).frame as Frame,
    resume(coroutine) {
      const fields = checked(coroutine)
      if (fields.state >= RUNNING) throw new CoroutineError(STATES[fields.state], 'resumed')
      fields.state = RUNNING
      return fields.point
    },
    suspend(coroutine, point) {
      const fields = checked(coroutine)
      if (fields.state !== RUNNING) throw new CoroutineError(STATES[fields.state], 'suspended')
      fields.point = point
      fields.state = SUSPENDED
    },
    finish(coroutine) {
      const fields = checked(coroutine)
      fields.state = FINISHED
      fields.code = undefined
      fields.frame = null
    },
  }
}
