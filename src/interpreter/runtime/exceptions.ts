// Catching: which of the host's exceptions a script may see, and as what.

import { BindingError } from 'refheap/env'

import { Failure, Thrown } from './failures'
import { makeError } from './objects'
import { hold, realm } from './realm'
import { peekCell } from './text'
import type { Val } from './values'

export interface Exception {
  readonly value: Val
  readonly position: number
}

function asFailure(error: unknown): Failure {
  if (error instanceof Failure) return error
  // The host's stack has overflowed, or a string or a number's format is out of the host's range.
  if (error instanceof RangeError) return new Failure('RangeError', error.message)
  if (!(error instanceof BindingError)) throw error
  return error.code === 'ERR_CONSTANT'
    ? new Failure('TypeError', 'Assignment to constant variable.')
    : new Failure('ReferenceError', `Cannot access '${error.variable}' before initialization`)
}

/** Throws again what is not the script's to catch, such as `HeapLimitError`. */
export function caught(error: unknown): Exception {
  if (error instanceof Thrown) {
    const value = hold(peekCell(realm.thrown))
    realm.cells.set(realm.thrown, undefined)
    return { value, position: error.position }
  }
  const { name, message, position } = asFailure(error)
  return { value: makeError(name, message), position }
}
