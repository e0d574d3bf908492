// Finds the key list for a record, among those made lately, or makes one. The keys of a new record are given as bodies,
// one after another, and are compared by their words, since strings move. The cache holds no counts.

import { birthOf, isAlive, share } from '../lifetime/counts'
import { ACYCLIC, INITIAL } from '../lifetime/type-graph'
import {
  KEY_SET_BITS,
  KEY_SET_WORDS,
  LINE_ADDRESS,
  LINE_HASH,
  LINE_STAMP,
  LINE_WORDS,
  LONG_KEY,
  MOST_KEYS,
  MOST_KEY_LENGTH,
  TAG,
  TAG_STRING,
} from '../memory/layout'
import { mix } from '../values/hash'
import { COUNT, keyCount, keyListFor, keySlot, PARENT } from '../values/key-lists'
import { arrayIndexOr, isSought, seek } from '../values/keys'
import { bodyWordsOf, equalBodies, FORM } from '../values/pieces'
import type { Store } from '../values/store'
import { encode, encodedBody } from '../values/text'
import { isUnique } from './segments'

/** Keys as bodies, one after another. LONG_KEY stands for one that is too long to share. */
export interface Keys {
  words: Int32Array
  start: number
  end: number
  count: number
}

/** A record with this many keys, which no other shares, is taken for a dictionary: new keys go to its table. */
const MOST_OWN_KEYS = 4

/** Which line of a full set of the cache is replaced next. */
let turn = 0

export function wordsOfKey(form: number): number {
  return form === LONG_KEY ? 1 : bodyWordsOf(form)
}

/** An object lists its array indexes first, so they go to a table. A key that only looks like one may go there too. */
export function looksLikeIndex(words: Int32Array, start: number): boolean {
  const form = words[start]
  if (form <= 0 || form > 20 || (form & 1) !== 0) return false
  for (let index = 0; index < form >> 1; index++) {
    const unit = (words[start + 1 + (index >> 2)] >>> (index << 3)) & 0xff
    if (unit < 0x30 || unit > 0x39) return false
  }
  return true
}

/** It only picks a line of a cache. native/json/builder.cc has the same function. */
export function quickHash(words: Int32Array, start: number, end: number): number {
  let hash = 0
  for (let at = start; at < end; at++) hash = Math.imul(((hash << 5) | (hash >>> 27)) ^ words[at], 0x9e3779b1)
  return hash ^ (hash >>> 16)
}

/** The hash of each key that `canShare` was last given, for `makeKeyList`. */
const hashes = new Int32Array(MOST_KEYS)

/** Two keys with one hash are taken for a repeated key. The record then gets a table, which compares them properly. */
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
  for (let place = 0; place < count; place++, start += bodyWordsOf(words[start])) {
    mem[keySlot(keys, place) + TAG] = TAG_STRING
    if (words[start] !== 0) strings.writeBody(keySlot(keys, place), words, start, hashes[place])
  }
  return keys
}

export function cacheOf({ keyLists }: Store): Int32Array {
  return (keyLists.made ??= new Int32Array(KEY_SET_WORDS << KEY_SET_BITS))
}

function setOf(hash: number): number {
  return (hash >>> (32 - KEY_SET_BITS)) * KEY_SET_WORDS
}

/** The living key list that was remembered under `hash`, or 0. The caller must check its keys. */
function recall(store: Store, hash: number): number {
  const made = cacheOf(store)
  for (let way = setOf(hash), end = way + KEY_SET_WORDS; way < end; way += LINE_WORDS) {
    const keys = made[way + LINE_ADDRESS]
    if (made[way + LINE_HASH] === hash) return keys !== 0 && isAlive(store.mem, keys, made[way + LINE_STAMP]) ? keys : 0
  }
  return 0
}

function remember(store: Store, hash: number, keys: number): void {
  const made = cacheOf(store)
  const birth = birthOf(store.mem, keys)
  const set = setOf(hash)
  let way = set
  while (way < set + KEY_SET_WORDS && made[way + LINE_ADDRESS] !== 0 && made[way + LINE_HASH] !== hash)
    way += LINE_WORDS
  if (way === set + KEY_SET_WORDS) way = set + (turn = (turn + LINE_WORDS) % KEY_SET_WORDS)
  made[way + LINE_HASH] = hash
  made[way + LINE_ADDRESS] = keys
  made[way + LINE_STAMP] = birth
}

/** Stores a key list of these keys in the empty `slot`. False if they cannot have one. */
export function shareKeys(store: Store, slot: number, { words, start, end, count }: Keys): boolean {
  if (count > MOST_KEYS) return false
  const hash = quickHash(words, start, end)
  const known = recall(store, hash)
  if (known !== 0 && holdsKeys(store.mem, known, count, words, start)) share(store.arena, known, slot)
  else if (canShare(words, start, count)) remember(store, hash, makeKeyList(store, slot, count, words, start))
  else return false
  return true
}

/** Stores in the empty `slot` a key list of `parent`'s keys and then `key`, which is new. False if there is to be none. */
export function extendKeys(store: Store, slot: number, parent: number, key: string): boolean {
  const { mem, arena } = store
  const last = keyCount(mem, parent)
  if (last === MOST_KEYS || key.length > MOST_KEY_LENGTH || arrayIndexOr(key) !== key) return false
  const hash = mix(seek(store, key), parent)
  const known = recall(store, hash)
  if (known !== 0 && mem[known + PARENT] === parent && mem[known + COUNT] === last + 1) {
    if (isSought(store, keySlot(known, last))) {
      share(arena, known, slot)
      return true
    }
  }
  if (last >= MOST_OWN_KEYS && isUnique(mem, parent)) return false

  const keys = arena.allocate(keyListFor(last + 1), slot)
  if (parent !== 0) share(arena, parent, keys + PARENT)
  for (let place = 0; place < last; place++) {
    const text = mem[keySlot(parent, place)]
    mem[keySlot(keys, place) + TAG] = TAG_STRING
    if (text !== 0) share(arena, text, keySlot(keys, place))
  }
  store.put(keySlot(keys, last), key, ACYCLIC, INITIAL)
  mem[keys + COUNT] = last + 1
  remember(store, hash, keys)
  return true
}

const bodies: Keys = { words: new Int32Array(MOST_KEYS * (1 + MOST_KEY_LENGTH / 2)), start: 0, end: 0, count: 0 }

/** The names as bodies, until the next call. Undefined if they are too many, or one is too long. */
export function bodiesOf(names: readonly string[]): Keys | undefined {
  if (names.length > MOST_KEYS) return undefined
  const { words } = bodies
  let end = 0
  for (const name of names) {
    if (name.length > MOST_KEY_LENGTH) return undefined
    if (name.length > 0) encode(name)
    words[end++] = name.length > 0 ? encodedBody[0] : 0
    for (let word = 1, size = bodyWordsOf(words[end - 1]); word < size; word++) words[end++] = encodedBody[word]
  }
  bodies.end = end
  bodies.count = names.length
  return bodies
}
