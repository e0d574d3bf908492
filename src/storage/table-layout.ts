// How a table lies in memory: its own words, and the two trees that hang from them. table.ts says what they mean.
//
//   | header | ENTRIES | INDEX | their DEPTHs | LENGTH | SIZE | GAP_START | GAP_END | NEXT_ORDER | ROOM | LEAVES | PLACE_MASK | NUMBERED |

import { drop, share, vacate } from '../lifetime/counts'
import { COUNT_SHIFT, HEADER_WORDS, NODE_REGISTER, ROLE_STORAGE } from '../memory/layout'
import { builtinType, type SlotType } from '../memory/shapes'
import type { Store } from '../values/store'
import { claim, draft, install } from './segments'

export const ENTRIES = 2
export const INDEX = 3
/** Positions in use, holes included. */
export const LENGTH = 6
export const SIZE = 7
export const GAP_START = 8
export const GAP_END = 9
/** The order that the next entry will get, as a double. */
export const NEXT_ORDER = 10
/** How many entries a leaf holds. */
export const ROOM = 12
/** How many leaves the index has, and one less than the places in each. */
export const LEAVES = 13
export const PLACE_MASK = 14
/** How many keys are numbers. */
export const NUMBERED = 15
export const TABLE_WORDS = 16

/** The distance from an entry's slot, which holds its key, to its value. */
export const VALUE = 2

// The entries and the index are each numbered leaves in a radix tree of segments.
//
//   owner    | ... | root | ... | DEPTH |       DEPTH is how many bits of a leaf's number the branches tell apart
//   branch   | header | 256 children |
//
// While DEPTH is 0 the root is leaf 0, or null.

/** The distance from the slot of a root to the word that has its depth. */
export const DEPTH = 2
export const BRANCH_BITS = 8
export const BRANCH_MASK = (1 << BRANCH_BITS) - 1

export function branchType(group: number): SlotType {
  return builtinType(ROLE_STORAGE, group, { refs: BRANCH_MASK + 1 })
}

function childOf(mem: Int32Array, branch: number, number: number): number {
  return mem[(branch + HEADER_WORDS + (number & BRANCH_MASK)) | 0]
}

/** A leaf that exists, for reading. There are at most three levels, and a loop over them would cost twice as much. */
export function leafAt(mem: Int32Array, root: number, number: number): number {
  let segment = mem[root]
  const depth = mem[root + DEPTH]
  if (depth > BRANCH_BITS) {
    if (depth > 2 * BRANCH_BITS) segment = childOf(mem, segment, number >> (2 * BRANCH_BITS))
    segment = childOf(mem, segment, number >> BRANCH_BITS)
  }
  return depth === 0 ? segment : childOf(mem, segment, number)
}

/** A leaf that exists, if it can be written without allocating. Otherwise 0. */
export function ownedLeaf(mem: Int32Array, root: number, number: number): number {
  let segment = mem[root]
  let counts = mem[segment]
  const depth = mem[root + DEPTH]
  if (depth > BRANCH_BITS) {
    if (depth > 2 * BRANCH_BITS) counts |= mem[(segment = childOf(mem, segment, number >> (2 * BRANCH_BITS)))]
    counts |= mem[(segment = childOf(mem, segment, number >> BRANCH_BITS))]
  }
  if (depth !== 0) counts |= mem[(segment = childOf(mem, segment, number))]
  return counts >>> COUNT_SHIFT === 1 ? segment : 0
}

/** The writable link to a leaf that exists, or to the next. Whether or not it throws, the leaves are the same. */
export function claimLink(store: Store, root: number, number: number, branch: SlotType): number {
  const { mem } = store
  vacate(mem, NODE_REGISTER)
  if (number >> mem[root + DEPTH] !== 0) {
    share(store.arena, mem[root], draft(store, branch) + HEADER_WORDS)
    install(mem, root)
    mem[root + DEPTH] += BRANCH_BITS
  }
  let link = root
  for (let shift = mem[root + DEPTH]; shift > 0;) {
    shift -= BRANCH_BITS
    link = claim(store, link, branch) + HEADER_WORDS + ((number >> shift) & BRANCH_MASK)
  }
  return link
}

/** Drops the leaves after `last`, whose link must be writable, and the branches that are then of no use. */
export function cutAfter(store: Store, root: number, last: number): void {
  const { mem } = store
  let segment = mem[root]
  for (let shift = mem[root + DEPTH]; shift > 0;) {
    shift -= BRANCH_BITS
    const link = segment + HEADER_WORDS + ((last >> shift) & BRANCH_MASK)
    for (let later = segment + HEADER_WORDS + BRANCH_MASK; later > link; later--) if (mem[later] !== 0) drop(mem, later)
    segment = mem[link]
  }
  while (mem[root + DEPTH] > 0 && last >> (mem[root + DEPTH] - BRANCH_BITS) === 0) {
    const onlyLink = mem[root] + HEADER_WORDS
    vacate(mem, NODE_REGISTER)
    share(store.arena, mem[onlyLink], NODE_REGISTER)
    install(mem, root)
    mem[root + DEPTH] -= BRANCH_BITS
    drop(mem, onlyLink) // or the new root would seem shared until the old one is freed
  }
}
