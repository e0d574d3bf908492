// Errors that the host throws into a script, and those that a script throws out.

import { HeapLimitError, RefheapError } from 'refheap'

import { formatValues } from '../builtins/console'
import { errorToString } from '../builtins/error'
import { install } from '../builtins/natives'
import { ScriptTimeoutError } from '../errors'
import { caught } from '../runtime/exceptions'
import { show } from '../runtime/failures'
import { makeError } from '../runtime/objects'
import { inherits } from '../runtime/read'
import { ERROR_TYPES, realm } from '../runtime/realm'
import { framesOfFailure } from '../runtime/stack'
import { isObject, type Obj, type Val } from '../runtime/values'

export function disposedError(): Error {
  return new RefheapError('ERR_CONTEXT_DISPOSED', 'The context has been disposed.')
}

/** No script may catch these, and they end whatever else it had waiting. */
export type Fatal = ScriptTimeoutError | HeapLimitError

export function isFatal(error: unknown): error is Fatal {
  return error instanceof ScriptTimeoutError || error instanceof HeapLimitError
}

/** Says where the script stood, unless an entry further in has said so. */
export function locateFatal(error: Fatal): void {
  if (!(error as ScriptTimeoutError).scriptStack)
    Object.assign(error, realm.sources.locate(realm.position), { scriptStack: framesOfFailure(error) })
}

/** A script's error of the same name and message. The host's stack is none of its business. */
export function errorLike({ name, message }: { name?: unknown; message?: unknown }): Obj {
  const type = ERROR_TYPES.find((known) => known === name) ?? 'Error'
  const title = typeof name === 'string' ? name : type
  const error = makeError(realm.prototypes[type], title, String(message))
  if (title !== type) install(error, 'name', title)
  return error
}

/** Reading an error's name and message can run script code, which can throw in its turn. */
export function describeUncaught(value: Val): string {
  try {
    if (isObject(value) && inherits(value, realm.prototypes.Error)) return errorToString(value)
    return `Uncaught ${formatValues([value])}`
  } catch (error) {
    caught(error)
    return `Uncaught ${show(value)}`
  }
}
