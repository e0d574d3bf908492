// The layout of a record, which no code outside storage/ knows but the addon's JSON builder.
//
//   record   | header | KEY_LIST | MORE | the values of the first keys of KEY_LIST |
//   spill    | header | TABLE | unused | the values of the others |
//
// MORE is null, a spill or, in a record that needs no spill, the table. The table has the entries that KEY_LIST has not.
//
// A spill has one owner, so any slice may move it (native/core/mover.h): no code keeps a slot across one.

import { share, vacate } from '../lifetime/counts'
import { RECORD_GROUP } from '../lifetime/type-graph'
import { builtinTypeOf, pageOf, slotWordsOf } from '../memory/arena'
import {
  KEY_LIST,
  MOST_KEYS,
  NODE_REGISTER,
  PACKED_VALUES,
  PAGE_TYPE,
  ROLE_MOVABLE,
  ROLE_OBJECT,
  ROLE_STORAGE,
  TAG,
  TAG_HOLE,
} from '../memory/layout'
import { builtinType, closeSizeClasses, type SlotType } from '../memory/shapes'
import { keyCount } from '../values/key-lists'
import type { Store } from '../values/store'
import { type Keys, shareKeys } from './key-sharing'
import { beginCopy, duplicate } from './segments'
import { Tables } from './table'

export { KEY_LIST }
const MORE = 3
const TABLE = 2
/** Where the values begin, in a record and in a spill alike. */
const VALUES = PACKED_VALUES

export const recordTypes = closeSizeClasses(0, MOST_KEYS, (values) =>
  builtinType(ROLE_OBJECT, RECORD_GROUP, { refs: 2, values }),
)
export const recordTables = new Tables(RECORD_GROUP, { role: ROLE_STORAGE })

/** By number of values: the smallest spill that holds them. */
const spillTypes: SlotType[] = []
for (const values of [2, 4, 6, 8, 12, 16, 24, 32, 48, MOST_KEYS]) {
  const type = builtinType(ROLE_MOVABLE, RECORD_GROUP, { refs: 1, values })
  while (spillTypes.length <= values) spillTypes.push(type)
}

export function keyListOf(mem: Int32Array, record: number): number {
  return mem[record + KEY_LIST]
}

/** How many values a record, or a spill, has room for in itself. */
export function roomIn(mem: Int32Array, holder: number): number {
  return (slotWordsOf(mem, holder) - VALUES) >> 1
}

/** The slot of the value at a place of the record's key list. */
export function placeSlot(mem: Int32Array, record: number, place: number): number {
  return mem[record + MORE] === 0 ? record + VALUES + 2 * place : slotInEither(mem, record, place)
}

function slotInEither(mem: Int32Array, record: number, place: number): number {
  const room = roomIn(mem, record)
  return place < room ? record + VALUES + 2 * place : mem[record + MORE] + VALUES + 2 * (place - room)
}

function holesAmong(mem: Int32Array, holder: number, count: number): number {
  let holes = 0
  for (let tag = holder + VALUES + TAG; count > 0; count--, tag += 2) if (mem[tag] === TAG_HOLE) holes++
  return holes
}

/** How many of the record's places have lost their entry. */
export function holesIn(mem: Int32Array, record: number): number {
  const count = keyCount(mem, mem[record + KEY_LIST])
  const inside = mem[record + MORE] === 0 ? count : Math.min(count, roomIn(mem, record))
  return holesAmong(mem, record, inside) + holesAmong(mem, mem[record + MORE], count - inside)
}

/** The record's spill, or 0. */
export function spillOf(mem: Int32Array, record: number): number {
  const more = mem[record + MORE]
  return more === 0 || mem[pageOf(more) + PAGE_TYPE] === recordTables.type.id ? 0 : more
}

function tableLink(mem: Int32Array, record: number): number {
  const spill = spillOf(mem, record)
  return spill === 0 ? record + MORE : spill + TABLE
}

/** The record's table, or 0. */
export function tableOf(mem: Int32Array, record: number): number {
  return mem[record + MORE] === 0 ? 0 : mem[tableLink(mem, record)]
}

/** The record's table, made if it has none. */
export function claimTable(store: Store, record: number): number {
  const link = tableLink(store.mem, record)
  return store.mem[link] || store.arena.allocate(recordTables.type, link)
}

/** Gives a record that has no table room for that many values. Whether or not it throws, the contents are the same. */
export function reserveValues(store: Store, record: number, count: number): void {
  const { mem } = store
  const spilled = count - roomIn(mem, record)
  if (spilled <= 0) return
  if (mem[record + MORE] === 0) store.arena.allocate(spillTypes[spilled], record + MORE)
  else if (spilled > roomIn(mem, mem[record + MORE])) duplicate(store, record + MORE, spillTypes[spilled])
}

/** Begins a record that has no keys, and room for that many values. */
export function beginWithRoom(store: Store, count: number): number {
  const type = store.arena.slotFor(recordTypes[count])
  const record = store.begin(type)
  if (type.values < count) reserveValues(store, record, count)
  return record
}

/**
 * Begins a record of these keys, each with the value 0. Returns 0 if they need a table. The key list comes first, so that
 * no record is made, and counted as freed, in vain.
 */
export function beginRecord(store: Store, keys: Keys | undefined): number {
  const { mem } = store
  vacate(mem, NODE_REGISTER)
  if (keys === undefined || (keys.count > 0 && !shareKeys(store, NODE_REGISTER, keys))) return 0
  const record = beginWithRoom(store, keys.count)
  mem[record + KEY_LIST] = mem[NODE_REGISTER]
  mem[NODE_REGISTER] = 0
  return record
}

/** The same, for a key list that is at hand, or 0 for no keys. */
export function beginRecordWith(store: Store, keyList: number): void {
  const record = beginWithRoom(store, keyCount(store.mem, keyList))
  if (keyList !== 0) share(store.arena, keyList, record + KEY_LIST)
}

/** Begins a record that keeps all its entries in a table, with room for about that many. Returns the table. */
export function beginTableRecord(store: Store, size: number): number {
  const table = claimTable(store, beginWithRoom(store, 0))
  recordTables.entries.reserve(store, table, size)
  return table
}

/** The copy gets a spill and a table of its own. Its table shares the segments of the original's. */
export function beginRecordCopy(store: Store, original: number): void {
  const { mem } = store
  const copy = beginCopy(store, original)
  const spill = spillOf(mem, copy)
  if (spill !== 0) duplicate(store, copy + MORE, builtinTypeOf(mem, spill))
  if (tableOf(mem, copy) !== 0) duplicate(store, tableLink(mem, copy), recordTables.type)
}
