// Where a record's entries are. Those that it was made with lie in the record itself, under keys that it shares with
// records like it. All others are in a table: later keys, array indexes, and keys too many or too long to share.
//
//   | header | KEY_LIST | TABLE | a value for each key of KEY_LIST, or a hole where that has been deleted |
//
// Either reference may be null. A hole is never filled again, so a key that returns goes last, as it does in an object.

import { vacate } from '../lifetime/counts'
import { type Link, RECORD_GROUP } from '../lifetime/type-graph'
import { MOST_KEYS, ROLE_OBJECT, ROLE_STORAGE, TAG, TAG_HOLE, TAG_INT, VALUE_REGISTER } from '../memory/layout'
import { builtinType, closeSizeClasses } from '../memory/shapes'
import { keyCount, keySlot } from '../values/key-lists'
import { arrayIndexOr, isSought, seek } from '../values/keys'
import type { Store } from '../values/store'
import { clearPacked, isUnique } from './segments'
import { SIZE, Tables, VALUE } from './table'
import { Cursor } from './table-cursor'
import { NEXT_ORDER, NUMBERED } from './table-layout'

export const KEY_LIST = 2
export const TABLE = 3
export const PACKED_VALUES = 4

export const recordTypes = closeSizeClasses(0, MOST_KEYS, (values) =>
  builtinType(ROLE_OBJECT, RECORD_GROUP, { refs: 2, values }),
)
export const recordTables = new Tables(RECORD_GROUP, { role: ROLE_STORAGE })

function isHole(mem: Int32Array, slot: number): boolean {
  return mem[slot + TAG] === TAG_HOLE
}

/** The first place from `place` on whose entry lies in the record itself, or -1. */
export function nextPacked(mem: Int32Array, record: number, place: number): number {
  const count = keyCount(mem, mem[record + KEY_LIST])
  while (place < count && mem[record + PACKED_VALUES + 2 * place + TAG] === TAG_HOLE) place++
  return place < count ? place : -1
}

/** The slot of the value at a place of the record's key list. */
export function placeSlot(_mem: Int32Array, record: number, place: number): number {
  return record + PACKED_VALUES + 2 * place
}

/** The record's key list if that has exactly the record's entries, and otherwise 0. */
export function regularKeys(mem: Int32Array, record: number): number {
  if (mem[record + TABLE] !== 0) return 0
  const keys = mem[record + KEY_LIST]
  for (let place = keyCount(mem, keys); --place >= 0;) if (isHole(mem, placeSlot(mem, record, place))) return 0
  return keys
}

export function packedName(store: Store, record: number, place: number): string {
  return store.keyLists.read(store.mem[record + KEY_LIST]).names[place]
}

/** Decoding keys that serve one record alone would cost more than it saves. */
function searchKeyList(store: Store, keys: number, key: string): number {
  if (keys === 0) return -1
  if (!isUnique(store.mem, keys)) return store.keyLists.read(keys).placeOf(key)
  seek(store, key)
  let place = keyCount(store.mem, keys) - 1
  while (place >= 0 && !isSought(store, keySlot(keys, place))) place--
  return place
}

/** The slot of the key's value in the record itself, or 0. */
export function packedSlot(store: Store, record: number, key: string): number {
  const { mem } = store
  const keys = mem[record + KEY_LIST]
  const names = store.keyLists.known(keys)
  const place = names !== undefined ? names.placeOf(key) : searchKeyList(store, keys, key)
  const slot = record + PACKED_VALUES + 2 * place
  return place < 0 || mem[slot + TAG] === TAG_HOLE ? 0 : slot
}

/** The same in the record's table, for reading. */
export function tableSlot(store: Store, record: number, key: string): number {
  const table = store.mem[record + TABLE]
  const entry = table === 0 ? 0 : recordTables.find(store, table, arrayIndexOr(key))
  return entry === 0 ? 0 : entry + VALUE
}

/** The slot of the key's value, wherever it lies, or 0. */
export function valueSlot(store: Store, record: number, key: string): number {
  return packedSlot(store, record, key) || tableSlot(store, record, key)
}

export function sizeOfRecord(mem: Int32Array, record: number): number {
  let size = mem[record + TABLE] === 0 ? 0 : mem[mem[record + TABLE] + SIZE]
  for (let place = keyCount(mem, mem[record + KEY_LIST]); --place >= 0;) {
    if (!isHole(mem, record + PACKED_VALUES + 2 * place)) size++
  }
  return size
}

/** The record's table, made if it has none. */
export function tableOfRecord(store: Store, record: number): number {
  return store.mem[record + TABLE] || store.arena.allocate(recordTables.type, record + TABLE)
}

export function setInRecord(store: Store, record: number, key: string, value: unknown, link: Link): void {
  const slot = packedSlot(store, record, key)
  if (slot === 0) return recordTables.set(store, tableOfRecord(store, record), arrayIndexOr(key), value, link)
  store.stage(VALUE_REGISTER, value, RECORD_GROUP, link)
  store.commit(slot)
}

export function deleteFromRecord(store: Store, record: number, key: string): boolean {
  const { mem } = store
  const slot = packedSlot(store, record, key)
  if (slot === 0) return mem[record + TABLE] !== 0 && recordTables.delete(store, mem[record + TABLE], arrayIndexOr(key))
  store.retire(slot)
  mem[slot + TAG] = TAG_HOLE
  return true
}

/** The table stays, because iterators rely on its order. */
export function clearRecord(store: Store, record: number): void {
  const { mem } = store
  clearPacked(store, record + PACKED_VALUES, keyCount(mem, mem[record + KEY_LIST]), () => {
    if (mem[record + TABLE] !== 0) recordTables.clear(store, mem[record + TABLE])
    vacate(mem, record + KEY_LIST)
  })
}

function isIndexKey(mem: Int32Array, entry: number): boolean {
  return mem[entry + TAG] <= TAG_INT
}

/**
 * Visits a record's entries as an object lists them, while it changes: the array indexes that it has at the start in
 * ascending order, then the packed entries, then the rest of the table.
 */
export class RecordCursor {
  /** The slot of the last entry's key. */
  key = 0
  /** The last entry's place in the key list, or -1 if it is in the table. */
  place = -1
  private rest: Cursor | undefined = undefined
  /** Descending, and taken from the end. */
  private indexes: number[] | undefined = undefined
  private startOrder = 0

  constructor(
    store: Store,
    record: number,
    private nextPlace = 0,
  ) {
    const table = store.mem[record + TABLE]
    if (table !== 0 && store.mem[table + NUMBERED] !== 0) this.sortIndexes(store, table)
  }

  /** The slot of the next value, or 0 at the end. */
  next(store: Store, record: number): number {
    const { mem } = store
    const indexed = this.indexes === undefined ? 0 : this.nextIndexed(store, mem[record + TABLE], this.indexes)
    if (indexed !== 0) return indexed
    const place = (this.place = nextPacked(mem, record, this.nextPlace))
    if (place < 0) return mem[record + TABLE] === 0 ? 0 : this.nextInTable(store, mem[record + TABLE])
    this.nextPlace = place + 1
    this.key = keySlot(mem[record + KEY_LIST], place)
    return record + PACKED_VALUES + 2 * place
  }

  /** The last entry's key. */
  name(store: Store, record: number): string {
    if (this.place >= 0) return packedName(store, record, this.place)
    const key = store.readPrimitive(this.key) as string | number
    return String(key)
  }

  private sortIndexes(store: Store, table: number): void {
    const indexes: number[] = []
    const all = new Cursor(recordTables)
    for (let entry = all.next(store, table); entry !== 0; entry = all.next(store, table)) {
      if (isIndexKey(store.mem, entry)) indexes.push(store.readPrimitive(entry) as number)
    }
    this.indexes = indexes.sort((a, b) => b - a)
    this.startOrder = store.f64[(table + NEXT_ORDER) >> 1]
  }

  private nextIndexed(store: Store, table: number, indexes: number[]): number {
    while (indexes.length > 0) {
      const index = indexes.pop()
      if (recordTables.orderOf(store, table, index) >= this.startOrder) continue
      this.key = recordTables.find(store, table, index)
      return this.key + VALUE
    }
    return 0
  }

  private nextInTable(store: Store, table: number): number {
    this.rest ??= new Cursor(recordTables)
    do this.key = this.rest.next(store, table)
    while (this.key !== 0 && isIndexKey(store.mem, this.key) && this.rest.order < this.startOrder)
    return this.key === 0 ? 0 : this.key + VALUE
  }
}
