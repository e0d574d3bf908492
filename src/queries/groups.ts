// `groupBy` and `keyBy`: a new map that shares a list's items.
//
// The items come from a copy of the list, since a callback or a finalizer may change the original. They are filed a
// batch to an operation, so that the storage which the map outgrows is freed on the way.

import { addressIn, addressOf, type Container, filled, keeperOf } from '../kinds/container'
import { withCopy } from '../kinds/list-passes'
import { makeMap, type MapHandle, maps } from '../kinds/map'
import { birthOf, share } from '../lifetime/counts'
import { HOME } from '../lifetime/handle'
import { ACYCLIC, INITIAL, LIST_GROUP, MAP_GROUP } from '../lifetime/type-graph'
import { pageOf } from '../memory/arena'
import * as L from '../memory/layout'
import { readerOf } from '../reader/index'
import { CACHED_LEAVES, reserve, warmPairs } from '../storage/hash-index'
import { beginList, itemSlot, LENGTH, readInTurn, spareItemSlot, writableItemSlot } from '../storage/list-items'
import { SIZE, VALUE } from '../storage/table'
import { LEAVES } from '../storage/table-layout'
import { hashOfKey } from '../values/keys'
import type { Store } from '../values/store'
import type { KeyFunction } from './order'
import { FETCHED, Route, timeOr } from './route'

const BATCH = 4 * FETCHED
const RECENT_BITS = 12
/** `keyBy` makes room for up to this many times the keys that it has met. */
const MOST_AHEAD = 8

const hashes = new Int32Array(2 * BATCH)

/** Whether a slot with that tag can be copied as a map's key. */
function isOwnKey(tag: number): boolean {
  return tag <= L.TAG_INT || tag === L.TAG_STRING
}

/** Copies a value to a slot that holds no count. */
function copyValue({ mem, arena }: Store, from: number, to: number): void {
  if (mem[from + L.TAG] >= L.TAG_STRING && mem[from] !== 0) share(arena, mem[from], to)
  mem[to] = mem[from]
  mem[to + L.TAG] = mem[from + L.TAG]
}

/**
 * One map that is being filled. A second attempt at a batch goes on from the item that the limit refused. Nothing else can
 * refer to the map or to its lists until they are complete, so all their links are INITIAL.
 */
abstract class Filing {
  filed = 0

  constructor(
    readonly store: Store,
    readonly items: Container,
    readonly map: MapHandle,
  ) {}

  /** Files the items up to `end`, by their keys at a path. */
  abstract fileUpTo(route: Route, list: number, map: number, end: number): void
  /** Files the item at a slot under the key in KEY_REGISTER. If it throws, it can be run again. */
  abstract fileStaged(map: number, item: number): void

  protected stageKey(route: Route, cell: number): void {
    const { store } = this
    store.clear(L.KEY_REGISTER)
    if (isOwnKey(route.tagAt(cell))) copyValue(store, cell, L.KEY_REGISTER)
    else store.put(L.KEY_REGISTER, timeOr(route.valueAt(cell)), MAP_GROUP, INITIAL)
  }
}

class Keying extends Filing {
  fileUpTo(route: Route, list: number, map: number, end: number): void {
    const { mem } = this.store
    if (mem[map + LEAVES] > CACHED_LEAVES) this.prepareIndex(route, list, map, end)
    for (; this.filed < end; this.filed++) {
      this.stageKey(route, route.cellIn(list, this.filed))
      this.fileStaged(map, itemSlot(mem, list, this.filed))
    }
  }

  fileStaged(map: number, item: number): void {
    const { store } = this
    const { mem } = store
    const group = mem[item + L.TAG] === L.TAG_OBJECT ? mem[pageOf(mem[item]) + L.PAGE_GROUP] : ACYCLIC
    if (group !== ACYCLIC) store.graph.note(MAP_GROUP, group, INITIAL)
    store.clear(L.VALUE_REGISTER)
    copyValue(store, item, L.VALUE_REGISTER)
    maps.setStaged(store, map)
  }

  /** While no key has come twice, the rest are likely to be new too. */
  private prepareIndex(route: Route, list: number, map: number, end: number): void {
    const { mem } = this.store
    if (mem[map + SIZE] === this.filed) reserve(this.store, map, Math.min(mem[list + LENGTH], MOST_AHEAD * this.filed))
    let count = 0
    for (let index = this.filed & -FETCHED; index < end; index++) {
      const cell = route.cellInTurn(list, index)
      if (isOwnKey(route.tagAt(cell))) hashes[count++] = hashOfKey(mem, cell)
    }
    warmPairs(mem, map, hashes, count)
  }
}

class Grouping extends Filing {
  /** The groups of recent keys, in lines of (payload, tag, stamp, group). The stamp tells a string from a later one there. */
  private recent: Int32Array | undefined = undefined

  fileUpTo(route: Route, list: number, map: number, end: number): void {
    const { mem } = this.store
    if (end > BATCH) this.recent ??= new Int32Array(4 << RECENT_BITS)
    const { recent } = this
    for (; this.filed < end; this.filed++) {
      const cell = route.cellInTurn(list, this.filed)
      const group = recent === undefined ? this.groupAt(route, cell, map) : this.recentGroup(recent, route, cell, map)
      this.add(group, itemSlot(mem, list, this.filed))
    }
  }

  fileStaged(map: number, item: number): void {
    this.add(this.stagedGroup(map), item)
  }

  /** The item is in a list already, so the type graph learns nothing from it. */
  private add(group: number, item: number): void {
    const { store } = this
    const { mem } = store
    copyValue(store, item, spareItemSlot(mem, group) || writableItemSlot(store, group, mem[group + LENGTH]))
    mem[group + LENGTH]++
  }

  private recentGroup(recent: Int32Array, route: Route, cell: number, map: number): number {
    const { mem } = this.store
    const tag = route.tagAt(cell)
    if (tag !== L.TAG_INT && tag !== L.TAG_STRING) return this.groupAt(route, cell, map)
    const payload = mem[cell]
    const stamp = tag === L.TAG_STRING && payload !== 0 ? birthOf(mem, payload) : 0
    const line = (Math.imul(payload, 0x9e3779b1) >>> (32 - RECENT_BITS)) << 2
    if (recent[line] !== payload || recent[line + 1] !== tag || recent[line + 2] !== stamp) {
      recent[line + 3] = this.groupAt(route, cell, map)
      recent[line] = payload
      recent[line + 1] = tag
      recent[line + 2] = stamp
    }
    return recent[line + 3]
  }

  private groupAt(route: Route, cell: number, map: number): number {
    this.stageKey(route, cell)
    return this.stagedGroup(map)
  }

  private stagedGroup(map: number): number {
    const { store } = this
    const { mem } = store
    const entry = maps.findStaged(store, map)
    if (entry !== 0) {
      store.clear(L.KEY_REGISTER)
      return mem[entry + VALUE]
    }
    store.graph.note(MAP_GROUP, LIST_GROUP, INITIAL)
    store.clear(L.VALUE_REGISTER)
    const group = beginList(store, 1)
    mem[L.VALUE_REGISTER] = group
    mem[L.VALUE_REGISTER + L.TAG] = L.TAG_OBJECT
    mem[L.OBJECT_REGISTER] = 0
    maps.setStaged(store, map)
    return group
  }
}

function fileBatch(filing: Filing, route: Route, end: number): void {
  filing.fileUpTo(route, addressIn(filing.items, LIST_GROUP), addressOf(filing.map, maps.type), end)
}

function fileOne(filing: Filing, key: unknown): void {
  const { store } = filing
  const item = itemSlot(store.mem, addressIn(filing.items, LIST_GROUP), filing.filed)
  store.stage(L.KEY_REGISTER, key, MAP_GROUP, INITIAL)
  filing.fileStaged(addressOf(filing.map, maps.type), item)
  filing.filed++
}

function mapOf(handle: Container, by: unknown, method: string, Kind: typeof Keying | typeof Grouping): MapHandle {
  const store = handle[HOME]
  const what = `${method}'s argument, unless it is a function,`
  const route = typeof by === 'function' ? undefined : new Route(readerOf(handle), by, what)
  return withCopy(handle, (items, length) =>
    filled(makeMap(store, undefined), (map) => {
      for (const filing = new Kind(store, items, map); filing.filed < length;) {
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
  return mapOf(this, by, 'groupBy', Grouping)
}

export function keyBy(this: Container, by: unknown): MapHandle {
  return mapOf(this, by, 'keyBy', Keying)
}
