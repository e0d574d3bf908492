// Making objects, and calling them.

import type { FlatClosure } from 'refheap/env'

import { failure, showQuoted, typeError } from './failures'
import { codeOf, type ErrorType, realm } from './realm'
import { store } from './storage'
import { isLong, pack } from './text'
import { type Code, DEFAULT, HIDDEN, isCallable, isObject, type Key, type Obj, type Packed, type Val } from './values'

/** About what the host's own stack takes. Arguments wait outside the heap, so there must be some bound. */
const MOST_ARGUMENTS = 1 << 17

export function makeObject(entries: Iterable<readonly [Key, Val]> = []): Obj {
  const object = realm.object('Object', realm.prototypes.Object)
  for (const [key, value] of entries) store(object, key, { flags: DEFAULT, value })
  return object
}

export function makeElements(values: readonly Val[]): Obj['elements'] {
  return values.length === 0 ? null : realm.heap.list<Packed>(values.some(isLong) ? values.map(pack) : values)
}

export function makeArray(values: readonly Val[] = []): Obj {
  return realm.allocate(realm.shapes.empty.Array.id, realm.prototypes.Array, null, makeElements(values), values.length)
}

/** Adds to an array that is still being made, which no script has seen. */
export function append(array: Obj, value: Val): void {
  array.slot0 = (array.elements ??= realm.heap.list<Packed>()).push(pack(value))
}

export function makeError(type: ErrorType, message: string | undefined): Obj {
  const error = realm.object('Error', realm.prototypes[type])
  store(error, 'stack', { flags: HIDDEN, value: message ? `${type}: ${message}` : type })
  if (message !== undefined) store(error, 'message', { flags: HIDDEN, value: message })
  return error
}

/** Returns the number by which closures refer to the code. */
export function register(code: Code): number {
  return realm.codes.push(code) - 1
}

export function makeFunction(closure: FlatClosure): Obj {
  return realm.allocate(realm.shapes.unborn.id, realm.prototypes.Function, closure, null)
}

export function assertCallable(value: Val): asserts value is Obj {
  if (!isCallable(value)) throw typeError(`${showQuoted(value)} is not a function`)
}

export function assertArgumentCount(count: number): void {
  if (count > MOST_ARGUMENTS) throw failure('RangeError', 'Maximum call stack size exceeded')
}

export function call(callee: Val, self: Val, args: Val[]): Val {
  const closure = isObject(callee) ? callee.closure : null
  if (closure === null) throw typeError(`${showQuoted(callee)} is not a function`)
  return realm.codes[realm.closures.code(closure) as number].call(self, args, callee as Obj, closure)
}

/** `text` names the callee in the error. */
export function construct(callee: Val, args: Val[], text?: string): Obj {
  if (isCallable(callee)) {
    const code = codeOf(callee)
    if (code.construct !== undefined) return code.construct(args, callee, callee.closure)
  }
  throw typeError(`${text ?? showQuoted(callee)} is not a constructor`)
}
