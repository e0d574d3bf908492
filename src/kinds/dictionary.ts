// The handles of records and maps. They differ only in what a key may be and in the order of iteration.

import { describe, HOME, isPlainObject, KIND } from '../lifetime/handle'
import { INITIAL, type Link, MAP_GROUP, RECORD_GROUP, STORED } from '../lifetime/type-graph'
import type { HeapMap, Value } from '../types'
import { builtinKind, HeapIterator, isIterable } from './builtin'
import { addressOf, Container, copyContainer, filled, keeperOf, locate, makeContainer } from './container'
import { arrayIndexOr, seek } from '../values/keys'
import type { Store } from '../values/store'
import { ABSENT, SIZE, Tables, VALUE } from '../storage/table'
import { Cursor, objectOrderCursor } from '../storage/table-cursor'

export const records = new Tables(RECORD_GROUP)
export const maps = new Tables(MAP_GROUP)

function tablesOf(handle: Dictionary): Tables {
  return handle[KIND] === RECORD ? records : maps
}

function tableOf(handle: Dictionary): number {
  return addressOf(handle, tablesOf(handle).type)
}

function storedKey(handle: Dictionary, key: Value): Value {
  if (handle[KIND] !== RECORD) return key
  if (typeof key !== 'string') throw new TypeError(`A record's key must be a string, not ${describe(key)}.`)
  return arrayIndexOr(key)
}

function positionOf(handle: Dictionary, table: number, key: Value): number {
  const store = handle[HOME]
  return tablesOf(handle).find(store, table, seek(store, storedKey(handle, key)))
}

function set(handle: Dictionary, key: Value, value: Value, link: Link): void {
  tablesOf(handle).set(handle[HOME], tableOf(handle), storedKey(handle, key), value, link)
}

function remove(handle: Dictionary, key: Value): boolean {
  return tablesOf(handle).delete(handle[HOME], tableOf(handle), storedKey(handle, key))
}

/** `link` is INITIAL only while nothing else can refer to the dictionary. */
export function put(handle: Dictionary, key: Value, value: Value, link: Link): void {
  handle[HOME].pacer.attempt(set, handle, key, value, link)
}

type Pick<T> = (handle: Dictionary, entry: number) => T

function keyAt(handle: Dictionary, entry: number): Value {
  const key = handle[HOME].read(entry, keeperOf(handle))
  return typeof key === 'number' && handle[KIND] === RECORD ? String(key) : key
}

function valueAt(handle: Dictionary, entry: number): Value {
  return handle[HOME].read(entry + VALUE, keeperOf(handle))
}

function pairAt(handle: Dictionary, entry: number): [Value, Value] {
  return [keyAt(handle, entry), valueAt(handle, entry)]
}

class DictionaryIterator<T> extends HeapIterator<T> {
  readonly #handle: Dictionary
  readonly #pick: Pick<T>
  /** Gone once the end has been met, as for a Map. */
  #cursor: Cursor | undefined

  constructor(handle: Dictionary, pick: Pick<T>) {
    super()
    const table = tableOf(handle)
    this.#handle = handle
    this.#pick = pick
    this.#cursor = handle[KIND] === RECORD ? objectOrderCursor(records, handle[HOME], table) : new Cursor(maps)
  }

  next(): IteratorResult<T, undefined> {
    const handle = this.#handle
    const entry = this.#cursor?.next(handle[HOME], tableOf(handle)) ?? 0
    const done = entry === 0
    if (done) this.#cursor = undefined
    return { done, value: done ? undefined : this.#pick(handle, entry) } as IteratorResult<T, undefined>
  }
}

export abstract class Dictionary extends Container implements HeapMap {
  get size(): number {
    return this[HOME].mem[tableOf(this) + SIZE]
  }

  get(key: Value): Value {
    const table = tableOf(this)
    const position = positionOf(this, table, key)
    return position === ABSENT ? undefined : valueAt(this, tablesOf(this).entries.slot(this[HOME].mem, table, position))
  }

  set(key: Value, value: Value): void {
    put(this, key, value, STORED)
  }

  has(key: Value): boolean {
    return positionOf(this, tableOf(this), key) !== ABSENT
  }

  delete(key: Value): boolean {
    return this[HOME].pacer.attempt(remove, this, key)
  }

  clear(): void {
    tablesOf(this).clear(this[HOME], tableOf(this))
    this[HOME].pacer.settle()
  }

  copy(): Dictionary {
    return copyContainer(this, tablesOf(this).type) as Dictionary
  }

  keys(): IterableIterator<Value> {
    return new DictionaryIterator(this, keyAt)
  }

  values(): IterableIterator<Value> {
    return new DictionaryIterator(this, valueAt)
  }

  entries(): IterableIterator<[Value, Value]> {
    return new DictionaryIterator(this, pairAt)
  }

  [Symbol.iterator](): IterableIterator<[Value, Value]> {
    return this.entries()
  }
}

class RecordHandle extends Dictionary {}
class MapHandle extends Dictionary {}

const RECORD = builtinKind(records.type, 'record', RecordHandle.prototype, {
  locate,
  wrap: (store, address, birth, owner, entry) => new RecordHandle(store, address, birth, owner, entry),
})
builtinKind(maps.type, 'map', MapHandle.prototype, {
  locate,
  wrap: (store, address, birth, owner, entry) => new MapHandle(store, address, birth, owner, entry),
})

export function emptyDictionary(store: Store, tables: Tables, room: number): Dictionary {
  return makeContainer(store, tables.type, tables.entries, room) as Dictionary
}

function pairsIn(entries: unknown): Iterable<unknown> {
  if (typeof entries === 'object' && entries !== null) {
    if (isIterable(entries)) return entries
    if (isPlainObject(entries)) return Object.entries(entries)
  }
  throw new TypeError(`Entries must be a plain object or an iterable of pairs, not ${describe(entries)}.`)
}

export function makeDictionary(store: Store, tables: Tables, entries: unknown): Dictionary {
  if (entries === undefined) return emptyDictionary(store, tables, 0)
  const pairs = pairsIn(entries)
  return filled(emptyDictionary(store, tables, Array.isArray(pairs) ? pairs.length : 0), (dictionary) => {
    for (const pair of pairs) {
      if (!Array.isArray(pair)) throw new TypeError(`An entry must be a [key, value] pair, not ${describe(pair)}.`)
      put(dictionary, pair[0] as Value, pair[1] as Value, INITIAL)
    }
  })
}
