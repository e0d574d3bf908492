// Catching: which of the host's exceptions a script may see, and as what.

import { BindingError } from 'refheap/env'

import { Failure, receive, Thrown, thrown } from './failures'
import { makeError } from './objects'
import { type ErrorType, isKind, realm } from './realm'
import { currentFrames, framesOfFailure } from './stack'
import { unstow } from './text'
import type { Obj, Val } from './values'

export interface Exception {
  readonly value: Val
  readonly position: number
}

/** Compares by name, because a test runner may give this file a `RangeError` other than the one that Node itself throws. */
export function isHostError(error: unknown, name: string): error is Error {
  return typeof error === 'object' && error !== null && 'stack' in error && (error as Error).name === name
}

function asFailure(error: unknown): Failure {
  if (error instanceof Failure) return error
  // The host's stack has overflowed, or a string or a number's format is out of the host's range.
  if (isHostError(error, 'RangeError')) return new Failure('RangeError', error.message)
  if (!(error instanceof BindingError)) throw error
  return error.code === 'ERR_CONSTANT'
    ? new Failure('TypeError', 'Assignment to constant variable.')
    : new Failure('ReferenceError', `Cannot access '${error.variable ?? 'an export'}' before initialization`)
}

export function newError(type: ErrorType, message: string | undefined, frames?: string): Obj {
  return makeError(realm.prototypes[type], type, message, frames)
}

/** What a `throw` statement throws. */
export function raise(value: Val, position: number): Error {
  if (!isKind(value, 'Error')) realm.calls.lastThrow = { position, frames: currentFrames(position) }
  return thrown(value, position)
}

/** Where an error was made, or where any other value was thrown. */
export function framesOf({ value, position }: Exception): string {
  const { lastThrow } = realm.calls
  const frames = isKind(value, 'Error') ? (unstow(value.slot0) as string) : ''
  return frames || (lastThrow?.position === position ? lastThrow.frames : currentFrames(position))
}

/** Throws again what is not the script's to catch, such as `HeapLimitError`. */
export function caught(error: unknown): Exception {
  if (error instanceof Thrown) return { value: receive(), position: error.position }
  const { name, message, position } = asFailure(error)
  return { value: newError(name, message, framesOfFailure(error, position)), position }
}
