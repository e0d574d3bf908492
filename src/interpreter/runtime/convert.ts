// The specification's conversions. Truth needs none: a handle is as truthy as the object that it stands for.

import { typeError } from './failures'
import { call } from './objects'
import { hold, realm } from './realm'
import { get, prototypeOfPrimitive } from './read'
import { pack } from './text'
import { isCallable, isIndex, isNullish, isObject, type Key, keyOf, type Obj, type Primitive, type Val } from './values'

const METHODS = { number: ['valueOf', 'toString'], string: ['toString', 'valueOf'] }

/** The value may be borrowed, here and in the conversions that use this one. */
export function toPrimitive(value: Val, hint: 'number' | 'string' = 'number'): Primitive {
  if (!isObject(value)) return value
  const object = hold(value)
  for (const name of METHODS[hint]) {
    const method = get(object, name)
    if (!isCallable(method)) continue
    const result = call(method, object, [])
    if (!isObject(result)) return result
  }
  throw typeError('Cannot convert object to primitive value')
}

export function toNumber(value: Val): number {
  return typeof value === 'number' ? value : Number(toPrimitive(value))
}

export function toText(value: Val): string {
  return typeof value === 'string' ? value : String(toPrimitive(value, 'string'))
}

export function toInteger(value: Val): number {
  return Math.trunc(toNumber(value)) || 0
}

export function toKey(value: Val): Key {
  return typeof value === 'number' && isIndex(value) ? value >>> 0 : keyOf(toText(value))
}

export function toObject(value: Val): Obj {
  if (isObject(value)) return value
  if (isNullish(value)) throw typeError('Cannot convert undefined or null to object')
  const kind = typeof value === 'string' ? 'String' : typeof value === 'number' ? 'Number' : 'Boolean'
  return realm.object(kind, prototypeOfPrimitive(value), pack(value))
}

export function lengthOf(object: Obj): number {
  return Math.min(Math.max(toInteger(get(object, 'length')), 0), Number.MAX_SAFE_INTEGER)
}

export function typeOf(value: Val): string {
  return isCallable(value) ? 'function' : typeof value
}

export function sameValue(a: Val, b: Val): boolean {
  return realm.heap.same(a, b)
}
