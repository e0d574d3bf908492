// What the tests of `freezeAsync` and `thawAsync` share.

import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setImmediate } from 'node:timers/promises'
import { onTestFinished } from 'vitest'

import { folderWith } from '../support/files'
import { assertFrozenMatches } from './matches.mjs'
import { readAsSpecified } from './specified-reader'

/** Makes the clock run so fast that a task pauses after every step, however quick the machine is. */
export function pauseAtEveryStep() {
  let now = performance.now()
  const real = Object.getOwnPropertyDescriptor(performance, 'now')
  Object.defineProperty(performance, 'now', { value: () => (now += 2), configurable: true })
  onTestFinished(() => (real ? Object.defineProperty(performance, 'now', real) : delete performance.now))
}

/** Calls `work` in each turn until the promise settles, and gives what the promise gives. */
export async function meanwhile(promise, work) {
  let isPending = true
  const settled = promise.finally(() => (isPending = false))
  settled.catch(() => undefined)
  for (; isPending; await setImmediate()) work()
  return settled
}

/** Returns a function that holds one graph to another: their contents, their sharing and their indexes. */
export function graphComparer() {
  const file = join(folderWith({}), 'expected.refheap')
  return async (actual, expected) => {
    await expected.save(file)
    assertFrozenMatches(readAsSpecified(readFileSync(file)), actual)
  }
}
