// Reading and writing the strings of one heap. pieces.ts has their layout.

import { birthOf, countOf, isAlive, share } from '../lifetime/counts'
import { type Arena, isBeingEmptied } from '../memory/arena'
import { LINE_ADDRESS, LINE_HASH, LINE_STAMP, LINE_WORDS, PIECE_LENGTH, WORDS } from '../memory/layout'
import { Decoder } from './decoder'
import { bodyWordsOf, CORD, equalBodies, FORM, HASH, isCord, PIECE, pieceTypes, REST } from './pieces'
import { encode, encoded, encodedBody, SHORT } from './text'

const CACHE_MASK = 4095
const FEW_LINES = 1024
const MANY_LINES = 65536
const SMALL_HEAP_WORDS = 2 ** 16

export class Strings {
  readonly decoder: Decoder
  private readonly mem: Int32Array
  /** Pieces written lately, by hash. An equal string shares the piece. */
  written = new Int32Array(LINE_WORDS * FEW_LINES)
  /**
   * The address and stamp of strings read lately. A short one that is read twice goes in `texts`, and its stamp is
   * inverted.
   */
  private readonly decoded = new Int32Array(2 * (CACHE_MASK + 1))
  private readonly texts = new Array<string>(CACHE_MASK + 1).fill('')

  constructor(private readonly arena: Arena) {
    this.mem = arena.mem
    this.decoder = new Decoder(arena.mem)
  }

  read(address: number): string {
    if (address === 0) return ''
    const { mem, decoded } = this
    const line = (address >> 2) & CACHE_MASK
    const birth = birthOf(mem, address)
    const seen = decoded[2 * line] === address ? decoded[2 * line + 1] : 0
    if (seen === ~birth) return this.texts[line]

    const text = isCord(mem, address) ? this.decode(address) : this.decodePiece(address)
    const isKept = seen === birth && text.length <= SHORT
    if (isKept) this.texts[line] = text
    decoded[2 * line] = address
    decoded[2 * line + 1] = isKept ? ~birth : birth
    return text
  }

  /** Reads a string of one piece for a walk, which meets it again only if it is shared. So only then is it cached. */
  readOnce(address: number): string {
    return address !== 0 && countOf(this.mem, address) === 1 ? this.decodePiece(address) : this.read(address)
  }

  /** The first `most` code units, without decoding the rest. */
  head(address: number, most: number): string {
    const { mem } = this
    let text = ''
    for (; isCord(mem, address) && text.length < most; address = mem[address + REST]) {
      text += this.decodePiece(mem[address + PIECE])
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
    if (text.length > PIECE_LENGTH) return this.writeLong(slot, text)
    if (text.length === 0) return
    encode(text)
    this.writeBody(slot, encodedBody, 0, encoded.hash)
    if (text.length > SHORT) encoded.text = '' // a slice would keep the whole text from V8
  }

  /** Stores a body that is not empty. The hash only picks a line of the cache, so any hash function will do. */
  writeBody(slot: number, words: Int32Array, start: number, hash: number): void {
    const { mem, written } = this
    const line = Math.imul(hash, LINE_WORDS) & (written.length - 1)
    const twin = written[line + LINE_ADDRESS]
    if (
      written[line + LINE_HASH] === hash &&
      twin !== 0 &&
      isAlive(mem, twin, written[line + LINE_STAMP]) &&
      !isBeingEmptied(mem, twin) &&
      equalBodies(words, start, mem, twin + FORM)
    ) {
      return share(this.arena, twin, slot)
    }
    const piece = this.writePiece(slot, words, start)
    written[line + LINE_STAMP] = birthOf(mem, piece)
    written[line + LINE_ADDRESS] = piece
    written[line + LINE_HASH] = hash
  }

  /**
   * Enlarges the cache of written pieces once the heap is large, so that the strings that a document repeats are
   * shared.
   */
  expectMany(): void {
    if (this.mem[WORDS] > SMALL_HEAP_WORDS && this.written.length < LINE_WORDS * MANY_LINES)
      this.written = new Int32Array(LINE_WORDS * MANY_LINES)
  }

  /** It compares with `encodedBody`, so no other text may have been encoded since `hashOfText(text)`. */
  equalsHashed(address: number, text: string): boolean {
    if (address === 0 || text.length === 0) return address === 0 && text.length === 0
    if (text.length > PIECE_LENGTH) return this.lengthOf(address) === text.length && this.decode(address) === text
    // A cord fails at once: where a piece has its form it has an address, which is greater than any form.
    return equalBodies(encodedBody, 0, this.mem, address + FORM)
  }

  private decodePiece(piece: number): string {
    const form = this.mem[piece + FORM]
    return this.decoder.decode(piece + FORM + 1, form >> 1, (form & 1) !== 0)
  }

  private decode(address: number): string {
    const { mem } = this
    let text = ''
    for (; isCord(mem, address); address = mem[address + REST]) text += this.decodePiece(mem[address + PIECE])
    return text + this.decodePiece(address)
  }

  private writeLong(slot: number, text: string): void {
    let start = 0
    for (; text.length - start > PIECE_LENGTH; start += PIECE_LENGTH) {
      const cord = this.arena.allocate(CORD, slot)
      encode(text.slice(start, start + PIECE_LENGTH))
      this.writePiece(cord + PIECE, encodedBody, 0)
      this.mem[cord + HASH] = encoded.hash
      slot = cord + REST
    }
    encode(text.slice(start))
    this.writePiece(slot, encodedBody, 0)
    encoded.text = ''
  }

  private writePiece(slot: number, words: Int32Array, start: number): number {
    const { mem } = this
    const count = bodyWordsOf(words[start])
    const piece = this.arena.allocate(pieceTypes[count], slot)
    for (let index = 0; index < count; index++) mem[piece + FORM + index] = words[start + index]
    return piece
  }
}
