// The queries against plain loops, on lists of records of mixed shapes, structs, lists and primitives.

import assert from 'node:assert'

import fc from 'fast-check'
import { describe, expect, test } from 'vitest'

import { expectEmpty, FREED, KIB, refusal, smallHeap, withEachHeap } from '../support/heaps'
import { forSeeds } from '../support/random'

const PREFIXES = ['', '', 'abcd', 'x'.repeat(63), 'é'.repeat(130), 'y'.repeat(2047)]
const NUMBERS = [0, -0, 1, -1, 0.5, -0.5, 2 ** 31, -(2 ** 31), 1 + 2 ** -52, 5e-324, 2 ** 53, Infinity, -Infinity, NaN]
const textOf = (units) => (random) =>
  random.pick(PREFIXES) + Array.from({ length: random.below(6) }, () => random.pick(units)).join('')

/** Each makes keys that have an order among themselves. */
const KEYS = {
  integers: (random) => random.below(random.pick([4, 2 ** 12, 2 ** 32])) - random.pick([0, 2 ** 31]),
  doubles: (random) => (random.oneIn(2) ? random.pick(NUMBERS) : (random.below(2 ** 30) - 2 ** 29) / 7),
  mixed: (random) =>
    random.pick([...NUMBERS, true, false, 1n, 2n ** 53n + 1n, -(2n ** 70n), new Date(random.below(3)), new Date(NaN)]),
  narrow: textOf([...'ab\0\xff']),
  wide: textOf([...'a\0\xff\u0100\uffff😀', '\ud800']),
}
const PATHS = ['key', 'inner.key', ['inner', 'a.b'], 'pair.1', 'absent']
const SETTINGS = {
  kind: fc.constantFrom(...Object.keys(KEYS)),
  length: fc.constantFrom(0, 1, 5, 40, 300, 1100),
  budget: fc.constantFrom(1, 1024),
}

const keysOf = (path) => (Array.isArray(path) ? path : path.split('.'))
const childOf = (value, key) =>
  typeof value === 'object' && value !== null && Object.hasOwn(value, key) ? value[key] : undefined
const valueAt = (item, path) => keysOf(path).reduce(childOf, item)
const timeOr = (key) => (key instanceof Date ? key.getTime() : key)
const goesLast = (key) => key === null || key === undefined || Number.isNaN(key)

function compare(a, b, descending) {
  if (goesLast(a) || goesLast(b)) return goesLast(a) - goesLast(b)
  return (descending ? -1 : 1) * (a < b ? -1 : a > b ? 1 : 0)
}

function randomItem(heap, random, Item, kind, id) {
  const key = () => (random.oneIn(12) ? random.pick([null, undefined]) : KEYS[kind](random))
  if (random.oneIn(30)) return random.pick([null, id, 'text'])
  const fields = { id, key: key(), inner: random.oneIn(5) ? null : { 'a.b': key(), key: key() }, pair: [id, key()] }
  const entries = Object.entries(fields).filter(([name]) => name === 'id' || !random.oneIn(8))
  if (random.oneIn(4)) entries.reverse()
  const stored = Object.fromEntries(entries.map(([name, value]) => [name, heap.from(value)]))
  if (random.oneIn(6)) return Item.create(stored)
  const record = heap.from(random.oneIn(10) ? { ...stored, 7: 'an index' } : stored)
  if (random.oneIn(8)) record.delete('key')
  if (random.oneIn(8)) record.set('key', heap.from(key()))
  return record
}

/** `check` is given a list whose copy shares its storage, and must stay as it was. */
function forLists(runs, check, limit = undefined) {
  return forSeeds(runs, SETTINGS, (random, { kind, length, budget }) => {
    using heap = smallHeap({ budget, ...(limit && { limit }) })
    const Item = heap.struct('Item', { pair: 'any', id: 'i32', key: 'any', inner: 'any' })
    heap.scope(() => {
      const list = heap.list()
      for (let id = 0; id < length; id++) heap.scope(() => void list.push(randomItem(heap, random, Item, kind, id)))
      if (random.oneIn(2)) list.shift()
      const items = heap.toJS(list)
      const twin = list.copy()
      check({ heap, random, list, items, kind, path: random.pick(PATHS) })
      heap.verify()
      assertSame(heap.toJS(twin), items)
    })
    expectEmpty(heap)
  })
}

/** Two invalid dates are not deeply equal in every version of Node. */
function assertSame(actual, expected) {
  const plain = (value) => {
    if (typeof value !== 'object' || value === null) return value
    if (value instanceof Date) return { time: value.getTime() }
    if (Symbol.iterator in value) return Array.from(value, plain)
    return Object.fromEntries(Object.entries(value).map(([key, child]) => [key, plain(child)]))
  }
  assert.deepStrictEqual(plain(actual), plain(expected))
}

const byPathOrFunction = ({ random, items, path }) =>
  random.oneIn(3) ? (_, index) => valueAt(items[index], path) : path

const sorted = (items, path, descending) =>
  items.toSorted((a, b) => compare(timeOr(valueAt(a, path)), timeOr(valueAt(b, path)), descending))

function grouped(items, path) {
  const groups = new Map()
  for (const item of items) {
    const key = timeOr(valueAt(item, path))
    if (!groups.get(key)?.push(item)) groups.set(key, [item])
  }
  return groups
}

const keyed = (items, path) => new Map(items.map((item) => [timeOr(valueAt(item, path)), item]))

test('rows and column agree with a loop, on the heap and frozen', () =>
  forLists(40, ({ heap, list, items, kind, path }) => {
    using graph = heap.freeze(list)
    const rows = items.map((item) => ({
      id: valueAt(item, 'id'),
      inner: { key: valueAt(item, 'inner.key'), 'a.b': valueAt(item, ['inner', 'a.b']) },
      pair: valueAt(item, 'pair'),
    }))
    const numbers = items.map((item) => timeOr(valueAt(item, path)) ?? NaN)
    const wrong = numbers.findIndex((number) => typeof number !== 'number')
    for (const each of [list, graph.root]) {
      assertSame(each.rows(), items)
      assertSame(each.rows('id', 'inner.key', ['inner', 'a.b'], 'pair.1', 'pair'), rows)
      if (wrong < 0) assert.deepStrictEqual(each.column(path), Float64Array.from(numbers), kind)
      else expect(() => each.column(path)).toThrow(refusal(TypeError, `index ${wrong} has`))
    }
  }))

test('sortBy agrees with a stable sort, and bisect with a search from the front', () =>
  forLists(120, (state) => {
    const { heap, random, list, items, kind, path } = state
    const descending = random.oneIn(2)
    list.sortBy(byPathOrFunction(state), { descending })
    const expected = sorted(items, path, descending)
    assertSame(heap.toJS(list), expected)

    using graph = heap.freeze(list)
    const keys = expected.map((item) => timeOr(valueAt(item, path)))
    for (const key of [null, random.pick(keys), random.pick(keys), KEYS[kind](random), KEYS[kind](random)]) {
      const place = keys.filter((other) => compare(other, timeOr(key), descending) < 0).length
      for (const each of [list, graph.root]) assert.equal(each.bisect(path, key, { descending }), place)
    }
  }))

test('groupBy and keyBy agree with a Map, and share the items', () =>
  forLists(50, (state) => {
    const { heap, list, items, path } = state
    assertSame(heap.toJS(list.groupBy(byPathOrFunction(state))), grouped(items, path))
    assertSame(heap.toJS(list.keyBy(byPathOrFunction(state))), keyed(items, path))
    for (const [id, item] of list.keyBy('id')) assert.ok(id === undefined || list.includes(item))
  }))

test('at the limit, a query gives its whole result or changes nothing', async () => {
  const outcomes = new Set()
  const check = (state) => {
    const { heap, random, list, items, path } = state
    const attempts = [
      ['groupBy', () => list.groupBy(byPathOrFunction(state)), grouped(items, path)],
      ['keyBy', () => list.keyBy(byPathOrFunction(state)), keyed(items, path)],
      ['sortBy', () => (list.sortBy(byPathOrFunction(state)), list), sorted(items, path, false)],
    ]
    heap.collect()
    const { limit, bytes } = heap.stats()
    heap.buffer('u8', limit - bytes - 256 - random.below(1 + 48 * items.length))
    for (const [name, query, expected] of attempts) {
      const { objects } = heap.stats()
      try {
        heap.scope(() => assertSame(heap.toJS(query()), expected))
        outcomes.add(`${name} fits`)
      } catch (error) {
        if (error.code !== 'ERR_HEAP_LIMIT') throw error
        outcomes.add(`${name} is refused`)
        assertSame(heap.toJS(list), items)
      }
      heap.collect()
      assert.equal(heap.stats().objects, objects)
    }
  }
  await forLists(50, check, 8192 * KIB)
  expect(outcomes.size).toBe(6)
})

describe('single cases', () => {
  let heap
  withEachHeap({}, (made) => (heap = made))

  test.each([
    [[2, 'a', 1], /index 1 is a string, and that at index 0 is not/],
    [['b', null, 1], /index 2 is not a string/],
    [[2, 1, {}], /index 2 is .*Only strings, numbers/],
  ])('sortBy refuses the keys %j, and moves nothing', (keys, message) => {
    const items = keys.map((key) => ({ key }))
    using list = heap.from(items)
    for (const by of ['key', (item) => item.get('key')])
      expect(() => list.sortBy(by)).toThrow(refusal(TypeError, message))
    expect(heap.toJS(list)).toEqual(items)
  })

  test.each(['sortBy', 'groupBy', 'keyBy'])('a callback of %s may clear the list, free it, or throw', (member) => {
    const items = Array.from({ length: 600 }, (_, id) => ({ id }))
    for (const harm of [(list) => list.clear(), (list) => heap.release(list), () => assert.fail('stop')]) {
      const list = heap.from(items)
      const seen = []
      const by = (item, index) => {
        if (index === 300) harm(list)
        if (index === 300) heap.collect()
        return seen.push(item.get('id'))
      }
      try {
        heap.scope(() => void list[member](by))
        expect(seen).toEqual(items.map(({ id }) => id))
      } catch (error) {
        expect([error.message, heap.toJS(list)]).toEqual(['stop', items])
      }
      if (heap.isAlive(list)) heap.release(list)
    }
  })

  test('keyBy grows its index ahead of many new keys, which may then repeat', () => {
    const keys = Array.from({ length: 90_000 }, (_, index) =>
      index % 2 === 0 ? index % 70_000 : `key ${index % 70_000}`,
    )
    using list = heap.parse(JSON.stringify(keys.map((key, index) => ({ key, index }))))
    using map = list.keyBy('key')
    heap.verify()
    const expected = new Map(keys.map((key, index) => [key, index]))
    assert.deepStrictEqual([...map.keys()], [...expected.keys()])
    for (const [key, index] of expected) assert.equal(map.get(key).get('index'), index)
  })

  test('rows takes any key as data, and sees the list change and die', () => {
    const text = '{"__proto__":{"a":1},"\\"+(x)+`${":2}'
    const list = heap.parse(`[${new Array(300).fill(text).join()}]`)
    const rows = list.rows('__proto__.a', '"+(x)+`${')
    expect(JSON.stringify(rows.next().value)).toBe(text)
    list.get(1).get('__proto__').set('a', 5)
    expect(JSON.stringify(rows.next().value)).toBe(text.replace('1', '5'))
    heap.release(list)
    expect(() => rows.next()).toThrow(FREED)
  })

  test('bad arguments are named', () => {
    using list = heap.list()
    expect(() => list.column()).toThrow(refusal(TypeError, /column's path must be keys joined by dots/))
    expect(() => list.rows(['a', -1])).toThrow(refusal(TypeError, /must be a string or an index/))
    expect(() => list.sortBy('a', { desc: true })).toThrow(refusal(TypeError, /no option "desc"/))
    expect(() => list.bisect('a', {})).toThrow(refusal(TypeError, /The key to find is/))
  })
})
