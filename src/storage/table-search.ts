// Finding a key's entry: the path that every use of a table takes.
//
// `searchIndex` writes out what leafNumber and leafAt do. Made of calls, it runs at half the speed wherever V8 inlines
// only some of them; and the fewer its instructions, the more lookups overlap their cache misses.

import { warm } from '../memory/arena'
import { HEADER_WORDS, TAG_OBJECT } from '../memory/layout'
import { isSought, OTHER } from '../values/keys'
import type { Store } from '../values/store'
import { PAIRS, PLACE_SHIFT, SORT_BITS, SORT_MASK } from './hash-index'
import { LEAF_BITS, LEAF_MASK } from './table-entries'
import { ENTRIES, INDEX, LEAVES, LENGTH, PLACE_MASK } from './table-layout'
import { BRANCH_BITS, BRANCH_MASK, DEPTH } from './table-tree'

/** The position of the last entry found. */
export const found = { position: 0 }

/**
 * The slot of the key's entry, or 0, in a table that has an index and entries of that many words. A key of the OTHER
 * sort must be the one that is sought.
 */
export function searchIndex(store: Store, table: number, words: number, hash: number, sort: number): number {
  const { mem } = store
  const leaves = mem[(table + LEAVES) | 0]
  let leaf = mem[(table + INDEX) | 0]
  let depth = mem[(table + INDEX + DEPTH) | 0]
  if (depth !== 0) {
    const bits = (1 << (32 - Math.clz32((leaves - 1) | 0))) - 1
    const number = (hash & bits) < leaves ? hash & bits : hash & (bits >> 1)
    if (depth > BRANCH_BITS) {
      if (depth > 2 * BRANCH_BITS) leaf = mem[leaf + HEADER_WORDS + (number >> (2 * BRANCH_BITS))]
      leaf = mem[(leaf + HEADER_WORDS + ((number >> BRANCH_BITS) & BRANCH_MASK)) >>> 0]
    }
    leaf = mem[(leaf + HEADER_WORDS + (number & BRANCH_MASK)) >>> 0]
  }
  const mask = mem[(table + PLACE_MASK) | 0]
  for (let place = hash >>> PLACE_SHIFT; ; place = (place + 1) | 0) {
    const pair = (leaf + PAIRS + ((place & mask) << 1)) | 0
    const mark = mem[(pair + 1) >>> 0]
    if (mem[pair >>> 0] !== hash || (mark & SORT_MASK) !== sort) {
      if (mark === 0) return 0
      continue
    }
    const position = mark >> SORT_BITS
    let entry = mem[(table + ENTRIES) | 0]
    depth = mem[(table + ENTRIES + DEPTH) | 0]
    if (depth > BRANCH_BITS) {
      if (depth > 2 * BRANCH_BITS) entry = mem[entry + HEADER_WORDS + (position >> (LEAF_BITS + 2 * BRANCH_BITS))]
      entry = mem[(entry + HEADER_WORDS + ((position >> (LEAF_BITS + BRANCH_BITS)) & BRANCH_MASK)) >>> 0]
    }
    if (depth !== 0) entry = mem[(entry + HEADER_WORDS + ((position >> LEAF_BITS) & BRANCH_MASK)) >>> 0]
    entry = (entry + HEADER_WORDS + Math.imul(position & LEAF_MASK, words)) | 0
    found.position = position
    if (sort !== OTHER) return entry
    if (mem[entry + words - 1] === TAG_OBJECT) warm(mem, mem[entry + words - 2]) // the value, while the key is compared
    if (isSought(store, entry)) return entry
  }
}

/** The same for the key that is sought, in a table that has no index. */
export function searchInOrder(store: Store, table: number, words: number): number {
  const { mem } = store
  for (let position = mem[table + LENGTH] - 1; position >= 0; position--) {
    const entry = mem[table + ENTRIES] + HEADER_WORDS + position * words
    found.position = position
    if (isSought(store, entry)) return entry
  }
  return 0
}
