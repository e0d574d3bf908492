// Hashing for keys. The multipliers are random, so that keys which collide cannot be prepared in advance.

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
