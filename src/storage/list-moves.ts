// Moving a list's items about. Each function first makes the leaves writable and runs the collector's barriers, which
// can throw, and then moves with no call.

import { assertStackRoom } from '../lifetime/stack-room'
import { beforeMove, suspectContainer } from '../lifetime/counts'
import { TAG, TAG_OBJECT, TRACING, VALUE_REGISTER } from '../memory/layout'
import type { Store } from '../values/store'
import { isPacked, LENGTH, listItems, startOf, writableItemSlot } from './list-items'
import { LEAF_BITS, LEAF_MASK } from './vector'

/** The distance from the first slot of a leaf to its last. */
const LEAF_SPAN = 2 * LEAF_MASK

/** The first slot of each leaf that holds items `from` to `to`, writable. A packed list counts as one leaf. */
export function writableLeaves(store: Store, list: number, from: number, to: number): number[] {
  writableItemSlot(store, list, to) // first, since it may slide the rest
  const start = startOf(store.mem, list)
  const leaves: number[] = []
  for (let first = (start + from) & ~LEAF_MASK; first <= start + to; first += LEAF_MASK + 1) {
    const last = Math.min(first + LEAF_MASK, start + to)
    leaves.push(writableItemSlot(store, list, last - start) - 2 * (last - first))
  }
  if (leaves.length > 1) suspectContainer(store.mem, list)
  assertStackRoom()
  return leaves
}

/** The collector scans a leaf in one piece, so only an item that crosses to another leaf needs the barrier. */
function leavesToShift(store: Store, list: number, from: number, to: number, up: boolean): number[] {
  const { mem } = store
  const leaves = writableLeaves(store, list, from, to)
  for (let next = 1; next < leaves.length; next++) {
    const crossing = up ? leaves[next - 1] + LEAF_SPAN : leaves[next]
    if (mem[crossing + TAG] === TAG_OBJECT) beforeMove(store.arena, mem[crossing])
  }
  return leaves
}

/** Inserts what is staged in VALUE_REGISTER. */
export function insertStaged(store: Store, list: number, index: number): void {
  const { mem } = store
  const length = mem[list + LENGTH]
  const leaves = leavesToShift(store, list, index, length, true)
  const start = startOf(mem, list)

  for (let at = leaves.length - 1; at >= 0; at--) {
    const first = leaves[at] + (at === 0 ? 2 * ((start + index) & LEAF_MASK) : 0)
    const last = leaves[at] + (at === leaves.length - 1 ? 2 * ((start + length) & LEAF_MASK) : LEAF_SPAN)
    for (let word = last + 1; word >= first + 2; word--) mem[word] = mem[word - 2]
    const source = at === 0 ? VALUE_REGISTER : leaves[at - 1] + LEAF_SPAN
    mem[first] = mem[source]
    mem[first + TAG] = mem[source + TAG]
  }
  mem[VALUE_REGISTER] = 0
  mem[list + LENGTH]++
}

export function removeItem(store: Store, list: number, index: number): void {
  const { mem } = store
  const lastIndex = mem[list + LENGTH] - 1
  const leaves = leavesToShift(store, list, index, lastIndex, false)
  const start = startOf(mem, list)
  store.retire(leaves[0] + 2 * ((start + index) & LEAF_MASK))

  for (let at = 0; at < leaves.length; at++) {
    const isLast = at === leaves.length - 1
    const first = leaves[at] + (at === 0 ? 2 * ((start + index) & LEAF_MASK) : 0)
    const last = leaves[at] + (isLast ? 2 * ((start + lastIndex) & LEAF_MASK) : LEAF_SPAN)
    for (let word = first; word < last; word++) mem[word] = mem[word + 2]
    mem[last] = isLast ? 0 : mem[leaves[at + 1]]
    mem[last + TAG] = isLast ? 0 : mem[leaves[at + 1] + TAG]
  }
  mem[list + LENGTH]--
  if (!isPacked(mem, list)) listItems.trimBack(mem, list)
}

/** The leaves of a list that is not empty, for moving any item anywhere. Item i is `offset` + i items into them. */
function leavesToShuffle(store: Store, list: number): { leaves: number[]; offset: number } {
  const { mem } = store
  const leaves = writableLeaves(store, list, 0, mem[list + LENGTH] - 1)
  const offset = startOf(mem, list) & LEAF_MASK
  if (mem[TRACING] !== 0 && leaves.length > 1) {
    for (let at = offset; at < offset + mem[list + LENGTH]; at++) {
      const slot = leaves[at >> LEAF_BITS] + 2 * (at & LEAF_MASK)
      if (mem[slot + TAG] === TAG_OBJECT) beforeMove(store.arena, mem[slot])
    }
  }
  return { leaves, offset }
}

export function reverseItems(store: Store, list: number): void {
  const { mem } = store
  if (mem[list + LENGTH] < 2) return
  const { leaves, offset } = leavesToShuffle(store, list)
  for (let low = offset, high = offset + mem[list + LENGTH] - 1; low < high; low++, high--) {
    const one = leaves[low >> LEAF_BITS] + 2 * (low & LEAF_MASK)
    const other = leaves[high >> LEAF_BITS] + 2 * (high & LEAF_MASK)
    const payload = mem[one]
    const tag = mem[one + TAG]
    mem[one] = mem[other]
    mem[one + TAG] = mem[other + TAG]
    mem[other] = payload
    mem[other + TAG] = tag
  }
}

/** Puts item `order[i]` at i. `order` holds each index below its own length once, and those that the list lacks are left out. */
export function permuteItems(store: Store, list: number, order: Int32Array): void {
  const { mem } = store
  const length = Math.min(order.length, mem[list + LENGTH])
  if (length < 2) return
  const before = new Int32Array(2 * length)
  const { leaves, offset } = leavesToShuffle(store, list)
  for (let index = 0, at = offset; index < length; index++, at++) {
    const slot = leaves[at >> LEAF_BITS] + 2 * (at & LEAF_MASK)
    before[2 * index] = mem[slot]
    before[2 * index + TAG] = mem[slot + TAG]
  }
  for (let index = 0, at = offset; index < order.length; index++) {
    if (order[index] >= length) continue
    const slot = leaves[at >> LEAF_BITS] + 2 * (at++ & LEAF_MASK)
    mem[slot] = before[2 * order[index]]
    mem[slot + TAG] = before[2 * order[index] + TAG]
  }
}
