// The handles of lists. storage/list-items.ts says where their items are.

import { describe, EVERY_LIST, HOME, type Ref } from '../lifetime/handle'
import { mismatchError } from '../lifetime/runtime'
import { INITIAL, type Link, LIST_GROUP, STORED } from '../lifetime/type-graph'
import { SNAPSHOTS, TAG, TAG_OBJECT, VALUE_REGISTER } from '../memory/layout'
import type { FrozenList, FrozenValue, HeapList, Value } from '../types'
import { badIndex, builtinKind, familyOf, pushArityError, HeapIterator, isIndex, isIterable } from './builtin'
import { addressIn, Container, filled, keeperOf, locate } from './container'
import { changingList, filter, indexOf, reverse, slice, sort } from './list-passes'
import { needsStorage, type Store } from '../values/store'
import {
  beginList,
  beginListCopy,
  clearList,
  isPacked,
  itemSlot,
  LENGTH,
  listItems,
  listTypes,
  ownedItemSlot,
  readInTurn,
  spareItemSlot,
  unpack,
  writableItemSlot,
} from '../storage/list-items'
import { insertStaged, removeItem } from '../storage/list-moves'
import { START } from '../storage/vector'

function checkedIndex(mem: Int32Array, list: number, index: number, spare = 0): number {
  if (!isIndex(index, mem[list + LENGTH] + spare)) throw badIndex(index, mem[list + LENGTH])
  return index
}

function replace(handle: List, index: number, value: Value): void {
  const store = handle[HOME]
  const list = changingList(handle)
  checkedIndex(store.mem, list, index)
  store.stage(VALUE_REGISTER, value, LIST_GROUP, STORED)
  store.commit(writableItemSlot(store, list, index))
}

function append(handle: List, value: Value, link: Link): number {
  const store = handle[HOME]
  const list = changingList(handle)
  store.stage(VALUE_REGISTER, value, LIST_GROUP, link)
  store.commit(spareItemSlot(store.mem, list) || writableItemSlot(store, list, store.mem[list + LENGTH]))
  return ++store.mem[list + LENGTH]
}

/** `link` is INITIAL only while nothing else can refer to the list. */
export function push(handle: List, value: Value, link: Link): number {
  const store = handle[HOME]
  const { mem } = store
  const list = addressIn(handle, LIST_GROUP)
  const slot = spareItemSlot(mem, list)
  if (slot === 0 || needsStorage(value) || mem[SNAPSHOTS] !== 0) return store.pacer.attempt(append, handle, value, link)
  store.put(slot, value, LIST_GROUP, link)
  return ++mem[list + LENGTH]
}

function prepend(handle: List, value: Value): number {
  const store = handle[HOME]
  const { mem } = store
  const list = changingList(handle)
  store.stage(VALUE_REGISTER, value, LIST_GROUP, STORED)
  if (isPacked(mem, list)) unpack(store, list)
  store.commit(listItems.writableSlotInFront(store, list))
  mem[list + START]--
  return ++mem[list + LENGTH]
}

/** Empties a writable slot, and returns what it held, owned. */
function take(store: Store, slot: number): Value {
  const { mem } = store
  const value = mem[slot + TAG] === TAG_OBJECT ? store.ownAt(mem[slot]) : store.readPrimitive(slot)
  store.clear(slot)
  mem[slot + TAG] = 0
  return value
}

function pop(handle: List): Value {
  const store = handle[HOME]
  const { mem } = store
  const list = changingList(handle)
  if (mem[list + LENGTH] === 0) return undefined
  const value = take(store, writableItemSlot(store, list, mem[list + LENGTH] - 1))
  mem[list + LENGTH]--
  if (!isPacked(mem, list)) listItems.trimBack(mem, list)
  return value
}

function shift(handle: List): Value {
  const store = handle[HOME]
  const { mem } = store
  const list = changingList(handle)
  if (mem[list + LENGTH] === 0) return undefined
  const wasPacked = isPacked(mem, list)
  const first = writableItemSlot(store, list, 0)
  const value = take(store, first)
  const length = --mem[list + LENGTH]
  if (wasPacked) {
    for (let word = first; word < first + 2 * length; word++) mem[word] = mem[word + 2]
    mem[first + 2 * length + TAG] = 0
  } else {
    mem[list + START]++
    listItems.trimFront(mem, list)
  }
  return value
}

function insert(handle: List, index: number, value: Value): void {
  const store = handle[HOME]
  const list = changingList(handle)
  checkedIndex(store.mem, list, index, 1)
  store.stage(VALUE_REGISTER, value, LIST_GROUP, STORED)
  insertStaged(store, list, index)
}

function remove(handle: List, index: number): void {
  const store = handle[HOME]
  const list = changingList(handle)
  removeItem(store, list, checkedIndex(store.mem, list, index))
}

function clear(handle: List): void {
  clearList(handle[HOME], changingList(handle))
}

function copy(handle: List): Ref {
  beginListCopy(handle[HOME], addressIn(handle, LIST_GROUP))
  return handle[HOME].adopt()
}

function searchArityError(name: string): TypeError {
  return new TypeError(`${name} takes exactly one value. To search a part of the list, slice it.`)
}

EVERY_LIST.define({
  at(this: FrozenList & Ref, index: number): FrozenValue {
    if (familyOf(this) !== 'list') throw mismatchError(this)
    const { length } = this
    if (typeof index !== 'number') throw badIndex(index, length)
    const fromStart = index < 0 ? index + length : index
    return isIndex(fromStart, length) ? this.get(fromStart) : undefined
  },
})

// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging, @typescript-eslint/no-empty-object-type -- EVERY_LIST and src/queries/ add these members
export interface List extends Pick<HeapList, 'at' | 'rows' | 'column' | 'bisect' | 'sortBy' | 'groupBy' | 'keyBy'> {}

// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging -- as above
export class List extends Container implements HeapList {
  get length(): number {
    return this[HOME].mem[addressIn(this, LIST_GROUP) + LENGTH]
  }

  get(index: number): Value {
    const store = this[HOME]
    const { mem } = store
    const list = addressIn(this, LIST_GROUP)
    return store.read(itemSlot(mem, list, checkedIndex(mem, list, index)), keeperOf(this))
  }

  set(index: number, value: Value): void {
    const store = this[HOME]
    const { mem } = store
    const list = addressIn(this, LIST_GROUP)
    const slot = ownedItemSlot(mem, list, checkedIndex(mem, list, index))
    if (slot === 0 || needsStorage(value) || mem[SNAPSHOTS] !== 0) store.pacer.attempt(replace, this, index, value)
    else store.overwrite(slot, value, LIST_GROUP)
  }

  push(value: Value): number {
    if (arguments.length !== 1) throw pushArityError()
    return push(this, value, STORED)
  }

  pop(): Value {
    return this[HOME].pacer.attempt(pop, this)
  }

  unshift(value: Value): number {
    if (arguments.length !== 1) throw pushArityError('unshift')
    return this[HOME].pacer.attempt(prepend, this, value)
  }

  shift(): Value {
    return this[HOME].pacer.attempt(shift, this)
  }

  insert(index: number, value: Value): void {
    this[HOME].pacer.attempt(insert, this, index, value)
  }

  remove(index: number): void {
    this[HOME].pacer.attempt(remove, this, index)
  }

  indexOf(value: Value): number {
    if (arguments.length !== 1) throw searchArityError('indexOf')
    return indexOf(this, value)
  }

  includes(value: Value): boolean {
    if (arguments.length !== 1) throw searchArityError('includes')
    return indexOf(this, value) >= 0
  }

  slice(from?: number, to?: number): List {
    return this[HOME].pacer.attempt(slice, this, from, to) as List
  }

  filter<S extends Value>(keep: (item: Value, index: number) => item is S): HeapList<S>
  filter(keep: (item: Value, index: number) => unknown): List
  filter(keep: (item: Value, index: number) => unknown): unknown {
    return filter(this, keep)
  }

  reverse(): void {
    this[HOME].pacer.attempt(reverse, this)
  }

  sort(compare: (a: Value, b: Value) => number): void {
    sort(this, compare)
  }

  clear(): void {
    this[HOME].pacer.attempt(clear, this)
  }

  copy(): List {
    return this[HOME].pacer.attempt(copy, this) as List
  }

  [Symbol.iterator](): IterableIterator<Value> {
    addressIn(this, LIST_GROUP)
    return new ListIterator(this)
  }
}

/** It has no private fields, which would double the cost of making one. */
class ListIterator extends HeapIterator<Value> {
  /** Once the end has been met this is past every length, so the iterator stays done, as an array's does. */
  private index = 0

  constructor(private readonly list: List) {
    super()
  }

  next(): IteratorResult<Value, undefined> {
    const { list: handle, index } = this
    const store = handle[HOME]
    const list = addressIn(handle, LIST_GROUP)
    const done = index >= store.mem[list + LENGTH]
    const value = done ? undefined : readInTurn(store, list, index, keeperOf(handle))
    this.index = done ? 2 ** 30 : index + 1
    return { done, value } as IteratorResult<Value, undefined>
  }
}

EVERY_LIST.giveTo(List.prototype)
builtinKind(listTypes, 'list', List.prototype, {
  locate,
  wrap: (store, address, birth, owner, entry) => new List(store, address, birth, owner, entry),
})

function make(store: Store, room: number): Ref {
  beginList(store, room)
  return store.adopt()
}

function emptyList(store: Store, room: number): List {
  return store.pacer.attempt(make, store, room) as List
}

export function makeList(store: Store, items: unknown): List {
  if (items === undefined) return emptyList(store, 0)
  if (!isIterable(items)) throw new TypeError(`A list's items must be iterable, not ${describe(items)}.`)
  return filled(emptyList(store, Array.isArray(items) ? items.length : 0), (list) => {
    for (const item of items) push(list, item as Value, INITIAL)
  })
}
