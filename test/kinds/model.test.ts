import fc from 'fast-check'
import { test } from 'vitest'

import { smallHeap } from '../support/heaps'
import { EVERYTHING, finish, makeWorld, run } from '../support/operations'
import { forSeeds } from '../support/random'

const settings = { budget: fc.constantFrom(1, 2, 7, 1024), wide: fc.boolean(), copy: fc.nat(3) }

test.each([
  ['generated accessors', false],
  ['debug', true],
])('every operation agrees with a plain model: %s', (_, debug) =>
  forSeeds(12, settings, (random, { budget, wide, copy }) => {
    using heap = smallHeap({ budget, debug })
    const world = makeWorld(heap, random, { ...EVERYTHING, wide, weights: { ...EVERYTHING.weights, copy } })
    while (world.operations < 2500) run(world, 1)
    finish(world)
  }),
)
