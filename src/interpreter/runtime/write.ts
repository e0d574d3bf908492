// Defining, assigning and deleting properties.

import { sameValue, toNumber, toObject } from './convert'
import { failure, show, typeError } from './failures'
import { call } from './objects'
import { findProperty, getOwn, isExtensible } from './read'
import { kindOf, realm } from './realm'
import { ABSENT, FIXED_LENGTH, type Name, NOT_EXTENSIBLE } from './shapes'
import {
  lengthOfArray,
  namedKeys,
  overwriteSlot,
  remove,
  shapeOf,
  store,
  toDictionary,
  truncateElements,
  writeSlot,
} from './storage'
import { isLong, pack, packLong, setCell } from './text'
import {
  ACCESSOR,
  CONFIGURABLE,
  DEFAULT,
  ENUMERABLE,
  isNullish,
  isObject,
  type Key,
  type Obj,
  type Packed,
  type Property,
  type Val,
  WRITABLE,
} from './values'

/** A field that is absent leaves that part of the property as it is. */
export interface Descriptor {
  value?: Val
  writable?: boolean
  get?: Obj | undefined
  set?: Obj | undefined
  enumerable?: boolean
  configurable?: boolean
}

/** Why a change was refused, or nothing if it was made. */
type Refusal = string | undefined

export function insist(refusal: Refusal): void {
  if (refusal !== undefined) throw typeError(refusal)
}

function withFlag(flags: number, flag: number, wanted: boolean | undefined): number {
  return wanted === undefined ? flags : wanted ? flags | flag : flags & ~flag
}

function merge(current: Property, change: Descriptor): Property {
  const wasAccessor = (current.flags & ACCESSOR) !== 0
  const isAccessor = 'get' in change || 'set' in change || (wasAccessor && !('value' in change || 'writable' in change))
  const kept: Property =
    isAccessor === wasAccessor ? current : { flags: current.flags & (ENUMERABLE | CONFIGURABLE), value: undefined }
  let flags = withFlag(kept.flags, ACCESSOR, isAccessor)
  flags = withFlag(flags, WRITABLE, change.writable)
  flags = withFlag(flags, ENUMERABLE, change.enumerable)
  flags = withFlag(flags, CONFIGURABLE, change.configurable)
  const value = 'value' in change ? change.value : 'get' in change ? change.get : kept.value
  return { flags, value, setter: 'set' in change ? change.set : kept.setter, cell: kept.cell }
}

function isSame(a: Property, b: Property): boolean {
  return a.flags === b.flags && sameValue(a.value, b.value) && sameValue(a.setter, b.setter)
}

function mayBecome(current: Property, next: Property): boolean {
  if (current.flags & CONFIGURABLE) return true
  return current.flags & WRITABLE ? (next.flags | WRITABLE) === current.flags : isSame(current, next)
}

export function toArrayLength(value: Val): number {
  const length = toNumber(value) >>> 0
  if (length !== toNumber(value)) throw failure('RangeError', 'Invalid array length')
  return length
}

/** An element that cannot be deleted stops the array from shrinking past it. */
function resize(array: Obj, wanted: number): Refusal {
  let length = wanted
  if (wanted < lengthOfArray(array) && !shapeOf(array).plainIndices) {
    for (const key of namedKeys(array).reverse()) {
      if (typeof key === 'number' && key >= length && !deleteOwn(array, key)) length = key + 1
    }
  }
  truncateElements(array, length)
  array.slot0 = length
  return length === wanted ? undefined : undeletable(array, length - 1)
}

function defineLength(array: Obj, change: Descriptor): Refusal {
  if ('value' in change) change = { ...change, value: toArrayLength(change.value) }
  const current = getOwn(array, 'length') as Property
  const next = merge(current, change)
  if (!mayBecome(current, next)) return 'Cannot redefine property: length'
  const refusal = resize(array, next.value as number)
  if ((next.flags & WRITABLE) === 0) toDictionary(array, FIXED_LENGTH)
  return refusal
}

function add(object: Obj, key: Key, property: Property, verb: string): Refusal {
  const { kind, restrictions } = shapeOf(object)
  const grows = kind === 'Array' && typeof key === 'number' && key >= lengthOfArray(object)
  if (restrictions & NOT_EXTENSIBLE || (grows && restrictions & FIXED_LENGTH)) {
    return `Cannot ${verb} property ${key}, object is not extensible`
  }
  if (grows) object.slot0 = key + 1
  store(object, key, property)
  return undefined
}

export function define(object: Obj, key: Key, change: Descriptor): Refusal {
  if (key === 'length' && kindOf(object) === 'Array') return defineLength(object, change)
  const current = getOwn(object, key)
  const next = merge(current ?? { flags: 0, value: undefined }, change)
  if (current === undefined) return add(object, key, next, 'define')
  if (!mayBecome(current, next)) return `Cannot redefine property: ${key}`
  if (isSame(current, next)) return undefined
  if (next.cell !== undefined) setCell(next.cell, next.value)
  store(object, key, next.flags & WRITABLE ? next : { ...next, cell: undefined })
  return undefined
}

/** Defines a property as a literal does, on an object that is still being made. */
export function defineFresh(object: Obj, key: Key, value: Val): void {
  add(object, key, { flags: DEFAULT, value }, 'define')
}

/** The same for an element of an array that is long enough. */
export function initialiseAt(array: Obj, index: number, value: Val): void {
  const { elements } = array
  if (elements !== null && index === elements.length) elements.push(pack(value))
  else defineFresh(array, index, value)
}

function assign(base: NonNullable<Val>, key: Key, value: Val): Refusal {
  const object = toObject(base)
  const own = getOwn(object, key)
  const found = own ?? findProperty(object.proto, key)
  if (found !== undefined && found.flags & ACCESSOR) {
    if (found.setter === undefined) return `Cannot set property ${key} of ${show(base)} which has only a getter`
    call(found.setter, base, [value])
  } else if (found !== undefined && (found.flags & WRITABLE) === 0) {
    return `Cannot assign to read only property '${key}' of ${typeof base} '${show(base)}'`
  } else if (!isObject(base)) {
    return `Cannot create property '${key}' on ${typeof base} '${base}'`
  } else if (own === undefined) {
    return add(object, key, { flags: DEFAULT, value }, 'add')
  } else if (own.cell !== undefined) {
    setCell(own.cell, value)
  } else if (key === 'length' && kindOf(object) === 'Array') {
    return defineLength(object, { value })
  } else {
    store(object, key, { flags: own.flags, value })
  }
  return undefined
}

/** Whether a store to an index that the object lacks can do nothing but add an element. */
function takesNewElements(object: Obj, index: number): boolean {
  const { all, unborn } = realm.shapes
  if (!all[object.shape].plainIndices || object.shape === unborn.id) return false
  for (let at = object.proto; at !== null; at = at.proto) {
    if (!all[at.shape].plainIndices && getOwn(at, index) !== undefined) return false
  }
  return true
}

/** The common stores to an index: over an element, or just after the last. */
function setElement(object: Obj, index: number, value: Val): boolean {
  const { elements } = object
  const count = elements === null ? 0 : elements.length
  if (elements !== null && index < count) {
    const old = elements.get(index)
    if (typeof old === 'bigint') return false
    elements.set(index, isLong(value) ? packLong(value, old) : value)
    return true
  }
  if (index > count || !takesNewElements(object, index)) return false
  if (kindOf(object) === 'Array' && index >= lengthOfArray(object)) object.slot0 = index + 1
  ;(elements ?? (object.elements = realm.heap.list<Packed>())).push(pack(value))
  return true
}

export function unwritable(base: null | undefined, key: Val): Error {
  return typeError(`Cannot set properties of ${base}${isObject(key) ? '' : ` (setting '${key}')`}`)
}

export function set(base: Val, key: Key, value: Val, strict = true): void {
  if (typeof key === 'number' && isObject(base) && setElement(base, key, value)) return
  if (isNullish(base)) throw unwritable(base, key)
  const refusal = assign(base, key, value)
  if (strict) insist(refusal)
}

/** Adds a property that the object is known to lack, if its shape can take one. The value may be borrowed. */
export function addNamed(object: Obj, name: Name, value: Val): boolean {
  const from = object.shape
  if (name.from !== from) {
    const { shapes } = realm
    name.to = from === shapes.unborn.id ? undefined : shapes.extend(shapes.all[from], name.key, DEFAULT)
    name.from = from
  }
  const { to } = name
  if (to === undefined) return false
  writeSlot(object, to.size - 1, pack(value))
  object.shape = to.id
  return true
}

/** `set` through the name's cache, where that is enough. It runs no script code, so its arguments may be borrowed. */
export function trySetNamed(object: Obj, name: Name, value: Val): boolean {
  const place = name.locate(object.shape)
  if (place >= 0) {
    if (place & 1) overwriteSlot(object, place >> 1, value)
    return (place & 1) !== 0
  }
  if (place !== ABSENT) return false
  for (let at = object.proto; at !== null; at = at.proto) {
    const inherited = name.locate(at.shape)
    if (inherited >= 0 && inherited & 1) break
    if (inherited !== ABSENT) return false
  }
  return addNamed(object, name, value)
}

function undeletable(object: Obj, key: Key): string {
  return `Cannot delete property '${key}' of ${show(object)}`
}

function deleteOwn(object: Obj, key: Key): boolean {
  const own = getOwn(object, key)
  if (own === undefined) return true
  if (own.flags & CONFIGURABLE) remove(object, key)
  return (own.flags & CONFIGURABLE) !== 0
}

export function deleteProperty(object: Obj, key: Key, strict = true): boolean {
  const deleted = deleteOwn(object, key)
  if (!deleted && strict) throw typeError(undeletable(object, key))
  return deleted
}

export function preventExtensions(object: Obj): void {
  toDictionary(object, NOT_EXTENSIBLE)
}

export function setPrototype(object: Obj, proto: Obj | null): void {
  if (sameValue(object.proto, proto)) return
  if (sameValue(object, realm.prototypes.Object)) {
    throw typeError("Immutable prototype object 'Object.prototype' cannot have their prototype set")
  }
  if (!isExtensible(object)) throw typeError(`${show(object)} is not extensible`)
  for (let at = proto; at !== null; at = at.proto) if (sameValue(at, object)) throw typeError('Cyclic __proto__ value')
  object.proto = proto
}
