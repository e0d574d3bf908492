// JavaScript strings as the bodies of pieces, and back.

import { Buffer } from 'node:buffer'

import { PIECE_LENGTH } from '../memory/layout'
import { Decoder } from './decoder'
import { finish, mix, startHash } from './hash'
import { bodyWordsOf, hashOfBody, MOST_BODY_WORDS } from './pieces'

/** Up to this length a loop beats a call into Node, and a string is worth caching. */
export const SHORT = 64

/** The last text packed, and its body. */
export const packed = { text: '', hash: 0 }
export const packedBody = new Int32Array(MOST_BODY_WORDS)
const packedUnits = Buffer.from(packedBody.buffer, 4)

/** It uses no pattern, which would need `assertPatternRoom`. */
export function hasWideUnit(text: string): boolean {
  if (Buffer.byteLength(text) === text.length) return false
  for (let index = 0; index < text.length; index++) if (text.charCodeAt(index) > 0xff) return true
  return false
}

/** Returns the hash. */
function packByNode(text: string): number {
  const { length } = text
  const isWide = hasWideUnit(text)
  packedBody[0] = length * 2 + (isWide ? 1 : 0)
  packedBody[isWide ? (length + 1) >> 1 : (length + 3) >> 2] = 0
  packedUnits.write(text, isWide ? 'utf16le' : 'latin1')
  return hashOfBody(packedBody, 0)
}

/** Packs a text of 1 to SHORT units, hashing it on the way, and returns the hash. To remember it would cost as much again. */
export function packKey(text: string): number {
  const { length } = text
  packed.text = ''
  let hash = startHash((packedBody[0] = length * 2))
  let seen = 0
  for (let index = 0; index < length; index += 4) {
    const a = text.charCodeAt(index)
    const b = index + 1 < length ? text.charCodeAt(index + 1) : 0
    const c = index + 2 < length ? text.charCodeAt(index + 2) : 0
    const d = index + 3 < length ? text.charCodeAt(index + 3) : 0
    seen |= a | b | c | d
    hash = mix(hash, (packedBody[1 + (index >> 2)] = a | (b << 8) | (c << 16) | (d << 24)))
  }
  return seen <= 0xff ? finish(hash) : packByNode(text)
}

export function pack(text: string): void {
  if (text === packed.text) return
  packed.text = ''
  packed.hash = text.length > SHORT ? packByNode(text) : packKey(text)
  packed.text = text
}

const unpackedBody = new Int32Array(MOST_BODY_WORDS)
const unpacker = new Decoder(unpackedBody)

/** The text of a body that lies outside the heap. */
export function unpack(words: Int32Array, start: number): string {
  for (let index = bodyWordsOf(words[start]); --index > 0;) unpackedBody[index] = words[start + index]
  return unpacker.decode(1, words[start] >> 1, (words[start] & 1) !== 0)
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
