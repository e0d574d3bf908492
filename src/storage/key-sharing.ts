// Finds the key list for a new record, among those made lately, or makes one. The keys are given as bodies, one after
// another, and are compared by their words, since strings move. The cache holds no counts.

import { birthOf, isAlive, share } from '../lifetime/counts'
import { LONG_KEY, MOST_KEYS, TAG, TAG_INT, TAG_STRING } from '../memory/layout'
import { COUNT, keyCount, keyListFor, keySlot } from '../values/key-lists'
import { bodyWordsOf, equalBodies, FORM } from '../values/pieces'
import type { Store } from '../values/store'

/** A set of the cache: four ways of (hash, address, stamp, unused). */
const SET_WORDS = 16
const WAY_WORDS = 4
const SET_BITS = 11

/** The way that a full set gives up next. */
let turn = 0

export function wordsOfKey(form: number): number {
  return form === LONG_KEY ? 1 : bodyWordsOf(form)
}

/** Array indexes are listed out of turn, so they go to a table. What only looks like one may go too. */
export function looksLikeIndex(words: Int32Array, start: number): boolean {
  const form = words[start]
  if (form <= 0 || form > 20 || (form & 1) !== 0) return false
  for (let index = 0; index < form >> 1; index++) {
    const unit = (words[start + 1 + (index >> 2)] >>> (index << 3)) & 0xff
    if (unit < 0x30 || unit > 0x39) return false
  }
  return true
}

/** It only picks a line of a cache. */
export function quickHash(words: Int32Array, start: number, end: number): number {
  let hash = 0
  for (let at = start; at < end; at++) hash = Math.imul(((hash << 5) | (hash >>> 27)) ^ words[at], 0x9e3779b1)
  return hash ^ (hash >>> 16)
}

/** Those of the keys that `canShare` saw last. */
const hashes = new Int32Array(MOST_KEYS)

/** Two keys with one hash are taken for equal: the table that they go to will know better. */
function canShare(words: Int32Array, start: number, count: number): boolean {
  for (let place = 0; place < count; place++, start += bodyWordsOf(words[start])) {
    if (words[start] === LONG_KEY || looksLikeIndex(words, start)) return false
    const hash = (hashes[place] = quickHash(words, start, start + bodyWordsOf(words[start])))
    for (let other = 0; other < place; other++) if (hashes[other] === hash) return false
  }
  return true
}

function holdsKeys(mem: Int32Array, keys: number, count: number, words: Int32Array, start: number): boolean {
  if (keyCount(mem, keys) !== count) return false
  for (let place = 0; place < count; place++, start += bodyWordsOf(words[start])) {
    const piece = mem[keySlot(keys, place)]
    if (piece === 0 ? words[start] !== 0 : !equalBodies(words, start, mem, piece + FORM)) return false
  }
  return true
}

function makeKeyList({ mem, arena, strings }: Store, slot: number, count: number, words: Int32Array, start: number) {
  const keys = arena.allocate(keyListFor(count), slot)
  mem[keys + COUNT] = count
  mem[keys + COUNT + TAG] = TAG_INT
  for (let place = 0; place < count; place++, start += bodyWordsOf(words[start])) {
    mem[keySlot(keys, place) + TAG] = TAG_STRING
    if (words[start] !== 0) strings.writeBody(keySlot(keys, place), words, start, hashes[place])
  }
  return keys
}

/** Stores in the empty `slot` a key list of the `count` keys from `start` to `end`. False if they cannot have one. */
export function shareKeys(
  store: Store,
  slot: number,
  count: number,
  words: Int32Array,
  start: number,
  end: number,
): boolean {
  if (count > MOST_KEYS) return false
  const { mem } = store
  const made = (store.keyLists.made ??= new Int32Array(SET_WORDS << SET_BITS))
  const hash = quickHash(words, start, end)
  const set = (hash >>> (32 - SET_BITS)) * SET_WORDS
  let victim = -1
  for (let way = set; way < set + SET_WORDS; way += WAY_WORDS) {
    const keys = made[way + 1]
    if (keys !== 0 && made[way] !== hash) continue
    if (keys !== 0 && isAlive(mem, keys, made[way + 2]) && holdsKeys(mem, keys, count, words, start)) {
      share(store.arena, keys, slot)
      return true
    }
    victim = way
    if (keys === 0) break
  }

  if (!canShare(words, start, count)) return false
  const keys = makeKeyList(store, slot, count, words, start)
  const birth = birthOf(mem, keys)
  if (victim < 0) victim = set + (turn = (turn + WAY_WORDS) % SET_WORDS)
  made[victim] = hash
  made[victim + 1] = keys
  made[victim + 2] = birth
  return true
}
