// Sets, and what maps and sets promise at size.

import assert from 'node:assert'
import { inspect } from 'node:util'

import fc from 'fast-check'
import { HeapMap, HeapSet } from 'refheap'
import { describe, expect, test } from 'vitest'

import { expectEmpty, FULL, MIB, refusal, smallHeap, withEachHeap } from '../support/heaps'
import { forSeeds } from '../support/random'
import { PRIMITIVES } from '../support/values'

let heap
withEachHeap({ limit: 128 * MIB }, (made) => (heap = made))

const range = (length) => Array.from({ length }, (_, index) => index)

describe('set', () => {
  test('compares items as Set does, and handles by object', () => {
    using set = heap.set([-0, ...PRIMITIVES, ...PRIMITIVES])
    expect([...set.values()]).toEqual([...new Set([-0, ...PRIMITIVES])])
    using item = heap.list()
    using twin = heap.list()
    using alias = heap.own(item)
    expect([set.add(item), set.add(alias), heap.refCount(item)]).toEqual([undefined, undefined, 3])
    expect([set.has(alias), set.has(twin), set.has(heap.id(item))]).toEqual([true, false, false])
    expect([set.delete(alias), set.delete(alias), heap.refCount(item)]).toEqual([true, false, 2])
    expect([HeapSet.is(set), HeapSet.is(item), HeapMap.is(set)]).toEqual([true, false, false])
  })

  test('a bad item changes nothing', () => {
    using set = heap.set(['a'])
    for (const name of ['add', 'has', 'delete']) expect(() => set[name]({})).toThrow(TypeError)
    for (const items of [null, 3, { a: 1 }, [set, []]]) expect(() => heap.set(items)).toThrow(TypeError)
    expect([...set]).toEqual(['a'])
  })

  test('is printed as a Set is, and the diagnostics follow its items', () => {
    using item = heap.list([1])
    using set = heap.set([2, 'b', item])
    expect(inspect(set)).toBe("HeapSet(3) { 2, 'b', HeapList(1) [ 1 ] }")
    expect(inspect(set, { maxArrayLength: 1 })).toBe('HeapSet(3) { 2, ... 2 more items }')
    heap.release(item)
    expect(heap.retainers(item)).toMatchObject([{ type: 'HeapSet' }, { via: 'key', type: 'HeapList' }])
    expect(heap.toDot(set)).toContain(`n${heap.id(set)} -> n${heap.id(item)} [label="(key)"]`)
  })

  test.each([100, 1000, 30_000])('of %i takes at most three quarters of the bytes of a map', (size) => {
    const bytesOf = (table) => {
      heap.drain()
      const { bytes } = heap.stats()
      heap.release(table)
      return bytes
    }
    expect(bytesOf(heap.set(range(size)))).toBeLessThan(0.75 * bytesOf(heap.map(range(size).entries())))
  })
})

test('a map agrees with a Map, and its iterators too, as it swells and dwindles', () =>
  forSeeds(6, { most: fc.constantFrom(40, 3000, 20_000) }, (random, { most }) => {
    using map = heap.map()
    const model = new Map()
    const keyOf = (number) => [number, `key${number}`, number + 0.5][number % 3]
    let iterators = [map.keys(), model.keys()]
    for (let run = 0; run < 10; run++) {
      const setting = random.pick([0, 1, 4, 8])
      using snapshot = map.copy()
      const before = [...model]
      for (let left = 2 * most; left > 0; left--) {
        const key = keyOf(random.oneIn(2) ? random.below(most) : left % most)
        if (random.below(8) < setting) for (const table of [map, model]) table.set(key, left)
        else assert.equal(map.delete(key), model.delete(key))
        if (!random.oneIn(16)) continue
        const [actual, expected] = iterators.map((iterator) => iterator.next())
        assert.equal(actual.value, expected.value)
        if (actual.done) iterators = [map.keys(), model.keys()]
      }
      assert.deepStrictEqual([[...map], [...snapshot]], [[...model], before])
      for (const [key, value] of before) assert.equal(snapshot.get(key), value)
    }
  }))

test('a map that shrinks from 2M entries to one gives back all but a few kilobytes', () => {
  using map = heap.map()
  for (let key = 0; key < 2e6; key++) map.set(key, key)
  for (let key = 0; key < 2e6; key++) if (key !== 1e6) map.delete(key)
  heap.drain()
  expect([...map]).toEqual([[1e6, 1e6]])
  expect(heap.stats().bytes).toBeLessThan(10_000)
})

test('the oldest entry can be evicted again and again behind some that stay', () => {
  using map = heap.map(range(100_000).entries())
  for (let key = 100_000; key < 300_000; key++) {
    const [first, second, oldest] = map.keys()
    assert.deepEqual([first, second, oldest], [0, 1, key - 99_998])
    map.delete(oldest)
    map.set(key, key)
  }
})

test('keys with any stride are spread evenly: the index is no larger than for consecutive ones', () => {
  const sizes = [1, 3, 2 ** 4, 2 ** 10, 2 ** 16, 2 ** 16 + 1, 2 ** 32, 2 ** -20].map((stride) => {
    using _ = heap.set(range(50_000).map((index) => index * stride))
    heap.drain()
    return heap.stats().bytes
  })
  expect(new Set(sizes).size).toBe(1)
})

test.each([
  ['a scope', (other, body) => other.scope(body)],
  ['an async scope', (other, body) => other.scopeAsync(body)],
])('delete throws and changes nothing when %s can keep no more', async (_, within) => {
  using other = smallHeap({ limit: MIB })
  const [key, map, set, record] = other.scope(() => {
    const item = other.list()
    return [
      item,
      other.map([
        [item, other.list()],
        ['a', item],
        ['b', 1],
      ]),
      other.set([item, 1]),
      other.record({ a: item, b: 1 }),
    ]
  })
  await within(other, () => {
    let last
    expect(() => {
      for (;;) last = other.own(key)
    }).toThrow(FULL)
    for (const remove of [() => map.delete('a'), () => set.delete(key), () => record.delete('a')])
      expect(remove).toThrow(FULL)
    other.release(last) // room for the key, but not for its value too
    expect(() => map.delete(key)).toThrow(FULL)
    expect([map.size, set.size, record.size, map.has(key), set.has(key)]).toEqual([3, 2, 2, true, true])
    expect([map.delete('b'), map.delete('a')]).toEqual([true, true])
  })
  expect(map.get(key).length).toBe(0)
  for (const handle of [key, map, set, record]) other.release(handle)
  expectEmpty(other)
})

describe('moveToEnd', () => {
  const moveInModel = (model, key) => {
    const value = model.get(key)
    return model.delete(key) && model.set(key, value).has(key)
  }

  test('is delete and set, to iterators and copies too, while cycles through the map are collected', () =>
    forSeeds(12, { most: fc.constantFrom(1, 3, 9, 200, 3000) }, (random, { most }) => {
      using map = heap.map()
      const model = new Map()
      const keyOf = (number) => [number, `key${number}`, number + 0.5][number % 3]
      const contents = (table) => heap.scope(() => [...table].map(([key, list]) => [key, list.get(0)]))
      let iterators = [map.keys(), model.keys()]
      for (let run = 0; run < 4; run++) {
        using snapshot = map.copy()
        const before = [...model]
        for (let left = 2 * most + 100; left > 0; left--) {
          const key = keyOf(random.below(most))
          if (random.oneIn(2)) assert.equal(map.moveToEnd(key), moveInModel(model, key))
          else if (random.oneIn(4)) assert.equal(map.delete(key), model.delete(key))
          else {
            heap.scope(() => map.set(key, heap.list([left, map])))
            model.set(key, left)
          }
          if (random.oneIn(8)) heap.step(0)
          if (!random.oneIn(3)) continue
          const [actual, expected] = iterators.map((iterator) => iterator.next())
          assert.equal(actual.value, expected.value)
          if (actual.done) iterators = [map.keys(), model.keys()]
        }
        assert.deepStrictEqual([contents(map), contents(snapshot)], [[...model], before])
        heap.verify()
      }
    }))

  test('changes no count, even in a scope, and refuses what is no key', () => {
    using item = heap.list()
    using map = heap.map([
      [item, item],
      ['b', 1],
    ])
    heap.scope(() => expect([map.moveToEnd(item), heap.refCount(item)]).toEqual([true, 3]))
    expect(() => map.moveToEnd({})).toThrow(TypeError)
    expect([map.moveToEnd('c'), map.keys().next().value]).toEqual([false, 'b'])
  })

  test('is refused by a frozen map', () => {
    using map = heap.map({ a: 1 })
    using graph = heap.freeze(map)
    expect(() => graph.root.moveToEnd('a')).toThrow(refusal(TypeError, /thaw/))
  })

  test('is whole or not at all at the limit, and works again once entries are deleted', () => {
    using other = smallHeap({ limit: 4 * MIB })
    const keys = range(50_000)
    const map = other.map(keys.entries())
    const filler = other.map()
    expect(() => {
      for (let key = 0; ; key++) filler.set(key, key)
    }).toThrow(FULL)
    expect(() => {
      for (let left = 1000; left > 0; left--, keys.push(keys.shift())) map.moveToEnd(keys[0])
    }).toThrow(FULL)
    assert.deepStrictEqual([...map.values()], keys)
    for (const key of keys.splice(0, 200)) map.delete(key)
    for (const key of keys.slice(0, 2000).reverse()) map.moveToEnd(key)
    assert.deepStrictEqual([...map.values()], [...keys.slice(2000), ...keys.slice(0, 2000).reverse()])
    for (const handle of [map, filler]) other.release(handle)
    expectEmpty(other)
  })
})

describe.each([
  ['map', (map, key) => map.set(key, key), (map, key) => map.delete(key)],
  ['set', (set, key) => set.add(key), (set, key) => set.delete(key)],
  ['record', (record, key) => record.set(`${key}`, key), (record, key) => record.delete(`${key}`)],
])('a %s of numbers at its limit', (kind, add, remove) => {
  test.each([
    ['the oldest', 1],
    ['scattered entries', 31],
  ])('takes a new entry after it has lost a few of %s', (_, stride) => {
    using other = smallHeap({ limit: 8 * MIB })
    const table = other[kind]()
    let evicted = 0
    for (let key = 0; evicted < 2500; key++) {
      for (const start = evicted; ; remove(table, stride * evicted++)) {
        assert(evicted - start < 2000)
        try {
          add(table, key)
          break
        } catch (error) {
          if (error.code !== 'ERR_HEAP_LIMIT') throw error
        }
      }
      assert.equal(table.size, key + 1 - evicted)
    }
    other.release(table)
    expectEmpty(other)
  })
})

test('a cache at its limit agrees with a Map, and its iterators too, as it evicts the oldest and some others', () =>
  forSeeds(1, { scatter: fc.constantFrom(500, 50) }, (random, { scatter }) => {
    using other = smallHeap({ limit: 4 * MIB })
    const map = other.map()
    const model = new Map()
    const oldest = model.keys()
    let iterators = [map.keys(), model.keys()]
    for (let key = 0; key < 140_000; key++) {
      for (let evicted = 0; !model.has(key); evicted++) {
        assert(evicted < 2000)
        try {
          map.set(key, key)
          model.set(key, key)
        } catch (error) {
          if (error.code !== 'ERR_HEAP_LIMIT') throw error
          const victim = random.oneIn(scatter) ? key - random.below(model.size) : oldest.next().value
          assert.equal(map.delete(victim), model.delete(victim))
        }
      }
      if (!random.oneIn(300)) continue
      const [actual, expected] = iterators.map((iterator) => iterator.next())
      assert.equal(actual.value, expected.value)
      if (actual.done) iterators = [map.keys(), model.keys()]
    }
    assert.deepStrictEqual([...map], [...model])
    other.release(map)
    expectEmpty(other)
  }))
