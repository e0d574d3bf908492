// Containers keep their contents in trees of small counted segments. So growing never moves much, a copy shares the
// root, and a write copies only the shared segments on its path. A link is the one slot through which a path goes.

import { countOf, drop, share, vacate } from '../lifetime/counts'
import { builtinTypeOf, slotWordsOf } from '../memory/arena'
import { HEADER_WORDS, NODE_REGISTER, TAG, TAG_STRING } from '../memory/layout'
import { roundUpToEven, type SlotType } from '../memory/shapes'
import type { Store } from '../values/store'

export function isUnique(mem: Int32Array, segment: number): boolean {
  return countOf(mem, segment) === 1
}

/** Begins a segment, which waits in NODE_REGISTER until `install`. */
export function draft(store: Store, type: SlotType): number {
  vacate(store.mem, NODE_REGISTER)
  return store.arena.allocate(type, NODE_REGISTER)
}

/** Puts the drafted segment in place of the one at `link`. */
export function install(mem: Int32Array, link: number): number {
  const segment = mem[NODE_REGISTER]
  drop(mem, link)
  mem[link] = segment
  mem[NODE_REGISTER] = 0
  return segment
}

/**
 * Replaces the segment at `link` with a copy, whose type may have more room. The type holds only references, only
 * values or only raw words. Growing goes through the counts like any copy, so the collector sees nothing move.
 */
export function replaceWithCopy(store: Store, link: number, type: SlotType): number {
  const { mem, arena } = store
  const copy = draft(store, type)
  const original = mem[link]
  const words = slotWordsOf(mem, original)
  if (type.refs > 0) {
    for (let word = HEADER_WORDS; word < words; word++) {
      if (mem[original + word] !== 0) share(arena, mem[original + word], copy + word)
    }
    return install(mem, link)
  }
  for (let word = HEADER_WORDS; word < words; word += 2) {
    const payload = mem[original + word]
    const tag = mem[original + word + TAG]
    if (type.values > 0 && tag >= TAG_STRING && payload !== 0) share(arena, payload, copy + word)
    mem[copy + word] = payload
    mem[copy + word + TAG] = tag
  }
  if (!isUnique(mem, original)) store.cowCopies++
  return install(mem, link)
}

/** The segment at `link`, made if there is none and copied if it is shared. */
export function claim(store: Store, link: number, type: SlotType): number {
  const segment = store.mem[link]
  if (segment === 0) return store.arena.allocate(type, link)
  return isUnique(store.mem, segment) ? segment : replaceWithCopy(store, link, type)
}

/** Fills a new object like `original`. It refers to the very same objects, so the type graph has nothing to learn. */
export function copyWords({ mem, arena }: Store, original: number, copy: number, type: SlotType): void {
  const refsEnd = HEADER_WORDS + type.refs
  const valuesStart = roundUpToEven(refsEnd)
  const valuesEnd = valuesStart + 2 * type.values
  for (let word = type.words - 1; word >= HEADER_WORDS; word--) {
    const isPayload = word >= valuesStart && word < valuesEnd && (word & TAG) === 0
    const isCounted = word < refsEnd || (isPayload && mem[original + word + TAG] >= TAG_STRING)
    if (isCounted && mem[original + word] !== 0) share(arena, mem[original + word], copy + word)
    else mem[copy + word] = mem[original + word]
  }
}

/** Replaces the segment at `link` with a copy of that type. No write to shared storage caused it, so `cowCopies` ignores it. */
export function duplicate(store: Store, link: number, type: SlotType): void {
  const original = store.mem[link]
  copyWords(store, original, draft(store, type), builtinTypeOf(store.mem, original))
  install(store.mem, link)
}

/** Begins a container that shares all the storage of `original`. */
export function beginCopy(store: Store, original: number): number {
  const type = builtinTypeOf(store.mem, original)
  const copy = store.begin(type)
  copyWords(store, original, copy, type)
  return copy
}
