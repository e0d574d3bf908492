// A sequence of values in a radix tree of segments, which grows and shrinks at both ends.
//
// Its owner holds ROOT, LENGTH, SHIFT and START. Item i is at position START + i, and no other position holds a count.
// While SHIFT is 0 the root is a leaf, which doubles until it is full size; otherwise the root is a branch, and
// (position >>> SHIFT) picks its child. What the root holds slides along it to make room at either end, so a queue's
// positions stay small. The collector scans a segment in one piece, and sees no slide.
//
// Any slice may move a leaf that is less than full size (native/core/mover.h), so no code keeps a slot across one.

import { assertStackRoom } from '../lifetime/stack-room'
import { drop, share, vacate } from '../lifetime/counts'
import { slotWordsOf } from '../memory/arena'
import { HEADER_WORDS, LIST_LENGTH, NODE_REGISTER, ROLE_MOVABLE, ROLE_STORAGE } from '../memory/layout'
import { builtinType, sizeClasses, type SlotType } from '../memory/shapes'
import type { Store } from '../values/store'
import { claim, draft, install, isUnique, replaceWithCopy } from './segments'

export const ROOT = 2
export const LENGTH = LIST_LENGTH
export const SHIFT = 4
export const START = 5

export const LEAF_BITS = 9
export const LEAF_MASK = (1 << LEAF_BITS) - 1
const BRANCH_BITS = 8
const BRANCH_MASK = (1 << BRANCH_BITS) - 1
const LEAST_ITEMS = 2
const FIRST_ITEMS = 4

function childLink(branch: number, position: number, shift: number): number {
  return branch + HEADER_WORDS + ((position >>> shift) & BRANCH_MASK)
}

function slotIn(leaf: number, position: number): number {
  return leaf + HEADER_WORDS + 2 * (position & LEAF_MASK)
}

function capacityOf(mem: Int32Array, leaf: number): number {
  return (slotWordsOf(mem, leaf) - HEADER_WORDS) >> 1
}

/** Moves the words in [from, end) along by `offset`, and zeroes those that they leave. */
function slide(mem: Int32Array, from: number, end: number, offset: number): void {
  assertStackRoom()
  const step = offset < 0 ? 1 : -1
  for (let word = offset < 0 ? from : end - 1; word >= from && word < end; word += step) {
    mem[word + offset] = mem[word]
    mem[word] = 0
  }
}

export class Vector {
  readonly leafMask = LEAF_MASK
  private readonly branch: SlotType
  private readonly leafFor: (items: number) => SlotType

  constructor(group: number) {
    this.branch = builtinType(ROLE_STORAGE, group, { refs: BRANCH_MASK + 1 })
    this.leafFor = sizeClasses(LEAST_ITEMS, LEAF_MASK + 1, (values) =>
      builtinType(values > LEAF_MASK ? ROLE_STORAGE : ROLE_MOVABLE, group, { values }),
    )
  }

  /** Where an item is, for reading. There are at most three levels of branches, and a loop would cost more. */
  slot(mem: Int32Array, owner: number, index: number): number {
    const position = mem[owner + START] + index
    let segment = mem[owner + ROOT]
    const shift = mem[owner + SHIFT]
    if (shift > LEAF_BITS) {
      if (shift > LEAF_BITS + BRANCH_BITS) segment = mem[childLink(segment, position, shift)]
      segment = mem[childLink(segment, position, LEAF_BITS + BRANCH_BITS)]
    }
    return slotIn(shift === 0 ? segment : mem[childLink(segment, position, LEAF_BITS)], position)
  }

  /** Where an item is, up to LENGTH, if it can be written without allocating. Otherwise 0. */
  ownedSlot(mem: Int32Array, owner: number, index: number): number {
    const position = mem[owner + START] + index
    let segment = mem[owner + ROOT]
    let shift = mem[owner + SHIFT]
    if (shift === 0) {
      const offset = HEADER_WORDS + 2 * position
      return segment !== 0 && isUnique(mem, segment) && offset < slotWordsOf(mem, segment) ? segment + offset : 0
    }
    if (position >>> shift > BRANCH_MASK) return 0
    for (; segment !== 0 && isUnique(mem, segment); shift -= BRANCH_BITS) {
      if (shift < LEAF_BITS) return slotIn(segment, position)
      segment = mem[childLink(segment, position, shift)]
    }
    return 0
  }

  /**
   * Where an item is, up to LENGTH, for writing. Whether or not it throws, the contents are the same; but to make room
   * at LENGTH it may slide them.
   */
  writableSlot(store: Store, owner: number, index: number): number {
    return this.ownedSlot(store.mem, owner, index) || this.claimPath(store, owner, index)
  }

  /** The same, for the position before the first item. */
  writableSlotInFront(store: Store, owner: number): number {
    if (store.mem[owner + START] === 0) this.makeRoomInFront(store, owner)
    return this.writableSlot(store, owner, -1)
  }

  /** Gives a new owner room for about this many items. */
  reserve(store: Store, owner: number, items: number): void {
    if (items > 0) store.arena.allocate(this.leafFor(Math.min(items, LEAF_MASK + 1)), owner + ROOT)
  }

  /** Begins a first leaf in NODE_REGISTER, with room for at least that many items, and returns its first slot. */
  draftLeaf(store: Store, items: number): number {
    return draft(store, this.leafFor(Math.max(items, FIRST_ITEMS))) + HEADER_WORDS
  }

  // Storage goes half a leaf late, so that going to and fro across a boundary allocates nothing.

  /** Drops the leaves that are no longer needed once the last item, whose leaf is writable, has been removed. */
  trimBack(mem: Int32Array, owner: number): void {
    const end = mem[owner + START] + mem[owner + LENGTH]
    if ((end & LEAF_MASK) !== LEAF_MASK >> 1) return
    let segment = mem[owner + ROOT]
    for (let shift = mem[owner + SHIFT]; shift >= LEAF_BITS; shift -= BRANCH_BITS) {
      const link = childLink(segment, end, shift)
      for (let later = segment + HEADER_WORDS + BRANCH_MASK; later > link; later--) drop(mem, later)
      segment = mem[link]
    }
  }

  /** The same, once the first item has been removed. */
  trimFront(mem: Int32Array, owner: number): void {
    const start = mem[owner + START]
    if ((start & LEAF_MASK) !== LEAF_MASK >> 1 || start <= LEAF_MASK) return
    let segment = mem[owner + ROOT]
    for (let shift = mem[owner + SHIFT]; shift >= LEAF_BITS; shift -= BRANCH_BITS) {
      const link = childLink(segment, start, shift)
      for (let earlier = segment + HEADER_WORDS; earlier < link; earlier++) drop(mem, earlier)
      segment = mem[link]
    }
    const children = mem[owner + ROOT] + HEADER_WORDS
    const passed = start >>> mem[owner + SHIFT]
    if (passed > 0) slide(mem, children + passed, children + BRANCH_MASK + 1, -passed)
    mem[owner + START] -= passed << mem[owner + SHIFT]
  }

  private claimPath(store: Store, owner: number, index: number): number {
    const { mem } = store
    vacate(mem, NODE_REGISTER)
    if (mem[owner + SHIFT] === 0 && this.fitsInOnlyLeaf(store, owner, index)) {
      return slotIn(mem[owner + ROOT], mem[owner + START] + index)
    }
    const position = mem[owner + START] + index
    if (mem[owner + SHIFT] === 0 || position >>> mem[owner + SHIFT] > BRANCH_MASK) this.deepen(store, owner)

    let link = owner + ROOT
    for (let shift = mem[owner + SHIFT]; shift >= LEAF_BITS; shift -= BRANCH_BITS) {
      link = childLink(claim(store, link, this.branch), position, shift)
    }
    return slotIn(claim(store, link, this.leafFor(LEAF_MASK + 1)), position)
  }

  /** Makes the only leaf writable at `index`, if that can be done. A slide must free a quarter of it to be worth while. */
  private fitsInOnlyLeaf(store: Store, owner: number, index: number): boolean {
    const { mem } = store
    if (mem[owner + ROOT] === 0) store.arena.allocate(this.leafFor(FIRST_ITEMS), owner + ROOT)
    const start = mem[owner + START]
    const capacity = capacityOf(mem, mem[owner + ROOT])
    if (start + index < capacity) claim(store, owner + ROOT, this.leafFor(capacity))
    else if (4 * start >= capacity) this.slideItems(store, owner, -start)
    else if (start + index <= LEAF_MASK) replaceWithCopy(store, owner + ROOT, this.leafFor(start + index + 1))
    else return false
    return true
  }

  private slideItems(store: Store, owner: number, offset: number): void {
    const { mem } = store
    const leaf = claim(store, owner + ROOT, this.leafFor(capacityOf(mem, mem[owner + ROOT])))
    const first = leaf + HEADER_WORDS + 2 * mem[owner + START]
    slide(mem, first, first + 2 * mem[owner + LENGTH], 2 * offset)
    mem[owner + START] += offset
  }

  private makeRoomInFront(store: Store, owner: number): void {
    const { mem } = store
    const length = mem[owner + LENGTH]
    const wanted = length + 1 + (length >> 2)
    vacate(mem, NODE_REGISTER)
    if (mem[owner + SHIFT] === 0) {
      if (capacityOf(mem, mem[owner + ROOT]) < Math.min(wanted, LEAF_MASK + 1)) {
        replaceWithCopy(store, owner + ROOT, this.leafFor(Math.min(wanted, LEAF_MASK + 1)))
      }
      const spare = capacityOf(mem, mem[owner + ROOT]) - length
      if (wanted <= LEAF_MASK + 1) return this.slideItems(store, owner, (spare + 1) >> 1)
    }
    if (mem[owner + SHIFT] === 0 || length >>> mem[owner + SHIFT] >= BRANCH_MASK) this.deepen(store, owner)
    const children = claim(store, owner + ROOT, this.branch) + HEADER_WORDS
    drop(mem, children + BRANCH_MASK)
    slide(mem, children, children + BRANCH_MASK, 1)
    mem[owner + START] = 1 << mem[owner + SHIFT]
  }

  private deepen(store: Store, owner: number): void {
    const { mem } = store
    const shift = mem[owner + SHIFT]
    share(store.arena, mem[owner + ROOT], draft(store, this.branch) + HEADER_WORDS)
    install(mem, owner + ROOT)
    mem[owner + SHIFT] = shift === 0 ? LEAF_BITS : shift + BRANCH_BITS
  }
}
