// Finding, adding and deleting a record's entries. record-slots.ts says where they lie.
//
// A record has a place for each key of its key list, which it shares with records like it. It gains a key by changing to
// a list that is one key longer, but only while it is regular: it has no table, and no place is a hole, which a deleted
// key leaves. Otherwise the entry goes to its table, as do array indexes and keys too many or too long to share.
//
// A hole is never filled, and a table never goes. So a place never changes its key under an iterator, and a key that
// returns goes last, as it does in an object.

import { drop } from '../lifetime/counts'
import { assertStackRoom } from '../lifetime/stack-room'
import { type Link, RECORD_GROUP } from '../lifetime/type-graph'
import { KEY_REGISTER, TAG, TAG_HOLE, TAG_INT, TAG_OBJECT, VALUE_REGISTER } from '../memory/layout'
import { keyCount, keySlot } from '../values/key-lists'
import { arrayIndexOr, isSought, seek } from '../values/keys'
import type { Store } from '../values/store'
import { extendKeys } from './key-sharing'
import { claimTable, holesIn, KEY_LIST, placeSlot, recordTables, reserveValues, tableOf } from './record-slots'
import { SIZE, VALUE } from './table'
import { Cursor } from './table-cursor'
import { NEXT_ORDER, NUMBERED } from './table-layout'

function isHole(mem: Int32Array, record: number, place: number): boolean {
  return mem[placeSlot(mem, record, place) + TAG] === TAG_HOLE
}

function isRegular(mem: Int32Array, record: number): boolean {
  return tableOf(mem, record) === 0 && holesIn(mem, record) === 0
}

/** The record's key list if that has exactly the record's entries, and otherwise 0. */
export function regularKeys(mem: Int32Array, record: number): number {
  return isRegular(mem, record) ? mem[record + KEY_LIST] : 0
}

/** The first place from `place` on that is no hole, or -1. */
export function nextPlace(mem: Int32Array, record: number, place: number): number {
  const count = keyCount(mem, mem[record + KEY_LIST])
  while (place < count && isHole(mem, record, place)) place++
  return place < count ? place : -1
}

export function nameAt(store: Store, record: number, place: number): string {
  return store.keyLists.read(store.mem[record + KEY_LIST]).names[place]
}

/** The key's place, if the names of the record's keys are at hand and it is among them. Otherwise -1. */
export function knownPlace(store: Store, record: number, key: string): number {
  return store.keyLists.known(store.mem[record + KEY_LIST])?.placeOf(key) ?? -1
}

function searchKeyList(store: Store, keys: number, key: string): number {
  if (keys === 0) return -1
  const names = store.keyLists.readIfWorthwhile(keys)
  if (names !== undefined) return names.placeOf(key)
  seek(store, key)
  let place = keyCount(store.mem, keys) - 1
  while (place >= 0 && !isSought(store, keySlot(keys, place))) place--
  return place
}

/** The slot of the key's value if that has a place, or 0. It can be written, since no copy shares it. */
function placedSlot(store: Store, record: number, key: string): number {
  const { mem } = store
  const keys = mem[record + KEY_LIST]
  const names = store.keyLists.known(keys)
  const place = names !== undefined ? names.placeOf(key) : searchKeyList(store, keys, key)
  if (place < 0) return 0
  const slot = placeSlot(mem, record, place)
  return mem[slot + TAG] === TAG_HOLE ? 0 : slot
}

function tableSlot(store: Store, record: number, key: string): number {
  const table = tableOf(store.mem, record)
  const entry = table === 0 ? 0 : recordTables.find(store, table, arrayIndexOr(key))
  return entry === 0 ? 0 : entry + VALUE
}

/** The slot of the key's value, for reading, or 0. */
export function valueSlot(store: Store, record: number, key: string): number {
  return placedSlot(store, record, key) || tableSlot(store, record, key)
}

export function sizeOfRecord(mem: Int32Array, record: number): number {
  const table = tableOf(mem, record)
  return keyCount(mem, mem[record + KEY_LIST]) - holesIn(mem, record) + (table === 0 ? 0 : mem[table + SIZE])
}

/** Gives a regular record a place for a new key. False if the entry must go to a table. */
function append(store: Store, record: number, key: string, value: unknown, link: Link): boolean {
  const { mem } = store
  const place = keyCount(mem, mem[record + KEY_LIST])
  store.clear(KEY_REGISTER)
  mem[KEY_REGISTER] = 0
  mem[KEY_REGISTER + TAG] = TAG_OBJECT
  if (!extendKeys(store, KEY_REGISTER, mem[record + KEY_LIST], key)) return false
  store.stage(VALUE_REGISTER, value, RECORD_GROUP, link)
  reserveValues(store, record, place + 1)
  const slot = placeSlot(mem, record, place)

  drop(mem, record + KEY_LIST)
  mem[record + KEY_LIST] = mem[KEY_REGISTER]
  mem[slot] = mem[VALUE_REGISTER]
  mem[slot + TAG] = mem[VALUE_REGISTER + TAG]
  mem[KEY_REGISTER] = mem[VALUE_REGISTER] = 0
  return true
}

export function setInRecord(store: Store, record: number, key: string, value: unknown, link: Link): void {
  const slot = placedSlot(store, record, key)
  if (slot !== 0) {
    store.stage(VALUE_REGISTER, value, RECORD_GROUP, link)
    store.commit(slot)
  } else if (!isRegular(store.mem, record) || !append(store, record, key, value, link)) {
    recordTables.set(store, claimTable(store, record), arrayIndexOr(key), value, link)
  }
}

export function deleteFromRecord(store: Store, record: number, key: string): boolean {
  const { mem } = store
  const slot = placedSlot(store, record, key)
  if (slot === 0) {
    const table = tableOf(mem, record)
    return table !== 0 && recordTables.delete(store, table, arrayIndexOr(key))
  }
  store.retire(slot)
  mem[slot + TAG] = TAG_HOLE
  return true
}

/** The keys and the table stay, because iterators rely on their order. The scope takes its counts first: that can fail. */
export function clearRecord(store: Store, record: number): void {
  const { mem } = store
  const count = keyCount(mem, mem[record + KEY_LIST])
  const table = tableOf(mem, record)
  if (count > 0) assertStackRoom()
  for (let place = 0; place < count; place++) {
    const slot = placeSlot(mem, record, place)
    if (mem[slot + TAG] === TAG_OBJECT) store.scopes.keep(mem[slot])
  }
  if (table !== 0) recordTables.clear(store, table)
  for (let place = 0; place < count; place++) {
    const slot = placeSlot(mem, record, place)
    store.clear(slot)
    mem[slot + TAG] = TAG_HOLE
  }
}

function isIndexKey(mem: Int32Array, entry: number): boolean {
  return mem[entry + TAG] <= TAG_INT
}

/**
 * Visits a record's entries as an object lists them, while it changes: the array indexes that it has at the start in
 * ascending order, then its places, then the rest of the table.
 */
export class RecordCursor {
  /** The slot of the last entry's key. */
  key = 0
  /** The last entry's place in the key list, or -1 if it is in the table. */
  place = -1
  private rest: Cursor | undefined = undefined
  /** The array indexes that are still to be visited, in descending order, so that the next is at the end. */
  private indexes: number[] | undefined = undefined
  private startOrder = 0

  constructor(
    store: Store,
    record: number,
    private fromPlace = 0,
  ) {
    const table = tableOf(store.mem, record)
    if (table !== 0 && store.mem[table + NUMBERED] !== 0) this.sortIndexes(store, table)
  }

  /** The slot of the next value, or 0 at the end. */
  next(store: Store, record: number): number {
    const { mem } = store
    const indexed = this.indexes === undefined ? 0 : this.nextIndexed(store, tableOf(mem, record), this.indexes)
    if (indexed !== 0) return indexed
    const place = (this.place = nextPlace(mem, record, this.fromPlace))
    if (place < 0) return this.nextInTable(store, tableOf(mem, record))
    this.fromPlace = place + 1
    this.key = keySlot(mem[record + KEY_LIST], place)
    return placeSlot(mem, record, place)
  }

  /** The last entry's key. */
  name(store: Store, record: number): string {
    if (this.place >= 0) return nameAt(store, record, this.place)
    const key = store.readPrimitive(this.key) as string | number
    return String(key)
  }

  private sortIndexes(store: Store, table: number): void {
    const indexes: number[] = []
    const all = new Cursor(recordTables)
    for (let entry; indexes.length < store.mem[table + NUMBERED] && (entry = all.next(store, table)) !== 0;) {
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
    if (table === 0) return 0
    this.rest ??= new Cursor(recordTables)
    do this.key = this.rest.next(store, table)
    while (this.key !== 0 && isIndexKey(store.mem, this.key) && this.rest.order < this.startOrder)
    return this.key === 0 ? 0 : this.key + VALUE
  }
}
