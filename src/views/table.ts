// The views of maps and sets.
//
// node:assert knows a Map or a Set by its internal slots, and wants its prototype too. It would find any two proxies
// equal. So each view is a real Map or Set, whose own hidden members stand in front of all those that it inherits.

import { assertFunction, type Ref, VIEWED } from '../lifetime/handle'
import { readerOf } from '../reader/index'
import type { Reader } from '../reader/reader'
import type { HeapMap, HeapSet, Value } from '../types'
import { couldHold, storeFor, storing, VIEW_MEMBERS, ViewIterator, viewOf } from './core'

interface TableView<H> extends Iterable<unknown> {
  readonly [VIEWED]: Ref & H
  entries(): Iterable<unknown>
}
type MapView = TableView<HeapMap>
type SetView = TableView<HeapSet>
type AnyView = MapView | SetView

/** The only entry of the real Map or Set. No symbol can be cloned, so `structuredClone` throws, and quotes it. */
const MARK = Symbol('a refheap view, whose contents are on a heap: use toJS(view)')

function size(this: AnyView): number {
  return this[VIEWED].size
}

/** Whether the key could be in the table at all. Throws if the table has died. */
function mayHave(table: Ref, key: unknown): key is Value {
  readerOf(table).addressOf(table)
  return couldHold(table, key)
}

const TABLE_MEMBERS = {
  ...VIEW_MEMBERS,
  has(this: AnyView, key: unknown): boolean {
    return mayHave(this[VIEWED], key) && this[VIEWED].has(key)
  },
  delete(this: AnyView, key: unknown): boolean {
    storeFor(this[VIEWED])
    return couldHold(this[VIEWED], key) && this[VIEWED].delete(key)
  },
  clear(this: AnyView): void {
    this[VIEWED].clear()
  },
  forEach(this: AnyView, visit: (value: unknown, key: unknown, view: unknown) => void, self?: unknown): void {
    assertFunction(visit, "forEach's argument")
    for (const [key, value] of this.entries() as Iterable<unknown[]>) visit.call(self, value, key, this)
  },
}

/** A method that gives a ViewIterator over the handle's method of that name. */
function iterating(name: 'keys' | 'values' | 'entries', show = viewOf): (this: AnyView) => ViewIterator {
  return function () {
    const table = this[VIEWED] as Ref & HeapMap
    const reader = readerOf(table)
    reader.addressOf(table)
    return new ViewIterator(reader, table[name](), show)
  }
}

const mapEntries = iterating('entries', (reader, pair) => (pair as Value[]).map((part) => viewOf(reader, part)))

const MAP_MEMBERS = {
  ...TABLE_MEMBERS,
  get(this: MapView, key: unknown): unknown {
    const map = this[VIEWED]
    return mayHave(map, key) ? viewOf(readerOf(map), map.get(key)) : undefined
  },
  set(this: MapView, key: unknown, value: unknown): MapView {
    const map = this[VIEWED]
    const store = storeFor(map)
    storing(store, key, (storedKey) => storing(store, value, (stored) => map.set(storedKey, stored)))
    return this
  },
  keys: iterating('keys'),
  values: iterating('values'),
  entries: mapEntries,
  [Symbol.iterator]: mapEntries,
}

const setItems = iterating('values')

const SET_MEMBERS = {
  ...TABLE_MEMBERS,
  add(this: SetView, item: unknown): SetView {
    storing(storeFor(this[VIEWED]), item, (stored) => this[VIEWED].add(stored))
    return this
  },
  keys: setItems,
  values: setItems,
  entries: iterating('values', (reader, item) => Array<unknown>(2).fill(viewOf(reader, item))),
  [Symbol.iterator]: setItems,
}

type Property = readonly [key: string | symbol, descriptor: PropertyDescriptor]

function propertiesOf(members: Record<string | symbol, unknown>): Property[] {
  const methods = Reflect.ownKeys(members).map((key): Property => [key, { value: members[key] }])
  return [...methods, ['size', { get: size }]]
}

const MAP_PROPERTIES = propertiesOf(MAP_MEMBERS)
const SET_PROPERTIES = propertiesOf(SET_MEMBERS)

/** Makes a real Map or Set into a view. A property that was added later would not reach the heap, so it is refused. */
function dress(table: object, properties: Property[], handle: Ref): object {
  for (const [key, descriptor] of properties) Object.defineProperty(table, key, descriptor)
  return Object.preventExtensions(Object.defineProperty(table, VIEWED, { value: handle }))
}

export function mapView(_: Reader, handle: Ref): object {
  return dress(new Map().set(MARK, MARK), MAP_PROPERTIES, handle)
}

export function setView(_: Reader, handle: Ref): object {
  return dress(new Set().add(MARK), SET_PROPERTIES, handle)
}
