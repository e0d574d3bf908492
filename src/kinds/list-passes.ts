// The members of a list that pass over all of it.
//
// A callback may do anything to the list. So it is shown the items of a copy, which shares the list's storage and keeps
// them alive, and the result is put together afterwards, in one operation.

import { isAlive, share } from '../lifetime/counts'
import { ADDRESS, assertFunction, BIRTH, BORROWED, HOME, type Ref } from '../lifetime/handle'
import { LIST_GROUP } from '../lifetime/type-graph'
import { TAG, TAG_INT, TAG_OBJECT, TAG_STRING } from '../memory/layout'
import { beginList, beginListCopy, itemSlot, LENGTH, listItems, MOST_PACKED, readInTurn } from '../storage/list-items'
import { permuteItems, reverseItems } from '../storage/list-moves'
import type { Value } from '../types'
import { isSought, seek, sought } from '../values/keys'
import { sliceBounds } from './builtin'
import { addressIn, type Container, copyContainer, keeperOf } from './container'
import { sortedOrder } from './merge-sort'

/** The address of a list that an operation is about to change. */
export function changingList(handle: Container): number {
  return handle[HOME].changing(addressIn(handle, LIST_GROUP), beginListCopy)
}

export function indexOf(handle: Container, value: Value): number {
  const store = handle[HOME]
  const { mem, f64 } = store
  const list = addressIn(handle, LIST_GROUP)
  seek(store, value)
  const isZero = sought.tag === TAG_INT && sought.payload === 0
  for (let index = 0; index < mem[list + LENGTH]; index++) {
    const slot = itemSlot(mem, list, index)
    if (isSought(store, slot) || (isZero && f64[slot >> 1] === 0)) return index
  }
  return -1
}

/** A new list of `count` items. It refers to nothing that another list does not, so the type graph learns nothing. */
function gather(handle: Container, count: number, indexAt: (place: number) => number): Ref {
  const store = handle[HOME]
  const { mem } = store
  const source = addressIn(handle, LIST_GROUP)
  const isSmall = count <= MOST_PACKED
  const list = beginList(store, count)
  for (let place = 0; place < count; place++) {
    const to = isSmall ? itemSlot(mem, list, place) : listItems.writableSlot(store, list, place)
    const from = itemSlot(mem, source, indexAt(place))
    if (mem[from + TAG] >= TAG_STRING && mem[from] !== 0) share(store.arena, mem[from], to)
    mem[to] = mem[from]
    mem[to + TAG] = mem[from + TAG]
  }
  mem[list + LENGTH] = count
  return store.adopt()
}

export function slice(handle: Container, from: unknown, to: unknown): Ref {
  const length = handle[HOME].mem[addressIn(handle, LIST_GROUP) + LENGTH]
  const [start, end] = sliceBounds(from, to, length, " view(list).slice clamps its bounds, as an array's does.")
  return gather(handle, end - start, (place) => start + place)
}

export function reverse(handle: Container): void {
  reverseItems(handle[HOME], changingList(handle))
}

export function withCopy<R>(handle: Container, use: (copy: Container, length: number) => R): R {
  const store = handle[HOME]
  const copy = copyContainer(handle, LIST_GROUP) as Container
  try {
    return use(copy, store.mem[addressIn(copy, LIST_GROUP) + LENGTH])
  } finally {
    store.release(copy)
  }
}

export function filter(handle: Container, keep: (item: Value, index: number) => unknown): Ref {
  const store = handle[HOME]
  assertFunction(keep, "filter's argument")
  return withCopy(handle, (copy, length) => {
    const kept = new Int32Array(length)
    let count = 0
    for (let index = 0; index < length; index++) {
      const item = readInTurn(store, addressIn(copy, LIST_GROUP), index, keeperOf(handle))
      if (keep(item, index)) kept[count++] = index
    }
    return store.pacer.attempt(gather, copy, count, (place: number) => kept[place])
  })
}

/** A list that a callback has let die has no order to keep. */
export function permute(handle: Container, order: Int32Array): void {
  const store = handle[HOME]
  store.arena.assertOpen()
  if (isAlive(store.mem, handle[ADDRESS], handle[BIRTH])) permuteItems(store, changingList(handle), order)
}

export function sort(handle: Container, compare: (a: Value, b: Value) => number): void {
  const store = handle[HOME]
  const { mem } = store
  const keeper = keeperOf(handle)
  assertFunction(compare, "sort's comparator")
  const order = withCopy(handle, (copy, length) => {
    const { era } = store.arena
    const objects = new Int32Array(length)
    for (let index = 0; index < length; index++) {
      const slot = itemSlot(mem, copy[ADDRESS], index)
      if (mem[slot + TAG] === TAG_OBJECT) objects[index] = mem[slot]
    }
    // Not `read`, which would give an async scope a count for each comparison.
    const itemAt = (index: number): Value => {
      store.arena.assertOpen(era)
      if (objects[index] !== 0) return store.wrap(objects[index], keeper, BORROWED)
      return store.readPrimitive(itemSlot(mem, copy[ADDRESS], index))
    }
    return sortedOrder(length, itemAt, compare)
  })
  store.pacer.attempt(permute, handle, order)
}
