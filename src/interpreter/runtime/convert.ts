// The specification's conversions. Truth needs none: a handle is as truthy as the object that it stands for.

import { typeError } from './failures'
import { spend } from './meter'
import { admitArgument, assertCallable, call } from './objects'
import { get, getNamed, getNamedFrom, peekNamed, prototypeOfPrimitive, wrapperOf } from './read'
import { hold, type Intrinsic, realm } from './realm'
import type { Name } from './shapes'
import { isSymbol } from './symbols'
import { isLong, stow } from './text'
import { isCallable, isIndex, isNullish, isObject, type Key, keyOf, type Obj, type Primitive, type Val } from './values'

export type Hint = 'default' | 'number' | 'string'

const NUMBER_FIRST = ['valueOf', 'toString']
const STRING_FIRST = ['toString', 'valueOf']

/** A method that may be absent. */
export function getMethod(base: NonNullable<Val>, name: Name): Obj | undefined {
  const method = getNamedFrom(base, name)
  if (isNullish(method)) return undefined
  assertCallable(method)
  return method
}

function noPrimitive(): Error {
  return typeError('Cannot convert object to primitive value')
}

export function ordinaryToPrimitive(object: Obj, hint: Hint): Primitive {
  for (const name of hint === 'string' ? STRING_FIRST : NUMBER_FIRST) {
    const method = get(object, name)
    if (!isCallable(method)) continue
    const result = call(method, object, [])
    if (!isObject(result)) return result
  }
  throw noPrimitive()
}

/** The value may be borrowed, here and in the conversions that use this one. */
export function toPrimitive(value: Val, hint: Hint = 'default'): Primitive {
  if (!isObject(value)) return value
  const object = hold(value)
  const convert = getMethod(object, realm.names.toPrimitive)
  if (convert === undefined) return ordinaryToPrimitive(object, hint)
  const result = call(convert, object, [hint])
  if (isObject(result)) throw noPrimitive()
  return result
}

export function toNumber(value: Val): number {
  if (typeof value === 'number') return value
  const primitive = toPrimitive(value, 'number')
  if (isSymbol(primitive)) throw typeError('Cannot convert a Symbol value to a number')
  if (isLong(primitive)) spend(primitive.length)
  return Number(primitive)
}

export function toText(value: Val): string {
  if (typeof value === 'string') return value
  const primitive = toPrimitive(value, 'string')
  if (isSymbol(primitive)) throw typeError('Cannot convert a Symbol value to a string')
  return String(primitive)
}

export function toInteger(value: Val): number {
  return Math.trunc(toNumber(value)) || 0
}

export function toLength(value: Val): number {
  return Math.min(Math.max(toInteger(value), 0), Number.MAX_SAFE_INTEGER)
}

export function toKey(value: Val): Key {
  if (typeof value === 'number' && isIndex(value)) return value >>> 0
  const primitive = toPrimitive(value, 'string')
  if (isLong(primitive)) spend(primitive.length)
  return isSymbol(primitive) ? primitive : keyOf(String(primitive))
}

export function toObject(value: Val): Obj {
  if (isObject(value)) return value
  if (isNullish(value)) throw typeError('Cannot convert undefined or null to object')
  if (typeof value === 'string') realm.hasGuardedIndices = true
  return realm.object(wrapperOf(value), prototypeOfPrimitive(value), stow(value))
}

export function lengthOf(object: Obj): number {
  return toLength(peekNamed(object, realm.names.length, object))
}

/** Adds an array-like's elements to a list of arguments. */
export function toArguments(value: Val, args: Val[] = []): Val[] {
  if (!isObject(value)) throw typeError('CreateListFromArrayLike called on non-object')
  for (let index = 0, length = lengthOf(value); index < length; index++) admitArgument(args, get(value, index))
  return args
}

/** What an object made by `new` inherits from. */
export function prototypeFor(newTarget: Obj, fallback: Intrinsic): Obj {
  const prototype = getNamed(newTarget, realm.names.prototype)
  return isObject(prototype) ? prototype : realm.prototypes[fallback]
}

export function typeOf(value: Val): string {
  return isCallable(value) ? 'function' : isSymbol(value) ? 'symbol' : typeof value
}

export function sameValue(a: Val, b: Val): boolean {
  if (isLong(a)) spend(a.length)
  return realm.heap.same(a, b)
}
