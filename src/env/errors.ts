import { type Handle, RefheapError, type StructType } from 'refheap'

const COMPLAINTS = {
  ERR_UNINITIALISED: 'is used before it has been initialised.',
  ERR_INITIALISED: 'has already been initialised. Use set to change it.',
  ERR_CONSTANT: 'is a constant, and cannot be assigned to.',
}

/** A cell was used in a way that its state forbids. */
export class BindingError extends RefheapError {
  declare readonly code: keyof typeof COMPLAINTS
  /** The name that the failed operation was given. */
  readonly variable: string | undefined

  constructor(code: keyof typeof COMPLAINTS, variable?: string) {
    super(code, `${variable === undefined ? 'This variable' : `The variable ${variable}`} ${COMPLAINTS[code]}`)
    this.variable = variable
  }

  override get name(): string {
    return 'BindingError'
  }
}

/** A thunk needs its own value. */
export class ThunkLoopError extends RefheapError {
  declare readonly code: 'ERR_THUNK_LOOP'
  /** The thunks' names, in the order in which they were forced. The last is the first again. */
  readonly loop: readonly string[]

  constructor(loop: readonly string[]) {
    super('ERR_THUNK_LOOP', `The value of ${loop[0]} depends on itself: ${loop.join(' -> ')}.`)
    this.loop = loop
  }

  override get name(): string {
    return 'ThunkLoopError'
  }
}

/** A coroutine was used in a way that its state forbids. */
export class CoroutineError extends RefheapError {
  declare readonly code: 'ERR_COROUTINE_STATE'

  constructor(state: string, action: string) {
    super('ERR_COROUTINE_STATE', `This coroutine is ${state}, and cannot be ${action}.`)
  }

  override get name(): string {
    return 'CoroutineError'
  }
}

export function expect<T extends Handle>(type: StructType<T>, value: unknown, what: string): T {
  if (!type.is(value)) throw new TypeError(`Expected a ${what} of this heap.`)
  return value
}

export function badPosition(index: unknown, size: number, what: string): RangeError {
  return new RangeError(`There is no ${what} ${String(index)}: positions are whole numbers below ${size}.`)
}
