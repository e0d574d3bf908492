// JSON into the heap: the input fills a window, the addon scans that into a tape, and the builder runs the tape.

import { Buffer } from 'node:buffer'

import { HeapLimitError } from '../errors'
import type { ValueStack } from '../lifetime/value-stacks'
import { addon } from '../memory/addon'
import { TAG, TAG_BIGINT, TAG_STRING } from '../memory/layout'
import { bodyWordsOf } from '../values/pieces'
import type { Store } from '../values/store'
import * as build from '../transfer/builder'
import { scanError, SHOWN_BYTES } from './errors'
import type { Input } from './input'
import { buildNatively } from './native-builder'
import type { JSONOptions } from './options'
import * as T from './tape'

const WINDOW_BYTES = 64 * 1024
const SHORT_TAPE_WORDS = 256
/** This much of the tape is run between two chances for the pacer. */
const STRIDE_WORDS = 4096
/** An unfinished number longer than this is not scanned again until it has doubled. */
const LONG_TOKEN = 1024
/** Open containers take memory outside the heap: this much is allowed under any limit. */
const LEAST_HELD_BYTES = 2 ** 20

/** What a parser works in. One is kept between parses. */
class Workspace {
  readonly scanner = addon.openScanner()
  readonly window = Buffer.allocUnsafeSlow(WINDOW_BYTES + T.WINDOW_SLACK)
  readonly tape = new Int32Array(2 * T.LEAST_TAPE_WORDS)
  readonly keys: build.Keys = { words: this.tape, start: 0, end: 0, count: 0 }
}

let spare: Workspace | undefined

export class Parser {
  /** What the next scan is told. */
  flags: number
  /** The bytes of text since the last cut. */
  scanned = 0
  private readonly space = spare ?? new Workspace()
  private window = this.space.window
  /** The bytes of the window that are yet to be scanned. */
  private from = 0
  private to = 0
  /** Scanning again is worth while once there are more of them than this. */
  private enough = 0
  /** The part of the tape that is yet to be run. */
  private cell = 0
  private end = 0
  private status = T.HUNGRY
  /** Whether the whole text made so short a tape that the calls to the addon's builder would cost more than they save. */
  private isShort = false

  constructor(
    private readonly store: Store,
    private readonly stack: ValueStack,
    private readonly input: Input,
    { lines, sequence, bigints }: JSONOptions,
  ) {
    spare = undefined
    this.flags = T.IS_FIRST | (lines ? T.HAS_LINES : 0) | (sequence ? T.IS_SEQUENCE : 0) | (bigints ? T.HAS_BIGINTS : 0)
  }

  /** Whether the stack holds all that has been scanned. */
  get isCaughtUp(): boolean {
    return this.cell === this.end
  }

  /** How many words at the bottom of the stack hold finished members of the watched level. */
  get wholeWords(): number {
    return 2 * this.space.tape[T.WHOLE_VALUES]
  }

  /** The first character of the value that it has stopped before. */
  get opener(): string {
    return String.fromCharCode(this.window[this.from])
  }

  /** Does a little. Returns GOING or, once it has caught up, why the scanner has stopped. */
  work(): number {
    if (this.cell === this.end) {
      if (this.status === T.HUNGRY && !this.refill()) return T.HUNGRY
      const isFirst = (this.flags & T.IS_FIRST) !== 0
      this.scanText()
      this.isShort = isFirst && this.status === T.DONE && this.end - this.cell < SHORT_TAPE_WORDS
    }
    this.store.pacer.attempt(runStride, this)
    return this.cell < this.end || this.status === T.HUNGRY ? T.GOING : this.status
  }

  /** Makes one container of the finished members, on top of the stack. It must have caught up. */
  cut(): void {
    const { stack, wholeWords } = this
    stack.reserve(wholeWords)
    stack.words.copyWithin(stack.top, 0, wholeWords).copyWithin(0, wholeWords, stack.top + wholeWords)
    this.scan(this.flags | T.CUTS)
    while (this.cell < this.end) this.store.pacer.attempt(runStride, this)
    this.scanned = 0
  }

  /** What is wrong with the text, where the scanner has stopped. */
  error(): SyntaxError {
    const { window, from, status } = this
    const { tape } = this.space
    const [line, column] = new Float64Array(tape.buffer, 4 * T.LINE, 2)
    return scanError({
      due: status,
      position: { line, column },
      found: window.toString('utf8', from, Math.min(this.to, from + SHOWN_BYTES)),
      before: window.toString('latin1', Math.max(0, from - 1), from),
      isNested: tape[T.HELD_WORDS] > 0,
      hasLines: (this.flags & T.HAS_LINES) !== 0,
    })
  }

  /** Lets another parser have the workspace. */
  close(): void {
    spare = this.space
  }

  /** At the limit, what has been run stays run: only an operation that fails at the start of a stride is refused. */
  runStride(): void {
    const first = this.cell
    const end = Math.min(first + STRIDE_WORDS, this.end)
    const { store, stack } = this
    try {
      if (store.watches.tracer !== undefined || this.isShort) this.run(end)
      while (this.cell < end) {
        this.cell = buildNatively(store, stack, this.space.tape, this.cell, end)
        this.run(Math.min(this.cell + 1, end))
      }
    } catch (error) {
      if (!(error instanceof HeapLimitError) || this.cell === first) throw error
    }
  }

  private refill(): boolean {
    const { input } = this
    if (this.from > 0) this.window.copyWithin(0, this.from, this.to)
    this.to -= this.from
    this.from = 0
    while (!input.isEmpty && this.to <= this.enough) {
      if (2 * this.to > this.window.length) this.window = Buffer.concat([this.window], 2 * this.window.length)
      this.to = input.fill(this.window, this.to, this.window.length - T.WINDOW_SLACK)
    }
    return input.isExhausted || this.to > this.enough
  }

  private scanText(): void {
    const { tape } = this.space
    const { input, stack, store } = this
    this.scan(this.flags | (input.isExhausted ? T.IS_LAST : 0) | (input.hasText ? T.HAS_SURROGATES : 0))
    this.flags &= ~(T.IS_FIRST | T.ENTERS)
    this.scanned += tape[T.STOPPED_AT] - this.from
    this.from = tape[T.STOPPED_AT]
    this.status = tape[T.STATUS]
    const left = this.to - this.from
    this.enough = left > LONG_TOKEN ? Math.max(left, Math.min(2 * left, T.MOST_NUMBER_LENGTH)) : left
    if (4 * (tape[T.HELD_WORDS] + stack.top) > Math.max(store.arena.limit, LEAST_HELD_BYTES))
      throw store.arena.limitError()
    store.strings.expectMany()
  }

  private scan(flags: number): void {
    const { scanner, tape } = this.space
    addon.scan(scanner, this.window, this.from, this.to, flags, tape)
    this.cell = T.FIRST_CELL
    this.stack.reserve((this.end = tape[T.TAPE_END]))
  }

  private run(end: number): void {
    const { store, stack } = this
    const { tape, keys } = this.space
    for (let cell = this.cell; cell < end; this.cell = cell) {
      const payload = tape[cell]
      const tag = tape[cell + TAG]
      cell += 2
      if (tag <= TAG_STRING) {
        stack.push(payload, tag)
      } else if (tag <= T.OP_BIGINT) {
        build.pushBody(store, stack, tape, cell, payload)
        if (tag === T.OP_BIGINT) stack.words[stack.top - 2 + TAG] = TAG_BIGINT
        cell += bodyWordsOf(tape[cell])
      } else if (tag === T.OP_LIST) {
        build.closeList(store, stack, payload)
      } else if (tag >= T.OP_RECORD) {
        keys.count = payload
        keys.start = cell + 1
        cell = keys.end = keys.start + tape[cell]
        if (tag === T.OP_ENTRIES) build.addEntries(store, stack, keys)
        else build.closeRecord(store, stack, keys, tag === T.OP_RECORD)
      } else if (tag === T.OP_ITEMS) {
        build.addItems(store, stack, payload)
      } else if (tag === T.OP_JOIN) {
        build.joinStrings(store, stack)
      } else {
        build.pushValue(store, stack, this.numberAt(payload, tape[cell++]))
      }
    }
  }

  private numberAt(start: number, end: number): number | bigint {
    const text = this.window.toString('latin1', start, end)
    const isBig = (this.flags & T.HAS_BIGINTS) !== 0 && !['.', 'e', 'E'].some((mark) => text.includes(mark))
    return isBig ? BigInt(text) : Number(text)
  }
}

function runStride(parser: Parser): void {
  parser.runStride()
}
