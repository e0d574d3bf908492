// Replacing any run of a list's items by any other, in one operation. The changing methods of its view are made of this.

import { beforeMove, share } from '../lifetime/counts'
import { HOME } from '../lifetime/handle'
import { ACYCLIC, LIST_GROUP, STORED } from '../lifetime/type-graph'
import { pageOf } from '../memory/arena'
import { PAGE_GROUP, TAG, TAG_OBJECT, TAG_STRING } from '../memory/layout'
import { isPacked, itemSlot, LENGTH, listItems, spareItemSlot, writableItemSlot } from '../storage/list-items'
import { writableLeaves } from '../storage/list-moves'
import type { Store } from '../values/store'
import { addressIn } from './container'
import type { List } from './list'
import { changingList } from './list-passes'

/** Adds items that hold no count. */
function lengthen(store: Store, list: number, length: number): void {
  const { mem } = store
  for (; mem[list + LENGTH] < length; mem[list + LENGTH]++) {
    empty(store, spareItemSlot(mem, list) || writableItemSlot(store, list, mem[list + LENGTH]))
  }
}

/** The items that go must be writable, and hold no count. */
function shorten(mem: Int32Array, list: number, length: number): void {
  while (mem[list + LENGTH] > length) {
    mem[list + LENGTH]--
    if (!isPacked(mem, list)) listItems.trimBack(mem, list)
  }
}

function empty(store: Store, slot: number): void {
  store.clear(slot)
  store.mem[slot + TAG] = 0
}

/** Moves a value to an empty slot. */
function move({ mem, arena }: Store, from: number, to: number): void {
  if (mem[from + TAG] === TAG_OBJECT) beforeMove(arena, mem[from])
  mem[to] = mem[from]
  mem[to + TAG] = mem[from + TAG]
  mem[from + TAG] = 0
}

/** Copies a value to an empty slot of a list. */
function duplicate({ mem, arena, graph }: Store, from: number, to: number): void {
  const target = mem[from + TAG] === TAG_OBJECT ? mem[pageOf(mem[from]) + PAGE_GROUP] : ACYCLIC
  if (target !== ACYCLIC) graph.note(LIST_GROUP, target, STORED)
  if (mem[from + TAG] >= TAG_STRING && mem[from] !== 0) share(arena, mem[from], to)
  mem[to] = mem[from]
  mem[to + TAG] = mem[from + TAG]
}

/**
 * Replaces up to `most` items, from `index` or else from the end, by `added` items of another list, and returns the new
 * length. All that the limit can refuse comes first: the room, the writable leaves, and the scope's counts for rule 4.
 */
export function splice(
  handle: List,
  index: number,
  most: number,
  source?: List,
  added = source?.length ?? 0,
  sourceIndex = (place: number): number => place,
): number {
  const store = handle[HOME]
  const { mem } = store
  const operation = (): number => {
    const list = changingList(handle)
    const items = source === undefined ? 0 : addressIn(source, LIST_GROUP)
    const slotAt = (at: number): number => itemSlot(mem, list, at)
    const length = mem[list + LENGTH]
    const start = Math.min(index, length)
    const tail = Math.min(start + most, length)
    const growth = start + added - tail
    const end = growth === 0 ? tail : length + Math.max(growth, 0)
    try {
      lengthen(store, list, end)
      if (start < end) writableLeaves(store, list, start, end - 1)
      for (let at = start; at < tail; at++) if (mem[slotAt(at) + TAG] === TAG_OBJECT) store.scopes.keep(mem[slotAt(at)])
    } catch (error) {
      shorten(mem, list, length)
      throw error
    }

    for (let at = start; at < tail; at++) empty(store, slotAt(at))
    if (growth > 0) for (let at = length - 1; at >= tail; at--) move(store, slotAt(at), slotAt(at + growth))
    if (growth < 0) for (let at = tail; at < length; at++) move(store, slotAt(at), slotAt(at + growth))
    for (let place = 0; place < added; place++) {
      duplicate(store, itemSlot(mem, items, sourceIndex(place)), slotAt(start + place))
    }
    shorten(mem, list, length + growth)
    return length + growth
  }
  return store.pacer.attempt(operation, handle)
}
