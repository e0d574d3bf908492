// Errors that the host throws into a script, and those that a script throws out.

import { HeapLimitError } from 'refheap'

import { formatValues } from '../builtins/console'
import { errorToString } from '../builtins/error'
import { install } from '../builtins/natives'
import { ScriptTimeoutError } from '../errors'
import { caught } from '../runtime/exceptions'
import { show } from '../runtime/failures'
import { makeError } from '../runtime/objects'
import { inherits } from '../runtime/read'
import { ERROR_TYPES, realm } from '../runtime/realm'
import { isObject, type Obj, type Val } from '../runtime/values'

/** No script may catch these, and they end whatever else it had queued. */
export function isFatal(error: unknown): boolean {
  return error instanceof ScriptTimeoutError || error instanceof HeapLimitError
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
