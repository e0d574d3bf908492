// Comparing a JavaScript key with the keys in the heap, without storing it.

import { INITIAL, ACYCLIC } from '../lifetime/type-graph'
import { KEY_REGISTER, TAG, TAG_BIGINT, TAG_INT, TAG_OBJECT, TAG_STRING } from '../memory/layout'
import { mix, startHash } from './hash'
import { needsStorage, type Store, textOf } from './store'
import { hashOfString, hashOfText } from './strings'

/** The key last given to `seek`, as a slot would hold it; a string by its text. */
const sought = { tag: 0, payload: 0, text: '' }

function isText(tag: number): boolean {
  return tag === TAG_STRING || tag === TAG_BIGINT
}

function hashOfWords(payload: number, tag: number): number {
  return mix(startHash(tag), payload)
}

/** As for `Map`, -0 is the key 0. */
export function normalKey<K>(key: K): K | 0 {
  return key === 0 ? 0 : key
}

/** Makes `key` the one that `isSought` compares with, and returns its hash. */
export function seek(store: Store, key: unknown): number {
  if (typeof key !== 'number' || (key | 0) !== key) return needsStorage(key) ? seekText(key) : seekWords(store, key)
  sought.tag = TAG_INT
  return hashOfWords((sought.payload = key | 0), TAG_INT)
}

function seekText(key: string | bigint): number {
  sought.tag = typeof key === 'string' ? TAG_STRING : TAG_BIGINT
  return hashOfText((sought.text = textOf(key)))
}

function seekWords(store: Store, key: unknown): number {
  if (typeof key === 'number' || typeof key === 'boolean' || key === undefined || key === null) {
    store.stage(KEY_REGISTER, key, ACYCLIC, INITIAL)
    sought.payload = store.mem[KEY_REGISTER]
    sought.tag = store.mem[KEY_REGISTER + TAG]
  } else {
    sought.payload = store.admit(key)
    sought.tag = TAG_OBJECT
  }
  return hashOfWords(sought.payload, sought.tag)
}

export function isSought(store: Store, slot: number): boolean {
  const { mem } = store
  if (mem[slot + TAG] !== sought.tag) return false
  return isText(sought.tag) ? store.strings.equalsHashed(mem[slot], sought.text) : mem[slot] === sought.payload
}

/** The same hash, of a key in the heap. */
export function hashOfKey(mem: Int32Array, slot: number): number {
  return isText(mem[slot + TAG]) ? hashOfString(mem, mem[slot]) : hashOfWords(mem[slot], mem[slot + TAG])
}

const LAST_ARRAY_INDEX = 2 ** 32 - 2

/** A record holds a key that an object would list first, in numeric order, as that number. */
export function arrayIndexOr(key: string): string | number {
  const first = key.length === 0 ? 0 : key.charCodeAt(0)
  if (first < 0x30 || first > 0x39 || key.length > 10) return key
  const index = Number(key)
  return Number.isInteger(index) && index <= LAST_ARRAY_INDEX && String(index) === key ? index : key
}
