// Strings in the heap: counted, immutable, and without handles. The empty string is the null address.
//
//   piece   | header | form: length * 2 + wide | Latin-1 or UTF-16 code units, padded with zeroes to a word |
//   cord    | header | piece | the rest: a cord or a piece | the hash of its piece |
//
// A string longer than PIECE_LENGTH is a chain of cords, so no string needs more than a slot of an ordinary page.

import { Buffer } from 'node:buffer'

import { birthOf, isAlive, share } from '../lifetime/counts'
import { ACYCLIC } from '../lifetime/type-graph'
import { type Arena, pageOf } from '../memory/arena'
import { PAGE_TYPE, ROLE_STORAGE } from '../memory/layout'
import { builtinType, type SlotType } from '../memory/shapes'
import { finish, mix, startHash } from './hash'

const FORM = 2
const PIECE = 2
const REST = 3
const HASH = 4

const PIECE_LENGTH = 2048
const MOST_BODY_WORDS = 1 + PIECE_LENGTH / 2
/** Up to this length a loop beats a call into Node, and a string is worth caching. */
const SHORT = 64
const CACHE_MASK = 1023

const CORD = builtinType(ROLE_STORAGE, ACYCLIC, { refs: 2, raw: 1 })

/** By words of body, which is all but the header: the smallest type that holds them. There are four sizes to a doubling. */
const pieceTypes: SlotType[] = []
for (let words = 0; words < MOST_BODY_WORDS; words += Math.max(2, 2 ** (29 - Math.clz32(words)))) {
  const raw = words + 2 // so that a full piece fits closely
  const type = builtinType(ROLE_STORAGE, ACYCLIC, { raw })
  while (pieceTypes.length <= raw) pieceTypes.push(type)
}

function bodyWordsOf(form: number): number {
  return form & 1 ? (form + 5) >> 2 : (form + 14) >> 3
}

function hashOfBody(words: Int32Array, start: number): number {
  let hash = startHash(words[start])
  for (let index = start + 1, end = start + bodyWordsOf(words[start]); index < end; index++)
    hash = mix(hash, words[index])
  return finish(hash)
}

/** The last text packed, and its body. A lookup and the store that follows it read the text once. */
const packed = { text: '', hash: 0 }
const packedBody = new Int32Array(MOST_BODY_WORDS)
const packedUnits = Buffer.from(packedBody.buffer, 4)

const unpackedBody = new Int32Array(MOST_BODY_WORDS)
const unpackedUnits = Buffer.from(unpackedBody.buffer, 4)

/** Returns false, leaving nonsense, if the text is not Latin-1. */
function packNarrow(text: string): boolean {
  const { length } = text
  if (length > SHORT) {
    packedBody[(length + 3) >> 2] = 0
    return !/[\u0100-\uffff]/.test(text) && packedUnits.write(text, 'latin1') > 0
  }
  let seen = 0
  let word = 0
  for (let index = 0; index < length; index++) {
    const unit = text.charCodeAt(index)
    seen |= unit
    word = (index & 3 ? word : 0) | (unit << (index << 3))
    packedBody[1 + (index >> 2)] = word
  }
  return seen <= 0xff
}

function pack(text: string): void {
  if (text === packed.text) return
  packed.text = ''
  packedBody[0] = text.length * 2
  if (!packNarrow(text)) {
    packedBody[(text.length + 1) >> 1] = 0
    packedUnits.write(text, 'utf16le')
    packedBody[0]++
  }
  packed.hash = hashOfBody(packedBody, 0)
  packed.text = text
}

function unpack(mem: Int32Array, piece: number): string {
  const form = mem[piece + FORM]
  const length = form >> 1
  for (let index = bodyWordsOf(form); --index > 0;) unpackedBody[index] = mem[piece + FORM + index]
  if (form & 1) return unpackedUnits.toString('utf16le', 0, length * 2)
  if (length > 12) return unpackedUnits.toString('latin1', 0, length)
  const b = unpackedUnits
  return String.fromCharCode(b[0], b[1], b[2], b[3], b[4], b[5], b[6], b[7], b[8], b[9], b[10], b[11]).slice(0, length)
}

function isCord(mem: Int32Array, address: number): boolean {
  return mem[pageOf(address) + PAGE_TYPE] === CORD.id
}

/** A cord fails at once: where a piece has its form it has an address, which is greater than any form. */
function holdsPacked(mem: Int32Array, address: number): boolean {
  const form = packedBody[0]
  if (mem[address + FORM] !== form) return false
  for (let index = bodyWordsOf(form); --index > 0;) {
    if (mem[address + FORM + index] !== packedBody[index]) return false
  }
  return true
}

export function hashOfText(text: string): number {
  if (text.length === 0) return 0
  if (text.length <= PIECE_LENGTH) {
    pack(text)
    return packed.hash
  }
  let hash = 0
  for (let start = 0; start < text.length; start += PIECE_LENGTH) {
    hash = mix(hash, hashOfText(text.slice(start, start + PIECE_LENGTH)))
  }
  return finish(hash)
}

/** The same hash, of a string in the heap. */
export function hashOfString(mem: Int32Array, address: number): number {
  if (address === 0) return 0
  if (!isCord(mem, address)) return hashOfBody(mem, address + FORM)
  let hash = 0
  for (; isCord(mem, address); address = mem[address + REST]) hash = mix(hash, mem[address + HASH])
  return finish(mix(hash, hashOfBody(mem, address + FORM)))
}

function equalPieces(mem: Int32Array, a: number, b: number): boolean {
  if (mem[a + FORM] !== mem[b + FORM]) return false
  for (let word = FORM + bodyWordsOf(mem[a + FORM]); --word > FORM;) if (mem[a + word] !== mem[b + word]) return false
  return true
}

/** Whether two strings in the heap have the same text. */
export function equalStrings(mem: Int32Array, a: number, b: number): boolean {
  if (a === 0 || b === 0) return a === b
  for (; isCord(mem, a) && isCord(mem, b); a = mem[a + REST], b = mem[b + REST]) {
    if (!equalPieces(mem, mem[a + PIECE], mem[b + PIECE])) return false
  }
  return !isCord(mem, a) && !isCord(mem, b) && equalPieces(mem, a, b)
}

export class Strings {
  private readonly mem: Int32Array
  /** Short strings written lately, by hash: (hash, address, stamp, unused). An equal one shares its piece. */
  private readonly written = new Int32Array(4 * (CACHE_MASK + 1))
  /** Short strings read lately, by address: (address, stamp), and their text. */
  private readonly decoded = new Int32Array(2 * (CACHE_MASK + 1))
  private readonly texts = new Array<string>(CACHE_MASK + 1).fill('')

  constructor(private readonly arena: Arena) {
    this.mem = arena.mem
  }

  read(address: number): string {
    if (address === 0) return ''
    const { mem, decoded } = this
    const line = (address >> 2) & CACHE_MASK
    const birth = birthOf(mem, address)
    if (decoded[2 * line] === address && decoded[2 * line + 1] === birth) return this.texts[line]

    const text = this.decode(address)
    if (text.length <= SHORT) {
      this.texts[line] = text
      decoded[2 * line] = address
      decoded[2 * line + 1] = birth
    }
    return text
  }

  /** The first `most` code units, without decoding the rest. */
  head(address: number, most: number): string {
    const { mem } = this
    let text = ''
    for (; isCord(mem, address) && text.length < most; address = mem[address + REST]) {
      text += unpack(mem, mem[address + PIECE])
    }
    return (text.length < most ? text + this.read(address) : text).slice(0, most)
  }

  lengthOf(address: number): number {
    const { mem } = this
    let length = 0
    for (; isCord(mem, address); address = mem[address + REST]) length += PIECE_LENGTH
    return address === 0 ? 0 : length + (mem[address + FORM] >> 1)
  }

  /** Stores `text` in the empty `slot`. A throw may leave part of a long string there, for the slot's owner to drop. */
  write(slot: number, text: string): void {
    if (text.length > SHORT) return this.writeLong(slot, text)
    if (text.length === 0) return
    pack(text)
    const { mem, written } = this
    const line = 4 * (packed.hash & CACHE_MASK)
    const twin = written[line + 1]
    if (
      written[line] === packed.hash &&
      twin !== 0 &&
      isAlive(mem, twin, written[line + 2]) &&
      holdsPacked(mem, twin)
    ) {
      return share(this.arena, twin, slot)
    }
    const piece = this.writePacked(slot)
    written[line + 2] = birthOf(mem, piece)
    written[line + 1] = piece
    written[line] = packed.hash
  }

  /** `hashOfText(text)` must have been the last use of any text. */
  equalsHashed(address: number, text: string): boolean {
    if (address === 0 || text.length === 0) return address === 0 && text.length === 0
    if (text.length > PIECE_LENGTH) return this.decode(address) === text
    return holdsPacked(this.mem, address)
  }

  private decode(address: number): string {
    const { mem } = this
    let text = ''
    for (; isCord(mem, address); address = mem[address + REST]) text += unpack(mem, mem[address + PIECE])
    return text + unpack(mem, address)
  }

  private writeLong(slot: number, text: string): void {
    let start = 0
    for (; text.length - start > PIECE_LENGTH; start += PIECE_LENGTH) {
      const cord = this.arena.allocate(CORD, slot)
      pack(text.slice(start, start + PIECE_LENGTH))
      this.writePacked(cord + PIECE)
      this.mem[cord + HASH] = packed.hash
      slot = cord + REST
    }
    pack(text.slice(start))
    this.writePacked(slot)
    packed.text = '' // a slice would keep the whole text from V8
  }

  private writePacked(slot: number): number {
    const { mem } = this
    const words = bodyWordsOf(packedBody[0])
    const piece = this.arena.allocate(pieceTypes[words], slot)
    for (let index = 0; index < words; index++) mem[piece + FORM + index] = packedBody[index]
    return piece
  }
}
