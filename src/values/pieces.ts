// Strings in the heap: counted, immutable, and without handles. The empty string is the null address.
//
//   piece   | header | form: length * 2 + wide | Latin-1 or UTF-16 code units, padded with zeroes to a word |
//   cord    | header | piece | the rest: a cord or a piece | the hash of its piece |
//
// A string longer than PIECE_LENGTH is a chain of cords, so no string needs more than a slot of an ordinary page. All
// its pieces but the last are full, and a piece is wide only if it must be: so equal strings have equal words.
// A piece less its header is a body, which may lie in any array of words.
//
// Any slice may move a piece (native/core/mover.h). Across one, hold a count on it or check its stamp.

import { ACYCLIC } from '../lifetime/type-graph'
import { pageOf } from '../memory/arena'
import { PAGE_TYPE, PIECE_FORM, PIECE_LENGTH, ROLE_MOVABLE, ROLE_STORAGE } from '../memory/layout'
import { builtinType, type SlotType } from '../memory/shapes'
import { finish, mix, startHash } from './hash'

export const FORM = PIECE_FORM
export const PIECE = 2
export const REST = 3
export const HASH = 4

export const MOST_BODY_WORDS = 1 + PIECE_LENGTH / 2

export const CORD = builtinType(ROLE_STORAGE, ACYCLIC, { refs: 2, raw: 1 })

/**
 * By words of body, which is all but the header: the smallest type that holds them. There are four sizes to a doubling.
 */
export const pieceTypes: SlotType[] = []
for (let words = 0; words < MOST_BODY_WORDS; words += Math.max(2, 2 ** (29 - Math.clz32(words)))) {
  const raw = words + 2 // so that a full piece fits closely
  const type = builtinType(ROLE_MOVABLE, ACYCLIC, { raw })
  while (pieceTypes.length <= raw) pieceTypes.push(type)
}

export function bodyWordsOf(form: number): number {
  return form & 1 ? (form + 5) >> 2 : (form + 14) >> 3
}

export function hashOfBody(words: Int32Array, start: number): number {
  let hash = startHash(words[start])
  for (let index = start + 1, end = start + bodyWordsOf(words[start]); index < end; index++)
    hash = mix(hash, words[index])
  return finish(hash)
}

export function equalBodies(words: Int32Array, start: number, others: Int32Array, otherStart: number): boolean {
  const form = words[start]
  if (others[otherStart] !== form) return false
  for (let index = bodyWordsOf(form); --index > 0;)
    if (words[start + index] !== others[otherStart + index]) return false
  return true
}

export function isCord(mem: Int32Array, address: number): boolean {
  return mem[pageOf(address) + PAGE_TYPE] === CORD.id
}

/** What `hashOfText` gives for its text. */
export function hashOfString(mem: Int32Array, address: number): number {
  if (address === 0) return 0
  if (!isCord(mem, address)) return hashOfBody(mem, address + FORM)
  let hash = 0
  for (; isCord(mem, address); address = mem[address + REST]) hash = mix(hash, mem[address + HASH])
  return finish(mix(hash, hashOfBody(mem, address + FORM)))
}

function equalPieces(mem: Int32Array, a: number, b: number): boolean {
  return equalBodies(mem, a + FORM, mem, b + FORM)
}

/** Whether two strings in the heap have the same text. */
export function equalStrings(mem: Int32Array, a: number, b: number): boolean {
  if (a === 0 || b === 0) return a === b
  for (; isCord(mem, a) && isCord(mem, b); a = mem[a + REST], b = mem[b + REST]) {
    if (!equalPieces(mem, mem[a + PIECE], mem[b + PIECE])) return false
  }
  return !isCord(mem, a) && !isCord(mem, b) && equalPieces(mem, a, b)
}
