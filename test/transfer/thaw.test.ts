import fc from 'fast-check'
import { describe, expect, test } from 'vitest'

import { assertHeapMatches } from '../frozen/matches.mjs'
import { build, defineTypes, randomModel } from '../frozen/models'
import { expectEmpty, FOREIGN, FULL, KIB, refusal, smallHeap, withEachHeap } from '../support/heaps'
import { forSeeds } from '../support/random'

let heap
withEachHeap({}, (each) => (heap = each))

/** A graph from an earlier release of some program, whose root is a struct named Item. */
function saved(fields, init) {
  using old = smallHeap()
  const Item = old.struct('Item', fields)
  return old.freeze(Item.create(typeof init === 'function' ? init(old, Item) : init))
}

const thawAs = (graph, fields) => heap.thaw(graph.root, { types: [heap.struct('Item', fields)] })

describe('a type that has changed', () => {
  test('is matched field by field by name, and what it has gained gets its default', () => {
    using graph = saved({ a: 'u8', b: 'string', c: 'any', d: 'f32' }, { a: 1, b: 'two', c: 3, d: 0.5 })
    const gained = { flag: 'bool', big: 'i64', text: 'string', ref: 'ref', weak: 'weak', any: 'any' }
    using item = thawAs(graph, { ...gained, d: 'any', c: 'i32', b: 'any', a: 'f64' })
    const defaults = { flag: false, big: 0n, text: '', ref: null, weak: null, any: undefined }
    expect(heap.toJS(item)).toStrictEqual({ ...defaults, a: 1, b: 'two', c: 3, d: 0.5 })
  })

  test('refuses a value as assigning it would, and leaves nothing', () => {
    const kinds = ['bool', 'u8', 'i32', 'f32', 'i64', 'string', 'self', 'ref', 'weak', 'any']
    const outcome = (use) => {
      try {
        return heap.scope(() => heap.toJS(use().value))
      } catch ({ name, message }) {
        return { name, message }
      }
    }
    for (const [storedKind, value] of [
      ...[undefined, null, true, 300, -1, 0.1, 2n ** 70n, 5n, 'text', [1]].map((value) => ['any', value]),
      ...Object.entries({ bool: true, i32: 300, f64: 0.1, i64: 5n, string: 'text', ref: null }),
    ]) {
      using graph = saved({ value: storedKind }, (old) => ({ value: old.from(value) }))
      for (const kind of kinds.filter((kind) => kind !== 'weak' || !Array.isArray(value))) {
        const assigned = () => Object.assign(heap.struct('Item', { value: kind }).create(), { value: heap.from(value) })
        expect(outcome(() => thawAs(graph, { value: kind }))).toEqual(outcome(assigned))
        expect(heap.stats().objects).toBe(0)
      }
    }
  })

  test('decides whether a field is weak', () => {
    using graph = saved({ first: 'weak', second: 'ref', third: 'ref' }, (old) => {
      const shared = old.list(['shared'])
      return { first: shared, second: shared, third: old.list(['alone']) }
    })
    using item = thawAs(graph, { first: 'ref', second: 'weak', third: 'weak' })
    heap.scope(() => expect(heap.toJS(item)).toEqual({ first: ['shared'], second: ['shared'], third: null }))
    expect(heap.stats().objects).toBe(2)
  })

  test('is refused by name if it is missing, or lacks a field', () => {
    using graph = saved({ kept: 'u8', dropped: 'u8' })
    expect(() => heap.thaw(graph.root)).toThrow(refusal(TypeError, /type "Item".*types/))
    expect(() => thawAs(graph, { kept: 'u8' })).toThrow(refusal(TypeError, /Item has no field "dropped"/))
  })
})

test('thaw checks its arguments', () => {
  using graph = saved({})
  using list = heap.list()
  using other = smallHeap()
  const [Item, Twin] = [heap.struct('Item', {}), heap.struct('Item', {})]
  for (const wrong of [graph, list, 1]) expect(() => heap.thaw(wrong)).toThrow(refusal(TypeError, /frozen handle/))
  for (const options of [null, [Item], { types: Item }, { types: ['Item'] }, { types: [Item, Twin] }]) {
    expect(() => heap.thaw(graph.root, options)).toThrow(refusal(TypeError, /^thaw/))
  }
  expect(() => heap.thaw(graph.root, { types: [other.struct('Item', {})] })).toThrow(FOREIGN)
  heap.release(heap.thaw(graph.root, { types: [Item, Item] }))
})

test('the copy is owned by its scope, can be changed, and outlives the graph', () => {
  using graph = heap.scope(() => heap.freeze(heap.from({ list: [1], record: { a: 1 }, bytes: Uint8Array.of(1) })))
  heap.scope(() => heap.thaw(graph.root).size)
  expect(heap.stats().objects).toBe(0)
  using copy = heap.thaw(graph.root)
  copy.get('list').push(2)
  copy.get('record').set('b', 2)
  copy.get('bytes').set(0, 2)
  expect(graph.root.get('bytes').get(0)).toBe(1)
  graph.dispose()
  expect(heap.toJS(copy)).toEqual({ list: [1, 2], record: { a: 1, b: 2 }, bytes: Uint8Array.of(2) })
})

test('a long string that many objects share is thawed once', () => {
  using graph = heap.scope(() => heap.freeze(heap.list(Array(200).fill('x'.repeat(100 * KIB)))))
  heap.drain()
  using copy = heap.thaw(graph.root)
  expect(copy.get(199)).toHaveLength(100 * KIB)
  expect(heap.stats().bytes).toBeLessThan(200 * KIB)
})

test('at any limit a random graph is thawed whole, or refused with nothing left', async () => {
  let refusals = 0
  await forSeeds(6, { size: fc.integer({ min: 20, max: 60 }) }, (random, { size }) => {
    const model = randomModel(random, size)
    using graph = heap.scope(() => heap.freeze(build(heap, defineTypes(heap, model.types), model, random)[0]))
    using tight = smallHeap({ limit: 1024 * KIB })
    const types = defineTypes(tight, model.types)
    for (let room = 64; ; room = Math.ceil(room * 1.15)) {
      using _ballast = tight.buffer('u8', Math.max(0, 1024 * KIB - room))
      const { objects } = tight.stats()
      try {
        using copy = tight.thaw(graph.root, { types: Object.values(types) })
        assertHeapMatches(model, tight, types, copy)
        break
      } catch (error) {
        expect(error).toEqual(FULL)
        expect(tight.stats().objects).toBe(objects)
        tight.verify()
        refusals++
      }
    }
    expectEmpty(tight)
  })
  expect(refusals).toBeGreaterThan(20)
})
