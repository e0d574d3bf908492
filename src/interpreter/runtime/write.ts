// Defining, assigning and deleting properties.

import { sameValue, toNumber, toObject, typeOf } from './convert'
import { rangeError, show, typeError } from './failures'
import { tick } from './meter'
import { call } from './objects'
import { findProperty, forEachOwn, getOwn, isExtensible, ownKeys } from './read'
import { kindOf, realm } from './realm'
import { ABSENT, FIXED_LENGTH, type Name, NOT_EXTENSIBLE } from './shapes'
import {
  fillRow,
  lengthOfArray,
  namedKeys,
  overwriteSlot,
  readSlots,
  remove,
  rowKeysOf,
  shapeOf,
  store,
  toDictionary,
  truncateElements,
  writeSlot,
} from './storage'
import { isLong, replaceWithLong, setCell, stow } from './text'
import {
  ACCESSOR,
  CONFIGURABLE,
  DEFAULT,
  ENUMERABLE,
  isHole,
  isNullish,
  isObject,
  type Key,
  type Obj,
  type Property,
  type Stowed,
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
export type Refusal = string | undefined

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
  if (length !== toNumber(value)) throw rangeError('Invalid array length')
  return length
}

/** An element that cannot be deleted stops the array from shrinking past it. */
function resize(array: Obj, wanted: number): Refusal {
  let length = wanted
  if (wanted < lengthOfArray(array) && !shapeOf(array).plainIndices) {
    const doomed = namedKeys(array).filter((key) => typeof key === 'number' && key >= wanted) as number[]
    for (const key of doomed.sort((a, b) => (tick(), b - a))) {
      if (key >= length && !deleteOwn(array, key)) length = key + 1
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
  if ((current.flags & WRITABLE) === 0) return undefined
  const refusal = resize(array, next.value as number)
  if ((next.flags & WRITABLE) === 0) toDictionary(array, FIXED_LENGTH)
  return refusal
}

function add(object: Obj, key: Key, property: Property, verb: string): Refusal {
  const { kind, restrictions } = shapeOf(object)
  const grows = kind === 'Array' && typeof key === 'number' && key >= lengthOfArray(object)
  if (restrictions & NOT_EXTENSIBLE || (grows && restrictions & FIXED_LENGTH)) {
    return `Cannot ${verb} property ${show(key)}, object is not extensible`
  }
  if (grows) object.slot0 = key + 1
  store(object, key, property)
  return undefined
}

export function define(object: Obj, key: Key, change: Descriptor): Refusal {
  tick()
  if (key === 'length' && kindOf(object) === 'Array') return defineLength(object, change)
  const current = getOwn(object, key)
  const next = merge(current ?? { flags: 0, value: undefined }, change)
  if (current === undefined) return add(object, key, next, 'define')
  if (!mayBecome(current, next)) return `Cannot redefine property: ${show(key)}`
  if (isSame(current, next)) return undefined
  if (kindOf(object) === 'Module') return `Cannot redefine property: ${show(key)}`
  if (next.cell !== undefined) setCell(next.cell, next.value)
  store(object, key, next.flags & WRITABLE ? next : { ...next, cell: undefined })
  return undefined
}

/** Defines a property as a literal does, on an object that is still being made. */
export function defineFresh(object: Obj, key: Key, value: Val): void {
  add(object, key, { flags: DEFAULT, value }, 'define')
}

/** Defines a property with the default attributes, on an object that a script may have had its hands on. */
export function createProperty(object: Obj, key: Key, value: Val): Refusal {
  return define(object, key, { value, writable: true, enumerable: true, configurable: true })
}

/** What spreading into an object does. */
export function copyProperties(target: Obj, source: Val, except: readonly Key[] = []): Obj {
  if (isNullish(source)) return target
  const object = toObject(source)
  const row = except.length === 0 && target.shape === realm.shapes.empty.Object.id ? rowKeysOf(object) : null
  if (row !== null) return (fillRow(target, object.shape, readSlots(object, row.length)), target)
  const keys = ownKeys(object).filter((key) => !except.includes(key))
  forEachOwn(object, keys, (key, value) => defineFresh(target, key, value))
  return target
}

/** `defineFresh` for an element of an array that is long enough. */
export function initialiseAt(array: Obj, index: number, value: Val): void {
  const { elements } = array
  if (elements !== null && index === elements.length) elements.push(stow(value))
  else defineFresh(array, index, value)
}

function overwrite(object: Obj, key: Key, own: Property, value: Val): Refusal {
  if (own.cell !== undefined) setCell(own.cell, value)
  else if (key === 'length' && kindOf(object) === 'Array') return defineLength(object, { value })
  else store(object, key, { flags: own.flags, value })
  return undefined
}

/** The specification's [[Set]]: the property is looked for from `object`, and written to `receiver`. */
export function assign(object: Obj, key: Key, value: Val, receiver: Val = object): Refusal {
  const own = getOwn(object, key)
  const found = own ?? findProperty(object.proto, key)
  if (found !== undefined && found.flags & ACCESSOR) {
    if (found.setter === undefined)
      return `Cannot set property ${show(key)} of ${show(receiver)} which has only a getter`
    return void call(found.setter, receiver, [value])
  }
  const target = !isObject(receiver) ? undefined : receiver === object ? own : getOwn(receiver, key)
  if (isReadOnly(found) || isReadOnly(target) || kindOf(object) === 'Module') {
    return `Cannot assign to read only property '${show(key)}' of ${typeOf(receiver)} '${show(receiver)}'`
  }
  if (!isObject(receiver)) return `Cannot create property '${show(key)}' on ${typeOf(receiver)} '${show(receiver)}'`
  if (target === undefined) return add(receiver, key, { flags: DEFAULT, value }, 'add')
  return overwrite(receiver, key, target, value)
}

function isReadOnly(property: Property | undefined): boolean {
  return property !== undefined && (property.flags & WRITABLE) === 0
}

/** Whether a store to an index that the object lacks can do nothing but add an element. */
export function takesNewElements(object: Obj, index: number): boolean {
  const { all } = realm.shapes
  if (!all[object.shape].plainIndices) return false
  return !realm.hasGuardedIndices || findProperty(object.proto, index) === undefined
}

function replaceElementWithLong(elements: NonNullable<Obj['elements']>, index: number, string: string): void {
  replaceWithLong(string, elements.get(index), (text) => elements.set(index, text))
}

/** The common stores to an index: over an element, or just after the last. It runs no script code. */
export function trySetElement(object: Obj, index: number, value: Val): boolean {
  const { elements } = object
  const count = elements === null ? 0 : elements.length
  if (elements !== null && index < count) {
    if (isHole(elements.get(index)) && !takesNewElements(object, index)) return false
    if (isLong(value)) replaceElementWithLong(elements, index, value)
    else elements.set(index, value)
    return true
  }
  if (index > count || !takesNewElements(object, index)) return false
  if (kindOf(object) === 'Array' && index >= lengthOfArray(object)) object.slot0 = index + 1
  ;(elements ?? (object.elements = realm.heap.list<Stowed>())).push(stow(value))
  return true
}

export function unwritable(base: null | undefined, key: Val): Error {
  return typeError(`Cannot set properties of ${base}${isObject(key) ? '' : ` (setting '${show(key)}')`}`)
}

export function set(base: Val, key: Key, value: Val, strict = true): void {
  if (typeof key === 'number' && isObject(base) && trySetElement(base, key, value)) return
  if (isNullish(base)) throw unwritable(base, key)
  const refusal = assign(toObject(base), key, value, base)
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
  writeSlot(object, to.size - 1, stow(value))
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
  for (let at = object.proto; at !== null; at = at.proto, tick()) {
    const inherited = name.locate(at.shape)
    if (inherited >= 0 && inherited & 1) break
    if (inherited !== ABSENT) return false
  }
  return addNamed(object, name, value)
}

function undeletable(object: Obj, key: Key): string {
  return `Cannot delete property '${show(key)}' of ${show(object)}`
}

function deleteOwn(object: Obj, key: Key): boolean {
  tick()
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

/** Takes the attributes away from every property, and lets no more be added. */
export function restrict(object: Obj, attributes: number): Obj {
  preventExtensions(object)
  for (const key of ownKeys(object)) {
    const isWritable = ((getOwn(object, key) as Property).flags & attributes & WRITABLE) !== 0
    insist(define(object, key, isWritable ? { configurable: false, writable: false } : { configurable: false }))
  }
  return object
}

export function setPrototype(object: Obj, proto: Obj | null): Refusal {
  if (sameValue(object.proto, proto)) return undefined
  if (sameValue(object, realm.prototypes.Object)) {
    return "Immutable prototype object 'Object.prototype' cannot have their prototype set"
  }
  if (!isExtensible(object)) return `${show(object)} is not extensible`
  for (let at = proto; at !== null; at = at.proto, tick()) if (sameValue(at, object)) return 'Cyclic __proto__ value'
  object.proto = proto
  return undefined
}
