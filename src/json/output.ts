// JSON's tokens as UTF-8, spelt as `JSON.stringify` spells them.

import { Buffer } from 'node:buffer'

import type { Run } from '../reader/reader'
import type { Shape } from '../reader/shapes'

const QUOTE = 0x22
const BACKSLASH = 0x5c
export const COMMA = 0x2c
const MINUS = 0x2d
const POINT = 0x2e
const ZERO = 0x30
/** `\uXXXX` */
const MOST_UNIT_BYTES = 6
const MOST_GROWTH = 2 ** 28
/** For the marks and the number that one step may write. Whatever has no such bound makes its own room. */
const STEP_BYTES = 64

const DECODED_UNITS = 2 ** 17
let decoded: Uint16Array | undefined

/** The text of bytes that are known to be UTF-8, in a third of the time of a decoder that must check them. */
function textOf(bytes: Buffer, view: DataView, length: number): string {
  if (length > DECODED_UNITS) return bytes.toString('utf8', 0, length)
  const units = (decoded ??= new Uint16Array(DECODED_UNITS + 4))
  let count = 0
  for (let at = 0; at < length;) {
    const word = view.getInt32(at, true)
    if ((word & 0x80808080) === 0 && at + 4 <= length) {
      units[count] = word & 0xff
      units[count + 1] = (word >> 8) & 0xff
      units[count + 2] = (word >> 16) & 0xff
      units[count + 3] = word >> 24
      count += 4
      at += 4
      continue
    }
    const leadingOnes = Math.clz32(~(word << 24))
    let code = bytes[at++] & (0x7f >> leadingOnes)
    for (let left = leadingOnes; left > 1; left--) code = (code << 6) | (bytes[at++] & 0x3f)
    if (code > 0xffff) units[count++] = 0xd7c0 + (code >> 10)
    units[count++] = code > 0xffff ? 0xdc00 | (code & 0x3ff) : code
  }
  return Buffer.from(units.buffer, 0, 2 * count).toString('ucs2')
}

/** Whether any of four Latin-1 units is a quote, a backslash, a control character or past ASCII. */
function needsCare(word: number): boolean {
  const stops = ((word ^ 0x22222222) - 0x01010101) | ((word ^ 0x5c5c5c5c) - 0x01010101) | (word - 0x20202020) | word
  return (stops & 0x80808080) !== 0
}

/** A shape's keys as JSON, each with its colon. Each begins at a word, so that it can be copied a word at a time. */
export class Spelling {
  /** By place: the key's first word, and its length in bytes. */
  readonly starts: number[] = []
  readonly lengths: number[] = []
  readonly words: number[] = []
  readonly isAscii: boolean

  constructor({ names }: Shape) {
    const keys = names.map((name) => `${JSON.stringify(name)}:`)
    for (const key of keys) {
      const bytes = Buffer.from(`${key}   `)
      this.starts.push(this.words.length)
      this.lengths.push(bytes.length - 3)
      for (let at = 0; at < bytes.length - 3; at += 4) this.words.push(bytes.readInt32LE(at))
    }
    this.isAscii = keys.every((key, place) => key.length === this.lengths[place])
  }
}

export class Output {
  used = 0
  private bytes: Buffer
  private view: DataView
  /** How many bytes fit, with room left for one more step. */
  private room: number
  private isAscii = true
  /** A high surrogate whose partner may begin the next piece, or 0. */
  private high = 0

  constructor(private readonly size: number) {
    this.bytes = Buffer.allocUnsafeSlow(size)
    this.view = new DataView(this.bytes.buffer)
    this.room = size - STEP_BYTES
  }

  /** Empties it. The bytes are good until the next write. */
  takeBytes(): Buffer {
    const bytes = this.bytes.subarray(0, this.used)
    this.empty()
    return bytes
  }

  takeText(): string {
    const text = this.isAscii ? this.bytes.toString('latin1', 0, this.used) : textOf(this.bytes, this.view, this.used)
    this.empty()
    return text
  }

  /** Forgets what a failed write left. */
  reset(): void {
    this.empty()
    this.high = 0
  }

  beginStep(): void {
    this.reserve(0)
  }

  byte(byte: number): void {
    this.bytes[this.used++] = byte
  }

  ascii(text: string): void {
    this.reserve(text.length)
    const { bytes, used } = this
    for (let index = 0; index < text.length; index++) bytes[used + index] = text.charCodeAt(index)
    this.used = used + text.length
  }

  /** Text that is JSON already. */
  verbatim(text: string): void {
    this.reserve(3 * text.length)
    const written = this.bytes.write(text, this.used)
    this.isAscii &&= written === text.length
    this.used += written
  }

  repeat(indent: string, times: number): void {
    let seen = 0
    for (let index = 0; index < indent.length; index++) seen |= indent.charCodeAt(index)
    if (seen >= 0x80) this.verbatim(indent.repeat(times))
    else for (; times > 0; times--) this.ascii(indent)
  }

  integer(value: number): void {
    if (value < 0) this.bytes[this.used++] = MINUS
    this.whole(Math.abs(value) >>> 0)
  }

  /** Two decimals of up to 15 digits are never the same double. So if one gives this double back, it is the shortest. */
  number(value: number): void {
    const size = Math.abs(value)
    const scale = size < 1e6 ? 1e9 : 1e6
    const scaled = Math.round(size * scale)
    if (!(size >= 1e-6 && size < 1e9 && scaled / scale === size)) {
      return this.ascii(size < Infinity ? String(value) : 'null')
    }
    const { bytes } = this
    const whole = size >>> 0
    const fraction = (scaled - whole * scale) >>> 0
    if (value < 0) bytes[this.used++] = MINUS
    this.whole(whole)
    if (fraction === 0) return
    bytes[this.used++] = POINT
    this.digits(fraction, size < 1e6 ? 9 : 6)
    while (bytes[this.used - 1] === ZERO) this.used--
  }

  string(text: string): void {
    this.byte(QUOTE)
    this.reserve(MOST_UNIT_BYTES * text.length)
    for (let index = 0; index < text.length; index++) this.unit(text.charCodeAt(index))
    this.endString()
  }

  beginString(): void {
    this.byte(QUOTE)
  }

  spellingOf(shape: Shape): Spelling {
    return (shape.spelling ??= new Spelling(shape)) as Spelling
  }

  key({ starts, lengths, words, isAscii }: Spelling, place: number, needsComma: boolean): void {
    const length = lengths[place]
    this.reserve(length)
    const { view } = this
    let at = this.used
    if (needsComma) view.setUint8(at++, COMMA)
    const end = (this.used = at + length)
    for (let word = starts[place]; at < end; at += 4) view.setInt32(at, words[word++], true)
    if (!isAscii) this.isAscii = false
  }

  /** Bytes that another output has made. */
  append(bytes: Buffer): void {
    this.reserve(bytes.length)
    this.used += bytes.copy(this.bytes, this.used)
    this.isAscii = false
  }

  /** A part of a string, whose code units are in `mem`. */
  run(mem: Int32Array, { start: at, length, isWide }: Run): void {
    this.reserve(MOST_UNIT_BYTES * (length + 1))
    if (isWide) {
      for (let index = 0; index < length; index++) this.unit((mem[at + (index >> 1)] >>> (index << 4)) & 0xffff)
      return
    }
    if (this.high !== 0) this.loneHigh()
    const { view } = this
    let { used } = this
    for (let left = length; left > 0; left -= 4) {
      const word = mem[at++]
      const count = left < 4 ? left : 4
      if (needsCare(left < 4 ? word | (0x20202020 << (left << 3)) : word)) {
        used = this.fourUnits(used, word, count)
      } else {
        view.setInt32(used, word, true)
        used += count
      }
    }
    this.used = used
  }

  endString(): void {
    if (this.high !== 0) this.loneHigh()
    this.byte(QUOTE)
  }

  private empty(): void {
    this.used = 0
    this.isAscii = true
    if (this.bytes.length > this.size) this.resize(this.size)
  }

  private reserve(bytes: number): void {
    if (this.used + bytes > this.room)
      this.resize(this.used + Math.min(3 * this.used, MOST_GROWTH) + bytes + STEP_BYTES)
  }

  private resize(size: number): void {
    const bytes = Buffer.allocUnsafeSlow(size)
    this.bytes.copy(bytes, 0, 0, this.used)
    this.view = new DataView(bytes.buffer)
    this.bytes = bytes
    this.room = size - STEP_BYTES
  }

  private whole(value: number): void {
    let count = 1
    for (let power = 10; power <= value; power *= 10) count++
    this.digits(value, count)
  }

  private digits(value: number, count: number): void {
    const { bytes, used } = this
    for (let at = used + count - 1; at >= used; at--) {
      const tens = (value / 10) >>> 0
      bytes[at] = ZERO + value - tens * 10
      value = tens
    }
    this.used = used + count
  }

  private fourUnits(used: number, word: number, count: number): number {
    this.used = used
    for (let index = 0; index < count; index++) this.unit((word >>> (index << 3)) & 0xff)
    return this.used
  }

  /** Room has been reserved. */
  private unit(unit: number): void {
    if (this.high !== 0) {
      if (unit >> 10 === 0xdc00 >> 10) return this.pair(unit)
      this.loneHigh()
    }
    if (unit < 0x20 || unit === QUOTE || unit === BACKSLASH || unit >> 10 === 0xdc00 >> 10) this.escape(unit)
    else if (unit < 0x80) this.bytes[this.used++] = unit
    else if (unit >> 10 === 0xd800 >> 10) this.high = unit
    else this.character(unit, unit < 0x800 ? 1 : 2)
  }

  private pair(low: number): void {
    this.character(((this.high - 0xd7c0) << 10) | (low & 0x3ff), 3)
    this.high = 0
  }

  private loneHigh(): void {
    this.escape(this.high)
    this.high = 0
  }

  private escape(unit: number): void {
    this.ascii(ESCAPES[unit] ?? `\\u${unit.toString(16)}`)
  }

  private character(code: number, trailing: number): void {
    const { bytes } = this
    bytes[this.used++] = (0xff80 >> trailing) | (code >> (6 * trailing))
    while (trailing-- > 0) bytes[this.used++] = 0x80 | ((code >> (6 * trailing)) & 0x3f)
    this.isAscii = false
  }
}

/** By code unit, up to the last that is not a surrogate and needs one. */
const ESCAPES = Array.from({ length: BACKSLASH + 1 }, (_, unit) =>
  JSON.stringify(String.fromCharCode(unit)).slice(1, -1),
)
