// The handles of sets: tables whose entries are only keys.

import { describe, HOME } from '../lifetime/handle'
import { INITIAL, type Link, SET_GROUP, STORED } from '../lifetime/type-graph'
import { beginCopy } from '../storage/segments'
import { SIZE, Tables } from '../storage/table'
import type { HeapSet, Value } from '../types'
import type { Store } from '../values/store'
import { builtinKind, isIterable } from './builtin'
import { addressOf, Container, copyContainer, filled, locate, makeContainer } from './container'
import { keyAt, TableIterator } from './table-iterator'

export const sets = new Tables(SET_GROUP, { values: false })

function tableOf(handle: SetHandle): number {
  return addressOf(handle, sets.type)
}

function changing(handle: SetHandle): number {
  return handle[HOME].changing(tableOf(handle), beginCopy)
}

function insert(handle: SetHandle, item: unknown, link: Link): void {
  sets.set(handle[HOME], changing(handle), item, undefined, link)
}

function clear(handle: SetHandle): void {
  sets.clear(handle[HOME], changing(handle))
}

function remove(handle: SetHandle, item: Value): boolean {
  return sets.delete(handle[HOME], changing(handle), item)
}

export class SetHandle extends Container implements HeapSet {
  get size(): number {
    return this[HOME].mem[tableOf(this) + SIZE]
  }

  add(item: Value): void {
    this[HOME].pacer.attempt(insert, this, item, STORED)
  }

  has(item: Value): boolean {
    return sets.find(this[HOME], tableOf(this), item) !== 0
  }

  delete(item: Value): boolean {
    return this[HOME].pacer.attempt(remove, this, item)
  }

  clear(): void {
    this[HOME].pacer.attempt(clear, this)
  }

  copy(): SetHandle {
    return copyContainer(this, SET_GROUP) as SetHandle
  }

  values(): IterableIterator<Value> {
    return new TableIterator(this, sets, keyAt)
  }

  [Symbol.iterator](): IterableIterator<Value> {
    return new TableIterator(this, sets, keyAt)
  }
}

builtinKind(sets.type, 'set', SetHandle.prototype, {
  locate,
  wrap: (store, address, birth, owner, entry) => new SetHandle(store, address, birth, owner, entry),
})

export function makeSet(store: Store, items: unknown = []): SetHandle {
  if (!isIterable(items)) throw new TypeError(`A set's items must be iterable, not ${describe(items)}.`)
  const room = Array.isArray(items) ? items.length : 0
  return filled(makeContainer(store, sets.type, sets.entries, room) as SetHandle, (set) => {
    for (const item of items) store.pacer.attempt(insert, set, item, INITIAL)
  })
}
