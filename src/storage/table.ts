// The hash table behind records and maps: entries in insertion order, in a vector, and an index over them.
//
//   table   | header | ROOT | INDEX | SHIFT | LENGTH | SIZE | FIRST | GAP_START | GAP_END | NEXT_ORDER | NUMBERED |
//   entry   | key | value | ORDER |
//
// A deleted entry leaves a hole. Holes are squeezed out a few entries at each write: a gap of holes travels from the
// first position to the last, and is cut off there.
//
//   SIZE = LENGTH - holes;  every position below FIRST, and in [GAP_START, GAP_END), is a hole
//   outside the gap, ORDER rises with position: an iterator finds its place again by it
//   INDEX is null only if LENGTH <= SEARCHED_IN_ORDER

import { HeapLimitError } from '../errors'
import { beforeMove, drop, suspectContainer, vacate } from '../lifetime/counts'
import type { Link } from '../lifetime/type-graph'
import { warm } from '../memory/arena'
import { KEY_REGISTER, NODE_REGISTER, ROLE_OBJECT, TAG, TAG_HOLE, TAG_OBJECT, VALUE_REGISTER } from '../memory/layout'
import { builtinType, type SlotType } from '../memory/shapes'
import * as index from './hash-index'
import { hashOfKey, isSought, normalKey, seek } from '../values/keys'
import { install } from './segments'
import type { Store } from '../values/store'
import { LENGTH, ROOT, SHIFT, Vector } from './vector'

const INDEX = 3
export const SIZE = 6
export const FIRST = 7
export const GAP_START = 8
export const GAP_END = 9
export const NEXT_ORDER = 10
/** 1 if a key has ever been a number. */
export const NUMBERED = 12

export const VALUE = 2
export const ORDER = 4
export const ENTRY_WORDS = 6

export const ABSENT = -1
const SEARCHED_IN_ORDER = 8
const LEAST_HOLES = 4
const SQUEEZED_PER_WRITE = 8

/** The operations of one group of tables. `table` is always the address of a table that has been checked. */
export class Tables {
  readonly type: SlotType
  readonly entries: Vector

  constructor(
    readonly group: number,
    role = ROLE_OBJECT,
  ) {
    this.type = builtinType(role, group, { refs: 2, raw: 9 })
    this.entries = new Vector(group, 7, ENTRY_WORDS / 2)
  }

  /** The position of the key last sought, or ABSENT. It warms the headers of both leaves, which a write reads next. */
  find(store: Store, table: number, hash: number): number {
    const { mem } = store
    if (mem[table + INDEX] === 0) {
      const first = this.entries.slot(mem, table, 0)
      let position = mem[table + LENGTH] - 1
      while (position >= 0 && !isSought(store, first + position * ENTRY_WORDS)) position--
      return position
    }
    const leaf = index.leafFor(mem, mem[table + INDEX], hash)
    if (leaf === 0) return ABSENT
    warm(mem, leaf)
    const mask = index.pairMask(mem, leaf)
    for (let place = hash & mask; ; place = (place + 1) & mask) {
      const pair = index.pairAt(leaf, place)
      const position = mem[pair + 1] - 1
      if (position === ABSENT) return ABSENT
      if (mem[pair] !== hash) continue
      const entry = this.entries.slot(mem, table, position)
      warm(mem, this.entries.leafAround(entry, position))
      if (isSought(store, entry)) return position
    }
  }

  set(store: Store, table: number, key: unknown, value: unknown, link: Link): void {
    const { mem } = store
    const hash = seek(store, key)
    const position = this.find(store, table, hash)
    if (position === ABSENT) store.stage(KEY_REGISTER, normalKey(key), this.group, link)
    store.stage(VALUE_REGISTER, value, this.group, link)
    if (position !== ABSENT) return store.commit(this.entries.writableSlot(store, table, position) + VALUE)

    if (typeof key === 'number') mem[table + NUMBERED] = 1
    if (mem[table + GAP_END] !== 0) this.squeeze(store, table)
    this.append(store, table, hash)
  }

  delete(store: Store, table: number, key: unknown): boolean {
    const { mem } = store
    const hash = seek(store, key)
    const position = this.find(store, table, hash)
    if (position === ABSENT) return false
    if (mem[table + SIZE] === 1) {
      this.clear(store, table)
      return true
    }
    const entry = this.entries.writableSlot(store, table, position)
    const leaf = mem[table + INDEX] === 0 ? 0 : index.writableLeaf(store, table + INDEX, hash, 0)
    store.clear(KEY_REGISTER)
    store.clear(VALUE_REGISTER)
    if (leaf !== 0) index.removePair(mem, leaf, hash, position)
    for (let word = 0; word < ORDER; word++) mem[KEY_REGISTER + word] = mem[entry + word]
    mem[entry + TAG] = mem[entry + VALUE + TAG] = TAG_HOLE
    mem[table + SIZE]--

    store.retire(KEY_REGISTER)
    store.retire(VALUE_REGISTER)
    this.economise(store, table, leaf, hash)
    return true
  }

  clear(store: Store, table: number): void {
    const { mem } = store
    vacate(mem, NODE_REGISTER)
    store.scopes.retire(table + ROOT)
    mem[NODE_REGISTER] = mem[table + INDEX]
    mem[table + INDEX] = mem[table + SHIFT] = mem[table + LENGTH] = mem[table + SIZE] = 0
    mem[table + FIRST] = mem[table + GAP_START] = mem[table + GAP_END] = mem[table + NUMBERED] = 0
    drop(mem, NODE_REGISTER)
  }

  /** Adds the entry that is staged in the registers. */
  private append(store: Store, table: number, hash: number): void {
    const { mem, f64 } = store
    const position = mem[table + LENGTH]
    const entry = this.entries.writableSlot(store, table, position)
    if (mem[table + INDEX] === 0 && position === SEARCHED_IN_ORDER) this.buildIndex(store, table)
    if (mem[table + INDEX] !== 0) index.addPair(mem, index.writableLeaf(store, table + INDEX, hash, 1), hash, position)
    for (let word = 0; word < ORDER; word++) mem[entry + word] = mem[KEY_REGISTER + word]
    mem[KEY_REGISTER] = mem[VALUE_REGISTER] = 0
    f64[(entry + ORDER) >> 1] = f64[(table + NEXT_ORDER) >> 1]++
    mem[table + LENGTH]++
    mem[table + SIZE]++
  }

  private buildIndex(store: Store, table: number): void {
    const { mem } = store
    const leaf = index.draftLeaf(store, SEARCHED_IN_ORDER + 1)
    for (let position = 0; position < SEARCHED_IN_ORDER; position++) {
      const entry = this.entries.slot(mem, table, position)
      if (mem[entry + TAG] !== TAG_HOLE) index.addPair(mem, leaf, hashOfKey(mem, entry), position)
    }
    install(mem, table + INDEX)
  }

  /** Gives back memory after a deletion. That can take a little first, so at the limit it waits for a later one. */
  private economise(store: Store, table: number, leaf: number, hash: number): void {
    const { mem } = store
    const holes = mem[table + LENGTH] - mem[table + SIZE]
    try {
      if (leaf !== 0 && index.isSparse(mem, leaf)) index.shrinkLeaf(store, table + INDEX, hash)
      if (mem[table + GAP_END] !== 0 || (holes >= LEAST_HOLES && 2 * holes > mem[table + SIZE]))
        this.squeeze(store, table)
    } catch (error) {
      if (!(error instanceof HeapLimitError)) throw error
    }
  }

  private squeeze(store: Store, table: number): void {
    const { mem } = store
    const end = Math.min(mem[table + LENGTH], mem[table + GAP_END] + SQUEEZED_PER_WRITE)
    for (let position = mem[table + GAP_END]; position < end; mem[table + GAP_END] = ++position) {
      if (mem[this.entries.slot(mem, table, position) + TAG] === TAG_HOLE) continue
      if (position !== mem[table + GAP_START]) this.move(store, table, position, mem[table + GAP_START])
      mem[table + GAP_START]++
    }
    if (end < mem[table + LENGTH]) return

    const length = mem[table + GAP_START]
    this.entries.writableSlot(store, table, length - 1)
    mem[table + LENGTH] = length
    mem[table + GAP_START] = mem[table + GAP_END] = 0
    this.entries.trimAfter(mem, table, length - 1)
  }

  private move(store: Store, table: number, from: number, to: number): void {
    const { mem, arena } = store
    const target = this.entries.writableSlot(store, table, to)
    const source = this.entries.writableSlot(store, table, from)
    if (mem[source + TAG] === TAG_OBJECT) beforeMove(arena, mem[source])
    if (mem[source + VALUE + TAG] === TAG_OBJECT) beforeMove(arena, mem[source + VALUE])
    suspectContainer(mem, table)
    if (mem[table + INDEX] !== 0) {
      const hash = hashOfKey(mem, source)
      index.movePair(mem, index.writableLeaf(store, table + INDEX, hash, 0), hash, from, to)
    }
    for (let word = 0; word < ENTRY_WORDS; word++) mem[target + word] = mem[source + word]
    mem[source + TAG] = mem[source + VALUE + TAG] = TAG_HOLE
    if (to < mem[table + FIRST]) mem[table + FIRST] = to
  }
}
