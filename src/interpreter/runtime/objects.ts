// Making objects, and calling them.

import type { Value } from 'refheap'
import type { FlatClosure } from 'refheap/env'

import { rangeError, showQuoted, typeError } from './failures'
import { reserve, tick } from './meter'
import { codeOf, realm } from './realm'
import { currentFrames } from './stack'
import { store } from './storage'
import { concatenate, isLong, stow } from './text'
import {
  type Callable,
  DEFAULT,
  HIDDEN,
  isCallable,
  isObject,
  type Key,
  type Obj,
  type Stowed,
  type Val,
  valueOfKey,
} from './values'

/** About what the host's own stack takes. Arguments wait outside the heap, so there must be some bound. */
const MOST_ARGUMENTS = 1 << 17
/** What the host needs for a handle in a list of them. */
export const BYTES_PER_HANDLE = 64
const FEW_ELEMENTS = 1024

export function makeObject(entries: Iterable<readonly [Key, Val]> = []): Obj {
  const object = realm.object('Object', realm.prototypes.Object)
  for (const [key, value] of entries) store(object, key, { flags: DEFAULT, value })
  return object
}

export function makeRecord(first?: Value, second?: Value, third?: Value, fourth?: Value): Obj {
  return realm.object('Record', null, first, second, third, fourth)
}

/** What an iterator's `next` returns. */
export function makeResult(value: Val, done: boolean): Obj {
  return realm.allocate(realm.shapes.result.id, 0, realm.prototypes.Object, null, null, stow(value), done)
}

export function makeElements(values: readonly Val[]): Obj['elements'] {
  if (values.length === 0) return null
  if (values.length <= FEW_ELEMENTS && !values.some(isLong)) return realm.heap.list<Stowed>(values)
  const elements = realm.heap.list<Stowed>()
  for (let index = 0; index < values.length; index++, tick()) elements.push(stow(values[index]))
  return elements
}

export function makeArray(values: readonly Val[] = []): Obj {
  const { shapes, prototypes } = realm
  return realm.allocate(shapes.empty.Array.id, 0, prototypes.Array, null, makeElements(values), values.length)
}

/** Adds to an array that is still being made, which no script has seen. */
export function append(array: Obj, value: Val): void {
  tick()
  array.slot0 = (array.elements ??= realm.heap.list<Stowed>()).push(stow(value))
}

export function makeKeyArray(keys: readonly Key[]): Obj {
  const array = makeArray()
  for (const key of keys) append(array, valueOfKey(key))
  return array
}

/** `name` heads the error's `stack`. The error's first slot has a copy of the frames, which no script can change. */
export function makeError(prototype: Obj, name: string, message: string | undefined, frames = currentFrames()): Obj {
  const error = realm.object('Error', prototype, stow(frames))
  const title = message ? concatenate(`${name}: `, message) : name
  store(error, 'stack', { flags: HIDDEN, value: frames ? concatenate(title, `\n${frames}`) : title })
  if (message !== undefined) store(error, 'message', { flags: HIDDEN, value: message })
  return error
}

export function makeFunction(code: number, closure: FlatClosure | null = null, proto = realm.prototypes.Function): Obj {
  return realm.allocate(realm.shapes.unborn.id, code, proto, closure, null)
}

/** Makes a built-in function that has state of its own. Its code must have `usesCallee`. */
export function makeStateful(code: number, state: Value): Obj {
  return makeFunction(code, realm.closures.create(state))
}

/** A function's state never changes, so it lives as long as the function. */
export function stateOf(callee: Obj): Value {
  return realm.closures.code(callee.closure as FlatClosure)
}

export function notAFunction(value: Val): Error {
  return typeError(`${showQuoted(value)} is not a function`)
}

export function assertCallable(value: Val): asserts value is Callable {
  if (!isCallable(value)) throw notAFunction(value)
}

/** Adds one argument to a list whose length the script has chosen, and counts it against the limits. */
export function admitArgument(args: Val[], value: Val): void {
  if (args.push(value) > MOST_ARGUMENTS) throw rangeError('Maximum call stack size exceeded')
  reserve(typeof value === 'string' ? 8 + value.length : isObject(value) ? BYTES_PER_HANDLE : 8)
  tick()
}

export function call(callee: Val, self: Val, args: Val[]): Val {
  const code = isObject(callee) ? callee.code : 0
  if (code === 0) throw notAFunction(callee)
  return realm.codes[code].call(self, args, callee as Obj)
}

/** A bound function is a constructor if its target is one, and has code to say so. */
export function isConstructor(value: Val): value is Callable {
  return isObject(value) && codeOf(value).construct !== undefined
}

/** `text` names the callee in the error. */
export function construct(callee: Val, args: Val[], newTarget = callee, text?: string): Obj {
  const run = isObject(callee) ? codeOf(callee).construct : undefined
  if (run === undefined) throw typeError(`${text ?? showQuoted(callee)} is not a constructor`)
  return run(args, newTarget as Obj, callee as Obj)
}
