// The handles of maps.

import { HOME } from '../lifetime/handle'
import { INITIAL, type Link, MAP_GROUP, STORED } from '../lifetime/type-graph'
import { beginCopy } from '../storage/segments'
import { SIZE, Tables, VALUE } from '../storage/table'
import type { HeapMap, Value } from '../types'
import type { Store } from '../values/store'
import { builtinKind } from './builtin'
import { addressOf, Container, copyContainer, eachPair, filled, keeperOf, locate, makeContainer } from './container'
import { keyAt, pairAt, TableIterator, valueAt } from './table-iterator'

export const maps = new Tables(MAP_GROUP)

function tableOf(handle: MapHandle): number {
  return addressOf(handle, maps.type)
}

function changing(handle: MapHandle): number {
  return handle[HOME].changing(tableOf(handle), beginCopy)
}

function set(handle: MapHandle, key: Value, value: Value, link: Link): void {
  maps.set(handle[HOME], changing(handle), key, value, link)
}

function clear(handle: MapHandle): void {
  maps.clear(handle[HOME], changing(handle))
}

function remove(handle: MapHandle, key: Value): boolean {
  return maps.delete(handle[HOME], changing(handle), key)
}

function moveToEnd(handle: MapHandle, key: Value): boolean {
  return maps.moveToEnd(handle[HOME], changing(handle), key)
}

/** `link` is INITIAL only while nothing else can refer to the map. */
function put(handle: MapHandle, key: Value, value: Value, link: Link): void {
  handle[HOME].pacer.attempt(set, handle, key, value, link)
}

export class MapHandle extends Container implements HeapMap {
  get size(): number {
    return this[HOME].mem[tableOf(this) + SIZE]
  }

  get(key: Value): Value {
    const store = this[HOME]
    const entry = maps.find(store, tableOf(this), key)
    return entry === 0 ? undefined : store.read(entry + VALUE, keeperOf(this))
  }

  set(key: Value, value: Value): void {
    put(this, key, value, STORED)
  }

  has(key: Value): boolean {
    return maps.find(this[HOME], tableOf(this), key) !== 0
  }

  delete(key: Value): boolean {
    return this[HOME].pacer.attempt(remove, this, key)
  }

  moveToEnd(key: Value): boolean {
    return this[HOME].pacer.attempt(moveToEnd, this, key)
  }

  clear(): void {
    this[HOME].pacer.attempt(clear, this)
  }

  copy(): MapHandle {
    return copyContainer(this, MAP_GROUP) as MapHandle
  }

  keys(): IterableIterator<Value> {
    return new TableIterator(this, maps, keyAt)
  }

  values(): IterableIterator<Value> {
    return new TableIterator(this, maps, valueAt)
  }

  entries(): IterableIterator<[Value, Value]> {
    return new TableIterator(this, maps, pairAt)
  }

  [Symbol.iterator](): IterableIterator<[Value, Value]> {
    return new TableIterator(this, maps, pairAt)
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
