// The handles of maps.

import { HOME } from '../lifetime/handle'
import { INITIAL, type Link, MAP_GROUP, STORED } from '../lifetime/type-graph'
import { ABSENT, SIZE, Tables, VALUE } from '../storage/table'
import { Cursor } from '../storage/table-cursor'
import type { HeapMap, Value } from '../types'
import { seek } from '../values/keys'
import type { Store } from '../values/store'
import { builtinKind, HeapIterator } from './builtin'
import { addressOf, Container, copyContainer, eachPair, filled, keeperOf, locate, makeContainer } from './container'

export const maps = new Tables(MAP_GROUP)

function tableOf(handle: MapHandle): number {
  return addressOf(handle, maps.type)
}

function positionOf(handle: MapHandle, table: number, key: Value): number {
  const store = handle[HOME]
  return maps.find(store, table, seek(store, key))
}

function set(handle: MapHandle, key: Value, value: Value, link: Link): void {
  maps.set(handle[HOME], tableOf(handle), key, value, link)
}

function remove(handle: MapHandle, key: Value): boolean {
  return maps.delete(handle[HOME], tableOf(handle), key)
}

/** `link` is INITIAL only while nothing else can refer to the map. */
export function put(handle: MapHandle, key: Value, value: Value, link: Link): void {
  handle[HOME].pacer.attempt(set, handle, key, value, link)
}

type Pick<T> = (handle: MapHandle, entry: number) => T

function keyAt(handle: MapHandle, entry: number): Value {
  return handle[HOME].read(entry, keeperOf(handle))
}

function valueAt(handle: MapHandle, entry: number): Value {
  return handle[HOME].read(entry + VALUE, keeperOf(handle))
}

function pairAt(handle: MapHandle, entry: number): [Value, Value] {
  return [keyAt(handle, entry), valueAt(handle, entry)]
}

class MapIterator<T> extends HeapIterator<T> {
  readonly #handle: MapHandle
  readonly #pick: Pick<T>
  /** Gone once the end has been met, as for a Map. */
  #cursor: Cursor | undefined

  constructor(handle: MapHandle, pick: Pick<T>) {
    super()
    tableOf(handle)
    this.#handle = handle
    this.#pick = pick
    this.#cursor = new Cursor(maps)
  }

  next(): IteratorResult<T, undefined> {
    const handle = this.#handle
    const entry = this.#cursor?.next(handle[HOME], tableOf(handle)) ?? 0
    const done = entry === 0
    if (done) this.#cursor = undefined
    return { done, value: done ? undefined : this.#pick(handle, entry) } as IteratorResult<T, undefined>
  }
}

export class MapHandle extends Container implements HeapMap {
  get size(): number {
    return this[HOME].mem[tableOf(this) + SIZE]
  }

  get(key: Value): Value {
    const table = tableOf(this)
    const position = positionOf(this, table, key)
    return position === ABSENT ? undefined : valueAt(this, maps.entries.slot(this[HOME].mem, table, position))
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
    maps.clear(this[HOME], tableOf(this))
    this[HOME].pacer.settle()
  }

  copy(): MapHandle {
    return copyContainer(this, MAP_GROUP) as MapHandle
  }

  keys(): IterableIterator<Value> {
    return new MapIterator(this, keyAt)
  }

  values(): IterableIterator<Value> {
    return new MapIterator(this, valueAt)
  }

  entries(): IterableIterator<[Value, Value]> {
    return new MapIterator(this, pairAt)
  }

  [Symbol.iterator](): IterableIterator<[Value, Value]> {
    return this.entries()
  }
}

builtinKind(maps.type, 'map', MapHandle.prototype, {
  locate,
  wrap: (store, address, birth, owner, entry) => new MapHandle(store, address, birth, owner, entry),
})

export function makeMap(store: Store, entries: unknown): MapHandle {
  const room = Array.isArray(entries) ? entries.length : 0
  return filled(makeContainer(store, maps.type, maps.entries, room) as MapHandle, (map) => {
    if (entries !== undefined) eachPair(entries, (key, value) => put(map, key as Value, value as Value, INITIAL))
  })
}
