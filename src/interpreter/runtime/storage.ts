// Where an object's own properties are kept. Nothing here checks attributes or runs script code.
//
// An index is among the elements or in the dictionary, never both. The host's stack can overflow at any call, so a
// change of shape always comes after the writes that it describes.

import type { HeapList, HeapMap, Value } from 'refheap'
import type { Cell } from 'refheap/env'

import { reserve, spend, tick } from './meter'
import { codeOf, hold, kindOf, realm } from './realm'
import { type NamedKey, type Shape, VIEWED } from './shapes'
import { isLong, peekCell, replaceWithLong, stow, unstow } from './text'
import {
  ACCESSOR,
  DEFAULT,
  HIDDEN,
  HOLE,
  isHole,
  type Key,
  keyOf,
  type Obj,
  type Property,
  type Stowed,
  type Val,
  WRITABLE,
} from './values'
import { forEachViewedKey, isViewed, viewedLength, viewedProperty } from './views'

export const INLINE_SLOTS = 4
/** How many holes a store may add to the elements: in general, and within the length that an array already has. */
const WIDEST_GAP = 128
const WIDEST_PLANNED_GAP = 1 << 16
/** What the host needs for a key in a list of them. */
export const BYTES_PER_KEY = 16

export function readSlot(object: Obj, slot: number): Value {
  if (slot === 0) return object.slot0
  if (slot === 1) return object.slot1
  if (slot === 2) return object.slot2
  if (slot === 3) return object.slot3
  return (object.rest as HeapList).get(slot - INLINE_SLOTS)
}

/** The slot may be the first unused one. */
export function writeSlot(object: Obj, slot: number, content: Value): void {
  if (slot === 0) object.slot0 = content
  else if (slot === 1) object.slot1 = content
  else if (slot === 2) object.slot2 = content
  else if (slot === 3) object.slot3 = content
  else writeLaterSlot(object, slot - INLINE_SLOTS, content)
}

function writeLaterSlot(object: Obj, index: number, content: Value): void {
  const rest = (object.rest ??= realm.heap.list()) as HeapList
  if (index < rest.length) rest.set(index, content)
  else rest.push(content)
}

/** The keys of the object's slots, if it is a row and has nothing else. */
export function rowKeysOf(object: Obj): readonly string[] | null {
  return object.elements === null ? realm.shapes.all[object.shape].rowKeys : null
}

/** What the first slots of an object hold, borrowed. */
export function readSlots(object: Obj, count: number): Value[] {
  const contents: Value[] = [object.slot0, object.slot1, object.slot2, object.slot3]
  if (count <= INLINE_SLOTS) return contents.slice(0, count)
  const rest = object.rest as HeapList
  for (let index = 0; index < count - INLINE_SLOTS; index++) contents.push(rest.get(index))
  return contents
}

/** Gives an object that has no properties yet all those of a shape. */
export function fillRow(object: Obj, shape: number, contents: readonly Value[]): void {
  if (contents.length > INLINE_SLOTS) object.rest = realm.heap.list(contents.slice(INLINE_SLOTS))
  object.slot0 = contents[0]
  object.slot1 = contents[1]
  object.slot2 = contents[2]
  object.slot3 = contents[3]
  object.shape = shape
}

export function overwriteSlot(object: Obj, slot: number, value: Val): void {
  if (isLong(value)) overwriteWithLong(object, slot, value)
  else writeSlot(object, slot, value)
}

function overwriteWithLong(object: Obj, slot: number, string: string): void {
  replaceWithLong(string, readSlot(object, slot), (text) => writeSlot(object, slot, text))
}

export function lengthOfArray(array: Obj): number {
  return (array.slot0 as number | undefined) ?? viewedLength(array)
}

function dictionaryOf(object: Obj): HeapMap<Key, Value> {
  return object.rest as HeapMap<Key, Value>
}

/** Most functions are only ever called. Waiting also spares them the cycle through `prototype.constructor`. */
function giveBirth(callable: Obj): Shape {
  const { length, name, instances } = codeOf(callable)
  const { shapes, prototypes } = realm
  const shape = instances === undefined ? shapes.newFunction : shapes.newConstructor
  callable.slot0 = length
  callable.slot1 = stow(name)
  if (instances !== undefined) {
    const prototype = realm.object('Object', prototypes[instances])
    if (instances === 'Object') store(prototype, 'constructor', { flags: HIDDEN, value: callable })
    callable.slot2 = prototype
  }
  callable.shape = shape.id
  return shape
}

/** Most scripts use few built-ins. The properties are made on a stand-in, so that a throw leaves the object as it was. */
function populate(object: Obj, { kind, size, populate: fill }: Shape): Shape {
  const standIn = realm.object(kind, null)
  fill?.(standIn)
  for (let slot = size; slot < INLINE_SLOTS; slot++) writeSlot(object, slot, readSlot(standIn, slot))
  object.rest = standIn.rest
  return realm.shapes.all[(object.shape = standIn.shape)]
}

export function shapeOf(object: Obj): Shape {
  const { all, unborn } = realm.shapes
  const shape = all[object.shape]
  if (shape.populate !== undefined) return populate(object, shape)
  return shape === unborn ? giveBirth(object) : shape
}

function encode({ flags, value, setter, cell }: Property, inDictionary: boolean): Value {
  const isBare = inDictionary ? flags === DEFAULT && cell === undefined : (flags & ACCESSOR) === 0
  return isBare ? stow(value) : realm.types.special.create({ flags, value: cell ?? stow(value), setter })
}

function decode(content: Value, flags: number): Property {
  if (!realm.types.special.is(content)) return { flags, value: hold(unstow(content)) }
  const { value } = content
  if (realm.cells.is(value)) {
    return { flags: content.flags, value: hold(peekCell(value)), cell: realm.heap.own<Cell>(value) }
  }
  return { flags: content.flags, value: hold(unstow(value)), setter: hold(content.setter) ?? undefined }
}

/** Makes the object a dictionary if it is not one, and adds the restrictions. */
export function toDictionary(object: Obj, restrictions = 0): HeapMap<Key, Value> {
  const shape = shapeOf(object)
  const next = realm.shapes.dictionary(shape.kind, shape.restrictions | restrictions)
  if (shape.table !== undefined) {
    const dictionary = realm.heap.map<Key, Value>()
    for (const [key, { slot, flags }] of shape.entries()) {
      dictionary.set(key, encode(decode(readSlot(object, slot), flags), true))
    }
    object.rest = dictionary
  }
  object.shape = next.id
  for (let slot = next.size; slot < Math.min(shape.size, INLINE_SLOTS); slot++) writeSlot(object, slot, undefined)
  return dictionaryOf(object)
}

/** The result is borrowed. */
export function peekElement(object: Obj, index: number): Val {
  const { elements } = object
  return elements !== null && index < elements.length ? unstow(elements.get(index)) : HOLE
}

export function load(object: Obj, key: Key): Property | undefined {
  if (typeof key === 'number') {
    const element = peekElement(object, key)
    if (!isHole(element)) return { flags: DEFAULT, value: hold(element) }
    if (realm.shapes.all[object.shape].table !== undefined) return undefined
  }
  const shape = shapeOf(object)
  if (shape.table !== undefined) {
    const entry = shape.find(key as NamedKey)
    return entry && decode(readSlot(object, entry.slot), entry.flags)
  }
  if (isLong(key)) spend(key.length)
  if (shape.restrictions & VIEWED) return viewedProperty(object, key)
  const dictionary = dictionaryOf(object)
  const content = dictionary.get(key)
  return content !== undefined || dictionary.has(key) ? decode(content, DEFAULT) : undefined
}

function storeElement(object: Obj, shape: Shape, index: number, value: Val): boolean {
  if (shape.table === undefined && dictionaryOf(object).has(index)) return false
  const isPlanned = shape.kind === 'Array' && index < lengthOfArray(object) - 1
  const gap = index - (object.elements?.length ?? 0)
  if (gap > (isPlanned ? WIDEST_PLANNED_GAP : WIDEST_GAP)) return false
  const elements = (object.elements ??= realm.heap.list<Stowed>())
  for (; elements.length < index; tick()) elements.push(HOLE)
  if (gap < 0) elements.set(index, stow(value))
  else elements.push(stow(value))
  return true
}

function storeInSlot(object: Obj, shape: Shape, key: NamedKey, property: Property): boolean {
  const entry = shape.find(key)
  if (entry !== undefined) {
    if (entry.flags === property.flags) writeSlot(object, entry.slot, encode(property, false))
    return entry.flags === property.flags
  }
  const next = realm.shapes.extend(shape, key, property.flags)
  if (next === undefined) return false
  writeSlot(object, shape.size, encode(property, false))
  object.shape = next.id
  return true
}

function removeElement(object: Obj, index: number): void {
  const { elements } = object
  if (elements !== null && index < elements.length) elements.set(index, HOLE)
}

/** Adds a property or replaces it. */
export function store(object: Obj, key: Key, property: Property): void {
  const shape = shapeOf(object)
  if (typeof key !== 'number') {
    if (storeInSlot(object, shape, key, property)) return
  } else if (property.flags === DEFAULT && property.cell === undefined) {
    if (storeElement(object, shape, key, property.value)) return
  } else if ((property.flags & WRITABLE) === 0) {
    realm.hasGuardedIndices = true
  }
  const dictionary = shape.table === undefined ? dictionaryOf(object) : toDictionary(object)
  dictionary.set(key, encode(property, true))
  if (typeof key === 'number') removeElement(object, key)
}

/** The property must exist. */
export function remove(object: Obj, key: Key): void {
  if (typeof key === 'number' && !isHole(peekElement(object, key))) removeElement(object, key)
  else toDictionary(object).delete(key)
}

export function truncateElements(object: Obj, length: number): void {
  const { elements } = object
  if (elements === null) return
  if (length === 0) elements.clear()
  for (; elements.length > length; tick()) elements.pop()
}

/** The keys that are not among the elements, in the order in which they were added. */
export function namedKeys(object: Obj): readonly Key[] {
  const shape = shapeOf(object)
  if (shape.table !== undefined) return shape.rowKeys ?? shape.entries().map(([key]) => key)
  const keys: Key[] = []
  const add = (key: Key): void => {
    const length = typeof key === 'string' ? key.length : 0
    spend(length)
    reserve(BYTES_PER_KEY + length)
    keys.push(key)
  }
  if (shape.restrictions & VIEWED) forEachViewedKey(object, (key) => add(keyOf(key)))
  else for (const key of dictionaryOf(object).keys()) add(key)
  return keys
}

export function elementKeys(object: Obj): number[] {
  const keys: number[] = []
  const { elements } = object
  const count = elements?.length ?? (isViewed(object) && kindOf(object) === 'Array' ? viewedLength(object) : 0)
  reserve((BYTES_PER_KEY / 2) * count)
  for (let index = 0; index < count; index++, tick()) if (!isHole(elements?.get(index))) keys.push(index)
  return keys
}

/** An array's elements, if they are all that it has or inherits by index: then it can be handled as a list. */
export function denseElements(array: Obj): NonNullable<Obj['elements']> | undefined {
  const { all } = realm.shapes
  const { kind, plainIndices } = all[array.shape]
  if (kind !== 'Array' || !plainIndices) return undefined
  for (let at = array.proto; at !== null; at = at.proto, tick()) {
    if (at.elements !== null || !all[at.shape].plainIndices) return undefined
  }
  const elements = (array.elements ??= realm.heap.list<Stowed>())
  return elements.length === lengthOfArray(array) ? elements : undefined
}
