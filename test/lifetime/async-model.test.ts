import fc from 'fast-check'
import { test } from 'vitest'

import { smallHeap } from '../support/heaps'
import { EVERYTHING, finish, makeWorld } from '../support/operations'
import { forSeeds } from '../support/random'
import { runTasks } from '../support/tasks'

test('interleaved async scopes share one graph', () =>
  forSeeds(12, { budget: fc.constantFrom(1, 4, 1024), debug: fc.boolean() }, async (random, options) => {
    using heap = smallHeap(options)
    const world = makeWorld(heap, random, EVERYTHING)
    await runTasks(world, 1500)
    finish(world)
  }))
