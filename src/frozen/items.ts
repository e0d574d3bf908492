// A string, a bigint or a number as the item that would hold it. Each has just one such form, so a key is found by
// hashing and comparing words.

import { Buffer } from 'node:buffer'

import { hasWideUnit } from '../values/text'
import { BIGINT, headOf, LATIN1, NUMBER, textWords, UTF16 } from './format'

/** Up to this length a loop beats a call into Node. */
const SHORT = 64
const SCRATCH_WORDS = 1024
const NAN_HIGH_WORD = 0x7ff80000

export class Item {
  /** The head, and then the contents. */
  readonly words: Int32Array
  count = 0
  /** How many of `words` are in use. */
  size = 0

  constructor(room: number) {
    this.words = new Int32Array(room)
  }

  finish(kind: number, count: number, contentWords: number): this {
    this.words[0] = headOf(kind, count)
    this.count = count
    this.size = 1 + contentWords
    return this
  }
}

/** What the functions below return lasts until one of them is called again. */
const scratch = new Item(SCRATCH_WORDS)
const scratchView = new DataView(scratch.words.buffer)

function encode(kind: number, text: string): Item {
  const contentWords = textWords(kind, text.length)
  const item = contentWords < SCRATCH_WORDS ? scratch : new Item(1 + contentWords)
  item.words[contentWords] = 0
  Buffer.from(item.words.buffer, 4).write(text, kind === UTF16 ? 'utf16le' : 'latin1')
  return item.finish(kind, text.length, contentWords)
}

export function stringItem(text: string): Item {
  const { length } = text
  if (length > SHORT) return encode(hasWideUnit(text) ? UTF16 : LATIN1, text)
  const { words } = scratch
  let seen = 0
  for (let at = 0, word = 0; at < length; at++) {
    const unit = text.charCodeAt(at)
    seen |= unit
    word = (unit << (at << 3)) | (at & 3 ? word : 0)
    words[1 + (at >> 2)] = word
  }
  if (seen <= 0xff) return scratch.finish(LATIN1, length, (length + 3) >> 2)
  for (let at = 0; at < length; at += 2) {
    words[1 + (at >> 1)] = text.charCodeAt(at) | (at + 1 < length ? text.charCodeAt(at + 1) << 16 : 0)
  }
  return scratch.finish(UTF16, length, (length + 1) >> 1)
}

export function bigintItem(value: bigint): Item {
  return encode(BIGINT, value.toString(16))
}

export function numberItem(value: number): Item {
  if (value === value) {
    scratchView.setFloat64(4, value, true)
  } else {
    scratch.words[1] = 0
    scratch.words[2] = NAN_HIGH_WORD
  }
  return scratch.finish(NUMBER, 0, 2)
}
