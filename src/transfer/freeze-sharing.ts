// Writes each string once, and each record's keys once for all the records that have them.
//
// A slice may move a piece of a string, so a piece is known by its contents, and by its address only with its stamp.

import * as F from '../frozen/format'
import { Notes } from '../frozen/visits'
import type { Writer } from '../frozen/writer'
import { birthOf, countOf } from '../lifetime/counts'
import type { Work } from '../lifetime/turns'
import { LINE_ADDRESS, LINE_STAMP, LINE_WORDS, PIECE_LENGTH } from '../memory/layout'
import { mix, startHash } from '../values/hash'
import { equalStrings, FORM, hashOfString, isCord, PIECE, REST } from '../values/pieces'
import type { Strings } from '../values/strings'

/** A table of this many words is split into MOST_PARTS, by the top bits of the hash. */
const SPLIT_WORDS = 2 ** 16
const MOST_PARTS = 256
const PART_SHIFT = 24

/** The cache of shared pieces has the lines of layout.ts, with an item where the others have a hash. */
const LINE_ITEM = 0
const LINE_MASK = 511
const PIECES_A_STEP = 32

/** A hash table of (hash, sample), where a sample is any number but 0. Its parts grow one by one, so none takes long. */
class Twins {
  private parts = [new Int32Array(16)]
  private readonly sizes = new Int32Array(MOST_PARTS)

  constructor(private readonly isSought: (sample: number) => boolean) {}

  /** The sample with this hash that is the one sought, or 0. */
  find(hash: number): number {
    const entries = this.parts[this.partOf(hash)]
    const mask = entries.length - 1
    for (let at = (hash << 1) & mask; entries[at + 1] !== 0; at = (at + 2) & mask) {
      if (entries[at] === hash && this.isSought(entries[at + 1])) return entries[at + 1]
    }
    return 0
  }

  add(hash: number, sample: number): void {
    const part = this.partOf(hash)
    const entries = this.parts[part]
    const mask = entries.length - 1
    let at = (hash << 1) & mask
    while (entries[at + 1] !== 0) at = (at + 2) & mask
    entries[at] = hash
    entries[at + 1] = sample
    if (++this.sizes[part] > 0.375 * mask) this.grow(part)
  }

  private partOf(hash: number): number {
    return (hash >>> PART_SHIFT) & (this.parts.length - 1)
  }

  /** It grows fourfold while that is cheap, since growing costs more than searching. */
  private grow(part: number): void {
    const old = this.parts[part]
    const words = old.length * (old.length < SPLIT_WORDS ? 4 : 2)
    const splits = this.parts.length === 1 && old.length >= SPLIT_WORDS
    if (splits) this.parts = Array.from({ length: MOST_PARTS }, () => new Int32Array((4 * old.length) / MOST_PARTS))
    else this.parts[part] = new Int32Array(words)
    this.sizes[part] = 0
    for (let at = 0; at < old.length; at += 2) if (old[at + 1] !== 0) this.add(old[at], old[at + 1])
  }
}

/** Frozen addresses by heap address. No two objects of a heap start within four words of each other. */
export class Places {
  private readonly notes = new Notes(2 ** 29)

  get(address: number): number {
    return this.notes.get(address >> 2)
  }

  set(address: number, item: number): void {
    this.notes.set(address >> 2, item)
  }
}

/** The items that have no identity, and are small enough to write at once. */
export class SharedItems {
  private readonly twins = new Twins((item) => this.writer.holds(item, this.head, this.source, this.from, this.words))
  /** The item that is sought. */
  private head = 0
  private source: Int32Array = new Int32Array(0)
  private from = 0
  private words = 0

  constructor(private readonly writer: Writer) {}

  /** An item that begins with those words of `source`. A new one has `room` words after its head. */
  itemOf(kind: number, count: number, source: Int32Array, from: number, words: number, room = words): number {
    let hash = startHash((this.head = F.headOf(kind, count)))
    for (let at = from; at < from + words; at++) hash = mix(hash, source[at])
    this.source = source
    this.from = from
    this.words = words
    const twin = this.twins.find(hash)
    this.writer.effort += words
    if (twin !== 0) return twin
    const item = this.writer.begin(kind, count, room)
    this.writer.putWords(item + 1, source, from, words)
    this.twins.add(hash, item)
    return item
  }
}

export class SharedStrings {
  private readonly recentPieces = new Int32Array(LINE_WORDS * (LINE_MASK + 1))
  /** A cord never moves, so it can be its own sample. */
  private readonly cords = new Twins((cord) => equalStrings(this.mem, cord, this.soughtCord))
  private soughtCord = 0

  /** `later` takes the work of filling a long string's item. */
  constructor(
    private readonly mem: Int32Array,
    private readonly strings: Strings,
    private readonly writer: Writer,
    private readonly items: SharedItems,
    private readonly places: Places,
    private readonly later: (chore: Work) => void,
  ) {}

  /** The item for a string of the heap. */
  itemOf(string: number): number {
    const { mem, recentPieces } = this
    if (string === 0) return this.items.itemOf(F.LATIN1, 0, mem, 0, 0)
    if (isCord(mem, string)) return this.places.get(string) || this.meetCord(string)
    if (countOf(mem, string) === 1) return this.itemOfPiece(string)
    const line = LINE_WORDS * (Math.imul(string, 0x9e3779b1) >>> Math.clz32(LINE_MASK))
    const birth = birthOf(mem, string)
    if (recentPieces[line + LINE_ADDRESS] !== string || recentPieces[line + LINE_STAMP] !== birth) {
      recentPieces[line + LINE_ITEM] = this.itemOfPiece(string)
      recentPieces[line + LINE_ADDRESS] = string
      recentPieces[line + LINE_STAMP] = birth
    }
    return recentPieces[line + LINE_ITEM]
  }

  /** A piece holds its code units just as an item does. */
  private itemOfPiece(piece: number): number {
    const form = this.mem[piece + FORM]
    const kind = form & 1 ? F.UTF16 : F.LATIN1
    return this.items.itemOf(kind, form >> 1, this.mem, piece + FORM + 1, F.textWords(kind, form >> 1))
  }

  private meetCord(cord: number): number {
    const hash = hashOfString(this.mem, (this.soughtCord = cord))
    const twin = this.cords.find(hash)
    if (twin === 0) this.cords.add(hash, cord)
    const item = twin === 0 ? this.placeCord(cord) : this.places.get(twin)
    if (twin !== 0) this.writer.effort += F.textWords(F.UTF16, this.strings.lengthOf(cord))
    this.places.set(cord, item)
    return item
  }

  private placeCord(cord: number): number {
    const { mem } = this
    let length = 0
    let forms = 0
    let rest = cord
    for (; isCord(mem, rest); rest = mem[rest + REST], length += PIECE_LENGTH) forms |= mem[mem[rest + PIECE] + FORM]
    length += mem[rest + FORM] >> 1
    const kind = (forms | mem[rest + FORM]) & 1 ? F.UTF16 : F.LATIN1
    const item = this.writer.begin(kind, length, F.textWords(kind, length))
    this.later(this.fillCord(cord, item + 1, kind))
    return item
  }

  /** It pauses only at a cord, since a piece may move. */
  private *fillCord(cord: number, at: number, kind: number): Work {
    const { mem } = this
    let rest = cord
    for (let pieces = 1; isCord(mem, rest); rest = mem[rest + REST], pieces++) {
      if (pieces % PIECES_A_STEP === 0) yield
      this.putPiece(mem[rest + PIECE], at, kind)
      at += F.textWords(kind, PIECE_LENGTH)
    }
    this.putPiece(rest, at, kind)
  }

  /** A narrow piece of a wide string is widened. Its padding gives the item's. */
  private putPiece(piece: number, at: number, kind: number): void {
    const { mem, writer } = this
    const form = mem[piece + FORM]
    const words = F.textWords(kind, form >> 1)
    if (kind === F.LATIN1 || form & 1) return writer.putWords(at, mem, piece + FORM + 1, words)
    for (let word = 0; word < words; word++) {
      const pair = mem[piece + FORM + 1 + (word >> 1)] >> (word << 4)
      writer.put(at + word, (pair & 0xff) | ((pair & 0xff00) << 8))
    }
  }
}
