// The handles of records. storage/record-entries.ts says where their entries are.

import { ADDRESS, BIRTH, describe, HOME, type Ref } from '../lifetime/handle'
import { INITIAL, type Link, RECORD_GROUP, STORED } from '../lifetime/type-graph'
import { TAG, TAG_HOLE, TAG_INT } from '../memory/layout'
import {
  clearRecord,
  deleteFromRecord,
  packedSlot,
  RecordCursor,
  recordTables,
  recordTypes,
  setInRecord,
  sizeOfRecord,
  TABLE,
  tableSlot,
  nextPacked,
  KEY_LIST,
  packedName,
  PACKED_VALUES,
} from '../storage/record-entries'
import { beginCopy, copyWords, draft, install } from '../storage/segments'
import type { HeapRecord, Value } from '../types'
import { needsStorage, type Store } from '../values/store'
import { builtinKind, HeapIterator } from './builtin'
import { addressIn, Container, eachPair, filled, keeperOf, locate } from './container'

function recordOf(handle: RecordHandle): number {
  return addressIn(handle, RECORD_GROUP)
}

function checkedKey(key: unknown): string {
  if (typeof key !== 'string') throw keyError(key)
  return key
}

function keyError(key: unknown): TypeError {
  return new TypeError(`A record's key must be a string, not ${describe(key)}.`)
}

function set(handle: RecordHandle, key: unknown, value: unknown, link: Link): void {
  setInRecord(handle[HOME], recordOf(handle), checkedKey(key), value, link)
}

function remove(handle: RecordHandle, key: unknown): boolean {
  return deleteFromRecord(handle[HOME], recordOf(handle), checkedKey(key))
}

/** The copy gets a table of its own, which shares the original's segments. */
function copy(handle: RecordHandle): Ref {
  const store = handle[HOME]
  const link = beginCopy(store, recordOf(handle)) + TABLE
  if (store.mem[link] !== 0) {
    copyWords(store, store.mem[link], draft(store, recordTables.type), recordTables.type)
    install(store.mem, link)
  }
  return store.adopt()
}

const KEYS = 0
const VALUES = 1
const ENTRIES = 2
const ENDED = -1

/** It has no private fields, which would double the cost of making one. */
class RecordIterator<T> extends HeapIterator<T> {
  /** The next packed place. Once the end has been met it is ENDED for good, as for a Map. */
  private place = 0
  /** Only for a record that has a table. */
  private cursor: RecordCursor | undefined = undefined

  constructor(
    private readonly handle: RecordHandle,
    private readonly part: number,
  ) {
    super()
    const record = recordOf(handle)
    if (handle[HOME].mem[record + TABLE] !== 0) this.cursor = new RecordCursor(handle[HOME], record)
  }

  next(): IteratorResult<T, undefined> {
    const { handle, part } = this
    const store = handle[HOME]
    const slot = this.place === ENDED ? 0 : this.advance(store, recordOf(handle))
    const value = slot === 0 || part === KEYS ? undefined : store.read(slot, keeperOf(handle))
    return { done: slot === 0, value: slot === 0 || part === VALUES ? value : this.named(value) } as IteratorResult<
      T,
      undefined
    >
  }

  private advance(store: Store, record: number): number {
    const place = this.cursor === undefined ? nextPacked(store.mem, record, this.place) : -1
    if (place < 0) return this.advanceInTable(store, record)
    this.place = place + 1
    return record + PACKED_VALUES + 2 * place
  }

  private advanceInTable(store: Store, record: number): number {
    if (store.mem[record + TABLE] !== 0) this.cursor ??= new RecordCursor(store, record, this.place)
    const slot = this.cursor?.next(store, record) ?? 0
    if (slot === 0) this.place = ENDED
    return slot
  }

  private named(value: Value): string | [string, Value] {
    const store = this.handle[HOME]
    const record = this.handle[ADDRESS]
    const name = this.cursor?.name(store, record) ?? packedName(store, record, this.place - 1)
    return this.part === KEYS ? name : [name, value]
  }
}

function valueSlot(handle: RecordHandle, store: Store, key: unknown): number {
  const record = recordOf(handle)
  return packedSlot(store, record, checkedKey(key)) || tableSlot(store, record, key as string)
}

function search(handle: RecordHandle, key: unknown): Value {
  const store = handle[HOME]
  const slot = valueSlot(handle, store, key)
  return slot === 0 ? undefined : store.read(slot, keeperOf(handle))
}

export class RecordHandle extends Container implements HeapRecord {
  get size(): number {
    return sizeOfRecord(this[HOME].mem, recordOf(this))
  }

  /** The usual case is written out, to be small enough that V8 inlines all of it. */
  get(key: string): Value {
    const store = this[HOME]
    const { mem } = store
    const record = store.checkedIn(RECORD_GROUP, this[ADDRESS], this[BIRTH], this)
    const place = store.keyLists.known(mem[record + KEY_LIST])?.placeOf(key) ?? -1
    const slot = record + PACKED_VALUES + 2 * place
    const tag = place < 0 ? TAG_HOLE : mem[slot + TAG]
    if (tag <= TAG_INT) return tag === TAG_INT ? mem[slot] : store.f64[slot >> 1]
    return tag === TAG_HOLE ? search(this, key) : store.read(slot, keeperOf(this))
  }

  set(key: string, value: Value): void {
    const store = this[HOME]
    const slot = needsStorage(value) ? 0 : packedSlot(store, recordOf(this), checkedKey(key))
    if (slot === 0) store.pacer.attempt(set, this, key, value, STORED)
    else store.overwrite(slot, value, RECORD_GROUP)
  }

  has(key: string): boolean {
    return valueSlot(this, this[HOME], key) !== 0
  }

  delete(key: string): boolean {
    return this[HOME].pacer.attempt(remove, this, key)
  }

  clear(): void {
    clearRecord(this[HOME], recordOf(this))
    this[HOME].pacer.settle()
  }

  copy(): RecordHandle {
    return this[HOME].pacer.attempt(copy, this) as RecordHandle
  }

  keys(): IterableIterator<string> {
    return new RecordIterator(this, KEYS)
  }

  values(): IterableIterator<Value> {
    return new RecordIterator(this, VALUES)
  }

  entries(): IterableIterator<[string, Value]> {
    return new RecordIterator(this, ENTRIES)
  }

  [Symbol.iterator](): IterableIterator<[string, Value]> {
    return this.entries()
  }
}

builtinKind(recordTypes, 'record', RecordHandle.prototype, {
  locate,
  wrap: (store, address, birth, owner, entry) => new RecordHandle(store, address, birth, owner, entry),
})

function make(store: Store): Ref {
  store.begin(recordTypes[0])
  return store.adopt()
}

export function makeRecord(store: Store, entries: unknown): RecordHandle {
  return filled(store.pacer.attempt(make, store) as RecordHandle, (record) => {
    if (entries !== undefined) eachPair(entries, (key, value) => store.pacer.attempt(set, record, key, value, INITIAL))
  })
}
