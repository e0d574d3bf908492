// Memory that has been written over may read as nonsense or throw. It must not crash, hang, or damage a heap.

import { once } from 'node:events'
import { inspect } from 'node:util'
import { Worker } from 'node:worker_threads'
import fc from 'fast-check'
import { FrozenGraph, HeapBuffer, HeapDate, HeapList, HeapMap, HeapRecord, HeapSet } from 'refheap'
import { expect, onTestFinished, test } from 'vitest'

import { expectEmpty, smallHeap } from '../support/heaps'
import { forSeeds } from '../support/random'
import { build, defineTypes, randomModel } from './models'

const RUNS = Number(process.env.REFHEAP_FROZEN_RUNS ?? 40)
const FIRST_ITEM = 16

/** Whether it ran to its end. */
function survives(use) {
  try {
    use()
    return true
  } catch (error) {
    expect(error.name).toMatch(/^(RefheapError|HeapLimitError|TypeError|RangeError)$/)
    expect(error.message).not.toMatch(/call stack/)
    return false
  }
}

/** Uses every reading member of up to 100 objects. */
function readAround(graph, model) {
  const queue = [graph.root]
  for (let index = 0; index < Math.min(queue.length, 100); index++) {
    const handle = queue[index]
    const meet = (value) => typeof value === 'object' && value !== null && queue.push(value)
    survives(() => {
      if (HeapBuffer.is(handle)) return [handle.toArray(), handle.read(String), handle.get(handle.length - 1)]
      if (HeapDate.is(handle)) return handle.time
      if (HeapList.is(handle) || HeapSet.is(handle)) {
        for (const key of [1, 'a', null]) HeapList.is(handle) ? handle.includes(key) : handle.has(key)
        for (const item of handle) meet(item)
      } else if (HeapRecord.is(handle) || HeapMap.is(handle)) {
        handle.has('absent')
        for (const [key] of handle) meet(handle.get(key))
      } else {
        for (const name of Object.keys(model.types[graph.typeName(handle)] ?? {})) meet(handle[name])
      }
    })
  }
}

/** A heap that thawed nonsense must still find each of its own keys, and give each string back as it was. */
function expectSound(heap, root) {
  heap.verify()
  const seen = new Map([[heap.id(root), root]])
  const meet = (value) => typeof value === 'object' && value !== null && seen.set(heap.id(value), value)
  for (const handle of seen.values()) {
    if (HeapRecord.is(handle) || HeapMap.is(handle) || HeapSet.is(handle)) {
      const keys = HeapSet.is(handle) ? [...handle] : [...handle.keys()]
      expect(keys.filter((key) => handle.has(key))).toHaveLength(handle.size)
    }
    if (Symbol.iterator in handle) [...handle].flat().forEach(meet)
  }
}

function tryEverything(memory, model, heap, types) {
  using graph = FrozenGraph.open(memory)
  survives(() => readAround(graph, model))
  survives(() => graph.toJS(graph.root))
  survives(() => inspect(graph.root))
  let copy
  const thawed = survives(() => (copy = heap.thaw(graph.root, { types })))
  if (thawed) heap.scope(() => expectSound(heap, copy))
  if (thawed) heap.release(copy)
  expectEmpty(heap)
  return thawed
}

/** Calls `use` with a random graph whose root is a list of all its objects, and a way to try everything on it. */
function withGraph(random, size, use) {
  const model = randomModel(random, size)
  const heap = smallHeap()
  const types = defineTypes(heap, model.types)
  const graph = heap.scope(() => heap.freeze(heap.list(build(heap, types, model, random))))
  const attempt = () => tryEverything(graph.memory, model, heap, Object.values(types))
  return Promise.resolve(use(new Int32Array(graph.memory), attempt)).finally(() => (graph.dispose(), heap.dispose()))
}

test('words that are changed at random', async () => {
  const outcomes = new Set()
  await forSeeds(RUNS, { size: fc.integer({ min: 3, max: 30 }) }, (random, { size }) =>
    withGraph(random, size, (words, attempt) => {
      const original = words.slice()
      // Most of a small graph is its few long strings, so these are the words that look like its structure.
      const telling = [...words.keys()].filter((at) => at >= FIRST_ITEM && Math.abs(words[at]) < 2 ** 20)
      const changes = [
        (word) => word ^ (1 << random.below(32)),
        (word) => word + 16 * (random.below(9) - 4),
        (word) => (word & ~15) | random.below(16),
        (word) => word | ~15,
        () => random.pick(telling),
        () => words[random.pick(telling)],
        () => random.pick([0, -1, 2 ** 31 - 1, words.length - 1]),
      ]
      for (let trial = 0; trial < 20; trial++) {
        for (let left = 1 + random.below(3); left > 0; left--) {
          const at = random.oneIn(4) ? FIRST_ITEM + random.below(words.length - FIRST_ITEM) : random.pick(telling)
          words[at] = random.pick(changes)(words[at])
        }
        outcomes.add(attempt())
        words.set(original)
      }
    }),
  )
  expect(outcomes).toEqual(new Set([true, false]))
})

test('words that another thread changes and puts back while they are read', async () => {
  const scribbler = new Worker(
    `const { parentPort } = require('node:worker_threads')
    parentPort.on('message', ({ words, stop }) => {
      const anywhere = () => ${FIRST_ITEM} + Math.floor(Math.random() * (words.length - ${FIRST_ITEM}))
      parentPort.postMessage('begun')
      while (Atomics.load(stop, 0) === 0) {
        const at = anywhere()
        const word = Atomics.exchange(words, at, Math.random() < 0.5 ? anywhere() : words[anywhere()])
        Atomics.wait(stop, 0, 0, 0.02)
        Atomics.store(words, at, word)
      }
    })`,
    { eval: true },
  )
  onTestFinished(() => scribbler.terminate())
  let refusals = 0
  await forSeeds(Math.ceil(RUNS / 10), {}, (random) =>
    withGraph(random, 10, async (words, attempt) => {
      const stop = new Int32Array(new SharedArrayBuffer(4))
      scribbler.postMessage({ words, stop })
      await once(scribbler, 'message')
      try {
        // On a busy machine the other thread may not run for a while, so the trials go on until one meets its damage.
        for (let trial = 0; trial < 40 || (refusals === 0 && trial < 20_000); trial++) if (!attempt()) refusals++
      } finally {
        Atomics.store(stop, 0, 1)
      }
    }),
  )
  expect(refusals).toBeGreaterThan(0)
})

test('an index with no empty slot, and lists that lie over one another, come to an end', () => {
  using heap = smallHeap()
  const count = 100_000
  using set = heap.scope(() => heap.freeze(heap.set(Array(count).keys())))
  new Int32Array(set.memory).fill(-1, set.id(set.root) + 1 + count)
  expect([set.root.has(-5), set.root.has('absent')]).toEqual([false, false])

  // Each word is the head of a list of about `count` words, and as a value the address of another such word.
  using list = heap.scope(() => heap.freeze(heap.from(Array(40 * count).fill(0))))
  const words = new Int32Array(list.memory)
  for (let at = FIRST_ITEM; at < words.length; at++) words[at] = ((count + (at % count)) << 4) | 2
  expect(() => list.toJS(list.root)).toThrow(/damaged/)
  expect(() => heap.thaw(list.root)).toThrow(/damaged/)
  expectEmpty(heap)
})
