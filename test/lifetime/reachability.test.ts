// References are moved about between the collector's slices: nothing reachable dies, and all else does. Strings are
// moved meanwhile, and keep their text.
//
//   REFHEAP_OPERATIONS=100e6 REFHEAP_SEED=7 npx vitest run test/lifetime/reachability.test.ts

import fc from 'fast-check'
import { expect, test } from 'vitest'

import { movedStrings, smallHeap } from '../support/heaps'
import { finish, makeWorld, run } from '../support/operations'
import { forSeeds } from '../support/random'
import { checkStrings, scatter } from '../support/scatter'

const OPERATIONS = Number(process.env.REFHEAP_OPERATIONS ?? 400_000)
const PER_HEAP = Math.max(5000, Math.min(100_000, OPERATIONS / 200))
const NO_TIMEOUT = 0

// A program that does everything touches every object all the time, and so hides a missing barrier. Each of these
// leaves out much.
const rarely = fc.constantFrom(0, 0, 1, 4)
const settings = {
  budget: fc.integer({ min: 1, max: 4 }),
  kinds: fc.subarray(['struct', 'list', 'record', 'map', 'set', 'closure'], { minLength: 1, maxLength: 3 }),
  fieldKinds: fc.subarray(['self', 'ref', 'any', 'weak'], { minLength: 1 }),
  wide: fc.constantFrom(false, false, false, true),
  population: fc.constantFrom(3, 5, 8, 16),
  mostRoots: fc.constantFrom(1, 2, 4),
  slices: fc.constantFrom(2, 8, 24),
  /** Operations between two comparisons with the model's garbage. */
  period: fc.constantFrom(10, 100, 1000),
  weights: fc.record({
    make: fc.constantFrom(2, 8),
    write: fc.constantFrom(8, 24),
    step: fc.constantFrom(8, 16),
    release: fc.constantFrom(1, 4),
    retain: fc.constantFrom(1, 2),
    ...Object.fromEntries(
      ['read', 'copy', 'own', 'weak', 'deref', 'scope', 'beginIteration', 'iterate', 'defineType', 'drain'].map(
        (name) => [name, rarely],
      ),
    ),
  }),
}

test(
  'nothing reachable dies, and all else does',
  async () => {
    let cycleFreed = 0
    let moved = 0
    await forSeeds(Math.ceil(OPERATIONS / PER_HEAP), settings, (random, { budget, period, ...profile }) => {
      using heap = smallHeap({ budget })
      const world = makeWorld(heap, random, profile)
      world.profile.operations.push(scatter)
      while (world.operations < PER_HEAP) {
        const movedBefore = movedStrings(heap)
        run(world, period)
        if (random.below(1000) < period) heap.verify()
        moved += movedStrings(heap) - movedBefore // in slices, and not by the collection that follows
        world.checkExactly()
        checkStrings(world)
      }
      finish(world)
      cycleFreed += heap.stats().cycleFreed
    })
    expect(cycleFreed).toBeGreaterThan(OPERATIONS / 1000)
    expect(moved).toBeGreaterThan(OPERATIONS / 1000)
  },
  NO_TIMEOUT,
)
