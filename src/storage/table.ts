// The hash table behind maps, sets and large records: entries in insertion order, and an index over them.
//
//   table --ENTRIES--> leaves of entries, by position      table-entries.ts; those deleted: table-holes.ts
//         --INDEX----> leaves of (hash, position)          hash-index.ts
//
// There is no index, and LEAVES is 0, only if LENGTH <= SEARCHED_IN_ORDER.

import { HeapLimitError } from '../errors'
import { drop, suspectContainer, vacate } from '../lifetime/counts'
import type { Link } from '../lifetime/type-graph'
import { warm } from '../memory/arena'
import {
  HEADER_WORDS,
  KEY_REGISTER,
  NODE_REGISTER,
  ROLE_OBJECT,
  TAG,
  TAG_HOLE,
  TAG_INT,
  TAG_OBJECT,
  TAG_STRING,
  VALUE_REGISTER,
} from '../memory/layout'
import { builtinType, type SlotType } from '../memory/shapes'
import { finish } from '../values/hash'
import { INTEGER, isInteger, isSought, OTHER, seek, seekSlot, sortOf, sought, stageSought } from '../values/keys'
import { needsStorage, type Store } from '../values/store'
import * as index from './hash-index'
import { Entries, LEAF_BITS, LEAF_MASK } from './table-entries'
import { beforeEntryMoves, holesAfter, holesBefore, reclaimHoles, squeeze, wantsSqueezing } from './table-holes'
import {
  BRANCH_BITS,
  BRANCH_MASK,
  DEPTH,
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

/** The position of the last entry found. */
const found = { position: 0 }

/**
 * The slot of the key's entry, or 0, in a table that has an index and entries of that many words. A key of the OTHER
 * sort must be the one that is sought.
 *
 * It writes out what leafNumber and leafAt do. Made of calls, it runs at half the speed wherever V8 inlines only some of
 * them; and the fewer its instructions, the more lookups overlap their cache misses.
 */
function searchIndex(store: Store, table: number, words: number, hash: number, sort: number): number {
  const { mem } = store
  const leaves = mem[(table + LEAVES) | 0]
  let leaf = mem[(table + INDEX) | 0]
  let depth = mem[(table + INDEX + DEPTH) | 0]
  if (depth !== 0) {
    const bits = (1 << (32 - Math.clz32((leaves - 1) | 0))) - 1
    const number = (hash & bits) < leaves ? hash & bits : hash & (bits >> 1)
    if (depth > BRANCH_BITS) {
      if (depth > 2 * BRANCH_BITS) leaf = mem[leaf + HEADER_WORDS + (number >> (2 * BRANCH_BITS))]
      leaf = mem[(leaf + HEADER_WORDS + ((number >> BRANCH_BITS) & BRANCH_MASK)) >>> 0]
    }
    leaf = mem[(leaf + HEADER_WORDS + (number & BRANCH_MASK)) >>> 0]
  }
  const mask = mem[(table + PLACE_MASK) | 0]
  for (let place = hash >>> index.PLACE_SHIFT; ; place = (place + 1) | 0) {
    const pair = (leaf + index.PAIRS + ((place & mask) << 1)) | 0
    const mark = mem[(pair + 1) >>> 0]
    if (mem[pair >>> 0] !== hash || (mark & index.SORT_MASK) !== sort) {
      if (mark === 0) return 0
      continue
    }
    const position = mark >> index.SORT_BITS
    let entry = mem[(table + ENTRIES) | 0]
    depth = mem[(table + ENTRIES + DEPTH) | 0]
    if (depth > BRANCH_BITS) {
      if (depth > 2 * BRANCH_BITS) entry = mem[entry + HEADER_WORDS + (position >> (LEAF_BITS + 2 * BRANCH_BITS))]
      entry = mem[(entry + HEADER_WORDS + ((position >> (LEAF_BITS + BRANCH_BITS)) & BRANCH_MASK)) >>> 0]
    }
    if (depth !== 0) entry = mem[(entry + HEADER_WORDS + ((position >> LEAF_BITS) & BRANCH_MASK)) >>> 0]
    entry = (entry + HEADER_WORDS + Math.imul(position & LEAF_MASK, words)) | 0
    found.position = position
    if (sort !== OTHER) return entry
    if (mem[entry + words - 1] === TAG_OBJECT) warm(mem, mem[entry + words - 2]) // the value, while the key is compared
    if (isSought(store, entry)) return entry
  }
}

/** The same for the key that is sought, in a table that has no index. */
function searchInOrder(store: Store, table: number, words: number): number {
  const { mem } = store
  for (let position = mem[table + LENGTH] - 1; position >= 0; position--) {
    const entry = mem[table + ENTRIES] + HEADER_WORDS + position * words
    found.position = position
    if (isSought(store, entry)) return entry
  }
  return 0
}

/** A deleted key and its value leave through the registers. This makes room first, since nothing may fail after that. */
function prepareToRetire(store: Store, key: number, value: number): void {
  const { mem } = store
  store.clear(KEY_REGISTER)
  store.clear(VALUE_REGISTER)
  const objects = (mem[key + TAG] === TAG_OBJECT ? 1 : 0) + (value !== key && mem[value + TAG] === TAG_OBJECT ? 1 : 0)
  if (objects > 0) store.scopes.makeRoom(objects)
}

function extend(store: Store, entries: Entries, table: number): number {
  return entries.claimLeaf(store, table, store.mem[table + LENGTH])
}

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
    return isInteger(key) && store.mem[table + LEAVES] !== 0
      ? searchIndex(store, table, this.entries.words, finish(key), INTEGER)
      : this.search(store, table, seek(store, key))
  }

  /** The same, for the key in KEY_REGISTER. */
  findStaged(store: Store, table: number): number {
    return this.search(store, table, seekSlot(store, KEY_REGISTER))
  }

  /** How many entries had ever been added before the key's, or Infinity if it has none. */
  orderOf(store: Store, table: number, key: unknown): number {
    return this.find(store, table, key) === 0 ? Infinity : this.entries.orderAt(store, table, found.position)
  }

  /** A set ignores `value`. */
  set(store: Store, table: number, key: unknown, value: unknown, link: Link): void {
    const hash = seek(store, key)
    index.warmLeaf(store.mem, table, hash)
    if (this.search(store, table, hash) === 0) {
      stageSought(store, key, hash, this.group, link)
      if (this.entries.haveValues) store.stage(VALUE_REGISTER, value, this.group, link)
      this.append(store, table, hash)
    } else if (this.entries.haveValues) {
      this.replaceValue(store, table, value, link)
    }
  }

  /**
   * `set`, for a key that is counted in KEY_REGISTER and a value in VALUE_REGISTER, of which the type graph has been
   * told. Both are empty afterwards.
   */
  setStaged(store: Store, table: number): void {
    const hash = seekSlot(store, KEY_REGISTER)
    if (this.search(store, table, hash) === 0) return this.append(store, table, hash)
    if (this.entries.haveValues) store.commit(this.entries.writableSlot(store, table, found.position) + VALUE)
    store.clear(KEY_REGISTER)
  }

  delete(store: Store, table: number, key: unknown): boolean {
    const hash = seek(store, key)
    if (this.search(store, table, hash) === 0) return false
    if (store.mem[table + SIZE] === 1) {
      this.clear(store, table)
    } else {
      this.remove(store, table, found.position, hash)
      if (wantsSqueezing(store.mem, table) || index.isSparse(store.mem, table)) this.economise(store, table)
    }
    return true
  }

  /** Gives the key's entry the newest order. Only for entries that have values. */
  moveToEnd(store: Store, table: number, key: unknown): boolean {
    const { mem, f64 } = store
    const hash = seek(store, key)
    if (this.search(store, table, hash) === 0) return false
    const { position } = found
    if (position === mem[table + LENGTH] - 1) {
      const order = this.entries.orderIn(this.entries.writableLeaf(store, table, position), mem[table + ROOM], position)
      f64[order] = f64[(table + NEXT_ORDER) >> 1]++
    } else {
      this.moveLast(store, table, position, hash)
      if (wantsSqueezing(mem, table)) this.economise(store, table)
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

  /** The slot of the key that is sought, or 0. */
  private search(store: Store, table: number, hash: number): number {
    const { words } = this.entries
    if (store.mem[table + LEAVES] === 0) return searchInOrder(store, table, words)
    return searchIndex(store, table, words, hash, sortOf(sought.tag))
  }

  /** Replaces the value of the entry that was just found. */
  private replaceValue(store: Store, table: number, value: unknown, link: Link): void {
    const slot = this.entries.writableSlot(store, table, found.position) + VALUE
    if (store.mem[slot + TAG] < TAG_STRING && !needsStorage(value)) return store.put(slot, value, this.group, link)
    store.stage(VALUE_REGISTER, value, this.group, link)
    store.commit(slot)
  }

  /** Adds the entry that is staged in the registers. */
  private append(store: Store, table: number, hash: number): void {
    const { mem } = store
    const { entries } = this
    if (mem[table + GAP_END] !== 0) this.growing(squeeze, store, table)
    const position = mem[table + LENGTH]
    const entry = this.prepareEnd(store, table, hash)
    if (mem[table + LEAVES] !== 0) {
      const mark = index.markOf(position, sortOf(mem[KEY_REGISTER + TAG]))
      index.addPair(mem, index.leafWithRoom(store, table, hash), mem[table + PLACE_MASK], hash, mark)
    }
    mem[entry] = mem[KEY_REGISTER]
    mem[entry + TAG] = mem[KEY_REGISTER + TAG]
    mem[KEY_REGISTER] = 0
    if (entries.haveValues) {
      mem[entry + VALUE] = mem[VALUE_REGISTER]
      mem[entry + VALUE + TAG] = mem[VALUE_REGISTER + TAG]
      mem[VALUE_REGISTER] = 0
    }
    if (mem[entry + TAG] <= TAG_INT) mem[table + NUMBERED]++
    mem[table + LENGTH]++
    mem[table + SIZE]++
  }

  /** Readies the position at LENGTH for an entry, which is then the newest, and returns its slot. */
  private prepareEnd(store: Store, table: number, hash: number): number {
    const { mem, f64 } = store
    const { entries } = this
    const position = mem[table + LENGTH]
    const isInside = (position & (mem[table + ROOM] - 1)) !== 0
    const leaf = isInside ? entries.writableLeaf(store, table, position) : this.growing(extend, store, table)
    const room = mem[table + ROOM]
    f64[entries.orderIn(leaf, room, position)] = f64[(table + NEXT_ORDER) >> 1]++
    if (entries.haveValues) mem[entries.hashIn(leaf, room, position)] = hash
    if (mem[table + LEAVES] === 0 && position === SEARCHED_IN_ORDER) this.buildIndex(store, table)
    return entries.slotIn(leaf, position)
  }

  /** Takes a step that may need a leaf. If the limit refuses, the holes are reclaimed before the operation runs again. */
  private growing<T>(step: (store: Store, entries: Entries, table: number) => T, store: Store, table: number): T {
    try {
      return step(store, this.entries, table)
    } catch (error) {
      if (error instanceof HeapLimitError) reclaimHoles(store, this.entries, table)
      throw error
    }
  }

  private buildIndex(store: Store, table: number): void {
    const { mem } = store
    const { entries } = this
    const pairs = index.draftFirst(store, table)
    const leaf = mem[table + ENTRIES]
    for (let position = 0; position < SEARCHED_IN_ORDER; position++) {
      const tag = mem[entries.slotIn(leaf, position) + TAG]
      if (tag === TAG_HOLE) continue
      const hash = entries.hashAt(mem, leaf, mem[table + ROOM], position)
      index.addPair(mem, pairs, mem[table + PLACE_MASK], hash, index.markOf(position, sortOf(tag)))
    }
    index.installFirst(mem, table)
  }

  /** Makes a hole of the entry, and one run of it and those on either side. */
  private remove(store: Store, table: number, position: number, hash: number): void {
    const { mem } = store
    const { entries } = this
    const leaf = mem[table + LEAVES] === 0 ? 0 : index.writableLeaf(store, table, hash)
    const entry = entries.writableSlot(store, table, position)
    const value = entry + entries.words - 2 // in a set, the key again
    const before = holesBefore(mem, entries, table, position, entry)
    const after = holesAfter(mem, entries, table, position, entry)
    const first = entries.writableNear(store, table, entry, position, -before)
    const last = entries.writableNear(store, table, entry, position, after)
    const isCounted = mem[entry + TAG] >= TAG_STRING || mem[value + TAG] >= TAG_STRING
    if (isCounted) prepareToRetire(store, entry, value)

    if (leaf !== 0) index.removePair(mem, leaf, mem[table + PLACE_MASK], hash, position)
    if (mem[entry + TAG] <= TAG_INT) mem[table + NUMBERED]--
    if (isCounted) {
      for (let word = entries.words; --word >= 0;) mem[KEY_REGISTER + word] = mem[entry + word]
    }
    mem[entry + TAG] = mem[value + TAG] = TAG_HOLE
    mem[entry] = 1
    mem[last] = -(before + 1 + after)
    mem[first] = before + 1 + after
    mem[table + SIZE]--
    if (!isCounted) return
    store.retire(KEY_REGISTER)
    store.retire(VALUE_REGISTER)
  }

  /** Moves an entry to the position at LENGTH, with its counts, and leaves a hole as `remove` does. */
  private moveLast(store: Store, table: number, position: number, hash: number): void {
    const { mem } = store
    const { entries } = this
    const target = this.prepareEnd(store, table, hash)
    const leaf = mem[table + LEAVES] === 0 ? 0 : index.writableLeaf(store, table, hash)
    const entry = entries.writableSlot(store, table, position)
    const before = holesBefore(mem, entries, table, position, entry)
    const after = holesAfter(mem, entries, table, position, entry)
    const first = entries.writableNear(store, table, entry, position, -before)
    const last = entries.writableNear(store, table, entry, position, after)
    suspectContainer(mem, table)
    beforeEntryMoves(store, entries, entry)

    if (leaf !== 0) index.movePair(mem, leaf, mem[table + PLACE_MASK], hash, position, mem[table + LENGTH])
    mem[target] = mem[entry]
    mem[target + TAG] = mem[entry + TAG]
    mem[target + VALUE] = mem[entry + VALUE]
    mem[target + VALUE + TAG] = mem[entry + VALUE + TAG]
    mem[entry + TAG] = mem[entry + VALUE + TAG] = TAG_HOLE
    mem[entry] = 1
    mem[last] = -(before + 1 + after)
    mem[first] = before + 1 + after
    mem[table + LENGTH]++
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
