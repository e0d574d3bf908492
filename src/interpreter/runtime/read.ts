// Reading properties.

import { show, typeError } from './failures'
import { reserve, spend, tick } from './meter'
import { call } from './objects'
import { hold, kindOf, realm } from './realm'
import { ASK, FIXED_LENGTH, isBornWith, type Name, NOT_EXTENSIBLE } from './shapes'
import { BYTES_PER_KEY, elementKeys, lengthOfArray, load, namedKeys, peekElement, readSlot, shapeOf } from './storage'
import { isPrivate, isSymbol, type Sym } from './symbols'
import { unstow } from './text'
import {
  ACCESSOR,
  ENUMERABLE,
  isHole,
  isNullish,
  isObject,
  type Key,
  type Obj,
  type Primitive,
  type Property,
  type Val,
  WRITABLE,
} from './values'

function ownOfString(text: string, key: Key): Property | undefined {
  if (key === 'length') return { flags: 0, value: text.length }
  return typeof key === 'number' && key < text.length ? { flags: ENUMERABLE, value: characterAt(text, key) } : undefined
}

/** Indexing a rope flattens it. */
export function characterAt(text: string, index: number): string {
  spend(text.length / 64)
  return text[index]
}

export function getOwn(object: Obj, key: Key): Property | undefined {
  const shape = realm.shapes.all[object.shape]
  if (shape.kind === 'Array' && key === 'length') {
    return { flags: shape.restrictions & FIXED_LENGTH ? 0 : WRITABLE, value: lengthOfArray(object) }
  }
  if (shape === realm.shapes.unborn && !isBornWith(key)) return undefined
  return (shape.kind === 'String' ? ownOfString(unstow(object.slot0) as string, key) : undefined) ?? load(object, key)
}

/** The property that `object` has or inherits. It may be borrowed. */
export function findProperty(object: Obj | null, key: Key): Property | undefined {
  for (; object !== null; object = object.proto, tick()) {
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
    if (!isHole(element)) return hold(element)
  }
  const property = findProperty(object, key)
  if (property === undefined || (property.flags & ACCESSOR) === 0) return property?.value
  return property.value === undefined ? undefined : call(property.value, hold(receiver), [])
}

/** Beyond so many prototypes, a lookup must keep an eye on the clock. */
const NEAR_PROTOTYPES = 8

/** `get` through the name's cache. */
export function peekNamed(object: Obj, name: Name, receiver: Val): Val {
  for (let at: Obj | null = object, hops = 0; at !== null; at = at.proto) {
    const place = name.locate(at.shape)
    if (place >= 0) return unstow(readSlot(at, place >> 1))
    if (place === ASK || ++hops > NEAR_PROTOTYPES) return get(at, name.key, receiver)
  }
  return undefined
}

export function getNamed(object: Obj, name: Name): Val {
  return hold(peekNamed(object, name, object))
}

export type Wrapper = 'String' | 'Number' | 'Boolean' | 'Symbol'

export function wrapperOf(value: NonNullable<Primitive>): Wrapper {
  if (typeof value === 'string') return 'String'
  return typeof value === 'number' ? 'Number' : typeof value === 'boolean' ? 'Boolean' : 'Symbol'
}

export function prototypeOfPrimitive(value: NonNullable<Primitive>): Obj {
  return typeof value === 'string' ? realm.prototypes.String : realm.prototypes[wrapperOf(value)]
}

/** `getNamed` for a value that is neither null nor undefined. */
export function getNamedFrom(base: NonNullable<Val>, name: Name): Val {
  return hold(peekNamed(isObject(base) ? base : prototypeOfPrimitive(base), name, base))
}

export function unreadable(base: null | undefined, key: Val): Error {
  return typeError(`Cannot read properties of ${base}${isObject(key) ? '' : ` (reading '${show(key)}')`}`)
}

/** `get` for any value, which may be borrowed. */
export function getFrom(base: Val, key: Key): Val {
  if (isObject(base)) return get(base, key)
  if (isNullish(base)) throw unreadable(base, key)
  const own = typeof base === 'string' ? ownOfString(base, key) : undefined
  return own === undefined ? get(prototypeOfPrimitive(base), key, base) : own.value
}

function indicesOfString(wrapper: Obj): number[] {
  const { length } = unstow(wrapper.slot0) as string
  reserve(BYTES_PER_KEY * length)
  const indices: number[] = []
  for (; indices.length < length; tick()) indices.push(indices.length)
  return indices
}

/** Indices, rising, and then names and symbols in the order in which they were added. */
export function ownKeys(object: Obj, withSymbols = true): Key[] {
  const { kind } = shapeOf(object)
  const indices = kind === 'String' ? indicesOfString(object).concat(elementKeys(object)) : elementKeys(object)
  const names: Key[] = kind === 'String' || kind === 'Array' ? ['length'] : []
  const symbols: Sym[] = []
  const sorted = indices.length
  for (const key of namedKeys(object)) {
    if (typeof key === 'number') indices.push(key)
    else if (!isSymbol(key)) names.push(key)
    else if (withSymbols && !isPrivate(key)) symbols.push(key)
  }
  if (indices.length > sorted) indices.sort((a, b) => (tick(), a - b))
  return indices.length + symbols.length === 0 ? names : (indices as Key[]).concat(names, symbols)
}

export function isEnumerable(object: Obj, key: Key): boolean {
  tick()
  return ((getOwn(object, key)?.flags ?? 0) & ENUMERABLE) !== 0
}

/** The own enumerable keys that are not symbols. */
export function enumerableOwnKeys(object: Obj): Key[] {
  return ownKeys(object, false).filter((key) => isEnumerable(object, key))
}

/** Visits each of `keys` that is still an own, enumerable property when its turn comes. */
export function forEachOwn(object: Obj, keys: readonly Key[], visit: (key: Key, value: Val) => void): void {
  for (const key of keys) if (isEnumerable(object, key)) visit(key, get(object, key))
}

/** What `for-in` visits. A property hides the inherited one of its name, even if it is not enumerable itself. */
export function enumerableKeys(object: Obj): Key[] {
  const keys: Key[] = []
  const nearer: Obj[] = []
  for (let at: Obj | null = object; at !== null; nearer.push(at), at = at.proto, tick()) {
    for (const key of enumerableOwnKeys(at)) {
      if (!nearer.some((heir) => (tick(), getOwn(heir, key) !== undefined))) keys.push(key)
    }
  }
  return keys
}

export function inherits(object: Obj, prototype: Obj): boolean {
  for (let at = object.proto; at !== null; at = at.proto, tick()) if (realm.heap.same(at, prototype)) return true
  return false
}

/** The primitive inside a wrapper of that kind. */
export function unwrap(value: Val, kind: Wrapper): Val {
  return isObject(value) && kindOf(value) === kind ? unstow(value.slot0) : value
}

/** The value of a data property, found without running any script code. */
export function dataOf(property: Property | undefined): Val {
  return property === undefined || property.flags & ACCESSOR ? undefined : property.value
}
