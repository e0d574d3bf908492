// Reading properties.

import { typeError } from './failures'
import { call } from './objects'
import { hold, kindOf, realm } from './realm'
import { ASK, FIXED_LENGTH, isBornWith, type Name, NOT_EXTENSIBLE } from './shapes'
import { elementKeys, lengthOfArray, load, namedKeys, peekElement, readSlot, shapeOf } from './storage'
import { unpack } from './text'
import {
  ACCESSOR,
  ENUMERABLE,
  isNullish,
  isObject,
  type Key,
  type Obj,
  type Property,
  type Val,
  WRITABLE,
} from './values'

function ownOfString(text: string, key: Key): Property | undefined {
  if (key === 'length') return { flags: 0, value: text.length }
  return typeof key === 'number' && key < text.length ? { flags: ENUMERABLE, value: text[key] } : undefined
}

export function getOwn(object: Obj, key: Key): Property | undefined {
  const shape = realm.shapes.all[object.shape]
  if (shape.kind === 'Array' && key === 'length') {
    return { flags: shape.restrictions & FIXED_LENGTH ? 0 : WRITABLE, value: lengthOfArray(object) }
  }
  if (shape === realm.shapes.unborn && !isBornWith(key)) return undefined
  return (shape.kind === 'String' ? ownOfString(unpack(object.slot0) as string, key) : undefined) ?? load(object, key)
}

/** The property that `object` has or inherits. It may be borrowed. */
export function findProperty(object: Obj | null, key: Key): Property | undefined {
  for (; object !== null; object = object.proto) {
    const property = getOwn(object, key)
    if (property !== undefined) return property
  }
  return undefined
}

export function has(object: Obj, key: Key): boolean {
  return findProperty(object, key) !== undefined
}

export function isExtensible(object: Obj): boolean {
  return (realm.shapes.all[object.shape].restrictions & NOT_EXTENSIBLE) === 0
}

/** The object and the receiver may be borrowed. */
export function get(object: Obj, key: Key, receiver: Val = object): Val {
  if (typeof key === 'number') {
    const element = peekElement(object, key)
    if (typeof element !== 'bigint') return hold(element)
  }
  const property = findProperty(object, key)
  if (property === undefined || (property.flags & ACCESSOR) === 0) return property?.value
  return property.value === undefined ? undefined : call(property.value, hold(receiver), [])
}

/** `get` through the name's cache. */
export function peekNamed(object: Obj, name: Name, receiver: Val): Val {
  for (let at: Obj | null = object; at !== null; at = at.proto) {
    const place = name.locate(at.shape)
    if (place >= 0) return unpack(readSlot(at, place >> 1))
    if (place === ASK) return get(at, name.key, receiver)
  }
  return undefined
}

export function prototypeOfPrimitive(value: string | number | boolean): Obj {
  const { prototypes } = realm
  return typeof value === 'string'
    ? prototypes.String
    : typeof value === 'number'
      ? prototypes.Number
      : prototypes.Boolean
}

export function unreadable(base: null | undefined, key: Val): Error {
  return typeError(`Cannot read properties of ${base}${isObject(key) ? '' : ` (reading '${key}')`}`)
}

/** `get` for any value, which may be borrowed. */
export function getFrom(base: Val, key: Key): Val {
  if (isObject(base)) return get(base, key)
  if (isNullish(base)) throw unreadable(base, key)
  const own = typeof base === 'string' ? ownOfString(base, key) : undefined
  return own === undefined ? get(prototypeOfPrimitive(base), key, base) : own.value
}

export function ownKeys(object: Obj): Key[] {
  const { kind } = shapeOf(object)
  const indices = kind === 'String' ? Array.from((unpack(object.slot0) as string).split('').keys()) : []
  const names: Key[] = kind === 'String' || kind === 'Array' ? ['length'] : []
  for (const index of elementKeys(object)) indices.push(index)
  const sorted = indices.length
  for (const key of namedKeys(object)) {
    if (typeof key === 'number') indices.push(key)
    else names.push(key)
  }
  if (indices.length > sorted) indices.sort((a, b) => a - b)
  return [...indices, ...names]
}

export function isEnumerable(object: Obj, key: Key): boolean {
  return ((getOwn(object, key)?.flags ?? 0) & ENUMERABLE) !== 0
}

/** Visits the own enumerable properties, skipping those that a getter or `visit` has removed meanwhile. */
export function forEachOwn(object: Obj, visit: (key: Key, value: Val) => void, except: readonly Key[] = []): void {
  for (const key of ownKeys(object))
    if (!except.includes(key) && isEnumerable(object, key)) visit(key, get(object, key))
}

/** What `for-in` visits. A property hides the inherited one of its name, even if it is not enumerable itself. */
export function enumerableKeys(object: Obj): Key[] {
  const keys: Key[] = []
  const nearer: Obj[] = []
  for (let at: Obj | null = object; at !== null; nearer.push(at), at = at.proto) {
    for (const key of ownKeys(at)) {
      if (isEnumerable(at, key) && !nearer.some((heir) => getOwn(heir, key) !== undefined)) keys.push(key)
    }
  }
  return keys
}

export function inherits(object: Obj, prototype: Obj): boolean {
  for (let at = object.proto; at !== null; at = at.proto) if (realm.heap.same(at, prototype)) return true
  return false
}

/** The primitive inside a wrapper of that kind. */
export function unwrap(value: Val, kind: 'String' | 'Number' | 'Boolean'): Val {
  return isObject(value) && kindOf(value) === kind ? unpack(value.slot0) : value
}
