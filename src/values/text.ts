// JavaScript strings as the bodies of pieces, and back.

import { Buffer } from 'node:buffer'

import { PIECE_LENGTH } from '../memory/layout'
import { finish, mix } from './hash'
import { bodyWordsOf, hashOfBody, MOST_BODY_WORDS } from './pieces'

/** Up to this length a loop beats a call into Node, and a string is worth caching. */
export const SHORT = 64

/** The last text packed, and its body. A lookup and the store that follows it read the text once. */
export const packed = { text: '', hash: 0 }
export const packedBody = new Int32Array(MOST_BODY_WORDS)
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

export function pack(text: string): void {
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

export function unpack(words: Int32Array, start: number): string {
  const form = words[start]
  const length = form >> 1
  for (let index = bodyWordsOf(form); --index > 0;) unpackedBody[index] = words[start + index]
  if (form & 1) return unpackedUnits.toString('utf16le', 0, length * 2)
  if (length > 12) return unpackedUnits.toString('latin1', 0, length)
  const b = unpackedUnits
  return String.fromCharCode(b[0], b[1], b[2], b[3], b[4], b[5], b[6], b[7], b[8], b[9], b[10], b[11]).slice(0, length)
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
