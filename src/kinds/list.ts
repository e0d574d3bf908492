// The handles of lists. storage/list-items.ts says where their items are.

import { beforeMove, suspectContainer } from '../lifetime/counts'
import { describe, HOME } from '../lifetime/handle'
import { INITIAL, type Link, LIST_GROUP, STORED } from '../lifetime/type-graph'
import { TAG, TAG_OBJECT, VALUE_REGISTER } from '../memory/layout'
import type { HeapList, Value } from '../types'
import { badIndex, builtinKind, pushArityError, HeapIterator, isIndex, isIterable } from './builtin'
import { addressIn, Container, copyContainer, filled, keeperOf, locate, makeContainer } from './container'
import { needsStorage, type Store } from '../values/store'
import {
  isPacked,
  itemSlot,
  LENGTH,
  listItems,
  listTypes,
  ownedItemSlot,
  PACKED_ITEMS,
  writableItemSlot,
} from '../storage/list-items'
import { clearPacked } from '../storage/segments'
import { ROOT, SHIFT } from '../storage/vector'

const LEAF_MASK = listItems.leafMask
/** From the first slot of a leaf to its last. */
const LEAF_SPAN = 2 * LEAF_MASK

function checkedIndex(mem: Int32Array, list: number, index: number, spare = 0): number {
  if (!isIndex(index, mem[list + LENGTH] + spare)) throw badIndex(index, mem[list + LENGTH])
  return index
}

function replace(handle: List, index: number, value: Value): void {
  const store = handle[HOME]
  const list = addressIn(handle, LIST_GROUP)
  checkedIndex(store.mem, list, index)
  store.stage(VALUE_REGISTER, value, LIST_GROUP, STORED)
  store.commit(writableItemSlot(store, list, index))
}

function append(handle: List, value: Value, link: Link): number {
  const store = handle[HOME]
  const list = addressIn(handle, LIST_GROUP)
  store.stage(VALUE_REGISTER, value, LIST_GROUP, link)
  store.commit(writableItemSlot(store, list, store.mem[list + LENGTH]))
  return ++store.mem[list + LENGTH]
}

/** `link` is INITIAL only while nothing else can refer to the list. */
export function push(handle: List, value: Value, link: Link): number {
  const store = handle[HOME]
  const { mem } = store
  const list = addressIn(handle, LIST_GROUP)
  const slot = isPacked(mem, list) ? 0 : listItems.ownedSlot(mem, list, mem[list + LENGTH])
  if (slot === 0 || needsStorage(value)) return store.pacer.attempt(append, handle, value, link)
  store.put(slot, value, LIST_GROUP, link)
  return ++mem[list + LENGTH]
}

/** Storage goes half a leaf late, so that pushing and popping across a boundary allocates nothing. */
function trimBehind(mem: Int32Array, list: number): void {
  const length = mem[list + LENGTH]
  if ((length & LEAF_MASK) === LEAF_MASK >> 1) listItems.trimAfter(mem, list, length)
}

function pop(handle: List): Value {
  const store = handle[HOME]
  const { mem } = store
  const list = addressIn(handle, LIST_GROUP)
  if (mem[list + LENGTH] === 0) return undefined
  const slot = writableItemSlot(store, list, mem[list + LENGTH] - 1)
  const value = mem[slot + TAG] === TAG_OBJECT ? store.ownAt(mem[slot]) : store.readPrimitive(slot)
  store.clear(slot)
  mem[slot + TAG] = 0
  mem[list + LENGTH]--
  trimBehind(mem, list)
  return value
}

/**
 * The first slot of each leaf that holds items `from` to `to`, ready for a shift by one. The collector scans a leaf in one
 * piece, so only the items that change leaves move, to its eyes.
 */
function leavesToShift(store: Store, list: number, from: number, to: number, up: boolean): number[] {
  const { mem } = store
  const leaves: number[] = []
  for (let start = from & ~LEAF_MASK; start <= to; start += LEAF_MASK + 1) {
    const last = Math.min(start + LEAF_MASK, to)
    leaves.push(writableItemSlot(store, list, last) - 2 * (last - start))
  }
  for (let next = 1; next < leaves.length; next++) {
    const crossing = up ? leaves[next - 1] + LEAF_SPAN : leaves[next]
    if (mem[crossing + TAG] === TAG_OBJECT) beforeMove(store.arena, mem[crossing])
  }
  if (leaves.length > 1) suspectContainer(mem, list)
  return leaves
}

function insert(handle: List, index: number, value: Value): void {
  const store = handle[HOME]
  const { mem } = store
  const list = addressIn(handle, LIST_GROUP)
  const length = mem[list + LENGTH]
  checkedIndex(mem, list, index, 1)
  store.stage(VALUE_REGISTER, value, LIST_GROUP, STORED)
  const leaves = leavesToShift(store, list, index, length, true)

  for (let at = leaves.length - 1; at >= 0; at--) {
    const first = leaves[at] + (at === 0 ? 2 * (index & LEAF_MASK) : 0)
    const last = leaves[at] + (at === leaves.length - 1 ? 2 * (length & LEAF_MASK) : LEAF_SPAN)
    for (let word = last + 1; word >= first + 2; word--) mem[word] = mem[word - 2]
    const source = at === 0 ? VALUE_REGISTER : leaves[at - 1] + LEAF_SPAN
    mem[first] = mem[source]
    mem[first + TAG] = mem[source + TAG]
  }
  mem[VALUE_REGISTER] = 0
  mem[list + LENGTH]++
}

function remove(handle: List, index: number): void {
  const store = handle[HOME]
  const { mem } = store
  const list = addressIn(handle, LIST_GROUP)
  const lastIndex = mem[list + LENGTH] - 1
  const leaves = leavesToShift(store, list, checkedIndex(mem, list, index), lastIndex, false)
  store.retire(leaves[0] + 2 * (index & LEAF_MASK))

  for (let at = 0; at < leaves.length; at++) {
    const isLast = at === leaves.length - 1
    const first = leaves[at] + (at === 0 ? 2 * (index & LEAF_MASK) : 0)
    const last = leaves[at] + (isLast ? 2 * (lastIndex & LEAF_MASK) : LEAF_SPAN)
    for (let word = first; word < last; word++) mem[word] = mem[word + 2]
    mem[last] = isLast ? 0 : mem[leaves[at + 1]]
    mem[last + TAG] = isLast ? 0 : mem[leaves[at + 1] + TAG]
  }
  mem[list + LENGTH]--
  trimBehind(mem, list)
}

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
    if (slot === 0 || needsStorage(value)) store.pacer.attempt(replace, this, index, value)
    else store.overwrite(slot, value, LIST_GROUP)
  }

  push(value: Value): number {
    if (arguments.length !== 1) throw pushArityError()
    return push(this, value, STORED)
  }

  pop(): Value {
    return this[HOME].pacer.attempt(pop, this)
  }

  insert(index: number, value: Value): void {
    this[HOME].pacer.attempt(insert, this, index, value)
  }

  remove(index: number): void {
    this[HOME].pacer.attempt(remove, this, index)
  }

  clear(): void {
    const store = this[HOME]
    const list = addressIn(this, LIST_GROUP)
    const { mem } = store
    if (isPacked(mem, list)) {
      clearPacked(store, list + PACKED_ITEMS, mem[list + LENGTH], () => (mem[list + LENGTH] = 0))
    } else {
      store.scopes.retire(list + ROOT)
      mem[list + SHIFT] = mem[list + LENGTH] = 0
    }
    store.pacer.settle()
  }

  copy(): List {
    return copyContainer(this, LIST_GROUP) as List
  }

  [Symbol.iterator](): IterableIterator<Value> {
    addressIn(this, LIST_GROUP)
    return new ListIterator(this)
  }
}

class ListIterator extends HeapIterator<Value> {
  readonly #list: List
  /** Past every length once the end has been met, as for an array. */
  #index = 0

  constructor(list: List) {
    super()
    this.#list = list
  }

  next(): IteratorResult<Value, undefined> {
    const list = this.#list
    const done = this.#index >= list.length
    const value = done ? undefined : list.get(this.#index)
    this.#index = done ? 2 ** 30 : this.#index + 1
    return { done, value } as IteratorResult<Value, undefined>
  }
}

builtinKind(listTypes, 'list', List.prototype, {
  locate,
  wrap: (store, address, birth, owner, entry) => new List(store, address, birth, owner, entry),
})

export function emptyList(store: Store, room: number): List {
  return makeContainer(store, listTypes[0], listItems, room) as List
}

export function makeList(store: Store, items: unknown): List {
  if (items === undefined) return emptyList(store, 0)
  if (!isIterable(items)) throw new TypeError(`A list's items must be iterable, not ${describe(items)}.`)
  return filled(emptyList(store, Array.isArray(items) ? items.length : 0), (list) => {
    for (const item of items) push(list, item as Value, INITIAL)
  })
}
