// The heap as the addon sees it: slots of a size, with counted references that have no names.

import { pageOf, slotWordsOf } from '../memory/arena'
import { HEADER_WORDS, PAGE_SHAPE, TAG, TAG_STRING } from '../memory/layout'
import { roundUpToEven } from '../memory/shapes'

export function refsOf(mem: Int32Array, address: number): number {
  return mem[pageOf(address) + PAGE_SHAPE] & 0xffff
}

export function valuesOf(mem: Int32Array, address: number): number {
  return mem[pageOf(address) + PAGE_SHAPE] >>> 16
}

export function bytesOf(mem: Int32Array, address: number): number {
  return slotWordsOf(mem, address) * 4
}

/** The address that a value slot holds a count on, or 0. */
export function countedAt(mem: Int32Array, slot: number): number {
  return mem[slot + TAG] >= TAG_STRING ? mem[slot] : 0
}

/** Visits what an object holds counts on, leaving out its first `skipped` slots. */
export function eachCounted(mem: Int32Array, address: number, skipped: number, visit: (target: number) => void): void {
  const refs = refsOf(mem, address)
  const firstValue = address + roundUpToEven(HEADER_WORDS + refs)
  for (let slot = skipped, end = refs + valuesOf(mem, address); slot < end; slot++) {
    const target = slot < refs ? mem[address + HEADER_WORDS + slot] : countedAt(mem, firstValue + 2 * (slot - refs))
    if (target !== 0) visit(target)
  }
}
