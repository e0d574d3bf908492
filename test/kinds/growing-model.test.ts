// Records gain keys, lists and records take slots of other sizes, and their values are moved between the collector's
// slices. All the while they agree with a plain model.

import fc from 'fast-check'
import { expect, test } from 'vitest'

import { movedStrings, smallHeap } from '../support/heaps'
import { EVERYTHING, finish, makeWorld, run } from '../support/operations'
import { forSeeds } from '../support/random'
import { lendSlots, scatterValues } from '../support/sparse-pages'

const RUNS = Number(process.env.REFHEAP_RUNS ?? 12)
const GROWING = { ...EVERYTHING, growing: true, kinds: ['record', 'record', 'list', 'map'], slices: 24 }

const settings = {
  budget: fc.constantFrom(4, 16, 64),
  rich: fc.boolean(),
  population: fc.constantFrom(6, 24),
  // Few reads leave objects untouched, so that a missing barrier shows.
  weights: fc.constantFrom(EVERYTHING.weights, { make: 4, write: 12, step: 16, release: 2, retain: 1, read: 1 }),
}

function play(world) {
  for (let round = 0; round < 8; round++) {
    run(world, 250)
    world.heap.verify()
    world.checkExactly()
  }
}

test('values that move out of sparse pages stay in their records and lists', async () => {
  let moved = 0
  await forSeeds(RUNS, settings, (random, { budget, ...profile }) => {
    using heap = smallHeap({ budget })
    const world = makeWorld(heap, random, { ...GROWING, ...profile })
    const step = () => {
      moved -= movedStrings(heap)
      for (let slices = random.below(100); slices > 0; slices--) heap.step(0)
      moved += movedStrings(heap)
    }
    world.profile.operations.push(scatterValues, scatterValues, step)
    play(world)
    finish(world)
  })
  expect(moved).toBeGreaterThan(0)
})

test.each([1, 3, 10])('records and lists may lie in slots that were meant for %i values', (size) =>
  forSeeds(RUNS / 3, settings, (random, { budget, ...profile }) => {
    using heap = smallHeap({ budget })
    const lenders = lendSlots(heap, size)
    const world = makeWorld(heap, random, { ...GROWING, ...profile })
    world.bystanders = heap.stats().objects
    play(world)
    heap.release(lenders)
    world.bystanders = 0
    finish(world)
  }),
)
