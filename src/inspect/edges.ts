// The heap as its user sees it: objects, joined by references that have names.
//
// A walk reads raw memory. It makes no handle, changes no count and runs no slice, so nothing moves or dies under it.
// Whatever a living object holds a count on is alive too.

import { cutShort } from '../lifetime/text'
import { ACYCLIC, LIST_GROUP, RECORD_GROUP, SET_GROUP } from '../lifetime/type-graph'
import { pageOf } from '../memory/arena'
import {
  CHUNK_ABOVE,
  CHUNK_BELOW,
  CHUNK_FIRST,
  CHUNK_MASK,
  HEADER_WORDS,
  PAGE_GROUP,
  TAG,
  TAG_BIGINT,
  TAG_OBJECT,
  TAG_STRING,
  TOP,
} from '../memory/layout'
import { roundUpToEven } from '../memory/shapes'
import type { Retainer } from '../types'
import type { Body } from '../kinds/closure'
import { ANY, CODECS, type Field, REFERENCE, WEAK } from '../kinds/struct/fields'
import { isPacked, itemSlot, LENGTH, listItems } from '../storage/list-items'
import { keyListOf, placeSlot, spillOf, tableOf } from '../storage/record-slots'
import { ROOT, START } from '../storage/vector'
import { keyCount, keySlot } from '../values/key-lists'
import type { Kind, Store } from '../values/store'
import type { Struct } from '../kinds/struct/struct'
import { VALUE } from '../storage/table'
import { isWeaklyAlive } from '../kinds/weak'
import { countedAt, refsOf, valuesOf } from './slots'

export type Holder = 'root' | 'scope' | 'async scope'
export type Via = Exclude<Retainer['via'], Holder> | 'weak'

/** A field's or capture's name, an index, or for a 'key' or 'value' the slot of the entry's key. See `nameOf`. */
export type Label = string | number

export interface Visitor {
  /** `tag` says whether the target is an object, a string or a bigint. */
  edge(target: number, tag: number, via: Via, label: Label): void
  /** Says whether to walk a segment as a part of its owner. Copies share segments, so it may be met many times. */
  enter(segment: number, firstIndex: number): boolean
}

/** A name or a string is cut to this many code units. */
const MOST_TEXT = 1024

export function textAt(store: Store, string: number): string {
  return cutShort(store.strings.head(string, MOST_TEXT + 1), MOST_TEXT)
}

/** The kind of an object, or `undefined` for storage, which has none. */
export function kindOf(store: Store, address: number): Kind | undefined {
  return store.kindAt(address)
}

/** Storage outlives its container when a scope keeps what `clear` took out. */
export function typeNameOf(store: Store, address: number): string {
  return kindOf(store, address)?.name ?? '(storage)'
}

/** A key that is neither a string nor a number is described in words. */
export function nameOf(store: Store, via: Via, label: Label): string | number {
  if (via !== 'key' && via !== 'value') return label
  const { mem } = store
  const slot = label as number
  const tag = mem[slot + TAG]
  if (tag === TAG_STRING) return textAt(store, mem[slot])
  if (tag === TAG_OBJECT) return `${typeNameOf(store, mem[slot])} @${mem[slot]}`
  if (tag === TAG_BIGINT && store.strings.lengthOf(mem[slot]) > MOST_TEXT / 2) return '(a long bigint)'
  const key = store.readPrimitive(slot) as Exclude<ReturnType<Store['readPrimitive']>, object>
  if (typeof key === 'number' && mem[pageOf(slot) + PAGE_GROUP] !== RECORD_GROUP) return key
  return tag === TAG_BIGINT ? `${key}n` : String(key)
}

export function captureNamesOf(store: Store, closure: number): string[] {
  return (store.watches.payloads.get(closure) as Body).names
}

/** The target of a weak field, or 0. */
export function weakTargetAt(store: Store, slot: number): number {
  const target = store.mem[slot]
  return target !== 0 && isWeaklyAlive(store, target, store.mem[slot + 1]) ? target : 0
}

function walkValue(mem: Int32Array, slot: number, visitor: Visitor, via: Via, label: Label): void {
  if (countedAt(mem, slot) !== 0) visitor.edge(mem[slot], mem[slot + TAG], via, label)
}

function walkField(store: Store, address: number, { name, codec, offset }: Field, visitor: Visitor): void {
  const { mem } = store
  const slot = address + offset
  if (mem[slot] === 0) return
  if (codec === REFERENCE) visitor.edge(mem[slot], TAG_OBJECT, 'field', name)
  else if (codec === CODECS.string) visitor.edge(mem[slot], TAG_STRING, 'field', name)
  else if (codec === ANY) walkValue(mem, slot, visitor, 'field', name)
  else if (codec === WEAK && weakTargetAt(store, slot) !== 0) visitor.edge(mem[slot], TAG_OBJECT, 'weak', name)
}

/** How many of a list's items each child of a branch has room for. */
function spanBelow(mem: Int32Array, branch: number): number {
  const child = mem.subarray(branch + HEADER_WORDS, branch + HEADER_WORDS + refsOf(mem, branch)).find(Boolean) ?? 0
  return child === 0 || refsOf(mem, child) === 0 ? listItems.leafMask + 1 : refsOf(mem, child) * spanBelow(mem, child)
}

/** A container and a branch hold segments, and a leaf holds values. A table's index is a tree with no values in it. */
function walkContents(mem: Int32Array, address: number, visitor: Visitor, firstIndex: number): void {
  const start = address + HEADER_WORDS
  const group = mem[pageOf(address) + PAGE_GROUP]
  const isList = group === LIST_GROUP
  const refs = refsOf(mem, address)
  const span = isList && refs > 1 ? spanBelow(mem, address) : 0
  for (let child = 0; child < refs; child++) {
    const segment = mem[start + child]
    const first = firstIndex + child * span
    if (segment !== 0 && visitor.enter(segment, first)) walkContents(mem, segment, visitor, first)
  }

  const firstValue = roundUpToEven(start + refs)
  const end = firstValue + 2 * valuesOf(mem, address)
  if (isList) {
    for (let slot = firstValue; slot < end; slot += 2) walkValue(mem, slot, visitor, 'index', firstIndex++)
    return
  }
  if (group === ACYCLIC || group === SET_GROUP) {
    for (let key = firstValue; key < end; key += 2) walkValue(mem, key, visitor, 'key', key) // a key list, or a set
    return
  }
  for (let entry = firstValue; entry < end; entry += 2 * VALUE) {
    walkValue(mem, entry, visitor, 'key', entry)
    walkValue(mem, entry + VALUE, visitor, 'value', entry)
  }
}

function walkSegment(mem: Int32Array, segment: number, visitor: Visitor, firstIndex = 0): void {
  if (segment !== 0 && visitor.enter(segment, firstIndex)) walkContents(mem, segment, visitor, firstIndex)
}

function walkList(mem: Int32Array, list: number, visitor: Visitor): void {
  if (!isPacked(mem, list)) return walkSegment(mem, mem[list + ROOT], visitor, 0 - mem[list + START])
  for (let index = 0; index < mem[list + LENGTH]; index++) {
    walkValue(mem, itemSlot(mem, list, index), visitor, 'index', index)
  }
}

/** A spill has no other owner, and its values take their names from the record, so it is walked as a part of it. */
function walkRecord(mem: Int32Array, record: number, visitor: Visitor): void {
  const keys = keyListOf(mem, record)
  const spill = spillOf(mem, record)
  walkSegment(mem, keys, visitor)
  if (spill !== 0) visitor.enter(spill, 0)
  for (let place = 0; place < keyCount(mem, keys); place++) {
    walkValue(mem, placeSlot(mem, record, place), visitor, 'value', keySlot(keys, place))
  }
  walkSegment(mem, tableOf(mem, record), visitor)
}

/** Visits the references of a living object, or of a segment whose first item has that index in its list. */
export function walk(store: Store, address: number, visitor: Visitor, firstIndex = 0): void {
  const kind = kindOf(store, address)
  if (kind?.family === 'struct') {
    for (const field of (kind as Struct).fields) walkField(store, address, field, visitor)
  } else if (kind?.family === 'closure') {
    captureNamesOf(store, address).forEach((name, index) => {
      walkValue(store.mem, address + HEADER_WORDS + 2 * index, visitor, 'capture', name)
    })
  } else if (kind?.family === 'list') {
    walkList(store.mem, address, visitor)
  } else if (kind?.family === 'record') {
    walkRecord(store.mem, address, visitor)
  } else {
    walkContents(store.mem, address, visitor, firstIndex)
  }
}

function eachEntry(mem: Int32Array, top: number, visit: (address: number, place: number) => void): void {
  let place = 0
  while (top !== 0) {
    const chunk = top & ~CHUNK_MASK
    for (let entry = chunk + CHUNK_FIRST; entry < top; entry++) if (mem[entry] !== 0) visit(mem[entry], place++)
    top = mem[chunk + CHUNK_BELOW] === 0 ? 0 : mem[chunk + CHUNK_BELOW] + CHUNK_ABOVE
  }
}

export const HOLDERS: readonly Holder[] = ['root', 'scope', 'async scope']

/** Visits each count that is held from outside the heap. A root's `place` is its place in the table of roots. */
export function eachHeld(store: Store, holder: Holder, visit: (address: number, place: number) => void): void {
  const { mem, roots, scopes } = store
  if (holder === 'root') roots.addresses.forEach((address, place) => address > 0 && visit(address, place))
  else if (holder === 'scope') eachEntry(mem, mem[TOP], visit)
  else for (const stack of scopes.async.stacks) eachEntry(mem, stack.top, visit)
}
