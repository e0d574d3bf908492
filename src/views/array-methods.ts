// The methods that the view of a list has in place of an array's own. Those that change it must be whole or not at all,
// and those that search it must compare by object. The rest of Array.prototype works through the traps as it is.

import type { List } from '../kinds/list'
import { splice } from '../kinds/list-splice'
import { ADDRESS, assertFunction, handleBehind, isHandle, type Ref, VIEWED } from '../lifetime/handle'
import { TAG_OBJECT } from '../memory/layout'
import { readerOf } from '../reader/index'
import { pushAgain } from '../transfer/builder'
import { toJS } from '../transfer/to-js'
import type { Value } from '../types'
import type { Store } from '../values/store'
import { couldHold, storeFor, storing, type View, ViewIterator, viewOf } from './core'

function integerOf(value: unknown): number {
  return Math.trunc(value as number) || 0
}

/** A position as an array takes it: a negative one counts from the end, and any is clamped. */
function positionOf(value: unknown, length: number, otherwise = 0): number {
  const index = value === undefined ? otherwise : integerOf(value)
  return index < 0 ? Math.max(length + index, 0) : Math.min(index, length)
}

/** The first index from `start`, going by `step`, whose item is `===` to the value. */
function search(list: List, value: unknown, start: number, step: 1 | -1, findsNaN = false): number {
  if (!couldHold(list, value)) return -1
  const reader = readerOf(list)
  const sought = handleBehind(value)
  const object = isHandle(sought) ? reader.addressOf(sought) : 0
  const address = reader.addressOf(list)
  const seeksNaN = findsNaN && Number.isNaN(sought)
  for (let index = start; index >= 0 && index < reader.lengthOf(address); index += step) {
    const cell = reader.item(address, index)
    if (reader.objectAt(cell) !== object) continue
    const item = object === 0 ? reader.primitiveAt(cell) : sought
    if (item === sought || (seeksNaN && Number.isNaN(item))) return index
  }
  return -1
}

/** Plain copies of the items that `remove` takes out. They are made afterwards, since an item may reach its list. */
function takeOut(list: List, start: number, count: number, remove: (store: Store) => unknown): unknown[] {
  const store = storeFor(list)
  return store.valueStacks.during((held) => {
    const items: Value[] = []
    for (let index = start; index < start + count; index++) items.push(list.get(index))
    for (const item of items) if (isHandle(item)) pushAgain(store, held, item[ADDRESS], TAG_OBJECT)
    remove(store)
    return items.map((item) => toJS(store, item))
  })
}

/** Gives `use` a new list of a part of the items, for the length of the call. */
function withSlice<R>(store: Store, list: List, start: number, end: number, use: (part: List) => R): R {
  const part = list.slice(start, end)
  try {
    return use(part)
  } finally {
    store.release(part)
  }
}

function byText(a: unknown, b: unknown): number {
  const [first, second] = [String(a), String(b)]
  return first < second ? -1 : first > second ? 1 : 0
}

type Method = (list: List, args: unknown[], view: View) => unknown

const READERS: Record<string, Method> = {
  values: (list) => new ViewIterator(readerOf(list), list[Symbol.iterator]()),
  indexOf: (list, [value, from]) => search(list, value, positionOf(from, list.length), 1),
  includes: (list, [value, from]) => search(list, value, positionOf(from, list.length), 1, true) >= 0,
  lastIndexOf(list, args) {
    const from = args.length > 1 ? integerOf(args[1]) : -1
    return search(list, args[0], from < 0 ? list.length + from : Math.min(from, list.length - 1), -1)
  },
}

const WRITERS: Record<string, Method> = {
  push(list, items) {
    const store = storeFor(list)
    if (items.length === 1) return storing(store, items[0], (item) => list.push(item))
    return storing(store, items, (added: List) => splice(list, Infinity, 0, added))
  },

  unshift(list, items) {
    const store = storeFor(list)
    if (items.length === 1) return storing(store, items[0], (item) => list.unshift(item))
    return storing(store, items, (added: List) => splice(list, 0, 0, added))
  },

  pop(list) {
    storeFor(list)
    const last = list.length - 1
    return last < 0 ? undefined : takeOut(list, last, 1, () => list.remove(last))[0]
  },

  /** The handle's `shift` hands the item over, so the scope is first asked to keep it, by rule 4. */
  shift(list) {
    return takeOut(list, 0, Math.min(list.length, 1), (store) => {
      const first = list.at(0)
      if (isHandle(first)) store.scopes.keep(first[ADDRESS])
      const owned = list.shift()
      if (isHandle(owned)) store.release(owned)
    })[0]
  },

  splice(list, args) {
    const start = positionOf(args[0], list.length)
    const count = Math.min(args.length === 1 ? Infinity : Math.max(integerOf(args[1]), 0), list.length - start)
    return takeOut(list, start, count, (store) => {
      if (args.length <= 2) splice(list, start, count)
      else storing(store, args.slice(2), (added: List) => splice(list, start, count, added))
    })
  },

  fill(list, [value, from, to], view) {
    const store = storeFor(list)
    const { length } = list
    const start = positionOf(from, length)
    const count = positionOf(to, length, length) - start
    if (count > 0) storing(store, [value], (item: List) => splice(list, start, count, item, count, () => 0))
    return view
  },

  copyWithin(list, [target, from, to], view) {
    const store = storeFor(list)
    const { length } = list
    const at = positionOf(target, length)
    const start = positionOf(from, length)
    const count = Math.min(positionOf(to, length, length) - start, length - at)
    if (count > 0) withSlice(store, list, start, start + count, (part) => splice(list, at, count, part))
    return view
  },

  reverse(list, _, view) {
    list.reverse()
    return view
  },

  /** As in an array, `undefined` goes last, and the comparator never sees it. */
  sort(list, [given = byText], view) {
    assertFunction(given, "sort's comparator")
    const compare = given as typeof byText
    const reader = readerOf(list)
    list.sort((a, b) => {
      if (a === undefined || b === undefined) return Number(a === undefined) - Number(b === undefined)
      return compare(viewOf(reader, a), viewOf(reader, b))
    })
    return view
  },
}

/** Maps a method of Array.prototype to its replacement. Called on anything but a view, that runs the original. */
export const ARRAY_METHODS = new Map<unknown, unknown>()

for (const [name, method] of Object.entries({ ...READERS, ...WRITERS })) {
  const original = Reflect.get(Array.prototype, name) as (...args: unknown[]) => unknown
  const { [name]: replacement } = {
    [name](this: View, ...args: unknown[]): unknown {
      const handle = Array.isArray(this) ? (this[VIEWED] as Ref | undefined) : undefined
      return handle === undefined ? original.apply(this, args) : method(handle as List, args, this)
    },
  }
  ARRAY_METHODS.set(original, replacement)
}
