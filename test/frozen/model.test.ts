import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { inspect } from 'node:util'
import { Worker } from 'node:worker_threads'
import fc from 'fast-check'
import { FrozenGraph } from 'refheap'
import { expect, onTestFinished, test } from 'vitest'

import { folderWith } from '../support/files'
import { expectEmpty, smallHeap } from '../support/heaps'
import { forSeeds } from '../support/random'
import { assertFrozenMatches, assertHeapMatches, assertMatches, reachable } from './matches.mjs'
import { build, defineTypes, randomModel } from './models'
import { readAsSpecified } from './specified-reader'

const RUNS = Number(process.env.REFHEAP_FROZEN_RUNS ?? 60)
const settings = { size: fc.integer({ min: 1, max: 60 }), debug: fc.boolean(), budget: fc.constantFrom(1, 1024) }

test('a random graph equals its model in place, in a worker, in its file, after loading and after thawing', async () => {
  const file = join(folderWith({}), 'graph.refheap')
  const worker = new Worker(new URL('checking-worker.mjs', import.meta.url))
  onTestFinished(() => worker.terminate())

  await forSeeds(RUNS, settings, async (random, { size, ...options }) => {
    const model = randomModel(random, size)
    const source = smallHeap()
    using graph = source.scope(() => source.freeze(build(source, defineTypes(source, model.types), model, random)[0]))
    expectEmpty(source)
    source.dispose()

    const ids = assertFrozenMatches(model, graph)
    worker.postMessage({ memory: graph.memory, model })
    expect(await once(worker, 'message')).toEqual([ids])

    await graph.save(file)
    using loaded = await FrozenGraph.load(file)
    expect(assertFrozenMatches(model, loaded)).toEqual(ids)
    assertFrozenMatches(readAsSpecified(readFileSync(file)), graph)

    using heap = smallHeap(options)
    const types = defineTypes(heap, model.types)
    const handles = assertMatches(model, loaded, loaded.root)
    for (const node of [0, random.pick([...handles.keys()])]) {
      using thawed = heap.thaw(handles.get(node), { types: Object.values(types) })
      heap.verify()
      heap.collect()
      expect(heap.stats().objects).toBe(reachable(model, node).size)
      assertHeapMatches(model, heap, types, thawed, node)
    }
    expectEmpty(heap)
  })
})

test('toJS, JSON.stringify and console.log give for a random graph what they give on the heap', async () => {
  const outcome = (use) => {
    try {
      return use()
    } catch (error) {
      return error.name
    }
  }
  await forSeeds(RUNS, { size: fc.integer({ min: 1, max: 12 }) }, (random, { size }) => {
    const model = randomModel(random, size)
    using heap = smallHeap()
    using root = heap.scope(() => build(heap, defineTypes(heap, model.types), model, random)[0])
    heap.collect() // what only a weak field leads to would show on the heap
    using graph = heap.freeze(root)

    const whole = { depth: 4, maxArrayLength: null, maxStringLength: null }
    expect(inspect(graph.toJS(graph.root), whole)).toBe(inspect(heap.toJS(root), whole))
    expect(outcome(() => JSON.stringify(graph.root))).toBe(outcome(() => JSON.stringify(root)))
    for (const options of [{}, { depth: 3, maxArrayLength: 5 }]) {
      expect(inspect(graph.root, options)).toBe(inspect(root, options))
    }
  })
})

test('copies that share storage, and what they hold, keep their identities', async () => {
  await forSeeds(10, {}, (random) => {
    using heap = smallHeap()
    heap.scope(() => {
      const items = Array.from({ length: 1 + random.below(700) }, (_, i) => [i])
      const originals = [heap.from(items), heap.from({ ...items }), heap.from(new Map(items.entries()))]
      using graph = heap.freeze(heap.list([...originals, ...originals.map((original) => original.copy())]))
      expect(graph.objects).toBe(7 + 3 * items.length)
      const at = random.below(items.length)
      for (const [index, key] of [at, String(at), at].entries()) {
        expect(graph.id(graph.root.get(index).get(key))).toBe(graph.id(graph.root.get(index + 3).get(key)))
      }
    })
    expectEmpty(heap)
  })
})
