// One graph's view of a block, and the primitives in it.
//
// Any thread can write to the memory at any time, so nothing read from it is trusted. Every read goes through `word` or
// follows a `span`, which throw past the end; and a view that is closed has no words at all.

import { HeapDisposedError } from '../errors'
import { markAgainstCloning, nextSerial } from '../lifetime/handle'
import { Tasks } from '../lifetime/tasks'
import type { FrozenHandle, FrozenValue } from '../types'
import { Decoder } from '../values/decoder'
import { bigintOf } from '../values/store'
import { CACHE_MASK, type Contents } from './contents'
import * as F from './format'
import { damaged, overwritten } from './header'

export type Primitive = undefined | null | boolean | number | bigint | string

/** Makes a struct's handle. */
export type Wrap = (block: Block, address: number) => FrozenHandle

const CONSTANTS = [null, undefined, false, true]
const NO_MEMORY = new SharedArrayBuffer(0)
const NO_WORDS = new Int32Array(NO_MEMORY)
const NO_DATA = new DataView(NO_MEMORY)
const NO_DECODER = new Decoder(NO_WORDS)
const MOST_CACHED_LENGTH = 64

function disposedError(): HeapDisposedError {
  return new HeapDisposedError(
    'This frozen graph has been disposed. Dispose of it later, or thaw what must outlive it.',
  )
}

/** Its state is private or not enumerable, because test frameworks compare and print all that a handle leads to. */
export abstract class Block {
  /** Keeps the handles of two graphs unequal. */
  readonly serial = nextSerial()
  readonly seed: number
  /** The block's size in words. */
  readonly size: number
  /** This field is not private, so that the code which reads it is short enough to be inlined. */
  declare words: Int32Array
  /** The maker of each struct type's handles, by the type's index, once the type has been read. */
  declare readonly wraps: (Wrap | undefined)[]
  /** Made by src/reader/ at its first use. */
  declare reader: unknown
  readonly #fileChecksum: number | undefined
  /** The contents are kept until the count on the memory is given back. */
  #contents: Contents | undefined
  #data: DataView
  #decoder: Decoder
  #tasks: Tasks | undefined = undefined
  /** The holders are the graph and each `save` and `read` under way. Together they have one count on the memory. */
  #holders = 1
  readonly #cachedAt: Int32Array
  readonly #cached: string[]

  /** It takes over a count on the memory. */
  constructor(contents: Contents) {
    this.seed = contents.header.seed
    this.size = contents.words.length
    Object.defineProperty(this, 'words', { value: contents.words, writable: true })
    Object.defineProperty(this, 'wraps', { value: contents.wraps })
    Object.defineProperty(this, 'reader', { writable: true })
    this.#fileChecksum = contents.fileChecksum
    this.#contents = contents
    this.#data = contents.data
    this.#decoder = contents.decoder
    this.#cachedAt = contents.cachedAt
    this.#cached = contents.cached
    const advice = "a frozen handle, which stays in its thread: send its graph's memory"
    markAgainstCloning(this, advice, ['words', 'float64', 'assertOpen', 'recordKeys', 'reader'])
  }

  /** A primitive, or a handle to an object. */
  abstract value(value: number): FrozenValue

  get isClosed(): boolean {
    return this.words.length === 0
  }

  get isMapped(): boolean {
    return this.#fileChecksum !== undefined
  }

  get memory(): SharedArrayBuffer {
    this.assertOpen()
    return this.words.buffer as SharedArrayBuffer
  }

  get tasks(): Tasks {
    return (this.#tasks ??= new Tasks())
  }

  get decoder(): Decoder {
    return this.#decoder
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
    if (this.isClosed) throw disposedError()
    throw this.isMapped ? overwritten() : damaged('This frozen graph', 'something has written over its memory')
  }

  /** In a mapped file that has been written over, nearly every search misses. Its last word has changed too. */
  assertSameFile(): void {
    if (this.#fileChecksum !== undefined && this.words[this.size - 1] !== this.#fileChecksum) this.fail()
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
    this.span(item + 1, F.textWords(kind, length))
    return this.#decoder.decode(item + 1, length, kind === F.UTF16)
  }

  /** Keeps the memory whole until `release`, even if the graph is disposed meanwhile. */
  hold(): SharedArrayBuffer {
    const { memory } = this
    this.#holders++
    return memory
  }

  release(): void {
    if (--this.#holders > 0) return
    this.#contents?.close()
    this.#contents = undefined
  }

  close(): void {
    if (this.isClosed) return
    this.words = NO_WORDS
    this.#data = NO_DATA
    this.#decoder = NO_DECODER
    this.release()
    this.#tasks?.endAll(disposedError)
  }

  /** JSON gets this far only through a spread handle. */
  toJSON(): never {
    throw new TypeError(
      "Spreading a frozen handle copies none of its contents. Spread its graph's toJS(handle) instead.",
    )
  }

  #keep(item: number, head: number): string {
    const text = this.text(item, head & F.KIND_MASK, this.count(item, head))
    const isKept = this.#cachedAt[item & CACHE_MASK] === ~item && text.length <= MOST_CACHED_LENGTH
    if (isKept) this.#cached[item & CACHE_MASK] = text
    this.#cachedAt[item & CACHE_MASK] = isKept ? item : ~item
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
