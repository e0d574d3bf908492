// Where a list's items are. A short one is packed: they lie in the list itself, until it outgrows its slot.
//
//   packed   | header | null | LENGTH | items |
//   else     | header | ROOT | LENGTH | SHIFT | START |       a vector of single values
//
// A list changes form in place. The collector still takes its words from SHIFT on for values, and finds them numbers.

import { beforeMove, suspectContainer } from '../lifetime/counts'
import { assertStackRoom } from '../lifetime/stack-room'
import { LIST_GROUP } from '../lifetime/type-graph'
import { slotWordsOf, warm } from '../memory/arena'
import { MOST_PACKED, NODE_REGISTER, PACKED_VALUES, ROLE_OBJECT, TAG, TAG_OBJECT, TAG_STRING } from '../memory/layout'
import { builtinType, closeSizeClasses } from '../memory/shapes'
import type { Value } from '../types'
import type { Store } from '../values/store'
import { beginCopy, copyWords } from './segments'
import { LEAF_MASK, LENGTH, ROOT, SHIFT, START, Vector } from './vector'

export { LENGTH, MOST_PACKED }
const PACKED_ITEMS = PACKED_VALUES
const WARMED_TOGETHER = 16

export const listTypes = closeSizeClasses(1, MOST_PACKED, (values) =>
  builtinType(ROLE_OBJECT, LIST_GROUP, { refs: 1, raw: 1, values }),
)
export const listItems = new Vector(LIST_GROUP)

export function isPacked(mem: Int32Array, list: number): boolean {
  return mem[list + ROOT] === 0
}

/** The position of the first item. */
export function startOf(mem: Int32Array, list: number): number {
  return isPacked(mem, list) ? 0 : mem[list + START]
}

/** Where an item is, for reading. */
export function itemSlot(mem: Int32Array, list: number, index: number): number {
  return isPacked(mem, list) ? list + PACKED_ITEMS + 2 * index : listItems.slot(mem, list, index)
}

/** How many slots lie side by side from an item's on, if the list is that long. */
export function restOfLeaf(mem: Int32Array, list: number, index: number): number {
  return LEAF_MASK + 1 - ((startOf(mem, list) + index) & LEAF_MASK)
}

/** Fetches the objects among the items from `index`, which is at `slot`, so that their cache misses overlap. */
function warmItems(mem: Int32Array, list: number, index: number, slot: number): void {
  const end = slot + 2 * Math.min(WARMED_TOGETHER, mem[list + LENGTH] - index, restOfLeaf(mem, list, index))
  for (; slot < end; slot += 2) if (mem[slot + TAG] === TAG_OBJECT) warm(mem, mem[slot])
}

/** An item, for a reader who goes through them in order. */
export function readInTurn(store: Store, list: number, index: number, keeper: unknown): Value {
  const { mem } = store
  const slot = itemSlot(mem, list, index)
  if (mem[slot + TAG] === TAG_OBJECT && (index & (WARMED_TOGETHER - 1)) === 0) warmItems(mem, list, index, slot)
  return store.read(slot, keeper)
}

/** Where an item below LENGTH is, if it can be written without allocating. Otherwise 0. */
export function ownedItemSlot(mem: Int32Array, list: number, index: number): number {
  return isPacked(mem, list) ? list + PACKED_ITEMS + 2 * index : listItems.ownedSlot(mem, list, index)
}

/** Where one more item goes, if that needs no allocation and holds no count. Otherwise 0. */
export function spareItemSlot(mem: Int32Array, list: number): number {
  if (!isPacked(mem, list)) return listItems.ownedSlot(mem, list, mem[list + LENGTH])
  const offset = PACKED_ITEMS + 2 * mem[list + LENGTH]
  return offset < slotWordsOf(mem, list) && mem[list + offset + TAG] < TAG_STRING ? list + offset : 0
}

/** Begins an empty list. It has room for that many items, or a full leaf of them, side by side from `itemSlot` of 0. */
export function beginList(store: Store, room: number): number {
  const type = store.arena.slotFor(listTypes[room <= MOST_PACKED ? room : 0])
  const list = store.begin(type)
  if (room > type.values) listItems.reserve(store, list, room)
  return list
}

/** A packed list's items are copied at once. Any other list shares its storage with the copy. */
export function beginListCopy(store: Store, original: number): void {
  if (isPacked(store.mem, original)) beginCopy(store, original)
  else copyWords(store, original, beginList(store, 0), listTypes[0])
}

/** Drops the items by rule 4. The scope takes its counts on those of a packed list first, since that can fail. */
export function clearList(store: Store, list: number): void {
  const { mem } = store
  if (!isPacked(mem, list)) {
    store.scopes.retire(list + ROOT)
    mem[list + SHIFT] = mem[list + START] = mem[list + LENGTH] = 0
    return
  }
  const first = list + PACKED_ITEMS
  const end = first + 2 * mem[list + LENGTH]
  if (end > first) assertStackRoom()
  for (let slot = first; slot < end; slot += 2) if (mem[slot + TAG] === TAG_OBJECT) store.scopes.keep(mem[slot])
  mem[list + LENGTH] = 0
  for (let slot = end - 2; slot >= first; slot -= 2) {
    store.clear(slot)
    mem[slot + TAG] = 0
  }
}

/** Where an item is, up to LENGTH, for writing. Whether or not it throws, the contents are the same. */
export function writableItemSlot(store: Store, list: number, index: number): number {
  const { mem } = store
  if (isPacked(mem, list)) {
    if (index < mem[list + LENGTH]) return list + PACKED_ITEMS + 2 * index
    unpack(store, list)
  }
  return listItems.writableSlot(store, list, index)
}

/** Moves the items to a leaf that has room for one more. */
export function unpack(store: Store, list: number): void {
  const { mem } = store
  const first = list + PACKED_ITEMS
  const words = 2 * mem[list + LENGTH]
  const target = listItems.draftLeaf(store, mem[list + LENGTH] + 1)
  for (let slot = first; slot < first + words; slot += 2) {
    if (mem[slot + TAG] === TAG_OBJECT) beforeMove(store.arena, mem[slot])
  }
  if (words > 0) suspectContainer(mem, list)
  else store.clear(first) // of what an interrupted `clear` left

  for (let word = 0; word < words; word++) {
    mem[target + word] = mem[first + word]
    mem[first + word] = 0
  }
  mem[list + SHIFT] = mem[list + START] = 0
  mem[list + ROOT] = mem[NODE_REGISTER]
  mem[NODE_REGISTER] = 0
}
