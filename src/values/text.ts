// JavaScript strings as the bodies of pieces, and back.

import { Buffer } from 'node:buffer'

import { PIECE_LENGTH } from '../memory/layout'
import { Decoder } from './decoder'
import { finish, mix, startHash } from './hash'
import { bodyWordsOf, hashOfBody, MOST_BODY_WORDS } from './pieces'

/** Up to this length a loop beats a call into Node, and a string is worth caching. */
export const SHORT = 64

/** The last text encoded, and its body. */
export const encoded = { text: '', hash: 0 }
export const encodedBody = new Int32Array(MOST_BODY_WORDS)
const encodedUnits = Buffer.from(encodedBody.buffer, 4)

/** Whether any code unit is past Latin-1. It uses no regular expression, which would need `assertPatternRoom`. */
export function hasWideUnit(text: string): boolean {
  if (Buffer.byteLength(text) === text.length) return false
  for (let index = 0; index < text.length; index++) if (text.charCodeAt(index) > 0xff) return true
  return false
}

/** Encodes a text with Node's encoder, and returns its hash. */
function encodeByNode(text: string): number {
  const { length } = text
  const isWide = hasWideUnit(text)
  encodedBody[0] = length * 2 + (isWide ? 1 : 0)
  encodedBody[isWide ? (length + 1) >> 1 : (length + 3) >> 2] = 0
  encodedUnits.write(text, isWide ? 'utf16le' : 'latin1')
  return hashOfBody(encodedBody, 0)
}

/**
 * Encodes a text of 1 to SHORT units, and returns its hash. It leaves `encoded` empty: noting the text would double the
 * cost.
 */
export function encodeKey(text: string): number {
  const { length } = text
  encoded.text = ''
  let hash = startHash((encodedBody[0] = length * 2))
  let seen = 0
  for (let index = 0; index < length; index += 4) {
    const a = text.charCodeAt(index)
    const b = index + 1 < length ? text.charCodeAt(index + 1) : 0
    const c = index + 2 < length ? text.charCodeAt(index + 2) : 0
    const d = index + 3 < length ? text.charCodeAt(index + 3) : 0
    seen |= a | b | c | d
    hash = mix(hash, (encodedBody[1 + (index >> 2)] = a | (b << 8) | (c << 16) | (d << 24)))
  }
  return seen <= 0xff ? finish(hash) : encodeByNode(text)
}

export function encode(text: string): void {
  if (text === encoded.text) return
  encoded.text = ''
  encoded.hash = text.length > SHORT ? encodeByNode(text) : encodeKey(text)
  encoded.text = text
}

const decodedBody = new Int32Array(MOST_BODY_WORDS)
const bodyDecoder = new Decoder(decodedBody)

/** The text of a body that lies outside the heap. */
export function decodeBody(words: Int32Array, start: number): string {
  for (let index = bodyWordsOf(words[start]); --index > 0;) decodedBody[index] = words[start + index]
  return bodyDecoder.decode(1, words[start] >> 1, (words[start] & 1) !== 0)
}

export function hashOfText(text: string): number {
  if (text.length === 0) return 0
  if (text.length <= PIECE_LENGTH) {
    encode(text)
    return encoded.hash
  }
  let hash = 0
  for (let start = 0; start < text.length; start += PIECE_LENGTH) {
    hash = mix(hash, hashOfText(text.slice(start, start + PIECE_LENGTH)))
  }
  return finish(hash)
}
