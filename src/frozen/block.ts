// One graph's view of a block, and the primitives in it.
//
// Any thread can write to the memory at any time, so nothing read from it is trusted. Every read goes through `word` or
// follows a `span`, which throw past the end; and a view that is closed has no words at all.

import { Buffer } from 'node:buffer'

import { HeapDisposedError } from '../errors'
import { nextSerial } from '../lifetime/handle'
import type { FrozenHandle, FrozenValue } from '../types'
import { bigintOf } from '../values/store'
import * as F from './format'
import { damaged, type Header } from './header'
import { closeMemory } from './memory'

export type Primitive = undefined | null | boolean | number | bigint | string

/** Makes a struct's handle. */
export type Wrap = (block: Block, address: number) => FrozenHandle

const CONSTANTS = [null, undefined, false, true]
const NO_MEMORY = new SharedArrayBuffer(0)
/** A Buffer cannot span a large block. Strings that lie beyond this get one each. */
const MOST_BUFFER_BYTES = 2 ** 31 - 1
const CACHE_MASK = 1023
const MOST_CACHED_LENGTH = 64

/** Its state is private or not enumerable, because test frameworks compare and print all that a handle leads to. */
export abstract class Block {
  /** Keeps the handles of two graphs unequal. */
  readonly serial = nextSerial()
  /** No symbol can be cloned, and the error quotes it. So a handle cannot be posted as an empty object. */
  readonly mark = Symbol("a frozen handle, which stays in its thread: send its graph's memory")
  readonly seed: number
  /** In words. */
  readonly size: number
  /** Not private, so that the code which reads it is short enough to be inlined. */
  declare words: Int32Array
  /** By the index of a struct's type, once that has been read. */
  declare readonly wraps: (Wrap | undefined)[]
  #memory: SharedArrayBuffer
  #data: DataView
  #bytes: Buffer
  /** The graph itself, and each `save` and `read` under way. Together they have one count on the memory. */
  #holders = 1
  /** Short strings read lately, by address. */
  readonly #cachedAt = new Int32Array(CACHE_MASK + 1)
  readonly #cached = new Array<string>(CACHE_MASK + 1).fill('')

  /** It takes over a count on the memory. */
  constructor(memory: SharedArrayBuffer, { seed, bytes }: Header) {
    this.seed = seed
    this.size = bytes / 4
    this.#memory = memory
    Object.defineProperty(this, 'words', { value: new Int32Array(memory, 0, this.size), writable: true })
    Object.defineProperty(this, 'wraps', { value: [] })
    this.#data = new DataView(memory, 0, bytes)
    this.#bytes = Buffer.from(memory, 0, Math.min(bytes, MOST_BUFFER_BYTES))
  }

  /** A primitive, or a handle to an object. */
  abstract value(value: number): FrozenValue

  get isClosed(): boolean {
    return this.words.length === 0
  }

  get memory(): SharedArrayBuffer {
    this.assertOpen()
    return this.#memory
  }

  assertOpen(): void {
    this.word(0)
  }

  word(at: number): number {
    return this.words[at] ?? this.fail()
  }

  /** Makes sure that the block has that many words from `at` on, and returns their offset in bytes. */
  span(at: number, words: number): number {
    this.word(at + words - 1)
    return 4 * at
  }

  fail(): never {
    if (!this.isClosed) throw damaged('This frozen graph', 'something has written over its memory')
    throw new HeapDisposedError(
      'This frozen graph has been disposed. Dispose of it later, or thaw what must outlive it.',
    )
  }

  /** The count of the item that has this head. */
  count(item: number, head: number): number {
    const count = head >>> F.COUNT_SHIFT
    return count === F.LONG ? this.word(item - 1) & 0x7fffffff : count
  }

  /** The same, of an item that must be of that kind. */
  countOf(item: number, kind: number): number {
    const head = this.word(item)
    return (head & F.KIND_MASK) === kind ? this.count(item, head) : this.fail()
  }

  float32(at: number): number {
    return this.#data.getFloat32(this.span(at, 1), true)
  }

  float64(at: number): number {
    return this.#data.getFloat64(this.span(at, 2), true)
  }

  int64(at: number): bigint {
    return this.#data.getBigInt64(this.span(at, 2), true)
  }

  isObject(value: number): boolean {
    return value >= F.FIRST_ITEM && (this.word(value) & F.KIND_MASK) <= F.BUFFER
  }

  primitive(value: number): Primitive {
    if (value < 0) return F.smallInteger(value)
    if (value < F.FIRST_ITEM) return value <= F.TRUE ? CONSTANTS[value] : this.fail()
    const head = this.word(value)
    switch (head & F.KIND_MASK) {
      case F.LATIN1:
      case F.UTF16:
        return this.#cachedAt[value & CACHE_MASK] === value ? this.#cached[value & CACHE_MASK] : this.#keep(value, head)
      case F.NUMBER:
        return this.float64(value + 1)
      case F.BIGINT:
        return this.#bigint(value, head)
      default:
        return this.fail()
    }
  }

  string(value: number): string {
    const text = this.primitive(value)
    return typeof text === 'string' ? text : this.fail()
  }

  /** The first `length` code units of a text. */
  text(item: number, kind: number, length: number): string {
    let start = this.span(item + 1, F.textWords(kind, length))
    let bytes = this.#bytes
    const size = kind === F.UTF16 ? 2 * length : length
    if (start + size > bytes.length) {
      bytes = Buffer.from(this.#memory, start, size)
      start = 0
    }
    if (kind === F.UTF16) return bytes.toString('utf16le', start, start + size)
    return length > 12 || start + 12 > bytes.length
      ? bytes.toString('latin1', start, start + size)
      : few(bytes, start, length)
  }

  /** Keeps the memory whole until `release`, even if the graph is disposed meanwhile. */
  hold(): SharedArrayBuffer {
    const { memory } = this
    this.#holders++
    return memory
  }

  release(): void {
    if (--this.#holders > 0) return
    closeMemory(this.#memory)
    this.#memory = NO_MEMORY
  }

  close(): void {
    if (this.isClosed) return
    this.words = new Int32Array(NO_MEMORY)
    this.#data = new DataView(NO_MEMORY)
    this.#bytes = Buffer.from(NO_MEMORY)
    this.release()
  }

  /** JSON gets this far only through a spread handle. */
  toJSON(): never {
    throw new TypeError(
      "Spreading a frozen handle copies none of its contents. Spread its graph's toJS(handle) instead.",
    )
  }

  #keep(item: number, head: number): string {
    const text = this.text(item, head & F.KIND_MASK, this.count(item, head))
    if (text.length <= MOST_CACHED_LENGTH) {
      this.#cached[item & CACHE_MASK] = text
      this.#cachedAt[item & CACHE_MASK] = item
    }
    return text
  }

  #bigint(item: number, head: number): bigint {
    const digits = this.text(item, F.BIGINT, this.count(item, head))
    try {
      return bigintOf(digits)
    } catch (error) {
      if ((error as Error).name !== 'SyntaxError') throw error
      return this.fail()
    }
  }
}

/** Up to 12 characters, for less than a call into Node costs. */
function few(b: Buffer, at: number, length: number): string {
  // prettier-ignore
  return String.fromCharCode(
    b[at], b[at + 1], b[at + 2], b[at + 3], b[at + 4], b[at + 5],
    b[at + 6], b[at + 7], b[at + 8], b[at + 9], b[at + 10], b[at + 11],
  ).slice(0, length)
}
