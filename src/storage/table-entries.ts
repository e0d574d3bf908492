// A table's entries, by position, in leaves of ROOM entries each. A lone leaf doubles until it is full size.
//
//   leaf of a map   | header | (key, value) each | an order each | a hash each |
//   leaf of a set   | header | a key each        | an order each |
//
// What a lookup reads comes first and lies close together. Positions from LENGTH on hold no count.

import { share } from '../lifetime/counts'
import { HEADER_WORDS, NODE_REGISTER, ROLE_STORAGE, TAG, TAG_STRING } from '../memory/layout'
import { builtinType, sizeClasses, type SlotType } from '../memory/shapes'
import { hashOfKey } from '../values/keys'
import type { Store } from '../values/store'
import { draft, install, isUnique } from './segments'
import { branchType, claimLink, cutAfter, ENTRIES, leafAt, ownedLeaf, ROOM } from './table-layout'

export const LEAF_BITS = 7
export const LEAF_MASK = (1 << LEAF_BITS) - 1
const LEAST_ROOM = 2
const FIRST_ROOM = 4

export class Entries {
  /** The words of one entry: its key, and its value if it has one. */
  readonly words: number
  private readonly branch: SlotType
  private readonly leafType: (room: number) => SlotType

  constructor(
    group: number,
    readonly haveValues: boolean,
  ) {
    this.words = haveValues ? 4 : 2
    this.branch = branchType(group)
    this.leafType = sizeClasses(LEAST_ROOM, LEAF_MASK + 1, (room) =>
      builtinType(
        ROLE_STORAGE,
        group,
        haveValues ? { values: 2 * room, raw: 3 * room } : { values: room, raw: 2 * room },
      ),
    )
  }

  /** Gives a new table room for about this many entries. */
  reserve(store: Store, table: number, count: number): void {
    if (count > 0) this.replaceLeaf(store, table, table + ENTRIES, Math.min(count, LEAF_MASK + 1))
  }

  /** The leaf of a position below LENGTH, for reading. */
  leaf(mem: Int32Array, table: number, position: number): number {
    return leafAt(mem, table + ENTRIES, position >> LEAF_BITS)
  }

  /** The leaf of a position below LENGTH, for writing. Whether or not it throws, the contents are the same. */
  writableLeaf(store: Store, table: number, position: number): number {
    return ownedLeaf(store.mem, table + ENTRIES, position >> LEAF_BITS) || this.claimLeaf(store, table, position)
  }

  slotIn(leaf: number, position: number): number {
    return (leaf + HEADER_WORDS + Math.imul(position & LEAF_MASK, this.words)) | 0
  }

  slot(mem: Int32Array, table: number, position: number): number {
    return this.slotIn(this.leaf(mem, table, position), position)
  }

  writableSlot(store: Store, table: number, position: number): number {
    return this.slotIn(this.writableLeaf(store, table, position), position)
  }

  /** The same, for the entry `offset` after one at a writable `slot`. */
  writableNear(store: Store, table: number, slot: number, position: number, offset: number): number {
    const isInLeaf = ((position + offset) ^ position) <= LEAF_MASK
    return isInLeaf ? slot + offset * this.words : this.writableSlot(store, table, position + offset)
  }

  /** Where an entry's order is, as an index of doubles. */
  orderIn(leaf: number, room: number, position: number): number {
    return ((leaf + HEADER_WORDS + room * this.words) >> 1) + (position & LEAF_MASK)
  }

  orderAt({ mem, f64 }: Store, table: number, position: number): number {
    return f64[this.orderIn(this.leaf(mem, table, position), mem[table + ROOM], position)]
  }

  /** Where an entry's hash is, or 0 if it keeps none. */
  hashIn(leaf: number, room: number, position: number): number {
    return this.haveValues ? leaf + HEADER_WORDS + 6 * room + (position & LEAF_MASK) : 0
  }

  hashAt(mem: Int32Array, leaf: number, room: number, position: number): number {
    return this.haveValues ? mem[this.hashIn(leaf, room, position)] : hashOfKey(mem, this.slotIn(leaf, position))
  }

  /** Drops the leaves after the one that holds `position`, which must be writable. They hold no counts. */
  cutAfter(store: Store, table: number, position: number): void {
    cutAfter(store, table + ENTRIES, position >> LEAF_BITS)
  }

  /** Puts another of the table's leaves in place of the one that holds `position`. */
  shareLeaf(store: Store, table: number, position: number, leaf: number): void {
    const link = claimLink(store, table + ENTRIES, position >> LEAF_BITS, this.branch)
    share(store.arena, leaf, NODE_REGISTER)
    install(store.mem, link)
  }

  /** The writable leaf of any position up to LENGTH, which is made, grown or copied as need be. */
  claimLeaf(store: Store, table: number, position: number): number {
    const { mem } = store
    const link = claimLink(store, table + ENTRIES, position >> LEAF_BITS, this.branch)
    const room = mem[table + ROOM]
    if (room <= LEAF_MASK && position >= room) return this.replaceLeaf(store, table, link, 2 * room || FIRST_ROOM)
    return mem[link] !== 0 && isUnique(mem, mem[link]) ? mem[link] : this.replaceLeaf(store, table, link, room)
  }

  /** Puts a leaf with at least that room at `link`, with the entries of the one that is there. */
  private replaceLeaf(store: Store, table: number, link: number, wanted: number): number {
    const { mem } = store
    const type = this.leafType(wanted)
    const room = (2 * type.values) / this.words
    const leaf = draft(store, type)
    if (mem[link] !== 0) this.copyLeaf(store, mem[link], mem[table + ROOM], leaf, room)
    install(mem, link)
    mem[table + ROOM] = room
    return leaf
  }

  /** The entries are counted again, as in any copy, so the collector sees nothing move. */
  private copyLeaf(store: Store, source: number, count: number, target: number, room: number): void {
    const { mem, f64 } = store
    for (let word = HEADER_WORDS; word < HEADER_WORDS + count * this.words; word += 2) {
      const payload = mem[source + word]
      const tag = mem[source + word + TAG]
      if (tag >= TAG_STRING && payload !== 0) share(store.arena, payload, target + word)
      mem[target + word] = payload
      mem[target + word + TAG] = tag
    }
    for (let position = 0; position < count; position++) {
      f64[this.orderIn(target, room, position)] = f64[this.orderIn(source, count, position)]
      if (this.haveValues) mem[this.hashIn(target, room, position)] = mem[this.hashIn(source, count, position)]
    }
    if (!isUnique(mem, source)) store.cowCopies++
  }
}
