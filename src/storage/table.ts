// The hash table behind maps, sets and large records: entries in insertion order, and an index over them.
//
//   table --ENTRIES--> leaves of entries, by position      table-entries.ts; those deleted: table-holes.ts
//         --INDEX----> leaves of (hash, position)          hash-index.ts
//
// There is no index, and LEAVES is 0, only if LENGTH <= SEARCHED_IN_ORDER.

import { HeapLimitError } from '../errors'
import { drop, vacate } from '../lifetime/counts'
import type { Link } from '../lifetime/type-graph'
import {
  HEADER_WORDS,
  KEY_REGISTER,
  NODE_REGISTER,
  ROLE_OBJECT,
  TAG,
  TAG_HOLE,
  TAG_INT,
  TAG_OBJECT,
  VALUE_REGISTER,
} from '../memory/layout'
import { builtinType, type SlotType } from '../memory/shapes'
import { finish } from '../values/hash'
import { holdsKey, isInteger, normalKey, seek, seekSlot, sought } from '../values/keys'
import type { Store } from '../values/store'
import * as index from './hash-index'
import { Entries } from './table-entries'
import { holesAfter, holesBefore, squeeze, wantsSqueezing } from './table-holes'
import {
  ENTRIES,
  GAP_END,
  INDEX,
  LEAVES,
  LENGTH,
  NEXT_ORDER,
  NUMBERED,
  PLACE_MASK,
  ROOM,
  SIZE,
  TABLE_WORDS,
  VALUE,
} from './table-layout'

export { SIZE, VALUE }

const SEARCHED_IN_ORDER = 8

/** What the last search learnt, beside the slot that it returned. */
const found = { hash: 0, position: 0 }

/** The operations of one group of tables. `table` is always the address of a table that has been checked. */
export class Tables {
  readonly type: SlotType
  readonly entries: Entries

  constructor(
    readonly group: number,
    { role = ROLE_OBJECT, values = true } = {},
  ) {
    this.type = builtinType(role, group, { refs: 2, raw: TABLE_WORDS - HEADER_WORDS - 2 })
    this.entries = new Entries(group, values)
  }

  /** The slot of the key's entry, for reading, or 0. */
  find(store: Store, table: number, key: unknown): number {
    return isInteger(key) ? this.search(store, table, finish(key), key | 0, TAG_INT) : this.findAny(store, table, key)
  }

  /** How many entries had ever been added before the key's, or Infinity if it has none. */
  orderOf(store: Store, table: number, key: unknown): number {
    return this.find(store, table, key) === 0 ? Infinity : this.entries.orderAt(store, table, found.position)
  }

  /** A set ignores `value`. */
  set(store: Store, table: number, key: unknown, value: unknown, link: Link): void {
    const isNew = this.find(store, table, key) === 0
    if (isNew) store.stage(KEY_REGISTER, normalKey(key), this.group, link)
    if (this.entries.haveValues) store.stage(VALUE_REGISTER, value, this.group, link)
    if (isNew) this.append(store, table, found.hash)
    else if (this.entries.haveValues) store.commit(this.entries.writableSlot(store, table, found.position) + VALUE)
  }

  /**
   * `set`, for a key that is counted in KEY_REGISTER and a value in VALUE_REGISTER, of which the type graph has been
   * told. Both are empty afterwards.
   */
  setStaged(store: Store, table: number): void {
    const hash = seekSlot(store, KEY_REGISTER)
    if (this.search(store, table, hash, sought.payload, sought.tag) === 0) return this.append(store, table, hash)
    if (this.entries.haveValues) store.commit(this.entries.writableSlot(store, table, found.position) + VALUE)
    store.clear(KEY_REGISTER)
  }

  delete(store: Store, table: number, key: unknown): boolean {
    if (this.find(store, table, key) === 0) return false
    if (store.mem[table + SIZE] === 1) {
      this.clear(store, table)
    } else {
      this.remove(store, table, found.position, found.hash)
      this.economise(store, table)
    }
    return true
  }

  clear(store: Store, table: number): void {
    const { mem } = store
    vacate(mem, NODE_REGISTER)
    store.scopes.retire(table + ENTRIES)
    mem[NODE_REGISTER] = mem[table + INDEX]
    for (let word = INDEX; word < TABLE_WORDS; word++) if ((word & ~1) !== NEXT_ORDER) mem[table + word] = 0
    drop(mem, NODE_REGISTER)
  }

  private findAny(store: Store, table: number, key: unknown): number {
    const hash = seek(store, key)
    return this.search(store, table, hash, sought.payload, sought.tag)
  }

  private search(store: Store, table: number, hash: number, payload: number, tag: number): number {
    const { mem } = store
    found.hash = hash
    if (mem[table + LEAVES] === 0) return this.searchInOrder(store, table, payload, tag)
    const pairs = index.leafFor(mem, table, hash) + index.PAIRS
    const mask = mem[table + PLACE_MASK]
    for (let place = hash >>> index.PLACE_SHIFT; ; place++) {
      const pair = pairs + 2 * (place & mask)
      const position = mem[pair + 1] - 1
      if (position < 0) return 0
      if (mem[pair] !== hash) continue
      const entry = this.entries.slot(mem, table, position)
      found.position = position
      if (holdsKey(store, entry, payload, tag)) return entry
    }
  }

  private searchInOrder(store: Store, table: number, payload: number, tag: number): number {
    const { mem } = store
    for (let position = mem[table + LENGTH] - 1; position >= 0; position--) {
      const entry = this.entries.slotIn(mem[table + ENTRIES], position)
      found.position = position
      if (holdsKey(store, entry, payload, tag)) return entry
    }
    return 0
  }

  /** Adds the entry that is staged in the registers. */
  private append(store: Store, table: number, hash: number): void {
    const { mem, f64 } = store
    const { entries } = this
    if (mem[table + GAP_END] !== 0) squeeze(store, entries, table)
    const position = mem[table + LENGTH]
    const leaf = entries.leafWithRoom(store, table, position)
    const entry = entries.slotIn(leaf, position)
    const room = mem[table + ROOM]
    f64[entries.orderIn(leaf, room, position)] = f64[(table + NEXT_ORDER) >> 1]++
    if (entries.haveValues) mem[entries.hashIn(leaf, room, position)] = hash
    if (mem[table + LEAVES] === 0 && position === SEARCHED_IN_ORDER) this.buildIndex(store, table)
    if (mem[table + LEAVES] !== 0) {
      index.addPair(mem, index.leafWithRoom(store, table, hash), mem[table + PLACE_MASK], hash, position)
    }
    for (let word = 0; word < entries.words; word += 2) {
      mem[entry + word] = mem[KEY_REGISTER + word]
      mem[entry + word + TAG] = mem[KEY_REGISTER + word + TAG]
      mem[KEY_REGISTER + word] = 0
    }
    if (mem[entry + TAG] <= TAG_INT) mem[table + NUMBERED] = 1
    mem[table + LENGTH]++
    mem[table + SIZE]++
  }

  private buildIndex(store: Store, table: number): void {
    const { mem } = store
    const { entries } = this
    const pairs = index.draftFirst(store, table)
    const leaf = mem[table + ENTRIES]
    for (let position = 0; position < SEARCHED_IN_ORDER; position++) {
      if (mem[entries.slotIn(leaf, position) + TAG] === TAG_HOLE) continue
      index.addPair(
        mem,
        pairs,
        mem[table + PLACE_MASK],
        entries.hashAt(mem, leaf, mem[table + ROOM], position),
        position,
      )
    }
    index.installFirst(mem, table)
  }

  /** Makes a hole of the entry, and one run of it and those on either side. */
  private remove(store: Store, table: number, position: number, hash: number): void {
    const { mem } = store
    const { entries } = this
    const { words } = entries
    const entry = entries.writableSlot(store, table, position)
    const before = holesBefore(mem, entries, table, position, entry)
    const after = holesAfter(mem, entries, table, position, entry)
    const first = before === 0 ? entry : entries.writableSlot(store, table, position - before)
    const last = after === 0 ? entry : entries.writableSlot(store, table, position + after)
    const leaf = mem[table + LEAVES] === 0 ? 0 : index.writableLeaf(store, table, hash)
    let objects = 0
    for (let word = 0; word < words; word += 2) {
      store.clear(KEY_REGISTER + word)
      if (mem[entry + word + TAG] === TAG_OBJECT) objects++
    }
    if (objects > 0) store.scopes.makeRoom(objects)

    if (leaf !== 0) index.removePair(mem, leaf, mem[table + PLACE_MASK], hash, position)
    for (let word = 0; word < words; word += 2) {
      mem[KEY_REGISTER + word] = mem[entry + word]
      mem[KEY_REGISTER + word + TAG] = mem[entry + word + TAG]
      mem[entry + word + TAG] = TAG_HOLE
    }
    mem[entry] = 1
    mem[last] = -(before + 1 + after)
    mem[first] = before + 1 + after
    mem[table + SIZE]--
    for (let word = 0; word < words; word += 2) store.retire(KEY_REGISTER + word)
  }

  /** Gives back memory after a deletion. That can take a little first, so at the limit it waits for a later one. */
  private economise(store: Store, table: number): void {
    try {
      if (wantsSqueezing(store.mem, table)) squeeze(store, this.entries, table)
      if (index.isSparse(store.mem, table)) index.shrink(store, table)
    } catch (error) {
      if (!(error instanceof HeapLimitError)) throw error
    }
  }
}
