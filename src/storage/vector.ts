// A sequence of items, each of a few values, in a radix tree of segments. Lists and tables are built on it.
//
// Its owner holds ROOT, SHIFT and LENGTH. While SHIFT is 0 the root is a leaf, which doubles until it is full size;
// otherwise the root is a branch, and (index >>> SHIFT) picks its child. Items from LENGTH on hold no count.

import { drop, share, vacate } from '../lifetime/counts'
import { slotWordsOf } from '../memory/arena'
import { HEADER_WORDS, NODE_REGISTER, ROLE_STORAGE } from '../memory/layout'
import { builtinType, sizeClasses, type SlotType } from '../memory/shapes'
import { claim, draft, install, isUnique, replaceWithCopy } from './segments'
import type { Store } from '../values/store'

export const ROOT = 2
export const SHIFT = 4
export const LENGTH = 5

const BRANCH_BITS = 8
const BRANCH_MASK = (1 << BRANCH_BITS) - 1
const LEAST_ITEMS = 2
const FIRST_ITEMS = 4

function childLink(branch: number, index: number, shift: number): number {
  return branch + HEADER_WORDS + ((index >>> shift) & BRANCH_MASK)
}

export class Vector {
  readonly leafMask: number
  private readonly itemWords: number
  private readonly branch: SlotType
  private readonly leafFor: (items: number) => SlotType

  constructor(
    group: number,
    readonly leafBits: number,
    itemValues: number,
  ) {
    this.leafMask = (1 << leafBits) - 1
    this.itemWords = 2 * itemValues
    this.branch = builtinType(ROLE_STORAGE, group, { refs: 1 << BRANCH_BITS })
    this.leafFor = sizeClasses(LEAST_ITEMS, 1 << leafBits, (items) =>
      builtinType(ROLE_STORAGE, group, { values: items * itemValues }),
    )
  }

  /** Where an item is, for reading. */
  slot(mem: Int32Array, owner: number, index: number): number {
    let segment = mem[owner + ROOT]
    for (let shift = mem[owner + SHIFT]; shift >= this.leafBits; shift -= BRANCH_BITS) {
      segment = mem[childLink(segment, index, shift)]
    }
    return this.slotIn(segment, index)
  }

  /** The leaf that holds the item at `slot`. */
  leafAround(slot: number, index: number): number {
    return slot - this.slotIn(0, index)
  }

  /** Where an item is, up to LENGTH, if it can be written without allocating. Otherwise 0. */
  ownedSlot(mem: Int32Array, owner: number, index: number): number {
    let segment = mem[owner + ROOT]
    let shift = mem[owner + SHIFT]
    if (shift === 0) {
      const offset = HEADER_WORDS + index * this.itemWords
      return segment !== 0 && isUnique(mem, segment) && offset < slotWordsOf(mem, segment) ? segment + offset : 0
    }
    if (index >>> shift > BRANCH_MASK) return 0
    for (; segment !== 0 && isUnique(mem, segment); shift -= BRANCH_BITS) {
      if (shift < this.leafBits) return this.slotIn(segment, index)
      segment = mem[childLink(segment, index, shift)]
    }
    return 0
  }

  /** Where an item is, up to LENGTH, for writing. Whether or not it throws, the contents are the same. */
  writableSlot(store: Store, owner: number, index: number): number {
    return this.ownedSlot(store.mem, owner, index) || this.claimPath(store, owner, index)
  }

  /** Gives a new owner room for about this many items. */
  reserve(store: Store, owner: number, items: number): void {
    if (items > 0) store.arena.allocate(this.leafFor(Math.min(items, this.leafMask + 1)), owner + ROOT)
  }

  /** Begins a first leaf in NODE_REGISTER, with room for at least that many items, and returns its first slot. */
  draftLeaf(store: Store, items: number): number {
    return draft(store, this.leafFor(Math.max(items, FIRST_ITEMS))) + HEADER_WORDS
  }

  /** Drops the leaves after the one that holds `index`, which must be writable. They hold no counts. */
  trimAfter(mem: Int32Array, owner: number, index: number): void {
    let segment = mem[owner + ROOT]
    for (let shift = mem[owner + SHIFT]; shift >= this.leafBits; shift -= BRANCH_BITS) {
      const link = childLink(segment, index, shift)
      for (let later = segment + HEADER_WORDS + BRANCH_MASK; later > link; later--) drop(mem, later)
      segment = mem[link]
    }
  }

  private slotIn(leaf: number, index: number): number {
    return leaf + HEADER_WORDS + (index & this.leafMask) * this.itemWords
  }

  private claimPath(store: Store, owner: number, index: number): number {
    const { mem } = store
    vacate(mem, NODE_REGISTER)
    if (mem[owner + SHIFT] === 0 && index <= this.leafMask)
      return this.slotIn(this.claimOnlyLeaf(store, owner, index), index)
    if (mem[owner + SHIFT] === 0 || index >>> mem[owner + SHIFT] > BRANCH_MASK) this.deepen(store, owner)

    let link = owner + ROOT
    for (let shift = mem[owner + SHIFT]; shift >= this.leafBits; shift -= BRANCH_BITS) {
      link = childLink(claim(store, link, this.branch), index, shift)
    }
    return this.slotIn(claim(store, link, this.leafFor(this.leafMask + 1)), index)
  }

  private claimOnlyLeaf(store: Store, owner: number, index: number): number {
    const leaf = store.mem[owner + ROOT]
    if (leaf === 0) return store.arena.allocate(this.leafFor(FIRST_ITEMS), owner + ROOT)
    const capacity = (slotWordsOf(store.mem, leaf) - HEADER_WORDS) / this.itemWords
    if (index < capacity) return claim(store, owner + ROOT, this.leafFor(capacity))
    return replaceWithCopy(store, owner + ROOT, this.leafFor(index + 1))
  }

  private deepen(store: Store, owner: number): void {
    const { mem } = store
    const shift = mem[owner + SHIFT]
    share(store.arena, mem[owner + ROOT], draft(store, this.branch) + HEADER_WORDS)
    install(mem, owner + ROOT)
    mem[owner + SHIFT] = shift === 0 ? this.leafBits : shift + BRANCH_BITS
  }
}
