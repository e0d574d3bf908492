// The handles of records. storage/record-entries.ts says where their entries are.

import { ADDRESS, BIRTH, describe, HOME, isPlainObject, type Ref } from '../lifetime/handle'
import { INITIAL, type Link, RECORD_GROUP, STORED } from '../lifetime/type-graph'
import { SNAPSHOTS, TAG, TAG_HOLE, TAG_INT } from '../memory/layout'
import { bodiesOf } from '../storage/key-sharing'
import {
  clearRecord,
  deleteFromRecord,
  knownPlace,
  nameAt,
  nextPlace,
  RecordCursor,
  setInRecord,
  sizeOfRecord,
  valueSlot,
} from '../storage/record-entries'
import {
  beginRecord,
  beginRecordCopy,
  beginTableRecord,
  beginWithRoom,
  keyListOf,
  placeSlot,
  recordTypes,
  tableOf,
} from '../storage/record-slots'
import type { HeapRecord, Value } from '../types'
import { needsStorage, type Store } from '../values/store'
import { builtinKind, HeapIterator, isIterable } from './builtin'
import { addressIn, Container, eachPair, filled, keeperOf, locate } from './container'

function recordOf(handle: RecordHandle): number {
  return addressIn(handle, RECORD_GROUP)
}

function changing(handle: RecordHandle): number {
  return handle[HOME].changing(recordOf(handle), beginRecordCopy)
}

function checkedKey(key: unknown): string {
  if (typeof key !== 'string') throw keyError(key)
  return key
}

function keyError(key: unknown): TypeError {
  return new TypeError(`A record's key must be a string, not ${describe(key)}.`)
}

function set(handle: RecordHandle, key: unknown, value: unknown, link: Link): void {
  setInRecord(handle[HOME], changing(handle), checkedKey(key), value, link)
}

function remove(handle: RecordHandle, key: unknown): boolean {
  return deleteFromRecord(handle[HOME], changing(handle), checkedKey(key))
}

function clear(handle: RecordHandle): void {
  clearRecord(handle[HOME], changing(handle))
}

function copy(handle: RecordHandle): Ref {
  beginRecordCopy(handle[HOME], recordOf(handle))
  return handle[HOME].adopt()
}

const KEYS = 0
const VALUES = 1
const ENTRIES = 2
const ENDED = -1

/** It has no private fields, which would double the cost of making one. */
class RecordIterator<T> extends HeapIterator<T> {
  /** The next place. Once the end has been met it is ENDED for good, as for a Map. */
  private place = 0
  /** Only a record that has a table needs a cursor. */
  private cursor: RecordCursor | undefined = undefined

  constructor(
    private readonly handle: RecordHandle,
    private readonly part: number,
  ) {
    super()
    const record = recordOf(handle)
    if (tableOf(handle[HOME].mem, record) !== 0) this.cursor = new RecordCursor(handle[HOME], record)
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
    const place = this.cursor === undefined ? nextPlace(store.mem, record, this.place) : -1
    if (place < 0) return this.advanceInTable(store, record)
    this.place = place + 1
    return placeSlot(store.mem, record, place)
  }

  private advanceInTable(store: Store, record: number): number {
    if (tableOf(store.mem, record) !== 0) this.cursor ??= new RecordCursor(store, record, this.place)
    const slot = this.cursor?.next(store, record) ?? 0
    if (slot === 0) this.place = ENDED
    return slot
  }

  private named(value: Value): string | [string, Value] {
    const store = this.handle[HOME]
    const record = this.handle[ADDRESS]
    const name = this.cursor?.name(store, record) ?? nameAt(store, record, this.place - 1)
    return this.part === KEYS ? name : [name, value]
  }
}

function search(handle: RecordHandle, key: unknown): Value {
  const store = handle[HOME]
  const slot = valueSlot(store, recordOf(handle), checkedKey(key))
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
    const place = knownPlace(store, record, key)
    const slot = placeSlot(mem, record, place)
    const tag = place < 0 ? TAG_HOLE : mem[slot + TAG]
    if (tag <= TAG_INT) return tag === TAG_INT ? mem[slot] : store.f64[slot >> 1]
    return tag === TAG_HOLE ? search(this, key) : store.read(slot, keeperOf(this))
  }

  set(key: string, value: Value): void {
    const store = this[HOME]
    const record = recordOf(this)
    const place = needsStorage(value) || store.mem[SNAPSHOTS] !== 0 ? -1 : knownPlace(store, record, checkedKey(key))
    const slot = placeSlot(store.mem, record, place)
    if (place < 0 || store.mem[slot + TAG] === TAG_HOLE) store.pacer.attempt(set, this, key, value, STORED)
    else store.overwrite(slot, value, RECORD_GROUP)
  }

  has(key: string): boolean {
    return valueSlot(this[HOME], recordOf(this), checkedKey(key)) !== 0
  }

  delete(key: string): boolean {
    return this[HOME].pacer.attempt(remove, this, key)
  }

  clear(): void {
    this[HOME].pacer.attempt(clear, this)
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

/** A record that is made empty is about to gain keys. Room for this many values costs no more than the smallest spill. */
const FIRST_ROOM = 4

function makeEmpty(store: Store): Ref {
  beginWithRoom(store, FIRST_ROOM)
  return store.adopt()
}

/** A record with a place for each name if they can have places, and otherwise with a table. */
function makeFor(store: Store, names: string[]): Ref {
  if (beginRecord(store, bodiesOf(names)) === 0) beginTableRecord(store, names.length)
  return store.adopt()
}

function setPlace(handle: RecordHandle, place: number, value: unknown): void {
  const store = handle[HOME]
  const slot = placeSlot(store.mem, recordOf(handle), place)
  store.clear(slot) // of half a string, if this is a second attempt
  store.put(slot, value, RECORD_GROUP, INITIAL)
}

function makeWhole(store: Store, names: string[], values: unknown[]): RecordHandle {
  const { mem, pacer } = store
  if (names.length === 0) return pacer.attempt(makeEmpty, store) as RecordHandle
  return filled(pacer.attempt(makeFor, store, names) as RecordHandle, (record) => {
    const hasPlaces = keyListOf(mem, recordOf(record)) !== 0
    for (let place = 0; place < names.length; place++) {
      if (!hasPlaces) pacer.attempt(set, record, names[place], values[place], INITIAL)
      else if (needsStorage(values[place])) pacer.attempt(setPlace, record, place, values[place])
      else setPlace(record, place, values[place])
    }
  })
}

export function makeRecord(store: Store, entries: unknown): RecordHandle {
  if (typeof entries === 'object' && entries !== null && isPlainObject(entries) && !isIterable(entries)) {
    const names = Object.keys(entries)
    const values = names.map((name) => (entries as Record<string, unknown>)[name])
    return makeWhole(store, names, values)
  }
  if (Array.isArray(entries) || entries instanceof Map) {
    const names: string[] = []
    const values: unknown[] = []
    eachPair(entries, (key, value) => {
      names.push(checkedKey(key))
      values.push(value)
    })
    return makeWhole(store, names, values)
  }
  // Any other iterable may make each value as it goes, and let the last one die, so its keys are added one at a time.
  return filled(store.pacer.attempt(makeEmpty, store) as RecordHandle, (record) => {
    if (entries !== undefined) eachPair(entries, (key, value) => store.pacer.attempt(set, record, key, value, INITIAL))
  })
}
