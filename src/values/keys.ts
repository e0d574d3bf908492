// Comparing a key with the keys in the heap, without storing it.

import { INITIAL, ACYCLIC } from '../lifetime/type-graph'
import { KEY_REGISTER, TAG, TAG_BIGINT, TAG_INT, TAG_OBJECT, TAG_STRING } from '../memory/layout'
import { finish, mix, startHash } from './hash'
import { needsStorage, type Store, textOf } from './store'
import { equalStrings, hashOfString } from './pieces'
import { hashOfText } from './text'

/** The payload of a string that is sought by its text. It is no address. */
const BY_TEXT = -1

/** The key last given to `seek` or `seekSlot`, as a slot would hold it. */
export const sought = { tag: 0, payload: 0, text: '' }

function isText(tag: number): boolean {
  return tag === TAG_STRING || tag === TAG_BIGINT
}

function hashOfWords(payload: number, tag: number): number {
  return finish(tag === TAG_INT || tag === TAG_OBJECT ? payload : mix(startHash(tag), payload))
}

/** Its payload is `key | 0`, and its hash `finish(key)`. */
export function isInteger(key: unknown): key is number {
  return typeof key === 'number' && (key | 0) === key
}

/** As for `Map`, -0 is the key 0. */
export function normalKey<K>(key: K): K | 0 {
  return key === 0 ? 0 : key
}

/** Makes `key` the one that is `sought`, and returns its hash. */
export function seek(store: Store, key: unknown): number {
  return needsStorage(key) ? seekText(key) : seekWords(store, key)
}

function seekText(key: string | bigint): number {
  sought.tag = typeof key === 'string' ? TAG_STRING : TAG_BIGINT
  sought.payload = BY_TEXT
  return hashOfText((sought.text = textOf(key)))
}

function seekWords(store: Store, key: unknown): number {
  if (typeof key === 'number' || typeof key === 'boolean' || key === undefined || key === null) {
    store.stage(KEY_REGISTER, key, ACYCLIC, INITIAL)
    return seekSlot(store, KEY_REGISTER)
  }
  sought.payload = store.admit(key)
  sought.tag = TAG_OBJECT
  return finish(sought.payload)
}

/** The same, for the key in `slot`, where it makes 0 of -0. */
export function seekSlot(store: Store, slot: number): number {
  const { mem } = store
  if (store.f64[slot >> 1] === 0) store.putNumber(slot, 0)
  sought.payload = mem[slot]
  sought.tag = mem[slot + TAG]
  return hashOfKey(mem, slot)
}

/** Whether `slot` holds an integer or the key that is `sought`, which has that payload and tag. */
export function holdsKey(store: Store, slot: number, payload: number, tag: number): boolean {
  const { mem } = store
  return mem[slot + TAG] === tag && (mem[slot] === payload || (isText(tag) && holdsText(store, mem[slot], payload)))
}

export function isSought(store: Store, slot: number): boolean {
  return holdsKey(store, slot, sought.payload, sought.tag)
}

function holdsText(store: Store, address: number, payload: number): boolean {
  return payload === BY_TEXT
    ? store.strings.equalsHashed(address, sought.text)
    : equalStrings(store.mem, address, payload)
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
