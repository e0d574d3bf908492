// Random programs for a World, in async scopes that take turns.

import { setImmediate } from 'node:timers/promises'

import { chooseResults, packResults, receiveResults, run } from './operations'

const REJECTED = new Error('rejected by the test')

/**
 * The model hears of a scope's end a few microtasks after the heap. So a task takes a turn of the event loop for each
 * stretch of work, and the others run only in turns of their own.
 */
async function task(world, outer, depth) {
  const { heap, random } = world
  const scope = world.openScope(true)
  let results
  let packed
  try {
    packed = await heap.scopeAsync(async () => {
      for (let stretches = 1 + random.below(5); stretches > 0; stretches--) {
        await setImmediate()
        if (depth < 2 && random.oneIn(4)) await task(world, scope, depth + 1)
        world.scope = scope
        run(world, random.below(12))
      }
      if (random.oneIn(5)) throw REJECTED
      return packResults(world, (results = chooseResults(world, scope)))
    })
  } catch (error) {
    if (error !== REJECTED) throw error
  }
  world.closeScope(scope)
  world.scope = outer
  if (packed !== undefined) receiveResults(world, results, packed)
}

export async function runTasks(world, operations) {
  const worker = async () => {
    while (world.operations < operations) await task(world, undefined, 0)
  }
  const outcomes = await Promise.allSettled(Array.from({ length: 5 }, worker))
  for (const { status, reason } of outcomes) if (status === 'rejected') throw reason
}
