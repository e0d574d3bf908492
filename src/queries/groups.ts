// `groupBy` and `keyBy`: a new map that shares a list's items.
//
// The items come from a copy of the list, since a callback or a finalizer may change the original. They are filed a
// batch to an operation, so that the storage which the map outgrows is freed on the way.

import { addressIn, addressOf, type Container, filled, keeperOf } from '../kinds/container'
import { withCopy } from '../kinds/list-passes'
import { makeMap, type MapHandle, maps } from '../kinds/map'
import { share } from '../lifetime/counts'
import { HOME } from '../lifetime/handle'
import { ACYCLIC, INITIAL, LIST_GROUP, MAP_GROUP } from '../lifetime/type-graph'
import { pageOf } from '../memory/arena'
import * as L from '../memory/layout'
import { readerOf } from '../reader/index'
import { beginList, itemSlot, LENGTH, readInTurn, spareItemSlot, writableItemSlot } from '../storage/list-items'
import { VALUE } from '../storage/table'
import type { Store } from '../values/store'
import type { KeyFunction } from './order'
import { Route, timeOr } from './route'

const BATCH = 256

/** Files the item at a slot under the key in KEY_REGISTER. If it throws, it can be run again. */
type File = (store: Store, map: number, item: number) => void

/** Copies a value to a slot that holds no count. */
function copyValue({ mem, arena }: Store, from: number, to: number): void {
  if (mem[from + L.TAG] >= L.TAG_STRING && mem[from] !== 0) share(arena, mem[from], to)
  mem[to] = mem[from]
  mem[to + L.TAG] = mem[from + L.TAG]
}

// Nothing else can refer to the map or to its lists until they are complete, so all their links are INITIAL.

const setItem: File = (store, map, item) => {
  const { mem } = store
  const group = mem[item + L.TAG] === L.TAG_OBJECT ? mem[pageOf(mem[item]) + L.PAGE_GROUP] : ACYCLIC
  if (group !== ACYCLIC) store.graph.note(MAP_GROUP, group, INITIAL)
  store.clear(L.VALUE_REGISTER)
  copyValue(store, item, L.VALUE_REGISTER)
  maps.setStaged(store, map)
}

/** The item is in a list already, so the type graph learns nothing from it. */
const addToGroup: File = (store, map, item) => {
  const { mem } = store
  const entry = maps.findStaged(store, map)
  const group = entry === 0 ? addGroup(store, map) : mem[entry + VALUE]
  store.clear(L.KEY_REGISTER)
  copyValue(store, item, spareItemSlot(mem, group) || writableItemSlot(store, group, mem[group + LENGTH]))
  mem[group + LENGTH]++
}

function addGroup(store: Store, map: number): number {
  const { mem } = store
  store.graph.note(MAP_GROUP, LIST_GROUP, INITIAL)
  store.clear(L.VALUE_REGISTER)
  const group = beginList(store, 1)
  mem[L.VALUE_REGISTER] = group
  mem[L.VALUE_REGISTER + L.TAG] = L.TAG_OBJECT
  mem[L.OBJECT_REGISTER] = 0
  maps.setStaged(store, map)
  return group
}

/** One map that is being filled. A second attempt at a batch goes on from the item that the limit refused. */
class Filing {
  filed = 0

  constructor(
    readonly store: Store,
    readonly items: Container,
    readonly map: MapHandle,
    readonly file: File,
  ) {}
}

function fileBatch(filing: Filing, route: Route, end: number): void {
  const { store, file } = filing
  const list = addressIn(filing.items, LIST_GROUP)
  const map = addressOf(filing.map, maps.type)
  for (; filing.filed < end; filing.filed++) {
    const cell = route.cellIn(list, filing.filed)
    const tag = route.tagAt(cell)
    store.clear(L.KEY_REGISTER)
    if (tag <= L.TAG_INT || tag === L.TAG_STRING) copyValue(store, cell, L.KEY_REGISTER)
    else store.put(L.KEY_REGISTER, timeOr(route.valueAt(cell)), MAP_GROUP, INITIAL)
    file(store, map, itemSlot(store.mem, list, filing.filed))
  }
}

function fileOne(filing: Filing, key: unknown): void {
  const { store, file } = filing
  const item = itemSlot(store.mem, addressIn(filing.items, LIST_GROUP), filing.filed)
  store.stage(L.KEY_REGISTER, key, MAP_GROUP, INITIAL)
  file(store, addressOf(filing.map, maps.type), item)
  filing.filed++
}

function mapOf(handle: Container, by: unknown, method: string, file: File): MapHandle {
  const store = handle[HOME]
  const what = `${method}'s argument, unless it is a function,`
  const route = typeof by === 'function' ? undefined : new Route(readerOf(handle), by, what)
  return withCopy(handle, (items, length) =>
    filled(makeMap(store, undefined), (map) => {
      for (const filing = new Filing(store, items, map, file); filing.filed < length;) {
        if (route !== undefined) {
          store.pacer.attempt(fileBatch, filing, route, Math.min(filing.filed + BATCH, length))
        } else {
          const item = readInTurn(store, addressIn(items, LIST_GROUP), filing.filed, keeperOf(handle))
          store.pacer.attempt(fileOne, filing, timeOr((by as KeyFunction)(item, filing.filed)))
        }
      }
    }),
  )
}

export function groupBy(this: Container, by: unknown): MapHandle {
  return mapOf(this, by, 'groupBy', addToGroup)
}

export function keyBy(this: Container, by: unknown): MapHandle {
  return mapOf(this, by, 'keyBy', setItem)
}
