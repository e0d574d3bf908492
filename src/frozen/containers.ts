// The handles of frozen lists, records, maps and sets.

import { badIndex, HeapIterator, isIndex } from '../kinds/builtin'
import { describe, EVERY_LIST } from '../lifetime/handle'
import type { FrozenList, FrozenMap, FrozenRecord, FrozenSet, FrozenValue } from '../types'
import type { Block } from './block'
import * as F from './format'
import { BUILTIN_BASE, builtinFrozenKind, type FrozenRef } from './handle'
import { ABSENT, find, type RecordKeys, scan, storedKey } from './keys'

/** A block that can also search records. */
export interface KeyedBlock extends Block {
  readonly recordKeys: RecordKeys
}

// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging, @typescript-eslint/no-empty-object-type -- `builtinFrozenKind` adds these members
interface Container extends FrozenRef {}

/** Buffers and dates have a base of their own, because V8 slows down past four classes on one. */
// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging -- as above
abstract class Container {
  constructor(
    protected readonly _graph: KeyedBlock,
    protected readonly _id: number,
  ) {}
}
Object.setPrototypeOf(Container.prototype, BUILTIN_BASE)

export function countAt(block: Block, item: number): number {
  return block.count(item, block.word(item))
}

function itemAt(block: Block, list: number, head: number, index: number): FrozenValue {
  if ((head & F.KIND_MASK) === F.FLOATS) return block.float64(list + 1 + 2 * index)
  return valueIn(block, list + 1 + index)
}

/** A number is compared by value, because its stored form tells -0 from 0. */
function indexOfNumber(block: Block, list: number, head: number, number: number): number {
  for (let index = 0, count = block.count(list, head); index < count; index++) {
    const item = numberAt(block, list, head, index)
    if (item === number || Object.is(item, number)) return index
  }
  return ABSENT
}

function numberAt(block: Block, list: number, head: number, index: number): number | undefined {
  if ((head & F.KIND_MASK) === F.FLOATS) return block.float64(list + 1 + 2 * index)
  const value = block.word(list + 1 + index)
  if (value < F.FIRST_ITEM) return value < 0 ? F.smallInteger(value) : undefined
  return block.word(value) === F.NUMBER ? block.float64(value + 1) : undefined
}

/** Does what `block.value` does, with the commonest kind of object written in line. */
function valueIn(block: Block, slot: number): FrozenValue {
  const { words } = block
  const value = words[slot] ?? block.fail()
  if (value >= F.FIRST_ITEM && (words[value] & F.KIND_MASK) === F.STRUCT) {
    const wrap = block.wraps[words[value] >>> F.COUNT_SHIFT]
    if (wrap !== undefined) return wrap(block, value)
  }
  return block.value(value)
}

/** Visits the words from `slot` up to `end`. Private fields would make it too long to be inlined. */
class ValueIterator {
  constructor(
    private readonly block: Block,
    private slot: number,
    private readonly end: number,
  ) {}

  next(): IteratorResult<FrozenValue, undefined> {
    const done = this.slot >= this.end
    return { done, value: done ? undefined : valueIn(this.block, this.slot++) } as IteratorResult<
      FrozenValue,
      undefined
    >
  }

  [Symbol.iterator](): this {
    return this
  }
}
Object.setPrototypeOf(ValueIterator.prototype, HeapIterator.prototype)

function* floatsOf(block: Block, list: number): IterableIterator<number> {
  for (let index = 0, count = countAt(block, list); index < count; index++) yield block.float64(list + 1 + 2 * index)
}

function itemsOf(block: Block, list: number): IterableIterator<FrozenValue> {
  const head = block.word(list)
  if ((head & F.KIND_MASK) === F.FLOATS) return floatsOf(block, list)
  return new ValueIterator(block, list + 1, list + 1 + block.count(list, head))
}

// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging, @typescript-eslint/no-empty-object-type -- EVERY_LIST adds these members
export interface ListHandle extends Pick<FrozenList, 'at' | 'rows' | 'column' | 'bisect'> {}

// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging -- as above
export class ListHandle extends Container implements FrozenList {
  get length(): number {
    return countAt(this._graph, this._id)
  }

  get(index: number): FrozenValue {
    const { _graph: block, _id: list } = this
    const head = block.word(list)
    if (!isIndex(index, block.count(list, head))) throw badIndex(index, this.length)
    return itemAt(block, list, head, index)
  }

  indexOf(value: FrozenValue): number {
    const { _graph: block, _id: list } = this
    const head = block.word(list)
    if (typeof value === 'number') return indexOfNumber(block, list, head, value)
    const key = storedKey(block, value)
    return (head & F.KIND_MASK) === F.FLOATS ? ABSENT : scan(block, list + 1, block.count(list, head), key)
  }

  includes(value: FrozenValue): boolean {
    return this.indexOf(value) !== ABSENT
  }

  [Symbol.iterator](): IterableIterator<FrozenValue> {
    return itemsOf(this._graph, this._id)
  }
}

export class SetHandle extends Container implements FrozenSet {
  get size(): number {
    return countAt(this._graph, this._id)
  }

  has(item: FrozenValue): boolean {
    return find(this._graph, this._id, item) !== ABSENT
  }

  values(): IterableIterator<FrozenValue> {
    return itemsOf(this._graph, this._id)
  }

  [Symbol.iterator](): IterableIterator<FrozenValue> {
    return this.values()
  }
}

type Part = 'keys' | 'values' | 'entries'

/** Visits the entries of a record or a map. */
class EntryIterator<T> extends HeapIterator<T> {
  readonly #block: KeyedBlock
  readonly #table: number
  readonly #count: number
  readonly #isRecord: boolean
  readonly #part: Part
  #place = 0

  constructor(block: KeyedBlock, table: number, part: Part) {
    super()
    this.#block = block
    this.#table = table
    this.#count = countAt(block, table)
    this.#isRecord = (block.word(table) & F.KIND_MASK) === F.RECORD
    this.#part = part
  }

  next(): IteratorResult<T, undefined> {
    const place = this.#place
    const done = place >= this.#count
    let value: unknown
    if (!done) {
      this.#place++
      if (this.#part === 'keys') value = this.#key(place)
      else if (this.#part === 'values') value = valueAt(this.#block, this.#table, place)
      else value = [this.#key(place), valueAt(this.#block, this.#table, place)]
    }
    return { done, value } as IteratorResult<T, undefined>
  }

  #key(place: number): FrozenValue {
    const block = this.#block
    const keys = block.word(this.#table + F.TABLE_KEYS)
    return this.#isRecord ? block.recordKeys.nameAt(keys, place) : block.value(block.word(keys + 1 + place))
  }
}

function valueAt(block: Block, table: number, place: number): FrozenValue {
  return place === ABSENT ? undefined : block.value(block.word(table + F.TABLE_VALUES + place))
}

abstract class TableHandle<K> extends Container {
  get size(): number {
    return countAt(this._graph, this._id)
  }

  keys(): IterableIterator<K> {
    return new EntryIterator(this._graph, this._id, 'keys')
  }

  values(): IterableIterator<FrozenValue> {
    return new EntryIterator(this._graph, this._id, 'values')
  }

  entries(): IterableIterator<[K, FrozenValue]> {
    return new EntryIterator(this._graph, this._id, 'entries')
  }

  [Symbol.iterator](): IterableIterator<[K, FrozenValue]> {
    return this.entries()
  }
}

function placeInRecord(block: KeyedBlock, record: number, key: unknown): number {
  if (typeof key !== 'string') throw new TypeError(`A record's key must be a string, not ${describe(key)}.`)
  return block.recordKeys.placeOf(block.word(record + F.TABLE_KEYS), key)
}

export class RecordHandle extends TableHandle<string> implements FrozenRecord {
  get(key: string): FrozenValue {
    const { _graph: block, _id: record } = this
    return valueAt(block, record, placeInRecord(block, record, key))
  }

  has(key: string): boolean {
    return placeInRecord(this._graph, this._id, key) !== ABSENT
  }
}

export class MapHandle extends TableHandle<FrozenValue> implements FrozenMap {
  get(key: FrozenValue): FrozenValue {
    const { _graph: block, _id: map } = this
    return valueAt(block, map, find(block, block.word(map + F.TABLE_KEYS), key))
  }

  has(key: FrozenValue): boolean {
    return find(this._graph, this._graph.word(this._id + F.TABLE_KEYS), key) !== ABSENT
  }
}

const TABLE_MEMBERS = { writes: ['set', 'delete', 'clear'], copies: ['copy'] }

EVERY_LIST.giveTo(ListHandle.prototype)
builtinFrozenKind(ListHandle.prototype, 'list', {
  writes: ['set', 'push', 'pop', 'shift', 'unshift', 'insert', 'remove', 'clear', 'reverse', 'sort', 'sortBy'],
  copies: ['copy', 'slice', 'filter', 'groupBy', 'keyBy'],
})
builtinFrozenKind(SetHandle.prototype, 'set', { writes: ['add', 'delete', 'clear'], copies: ['copy'] })
builtinFrozenKind(RecordHandle.prototype, 'record', TABLE_MEMBERS)
builtinFrozenKind(MapHandle.prototype, 'map', { ...TABLE_MEMBERS, writes: [...TABLE_MEMBERS.writes, 'moveToEnd'] })
