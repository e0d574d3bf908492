// Finds a table's entries by hash, with linear hashing. A hash's low bits pick one of LEAVES leaves, each a small
// open-addressed table, and its high bits the place where probing starts.
//
//   leaf   | header | USED | unused | pairs of (hash, mark) |     mark = position * 4 + sort of key, or 0 if vacant
//
// Each leaf has a vacant pair. No two integers have one hash, nor two objects, so those are found by the index alone.
//
// A lone leaf doubles until it is full size. Then the index doubles a leaf at a time: leaf n hands the hashes that have
// one more bit set to a new last leaf, its twin. So growing never rehashes more than one leaf, nor shrinking two.

import { HeapLimitError } from '../errors'
import { drop } from '../lifetime/counts'
import { ACYCLIC } from '../lifetime/type-graph'
import { warm } from '../memory/arena'
import { ROLE_STORAGE } from '../memory/layout'
import { builtinType, sizeClasses } from '../memory/shapes'
import type { Store } from '../values/store'
import { claim, draft, install, isUnique } from './segments'
import { branchType, claimLink, cutAfter, INDEX, leafAt, LEAVES, ownedLeaf, PLACE_MASK, SIZE } from './table-layout'

const USED = 2
export const PAIRS = 4
const LEAST_PLACES = 16
const MOST_PLACES = 1024
/** Shifting a hash by this leaves the bits that pick one of MOST_PLACES. */
export const PLACE_SHIFT = 22
export const SORT_BITS = 2
export const SORT_MASK = (1 << SORT_BITS) - 1
/** An index with no more leaves than this is likely to be in the processor's cache. */
export const CACHED_LEAVES = 64

const BRANCH = branchType(ACYCLIC)
const leafType = sizeClasses(LEAST_PLACES, MOST_PLACES, (places) =>
  builtinType(ROLE_STORAGE, ACYCLIC, { raw: 2 + 2 * places }),
)

/** The highest bit of a leaf's number, which is all that tells it from its older twin. */
function topBit(number: number): number {
  return 1 << (31 - Math.clz32(number))
}

function leafNumber(leaves: number, hash: number): number {
  const mask = (1 << (32 - Math.clz32(leaves - 1))) - 1
  const number = hash & mask
  return number < leaves ? number : number & (mask >> 1)
}

function leafFor(mem: Int32Array, table: number, hash: number): number {
  return leafAt(mem, table + INDEX, leafNumber(mem[table + LEAVES], hash))
}

/** Fetches the header that a write for `hash` will read, while the search before it waits for its pair. */
export function warmLeaf(mem: Int32Array, table: number, hash: number): void {
  if (mem[table + LEAVES] > CACHED_LEAVES) warm(mem, leafFor(mem, table, hash))
}

/** Fetches what writes for these hashes will read, with as much room again after them. Only the misses of a very short loop all overlap. */
export function warmPairs(mem: Int32Array, table: number, hashes: Int32Array, count: number): void {
  for (let at = count - 1; at >= 0; at--) {
    const leaf = leafFor(mem, table, hashes[at])
    hashes[count + at] = leaf + PAIRS + 2 * (hashes[at] >>> PLACE_SHIFT)
    hashes[at] = leaf
  }
  for (let at = 0; at < 2 * count; at++) warm(mem, hashes[at])
}

/** The leaf for `hash`, made writable. Whether or not it throws, the contents are the same. */
export function writableLeaf(store: Store, table: number, hash: number): number {
  const number = leafNumber(store.mem[table + LEAVES], hash)
  return ownedLeaf(store.mem, table + INDEX, number) || claimLeaf(store, table, number)
}

function claimLeaf(store: Store, table: number, number: number): number {
  const link = claimLink(store, table + INDEX, number, BRANCH)
  return claim(store, link, leafType(store.mem[table + PLACE_MASK] + 1))
}

export function markOf(position: number, sort: number): number {
  return (position << SORT_BITS) | sort
}

// Each of these takes a writable leaf, and makes no call.

export function addPair(mem: Int32Array, leaf: number, mask: number, hash: number, mark: number): void {
  const pairs = leaf + PAIRS
  let place = (hash >>> PLACE_SHIFT) & mask
  while (mem[pairs + 2 * place + 1] !== 0) place = (place + 1) & mask
  mem[pairs + 2 * place] = hash
  mem[pairs + 2 * place + 1] = mark
  mem[leaf + USED]++
}

// No vacant pair comes before the one that these two look for, so none is taken for that of position 0.

export function movePair(mem: Int32Array, leaf: number, mask: number, hash: number, from: number, to: number): void {
  const pairs = leaf + PAIRS
  let place = (hash >>> PLACE_SHIFT) & mask
  while (mem[pairs + 2 * place + 1] >> SORT_BITS !== from) place = (place + 1) & mask
  mem[pairs + 2 * place + 1] += (to - from) << SORT_BITS
}

/** Closes the gap with the pairs that had probed past it, so there are no tombstones. */
export function removePair(mem: Int32Array, leaf: number, mask: number, hash: number, position: number): void {
  const pairs = leaf + PAIRS
  let gap = (hash >>> PLACE_SHIFT) & mask
  while (mem[pairs + 2 * gap + 1] >> SORT_BITS !== position) gap = (gap + 1) & mask
  for (let place = (gap + 1) & mask; mem[pairs + 2 * place + 1] !== 0; place = (place + 1) & mask) {
    const other = mem[pairs + 2 * place]
    if (((place - (other >>> PLACE_SHIFT)) & mask) < ((place - gap) & mask)) continue
    mem[pairs + 2 * gap] = other
    mem[pairs + 2 * gap + 1] = mem[pairs + 2 * place + 1]
    gap = place
  }
  mem[pairs + 2 * gap + 1] = 0
  mem[leaf + USED]--
}

// Growing and shrinking: each fills a draft, and then puts it in place.

/** Begins an index of one leaf, which `installFirst` completes. */
export function draftFirst(store: Store, table: number): number {
  store.mem[table + PLACE_MASK] = LEAST_PLACES - 1
  return draft(store, leafType(LEAST_PLACES))
}

export function installFirst(mem: Int32Array, table: number): void {
  install(mem, table + INDEX)
  mem[table + LEAVES] = 1
}

/** Copies the pairs of `source` to `low`, or to `high` if their hash has that bit. */
function deal(mem: Int32Array, source: number, places: number, mask: number, low: number, high = 0, bit = 0): void {
  for (let pair = source + PAIRS, end = pair + 2 * places; pair < end; pair += 2) {
    if (mem[pair + 1] !== 0) addPair(mem, (mem[pair] & bit) === 0 ? low : high, mask, mem[pair], mem[pair + 1])
  }
}

function replaceLeaf(store: Store, link: number): void {
  if (!isUnique(store.mem, store.mem[link])) store.cowCopies++
  install(store.mem, link)
}

function resizeLoneLeaf(store: Store, table: number, places: number): void {
  const { mem } = store
  const link = claimLink(store, table + INDEX, 0, BRANCH)
  deal(mem, mem[link], mem[table + PLACE_MASK] + 1, places - 1, draft(store, leafType(places)))
  replaceLeaf(store, link)
  mem[table + PLACE_MASK] = places - 1
}

function split(store: Store, table: number): void {
  const { mem } = store
  const type = leafType(MOST_PLACES)
  const last = mem[table + LEAVES]
  const bit = topBit(last)
  const twinLink = claimLink(store, table + INDEX, last, BRANCH)
  const link = claimLink(store, table + INDEX, last - bit, BRANCH)
  drop(mem, twinLink) // of a split that a throw cut short
  const twin = store.arena.allocate(type, twinLink)
  deal(mem, mem[link], MOST_PLACES, MOST_PLACES - 1, draft(store, type), twin, bit)
  replaceLeaf(store, link)
  mem[table + LEAVES]++
}

function merge(store: Store, table: number): void {
  const { mem } = store
  const last = mem[table + LEAVES] - 1
  const twin = leafAt(mem, table + INDEX, last)
  const link = claimLink(store, table + INDEX, last - topBit(last), BRANCH)
  if (mem[mem[link] + USED] + mem[twin + USED] >= MOST_PLACES) return
  claimLink(store, table + INDEX, last - 1, BRANCH)
  const merged = draft(store, leafType(MOST_PLACES))
  deal(mem, mem[link], MOST_PLACES, MOST_PLACES - 1, merged)
  deal(mem, twin, MOST_PLACES, MOST_PLACES - 1, merged)
  replaceLeaf(store, link)
  mem[table + LEAVES]--
  cutAfter(store, table + INDEX, last - 1)
}

function grow(store: Store, table: number): void {
  const places = store.mem[table + PLACE_MASK] + 1
  if (places < MOST_PLACES) resizeLoneLeaf(store, table, 2 * places)
  else split(store, table)
}

/** A doubling begins when the leaves are 11/16 full, and ends as those that are left reach 13/16. */
function capacityOf(mem: Int32Array, table: number): number {
  const leaves = mem[table + LEAVES]
  return ((mem[table + PLACE_MASK] + 1) >> 4) * (9 * topBit(leaves) + 2 * leaves + 2)
}

/** Grows an index ahead of its keys, while its leaves have few pairs to deal out. */
export function reserve(store: Store, table: number, keys: number): void {
  while (capacityOf(store.mem, table) < keys) grow(store, table)
}

/** The leaf for `hash`, writable and with room for one more pair. Whether or not it throws, the contents are the same. */
export function leafWithRoom(store: Store, table: number, hash: number): number {
  const { mem } = store
  if (mem[table + SIZE] >= capacityOf(mem, table)) grow(store, table)
  const leaf = writableLeaf(store, table, hash)
  return mem[leaf + USED] < mem[table + PLACE_MASK] ? leaf : relieve(store, table, hash)
}

/** A leaf fills before its turn to split only by the remotest chance, or if its keys have one hash. */
function relieve(store: Store, table: number, hash: number): number {
  if (store.mem[table + SIZE] < store.mem[table + LEAVES] * (MOST_PLACES / 4)) {
    throw new HeapLimitError('Too many keys of one map have the same hash. Spread them over several maps.')
  }
  grow(store, table)
  return leafWithRoom(store, table, hash)
}

export function isSparse(mem: Int32Array, table: number): boolean {
  const places = mem[table + LEAVES] * (mem[table + PLACE_MASK] + 1)
  return places > LEAST_PLACES && mem[table + SIZE] < places >> 3
}

export function shrink(store: Store, table: number): void {
  if (store.mem[table + LEAVES] > 1) merge(store, table)
  else resizeLoneLeaf(store, table, (store.mem[table + PLACE_MASK] + 1) >> 1)
}
