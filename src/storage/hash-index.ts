// Finds a table's entries by hash. It is a trie on the hash's high bits, whose leaves are small open-addressed tables
// on its low bits. A full leaf doubles, or splits into sixteen: growing never rehashes more than one leaf.
//
//   branch   | header | 16 children |
//   leaf     | header | USED | unused | pairs of (hash, position + 1) |     a position of -1 marks a vacant pair

import { HeapLimitError } from '../errors'
import { ACYCLIC } from '../lifetime/type-graph'
import { slotWordsOf } from '../memory/arena'
import { HEADER_WORDS, ROLE_STORAGE } from '../memory/layout'
import { builtinType, sizeClasses, type SlotType } from '../memory/shapes'
import { claim, draft, install, isUnique } from './segments'
import type { Store } from '../values/store'

const USED = 2
const PAIRS = 4
const BRANCH_BITS = 4
const FANOUT = 1 << BRANCH_BITS
const TOP_SHIFT = 32 - BRANCH_BITS
const LEAST_PAIRS = 16
const MOST_PAIRS = 512

const BRANCH = builtinType(ROLE_STORAGE, ACYCLIC, { refs: FANOUT })
const leafOfPairs = sizeClasses(LEAST_PAIRS, MOST_PAIRS, (pairs) =>
  builtinType(ROLE_STORAGE, ACYCLIC, { raw: 2 + 2 * pairs }),
)

/** A leaf is at most three quarters full. */
function pairsFor(entries: number): number {
  return Math.ceil((entries * 4) / 3)
}

function isBranch(mem: Int32Array, segment: number): boolean {
  return segment !== 0 && slotWordsOf(mem, segment) === BRANCH.words
}

function childLink(branch: number, hash: number, shift: number): number {
  return branch + HEADER_WORDS + ((hash >>> shift) & (FANOUT - 1))
}

/** Read from the page table, so that a probe misses the cache once. */
export function pairMask(mem: Int32Array, leaf: number): number {
  return ((slotWordsOf(mem, leaf) - PAIRS) >> 1) - 1
}

export function pairAt(leaf: number, place: number): number {
  return leaf + PAIRS + 2 * place
}

/** The leaf that would hold `hash`, or 0. */
export function leafFor(mem: Int32Array, root: number, hash: number): number {
  let segment = root
  for (let shift = TOP_SHIFT; isBranch(mem, segment); shift -= BRANCH_BITS)
    segment = mem[childLink(segment, hash, shift)]
  return segment
}

/** The leaf must be writable and have room. */
export function addPair(mem: Int32Array, leaf: number, hash: number, position: number): void {
  const mask = pairMask(mem, leaf)
  let place = hash & mask
  while (mem[pairAt(leaf, place) + 1] !== 0) place = (place + 1) & mask
  const pair = pairAt(leaf, place)
  mem[pair] = hash
  mem[pair + 1] = position + 1
  mem[leaf + USED]++
}

function placeOf(mem: Int32Array, leaf: number, hash: number, position: number): number {
  const mask = pairMask(mem, leaf)
  let place = hash & mask
  while (mem[pairAt(leaf, place) + 1] !== position + 1) place = (place + 1) & mask
  return place
}

export function movePair(mem: Int32Array, leaf: number, hash: number, from: number, to: number): void {
  mem[pairAt(leaf, placeOf(mem, leaf, hash, from)) + 1] = to + 1
}

/** Closes the gap with the pairs that had probed past it, so there are no tombstones. */
export function removePair(mem: Int32Array, leaf: number, hash: number, position: number): void {
  const mask = pairMask(mem, leaf)
  const pairs = leaf + PAIRS
  let gap = placeOf(mem, leaf, hash, position)
  for (let place = (gap + 1) & mask; mem[pairs + 2 * place + 1] !== 0; place = (place + 1) & mask) {
    if (((place - mem[pairs + 2 * place]) & mask) < ((place - gap) & mask)) continue
    mem[pairs + 2 * gap] = mem[pairs + 2 * place]
    mem[pairs + 2 * gap + 1] = mem[pairs + 2 * place + 1]
    gap = place
  }
  mem[pairs + 2 * gap + 1] = 0
  mem[leaf + USED]--
}

/** Begins an index of one leaf, in NODE_REGISTER. */
export function draftLeaf(store: Store, entries: number): number {
  return draft(store, leafOfPairs(pairsFor(entries)))
}

function resize(store: Store, link: number, type: SlotType): number {
  const { mem } = store
  const resized = draft(store, type)
  const leaf = mem[link]
  for (let pair = pairAt(leaf, pairMask(mem, leaf)); pair >= leaf + PAIRS; pair -= 2) {
    if (mem[pair + 1] !== 0) addPair(mem, resized, mem[pair], mem[pair + 1] - 1)
  }
  if (!isUnique(mem, leaf)) store.cowCopies++
  return install(mem, link)
}

function split(store: Store, link: number, shift: number): void {
  if (shift < 0) throw new HeapLimitError('Too many keys of one map have the same hash. Spread them over several maps.')
  const { mem } = store
  const branch = draft(store, BRANCH)
  const first = pairAt(mem[link], 0)
  const end = pairAt(mem[link], MOST_PAIRS)
  const counts = new Array<number>(FANOUT).fill(0)
  for (let pair = first; pair < end; pair += 2) if (mem[pair + 1] !== 0) counts[(mem[pair] >>> shift) & (FANOUT - 1)]++
  counts.forEach((count, child) => {
    const pairs = Math.min(MOST_PAIRS, pairsFor(count + 1))
    if (count > 0) store.arena.allocate(leafOfPairs(pairs), branch + HEADER_WORDS + child)
  })
  for (let pair = first; pair < end; pair += 2) {
    if (mem[pair + 1] !== 0) addPair(mem, mem[childLink(branch, mem[pair], shift)], mem[pair], mem[pair + 1] - 1)
  }
  if (!isUnique(mem, mem[link])) store.cowCopies++
  install(mem, link)
}

/** The leaf for `hash` under `link`, unshared and with room for `more` pairs. Throw or not, the contents are the same. */
export function writableLeaf(store: Store, link: number, hash: number, more: 0 | 1): number {
  const { mem } = store
  for (let shift = TOP_SHIFT; ; shift -= BRANCH_BITS) {
    const segment = mem[link]
    if (segment === 0) return store.arena.allocate(leafOfPairs(LEAST_PAIRS), link)
    if (!isBranch(mem, segment)) {
      const pairs = pairMask(mem, segment) + 1
      if ((mem[segment + USED] + more) * 4 <= pairs * 3) {
        return isUnique(mem, segment) ? segment : claim(store, link, leafOfPairs(pairs))
      }
      if (pairs < MOST_PAIRS) return resize(store, link, leafOfPairs(2 * pairs))
      split(store, link, shift)
    }
    link = childLink(claim(store, link, BRANCH), hash, shift)
  }
}

export function isSparse(mem: Int32Array, leaf: number): boolean {
  const pairs = pairMask(mem, leaf) + 1
  return pairs > LEAST_PAIRS && mem[leaf + USED] * 8 < pairs
}

/** Halves the leaf for `hash`, whose path must be writable. */
export function shrinkLeaf(store: Store, link: number, hash: number): void {
  const { mem } = store
  for (let shift = TOP_SHIFT; isBranch(mem, mem[link]); shift -= BRANCH_BITS) link = childLink(mem[link], hash, shift)
  resize(store, link, leafOfPairs((pairMask(mem, mem[link]) + 1) >> 1))
}
