// Random programs that also clear their heap. clear-midway.test.ts clears inside each operation that runs users' code.

import assert from 'node:assert'
import { PassThrough, Writable } from 'node:stream'

import fc from 'fast-check'
import { expect, test } from 'vitest'

import { isInRound, movedStrings, smallHeap } from '../support/heaps'
import { EVERYTHING, finish, makeWorld, run } from '../support/operations'
import { forSeeds } from '../support/random'
import { runTasks } from '../support/tasks'

const RUNS = Number(process.env.REFHEAP_RUNS ?? 8)
const settings = { budget: fc.constantFrom(1, 7, 64, 1024), debug: fc.boolean() }

/** Steps until the mover has begun on pages of strings that are seven eighths empty, and has not yet ended. */
function startMoving(heap) {
  const kept = heap.list()
  heap.unscoped(() => {
    using filler = heap.list()
    for (let index = 0; index < 6000; index++) (index % 8 === 0 ? kept : filler).push(`${index}`.padEnd(200))
  })
  heap.drain()
  const before = movedStrings(heap)
  while (movedStrings(heap) === before && heap.step(0));
  return movedStrings(heap) > before && movedStrings(heap) - before < kept.length
}

/** Each calls `clear` from a place of its own, and returns whether the heap was in the state that it names. */
const PLACES = {
  'between operations': (_, clear) => clear(),
  "a closure's body": ({ heap }, clear) => heap.closure({}, () => clear())(),
  'a callback': ({ heap }, clear) => {
    assert.throws(() => heap.list([1, 2]).filter(clear), { code: /^ERR_(HEAP_CLEARED|USE_AFTER_FREE)$/ })
    return true
  },
  'a finalizer': ({ heap }, clear) => {
    let hasRun = false
    heap.release(heap.host(null, () => (hasRun = clear())))
    heap.drain()
    return hasRun
  },
  'a round of the collector': ({ heap, random }, clear) => {
    for (let slices = 1 + random.below(20); slices > 0; slices--) heap.step(0)
    const wasInRound = isInRound(heap)
    return clear() && wasInRound
  },
  'a pass of the mover': ({ heap }, clear) => {
    const wasMoving = startMoving(heap)
    return clear() && wasMoving
  },
  'a pending read and write': ({ heap, endings }, clear) => {
    const [source, sink] = [new PassThrough(), new Writable({ write() {}, highWaterMark: 1 })]
    source.write('[{"id":1},')
    for (const work of [heap.readJSON(source), heap.writeJSON(sink, heap.list(['item']))]) {
      endings.push(work.catch((error) => error.code))
    }
    return clear()
  },
  'a pending snapshot and thaw': ({ heap, endings }, clear) => {
    using list = heap.unscoped(() => heap.from([['first'], ['second']]))
    using graph = heap.freeze(list)
    for (const work of [heap.freezeAsync(list), heap.thawAsync(graph.root)]) {
      endings.push(work.catch((error) => error.code))
    }
    list.get(0).push('changed')
    return clear()
  },
}

/** Plays a program that clears now and then, and adds to `seen` where it has. */
async function play(random, options, seen, program) {
  const errors = []
  using heap = smallHeap({ ...options, onError: (error) => errors.push(error) })
  const world = Object.assign(makeWorld(heap, random, EVERYTHING), { endings: [] })
  movedStrings(heap) // its first call makes an object
  world.profile.operations.push(() => {
    if (!random.oneIn(2)) return
    const place = random.pick(Object.keys(PLACES))
    if (PLACES[place](world, () => (world.clear(), true))) seen.add(place)
    seen.add(world.scope === undefined ? 'no scope' : world.scope.isAsync ? 'an async scope' : 'a scope')
  })
  await program(world)
  expect(await Promise.all(world.endings)).toEqual(world.endings.map(() => 'ERR_HEAP_CLEARED'))
  finish(world)
  expect(errors).toEqual([])
}

test.each([
  ['one program', ['no scope', 'a scope'], (world) => run(world, 2500)],
  ['interleaved async scopes', ['an async scope', 'a scope'], (world) => runTasks(world, 2500)],
])('a heap agrees with its model across clears: %s', async (_, scopes, program) => {
  const seen = new Set()
  await forSeeds(RUNS, settings, (random, options) => play(random, options, seen, program))
  expect([...seen]).toEqual(expect.arrayContaining([...Object.keys(PLACES), ...scopes]))
})
