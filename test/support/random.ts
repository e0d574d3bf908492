// Seeds for the property tests. REFHEAP_SEED picks other ones, and REFHEAP_OPERATIONS the length of the long test.

import fc from 'fast-check'

export const SEED = Number(process.env.REFHEAP_SEED ?? 1)

/** A xorshift generator: fast-check's own is too slow to ask a hundred million times. */
export class Random {
  #state

  constructor(seed) {
    this.#state = Math.imul(seed, 0x9e3779b1) | 1
  }

  below(end) {
    let state = this.#state
    state ^= state << 13
    state ^= state >>> 17
    this.#state = state ^= state << 5
    return Math.floor(((state >>> 2) / 2 ** 30) * end)
  }

  oneIn(odds) {
    return this.below(odds) === 0
  }

  pick(items) {
    return items[this.below(items.length)]
  }

  /** Removes an item, and leaves the rest in any order. */
  take(items) {
    const index = this.below(items.length)
    const item = items[index]
    items[index] = items.at(-1)
    items.pop()
    return item
  }
}

/** Runs `body(random, settings)` for that many seeds. A failure is shrunk to the simplest settings that show it. */
export function forSeeds(numRuns, settings, body) {
  const property = fc.asyncProperty(fc.noShrink(fc.noBias(fc.nat())), fc.record(settings), async (seed, chosen) => {
    await body(new Random(seed), chosen)
  })
  return fc.assert(property, { numRuns, seed: SEED, includeErrorInReport: true })
}
