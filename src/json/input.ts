// Chunks of bytes or of text, as UTF-8 for the scanner's window. A chunk may end anywhere.

import { Buffer } from 'node:buffer'

import { assertPatternRoom } from '../lifetime/stack-room'
import { encodingError, refuseSignature } from './errors'

/** JSON begins with an ASCII character, so this many bytes show the encoding. */
const HEAD_BYTES = 4
const STARTS = [...Buffer.from('{["-0123456789 \t\r\n')]
const NO_BYTES = Buffer.alloc(0)
const BYTE_ORDER_MARK = 0xfeff
const LONE_SURROGATE = /\p{Surrogate}/gu

type Encoding = 'utf8' | 'utf16le' | 'utf16be'

function opensText(unit: number): boolean {
  return unit === BYTE_ORDER_MARK || (unit > 0 && unit < 0x80)
}

/** Two bytes show the usual case, so a slow stream's first item need not wait for more. */
function isPlainStart(head: Buffer): boolean {
  return head[1] > 0 && STARTS.includes(head[0])
}

function encodingOf(head: Buffer): Encoding {
  if (isPlainStart(head)) return 'utf8'
  if (head.length >= 4 && (opensText(head.readUInt32LE()) || opensText(head.readUInt32BE()))) {
    throw encodingError('its encoding is UTF-32')
  }
  if (head.length >= 2 && opensText(head.readUInt16LE())) return 'utf16le'
  if (head.length >= 2 && opensText(head.readUInt16BE())) return 'utf16be'
  refuseSignature(head)
  return 'utf8'
}

/** Writes each lone surrogate as three bytes, like its neighbours in Unicode. Returns where the text ends. */
function writeText(window: Buffer, at: number, text: string): number {
  if (text.isWellFormed()) return at + window.write(text, at)
  assertPatternRoom()
  let done = 0
  for (const { index } of text.matchAll(LONE_SURROGATE)) {
    const unit = text.charCodeAt(index)
    at += window.write(text.slice(done, index), at)
    window[at++] = 0xe0 | (unit >> 12)
    window[at++] = 0x80 | ((unit >> 6) & 0x3f)
    window[at++] = 0x80 | (unit & 0x3f)
    done = index + 1
  }
  return at + window.write(text.slice(done), at)
}

export class Input {
  /** Whether the window may hold lone surrogates. */
  hasText = false
  private encoding: Encoding | undefined = undefined
  /** The first few bytes, until they show the encoding; then half a unit of UTF-16. */
  private held = NO_BYTES
  private bytes: Buffer = NO_BYTES
  private text = ''
  private hasEnded = false

  /** `JSON.parse` refuses a byte-order mark, but a stream of text has one if its file had. */
  constructor(private mayHaveMark: boolean) {}

  /** Whether all that was given has been taken. */
  get isEmpty(): boolean {
    return this.bytes.length === 0 && this.text.length === 0
  }

  get isExhausted(): boolean {
    return this.hasEnded && this.isEmpty
  }

  /** It must be empty. */
  give(chunk: string | Buffer): void {
    if (typeof chunk === 'string') {
      this.releaseHeld()
      return this.giveText(chunk)
    }
    if (this.held.length > 0) chunk = Buffer.concat([this.held, chunk])
    const isUnknown = this.encoding === undefined && chunk.length < HEAD_BYTES && !isPlainStart(chunk)
    const kept = isUnknown ? chunk.length : this.giveBytes(chunk)
    this.held = kept === 0 ? NO_BYTES : Buffer.from(chunk.subarray(-kept))
  }

  end(): void {
    this.releaseHeld()
    this.hasEnded = true
  }

  /** Moves what fits into window[at, end), which must have room for two characters. Returns where it ends. */
  fill(window: Buffer, at: number, end: number): number {
    if (this.bytes.length > 0 && this.encoding === 'utf8') {
      const taken = this.bytes.copy(window, at, 0, Math.min(this.bytes.length, end - at))
      this.bytes = taken === this.bytes.length ? NO_BYTES : this.bytes.subarray(taken)
      return at + taken
    }
    let units = Math.floor((end - at) / 3)
    if (this.text.length === 0 && this.bytes.length > 0) this.decodeUtf16(units)
    const { text } = this
    if (text.length > units && (text.codePointAt(units - 1) as number) > 0xffff) units--
    this.text = text.slice(units)
    return writeText(window, at, text.slice(0, units))
  }

  private giveText(text: string): void {
    this.hasText = true
    this.text = this.mayHaveMark && text.charCodeAt(0) === BYTE_ORDER_MARK ? text.slice(1) : text
    if (text.length > 0) this.mayHaveMark = false
    this.encoding ??= text.length > 0 ? 'utf8' : undefined
  }

  /** Returns how many bytes at the end it leaves. */
  private giveBytes(bytes: Buffer): number {
    if (this.encoding === undefined) {
      this.encoding = encodingOf(bytes)
      this.mayHaveMark = this.encoding !== 'utf8'
      if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) bytes = bytes.subarray(3)
    }
    const left = this.encoding === 'utf8' ? 0 : bytes.length % 2
    this.bytes = left === 0 ? bytes : bytes.subarray(0, -1)
    return left
  }

  private releaseHeld(): void {
    const { held } = this
    this.held = NO_BYTES
    if (held.length > 0 && (this.encoding !== undefined || this.giveBytes(held) > 0)) {
      throw encodingError('it is UTF-16, but is cut off in half a character')
    }
  }

  private decodeUtf16(units: number): void {
    const part = this.bytes.subarray(0, 2 * units)
    this.bytes = this.bytes.subarray(part.length)
    this.giveText((this.encoding === 'utf16be' ? Buffer.from(part).swap16() : part).toString('utf16le'))
  }
}
