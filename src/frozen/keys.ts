// Finding a key among KEYS or in a SET. Each search gives the key's place, or ABSENT, and ends whatever the block holds.

import { arrayIndexOr } from '../values/keys'
import { lineOf, Names } from '../values/key-lists'
import type { Block } from './block'
import * as F from './format'
import { addressIn } from './handle'
import { bigintItem, type Item, numberItem, stringItem } from './items'

export const ABSENT = -1

/** A key as a block would hold it: a value, or an item. */
export function storedKey(block: Block, key: unknown): number | Item {
  switch (typeof key) {
    case 'number':
      return F.isSmall(key) ? F.smallValue(key) : numberItem(key)
    case 'string':
      return stringItem(key)
    case 'bigint':
      return bigintItem(key)
    case 'boolean':
      return key ? F.TRUE : F.FALSE
    case 'undefined':
      return F.UNDEFINED
    default:
      return key === null ? F.NULL : addressIn(block, key, 'A key must be a primitive or a frozen handle')
  }
}

export function isItem(block: Block, value: number, { words, size, count }: Item): boolean {
  if (value < F.FIRST_ITEM) return false
  for (let at = 0; at < size; at++) if (block.word(value + at) !== words[at]) return false
  return count < F.LONG || block.word(value - 1) === count
}

function miss(block: Block): number {
  block.assertSameFile()
  return ABSENT
}

/** Searches the `count` values from `first` on, one by one. */
export function scan(block: Block, first: number, count: number, key: number | Item): number {
  for (let place = 0; place < count; place++) {
    const value = block.word(first + place)
    if (typeof key === 'number' ? value === key : isItem(block, value, key)) return place
  }
  return miss(block)
}

function findValue(block: Block, keys: number, value: number): number {
  const count = block.count(keys, block.word(keys))
  if (count <= F.MOST_UNINDEXED) return scan(block, keys + 1, count, value)
  const hash = F.hashStep(block.seed, value)
  const mask = F.indexMask(count)
  for (let step = 0; step <= mask; step++) {
    const slot = block.word(keys + 1 + count + (((hash & mask) + step) & mask))
    if (slot === 0) break
    if (((slot ^ hash) & ~mask) === 0 && block.word(keys + (slot & mask)) === value) return (slot & mask) - 1
  }
  return miss(block)
}

/** It repeats `findValue`, so that the commonest search stays small enough to be inlined. */
function findItem(block: Block, keys: number, item: Item): number {
  const count = block.count(keys, block.word(keys))
  if (count <= F.MOST_UNINDEXED) return scan(block, keys + 1, count, item)
  const hash = F.hashOfWords(block.seed, item.words, 0, item.size)
  const mask = F.indexMask(count)
  for (let step = 0; step <= mask; step++) {
    const slot = block.word(keys + 1 + count + (((hash & mask) + step) & mask))
    if (slot === 0) break
    if (((slot ^ hash) & ~mask) === 0 && isItem(block, block.word(keys + (slot & mask)), item)) return (slot & mask) - 1
  }
  return miss(block)
}

export function find(block: Block, keys: number, key: unknown): number {
  if (typeof key === 'number' && F.isSmall(key)) return findValue(block, keys, F.smallValue(key))
  const stored = typeof key === 'string' ? stringItem(key) : storedKey(block, key)
  return typeof stored === 'number' ? findValue(block, keys, stored) : findItem(block, keys, stored)
}

/** A record holds an array index as a number. */
export function nameOf(block: Block, key: number): string {
  const name = block.primitive(key)
  return typeof name === 'string' ? name : typeof name === 'number' ? String(name) : block.fail()
}

const MOST_NAMES = 64
const LONGEST_NAME = 256

/** Searches records' keys. Keys are decoded to strings once they have been searched more often than they are many. */
export class RecordKeys {
  constructor(
    private readonly block: Block,
    private readonly decoded: Names[],
    /** For each line: the keys last searched there, and how many times in a row. */
    private readonly searches: Int32Array,
  ) {}

  placeOf(keys: number, name: string): number {
    const names = this.decoded[lineOf(keys)]
    return names.address === keys ? names.placeOf(name) : this.search(keys, name)
  }

  nameAt(keys: number, place: number): string {
    return this.namesOf(keys, 1)?.names[place] ?? nameOf(this.block, this.block.word(keys + 1 + place))
  }

  /** `uses` is how many searches this use of them is worth. Reading them all is worth one for each. */
  namesOf(keys: number, uses = Infinity): Names | undefined {
    const names = this.decoded[lineOf(keys)]
    return names.address === keys ? names : this.note(keys, uses)
  }

  private search(keys: number, name: string): number {
    this.note(keys, 1)
    return find(this.block, keys, arrayIndexOr(name))
  }

  private note(keys: number, uses: number): Names | undefined {
    const { block, searches } = this
    const count = block.countOf(keys, F.KEYS)
    if (count > MOST_NAMES) return undefined
    const line = lineOf(keys)
    searches[2 * line + 1] = (searches[2 * line] === keys ? searches[2 * line + 1] : 0) + Math.min(uses, count)
    searches[2 * line] = keys
    if (searches[2 * line + 1] <= count) return undefined
    searches[2 * line + 1] = 0
    const values = Array.from({ length: count }, (_, place) => block.word(keys + 1 + place))
    if (values.some((key) => key > 0 && block.word(key) >>> F.COUNT_SHIFT > LONGEST_NAME)) return undefined
    const names = values.map((key) => nameOf(block, key))
    return (this.decoded[line] = new Names(keys, 0, names))
  }
}
