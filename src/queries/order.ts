// `sortBy` and `bisect`, and the order of keys on which they agree.

import { addressIn, type Container, keeperOf } from '../kinds/container'
import { permute, withCopy } from '../kinds/list-passes'
import { sortedOrder } from '../kinds/merge-sort'
import { describe, HOME, type Ref } from '../lifetime/handle'
import { LIST_GROUP } from '../lifetime/type-graph'
import { TAG_INT, TAG_STRING } from '../memory/layout'
import { readerOf } from '../reader/index'
import type { Reader } from '../reader/reader'
import { readInTurn } from '../storage/list-items'
import { BigMap } from '../transfer/big-map'
import type { Value } from '../types'
import type { Store } from '../values/store'
import { RadixSort } from './radix-sort'
import { listOf, Route, timeOr } from './route'

/** `<` orders these, as long as strings meet only strings. */
type Key = string | number | bigint

/** Strings that agree in this many words are decoded and compared, which passes over a long prefix more quickly. */
const MOST_RADIX_WORDS = 16

function isDescending(method: string, options: unknown = {}): boolean {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new TypeError(`${method}'s options must be an object, not ${describe(options)}.`)
  }
  const unknown = Object.keys(options).find((name) => name !== 'descending')
  if (unknown !== undefined) {
    throw new TypeError(`${method} has no option ${JSON.stringify(unknown)}. Its only option is descending.`)
  }
  const { descending = false } = options as { descending?: unknown }
  if (typeof descending === 'boolean') return descending
  throw new TypeError(`The option descending must be a boolean, not ${describe(descending)}.`)
}

/** It is `undefined` for a value that goes last. An `index` of -1 stands for the key that `bisect` seeks. */
function keyFrom(value: unknown, index: number): Key | undefined {
  const key = timeOr(value)
  if (typeof key === 'string' || typeof key === 'bigint') return key
  if (typeof key === 'number' || typeof key === 'boolean') return Number.isNaN(key) ? undefined : Number(key)
  if (key === null || key === undefined) return undefined
  const which = index < 0 ? 'The key to find' : `The key at index ${index}`
  throw new TypeError(
    `${which} is ${describe(value)}. Only strings, numbers, bigints, booleans and dates have an order.`,
  )
}

function mixtureError(index: number, isString: boolean, others: string): TypeError {
  const [its, theirs] = isString ? ['is', 'is not'] : ['is not', 'is']
  return new TypeError(`The key at index ${index} ${its} a string, and ${others} ${theirs}. They have no order.`)
}

export function bisect(this: Ref, path: unknown, value: unknown, options?: unknown): number {
  const route = new Route(readerOf(this), path, "bisect's path")
  const descending = isDescending('bisect', options)
  const sought = keyFrom(value, -1)
  const list = listOf(route.reader, this)
  let low = 0
  for (let high = route.reader.lengthOf(list); low < high;) {
    const middle = (low + high) >>> 1
    const key = keyFrom(route.valueAt(route.cellIn(list, middle)), middle)
    if (key !== undefined && sought !== undefined && (typeof key === 'string') !== (typeof sought === 'string')) {
      throw mixtureError(middle, typeof key === 'string', 'the key to find')
    }
    if (key !== undefined && (sought === undefined || (descending ? key > sought : key < sought))) low = middle + 1
    else high = middle
  }
  return low
}

/** Takes each item's key, in the list's order, and then works out the new order. */
class Sorter {
  /** The indexes that have a key fill it from the front, and those that go last from the back. */
  private readonly order: Int32Array
  private count = 0
  private missing = 0
  private hasStrings = false
  private hasWideStrings = false
  private hasOnlyIntegers = true
  /** By index: a number, or the address of a string in the heap. */
  private readonly numbers: Float64Array
  /** By index: the keys that `numbers` cannot hold, which are large bigints and the strings of a callback. */
  private others: Key[] | undefined = undefined
  /** All ones if the order is descending. */
  private readonly flip: number

  constructor(
    private readonly store: Store,
    private readonly reader: Reader,
    length: number,
    descending: boolean,
  ) {
    this.order = new Int32Array(length)
    this.numbers = new Float64Array(length)
    this.flip = descending ? -1 : 0
  }

  addCell(index: number, route: Route, cell: number): void {
    const { reader } = this
    const tag = route.tagAt(cell)
    if (tag === TAG_INT) return this.place(index, reader.numberAt(cell), false)
    if (tag !== TAG_STRING) return this.addValue(index, route.valueAt(cell))
    this.hasWideStrings ||= reader.run(reader.addressAt(cell), 0).isWide
    this.place(index, reader.addressAt(cell), true)
  }

  addValue(index: number, value: unknown): void {
    const key = keyFrom(value, index)
    if (key === undefined) {
      this.order[this.order.length - ++this.missing] = index
    } else if (typeof key === 'number' || (typeof key === 'bigint' && Number.isSafeInteger(Number(key)))) {
      const number = Number(key) + 0 // which makes 0 of -0
      this.hasOnlyIntegers &&= (number | 0) === number
      this.place(index, number, false)
    } else {
      this.place(index, 0, typeof key === 'string')
      ;(this.others ??= new Array<Key>(this.order.length))[index] = key
    }
  }

  /** No slice may have run since the first `addCell`, for it could move the strings. */
  finish(): Int32Array {
    const { order, count, numbers, others } = this
    order.subarray(count).reverse()
    if (others !== undefined) this.sortByComparing(0, count, (index) => others[index] ?? numbers[index])
    else if (this.hasStrings) this.sortStrings(new RadixSort(order), 0, count, 0)
    else this.sortNumbers(new RadixSort(order))
    return order
  }

  private place(index: number, number: number, isString: boolean): void {
    if (isString !== this.hasStrings) {
      if (this.count > 0) throw mixtureError(index, isString, `that at index ${this.order[0]}`)
      this.hasStrings = isString
    }
    this.numbers[index] = number
    this.order[this.count++] = index
  }

  private sortNumbers(radix: RadixSort): void {
    const { order, count, numbers, flip } = this
    const { keys } = radix
    if (this.hasOnlyIntegers) {
      let least = Infinity
      for (let at = 0; at < count; at++) least = Math.min(least, numbers[order[at]])
      for (let at = 0; at < count; at++) keys[at] = (numbers[order[at]] - least) ^ flip
      return radix.sort(0, count)
    }
    // Doubles are in the order of their bits, once all those of a negative one are inverted, and the sign of any other.
    const halves = new Int32Array(numbers.buffer)
    const signOf = (index: number): number => halves[2 * index + 1] >> 31
    for (let at = 0; at < count; at++) keys[at] = halves[2 * order[at] + 1] ^ (signOf(order[at]) | (1 << 31)) ^ flip
    radix.sort(0, count, (from, to) => {
      for (let at = from; at < to; at++) keys[at] = halves[2 * order[at]] ^ signOf(order[at]) ^ flip
      radix.sort(from, to)
    })
  }

  /** The strings of the range agree in their first `depth` words, as if each went on with zeroes. */
  private sortStrings(radix: RadixSort, from: number, to: number, depth: number): void {
    const { reader, order, numbers, flip } = this
    const { keys } = radix
    // The addresses are gathered in a loop of their own, which is short enough for its cache misses to overlap.
    let differing = 0
    for (let at = from; at < to; at++) differing |= (keys[at] = numbers[order[at]]) ^ keys[from]
    if (differing === 0) return
    if (depth === MOST_RADIX_WORDS) return this.sortDecoded(from, to)

    const unitsInWord = this.hasWideStrings ? 2 : 4
    let shortest = Infinity
    let longest = 0
    for (let at = from; at < to; at++) {
      const { start, length, isWide } = reader.run(keys[at] | 0, 0)
      shortest = Math.min(shortest, length)
      longest = Math.max(longest, length)
      keys[at] = (length <= depth * unitsInWord ? 0 : this.wordOf(start, depth, isWide)) ^ flip
    }
    if (longest > (depth + 1) * unitsInWord) {
      radix.sort(from, to, (start, end) => this.sortStrings(radix, start, end, depth + 1))
    } else {
      radix.sort(from, to, shortest === longest ? undefined : (start, end) => this.sortByLength(radix, start, end))
    }
  }

  /** Four narrow code units or two wide ones, with the first in the highest bits. */
  private wordOf(start: number, depth: number, isWide: boolean): number {
    const { words } = this.reader
    if (this.hasWideStrings && !isWide) {
      const pair = words[start + (depth >> 1)] >> (16 * (depth & 1))
      return ((pair & 0xff) << 16) | ((pair >> 8) & 0xff)
    }
    const word = words[start + depth]
    if (isWide) return (word << 16) | (word >>> 16)
    return (word << 24) | ((word & 0xff00) << 8) | ((word >> 8) & 0xff00) | (word >>> 24)
  }

  /** For strings that differ only in the zeroes with which they end. */
  private sortByLength(radix: RadixSort, from: number, to: number): void {
    const { reader, order, numbers, flip } = this
    for (let at = from; at < to; at++) radix.keys[at] = reader.run(numbers[order[at]] | 0, 0).length ^ flip
    radix.sort(from, to)
  }

  /** A string that many items share is decoded once. */
  private sortDecoded(from: number, to: number): void {
    const texts = new BigMap<number, string>()
    this.sortByComparing(from, to, (index) => {
      const address = this.numbers[index] | 0
      let text = texts.get(address)
      if (text === undefined) texts.add(address, (text = this.store.strings.read(address)))
      return text
    })
  }

  private sortByComparing(from: number, to: number, keyAt: (index: number) => Key): void {
    const indexes = this.order.slice(from, to)
    const keys = Array.from(indexes, keyAt)
    const isAfter = this.flip === 0 ? (a: Key, b: Key) => Number(a > b) : (a: Key, b: Key) => Number(a < b)
    const sorted = sortedOrder(keys.length, (at) => keys[at], isAfter)
    for (let at = 0; at < sorted.length; at++) this.order[from + at] = indexes[sorted[at]]
  }
}

function orderByPath(handle: Container, path: unknown, descending: boolean): Int32Array {
  const reader = readerOf(handle)
  const route = new Route(reader, path, "sortBy's argument, unless it is a function,")
  const list = addressIn(handle, LIST_GROUP)
  const length = reader.lengthOf(list)
  const sorter = new Sorter(handle[HOME], reader, length, descending)
  for (let index = 0; index < length; index++) sorter.addCell(index, route, route.cellInTurn(list, index))
  return sorter.finish()
}

export type KeyFunction = (item: Value, index: number) => unknown

function orderByFunction(handle: Container, by: KeyFunction, descending: boolean): Int32Array {
  const store = handle[HOME]
  return withCopy(handle, (copy, length) => {
    const sorter = new Sorter(store, readerOf(handle), length, descending)
    for (let index = 0; index < length; index++) {
      sorter.addValue(index, by(readInTurn(store, addressIn(copy, LIST_GROUP), index, keeperOf(handle)), index))
    }
    return sorter.finish()
  })
}

export function sortBy(this: Container, by: unknown, options?: unknown): void {
  const descending = isDescending('sortBy', options)
  const order =
    typeof by === 'function' ? orderByFunction(this, by as KeyFunction, descending) : orderByPath(this, by, descending)
  this[HOME].pacer.attempt(permute, this, order)
}
