// The handles of records. storage/record-entries.ts says where their entries are.

import { describe, HOME, type Ref } from '../lifetime/handle'
import { INITIAL, type Link, RECORD_GROUP, STORED } from '../lifetime/type-graph'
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
  valueSlot,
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
  if (typeof key !== 'string') throw new TypeError(`A record's key must be a string, not ${describe(key)}.`)
  return key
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

type Part = 'keys' | 'values' | 'entries'

class RecordIterator<T> extends HeapIterator<T> {
  readonly #handle: RecordHandle
  readonly #part: Part
  /** Gone once the end has been met, as for a Map. */
  #cursor: RecordCursor | undefined

  constructor(handle: RecordHandle, part: Part) {
    super()
    this.#handle = handle
    this.#part = part
    this.#cursor = new RecordCursor(handle[HOME], recordOf(handle))
  }

  next(): IteratorResult<T, undefined> {
    const handle = this.#handle
    const cursor = this.#cursor
    const store = handle[HOME]
    const record = cursor === undefined ? 0 : recordOf(handle)
    const slot = cursor?.next(store, record) ?? 0
    let value: unknown
    if (cursor === undefined || slot === 0) this.#cursor = undefined
    else if (this.#part === 'keys') value = cursor.name(store, record)
    else if (this.#part === 'values') value = store.read(slot, keeperOf(handle))
    else value = [cursor.name(store, record), store.read(slot, keeperOf(handle))]
    return { done: slot === 0, value } as IteratorResult<T, undefined>
  }
}

export class RecordHandle extends Container implements HeapRecord {
  get size(): number {
    return sizeOfRecord(this[HOME].mem, recordOf(this))
  }

  get(key: string): Value {
    const store = this[HOME]
    const slot = valueSlot(store, recordOf(this), checkedKey(key))
    return slot === 0 ? undefined : store.read(slot, keeperOf(this))
  }

  set(key: string, value: Value): void {
    const store = this[HOME]
    const slot = needsStorage(value) ? 0 : packedSlot(store, recordOf(this), checkedKey(key))
    if (slot === 0) store.pacer.attempt(set, this, key, value, STORED)
    else store.overwrite(slot, value, RECORD_GROUP)
  }

  has(key: string): boolean {
    return valueSlot(this[HOME], recordOf(this), checkedKey(key)) !== 0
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
    return new RecordIterator(this, 'keys')
  }

  values(): IterableIterator<Value> {
    return new RecordIterator(this, 'values')
  }

  entries(): IterableIterator<[string, Value]> {
    return new RecordIterator(this, 'entries')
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
