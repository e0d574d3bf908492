// The values that make up most of a document go straight from a block to their slots.

import * as F from '../frozen/format'
import type { OpenBlock } from '../frozen/open-block'
import { PIECE_LENGTH, TAG, TAG_STRING } from '../memory/layout'
import { hashOfBody, MOST_BODY_WORDS } from '../values/pieces'
import type { Store } from '../values/store'

const body = new Int32Array(MOST_BODY_WORDS)

/**
 * Stores a number, or a Latin-1 string of one piece, in a slot that holds no count. Returns false for any other value.
 * If it throws, the slot still holds no count.
 */
export function putSimple(store: Store, slot: number, block: OpenBlock, value: number): boolean {
  const head = value < F.FIRST_ITEM ? 0 : block.word(value)
  const length = head >>> F.COUNT_SHIFT
  if (value < 0) store.putNumber(slot, F.smallInteger(value))
  else if (head === F.NUMBER) store.putNumber(slot, block.float64(value + 1))
  else if ((head & F.KIND_MASK) === F.LATIN1 && length <= PIECE_LENGTH) putLatin1(store, slot, block, value, length)
  else return false
  return true
}

/** The padding is cleared, because the heap compares strings by their words. */
function putLatin1({ mem, strings }: Store, slot: number, block: OpenBlock, item: number, length: number): void {
  mem[slot] = 0
  mem[slot + TAG] = TAG_STRING
  if (length === 0) return
  const last = F.textWords(F.LATIN1, length)
  body[0] = 2 * length
  for (let word = 1; word <= last; word++) body[word] = block.word(item + word)
  body[last] &= -1 >>> (-length << 3)
  strings.writeBody(slot, body, 0, hashOfBody(body, 0))
}
