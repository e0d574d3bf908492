// Hashing for keys. The seed and the multipliers of `mix` are random, so that keys which collide cannot be prepared in
// advance. Those of `finish` are fixed, since a random multiplier can leave keys with a stride in a few clumps.

import { randomInt } from 'node:crypto'

const SEED = randomInt(2 ** 30)
const FIRST = 0x85eb0001 ^ (randomInt(2 ** 23) << 1)
const SECOND = 0xc2b20001 ^ (randomInt(2 ** 23) << 1)

/** For a given `hash`, no two words give the same result. */
export function mix(hash: number, word: number): number {
  hash = Math.imul(hash ^ word, FIRST)
  hash = Math.imul(hash ^ (hash >>> 16), SECOND)
  return hash ^ (hash >>> 15)
}

export function startHash(word: number): number {
  return mix(SEED, word)
}

/** No two words give the same result, and each bit of it depends on all of theirs. The constants are MurmurHash3's. */
export function finish(word: number): number {
  word ^= SEED
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b)
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35)
  return word ^ (word >>> 16)
}
