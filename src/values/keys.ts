// Comparing a key with the keys in the heap, without storing it.

import { ACYCLIC, INITIAL, type Link } from '../lifetime/type-graph'
import { KEY_REGISTER, TAG, TAG_BIGINT, TAG_INT, TAG_OBJECT, TAG_STRING } from '../memory/layout'
import { finish, mix, startHash } from './hash'
import { type Store, textOf } from './store'
import { equalBodies, equalStrings, FORM, hashOfString } from './pieces'
import { encodedBody, encodeKey, hashOfText, SHORT } from './text'

/** The sorts of key. The hash of an INTEGER or an OBJECT is `finish` of its payload. */
export const INTEGER = 1
export const OBJECT = 2
export const OTHER = 3

/** A sought string has no address. Its payload says where it is instead: in `encodedBody`, or in `sought.text`. */
const ENCODED = -1
const BY_TEXT = -2

/** The key last given to `seek` or `seekSlot`, as a slot would hold it. Encoding any other text spoils it. */
export const sought = { tag: 0, payload: 0, text: '' }

export function sortOf(tag: number): number {
  return tag === TAG_INT ? INTEGER : tag === TAG_OBJECT ? OBJECT : OTHER
}

function isText(tag: number): boolean {
  return tag === TAG_STRING || tag === TAG_BIGINT
}

function hashOfWords(payload: number, tag: number): number {
  return finish(sortOf(tag) === OTHER ? mix(startHash(tag), payload) : payload)
}

export function isInteger(key: unknown): key is number {
  return typeof key === 'number' && (key | 0) === key
}

/** As for `Map`, -0 is the key 0. */
export function normalKey<K>(key: K): K | 0 {
  return key === 0 ? 0 : key
}

/** Makes `key` the one that is `sought`, and returns its hash. */
export function seek(store: Store, key: unknown): number {
  if (typeof key === 'string') return seekText(key, TAG_STRING)
  if (!isInteger(key)) return typeof key === 'bigint' ? seekText(textOf(key), TAG_BIGINT) : seekWords(store, key)
  sought.tag = TAG_INT
  return finish((sought.payload = key | 0))
}

function seekText(text: string, tag: number): number {
  sought.tag = tag
  sought.payload = ENCODED
  if (text.length > 0 && text.length <= SHORT) return encodeKey(text)
  sought.payload = BY_TEXT
  return hashOfText((sought.text = text))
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

/** The same, for the key in `slot`. If that is -0, the slot is changed to 0. */
export function seekSlot(store: Store, slot: number): number {
  const { mem } = store
  if (store.f64[slot >> 1] === 0) store.putNumber(slot, 0)
  sought.payload = mem[slot]
  sought.tag = mem[slot + TAG]
  return hashOfKey(mem, slot)
}

/** Counts the key that is sought, `key`, into KEY_REGISTER. A short string need not be encoded again. */
export function stageSought(store: Store, key: unknown, hash: number, group: number, link: Link): void {
  const { mem } = store
  if (sought.payload !== ENCODED || sought.tag !== TAG_STRING)
    return store.stage(KEY_REGISTER, normalKey(key), group, link)
  store.clear(KEY_REGISTER)
  mem[KEY_REGISTER] = 0
  mem[KEY_REGISTER + TAG] = TAG_STRING
  store.strings.writeBody(KEY_REGISTER, encodedBody, 0, hash)
}

export function isSought(store: Store, slot: number): boolean {
  const { mem } = store
  const { tag, payload } = sought
  if (mem[slot + TAG] !== tag) return false
  return isText(tag) ? isSoughtText(store, mem[slot], payload) : mem[slot] === payload
}

function isSoughtText({ mem, strings }: Store, address: number, payload: number): boolean {
  if (payload === ENCODED) return address !== 0 && equalBodies(encodedBody, 0, mem, address + FORM)
  return payload === BY_TEXT ? strings.equalsHashed(address, sought.text) : equalStrings(mem, address, payload)
}

/** The hash that `seek` would give for a key that is in the heap. */
export function hashOfKey(mem: Int32Array, slot: number): number {
  return isText(mem[slot + TAG]) ? hashOfString(mem, mem[slot]) : hashOfWords(mem[slot], mem[slot + TAG])
}

const LAST_ARRAY_INDEX = 2 ** 32 - 2

/** Turns an array index such as '7' into its number, which is how a record holds it. Any other key stays a string. */
export function arrayIndexOr(key: string): string | number {
  const first = key.length === 0 ? 0 : key.charCodeAt(0)
  if (first < 0x30 || first > 0x39 || key.length > 10) return key
  const index = Number(key)
  return Number.isInteger(index) && index <= LAST_ARRAY_INDEX && String(index) === key ? index : key
}
