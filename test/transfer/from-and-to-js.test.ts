import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname } from 'node:path'
import { inspect } from 'node:util'
import vm from 'node:vm'

import { HeapBuffer, HeapDate, HeapList, HeapMap, HeapRecord } from 'refheap'
import { describe, expect, test } from 'vitest'

import { FOREIGN, MIB, refusal, withEachHeap } from '../support/heaps'
import { ELEMENTS, PRIMITIVES } from '../support/values'

let heap
withEachHeap({}, (made) => (heap = made))

const roundTrip = (data) => heap.scope(() => [heap.toJS(heap.from(data))])[0]

test('data comes out as it went in', () => {
  const arrays = Object.values(ELEMENTS).map(([View, values]) => View.from(values))
  const data = { PRIMITIVES, arrays, map: new Map([[{ key: 1 }, [new Map()]]]), ['__proto__']: { own: true } }
  expect(roundTrip(data)).toStrictEqual(data)
  expect(PRIMITIVES.map(roundTrip)).toEqual(PRIMITIVES)
})

test('sharing and cycles are kept', () => {
  const shared = new Uint8Array(1)
  const data = { first: shared, map: new Map([[shared, shared]]) }
  data.self = data
  const copy = roundTrip(data)
  expect(copy.self).toBe(copy)
  expect(copy.map.get(copy.first)).toBe(copy.first)
})

test('what is reached twice is copied once, whatever its count', () => {
  heap.scope(() => {
    const Link = heap.struct('Link', { next: 'self', weak: 'weak' })
    const ring = heap.scope(() => heap.from([[]]))
    ring.get(0).push(ring)
    const inner = heap.toJS(ring.get(0))
    expect(inner[0][0]).toBe(inner)

    const wide = heap.from([[], ...new Array(100).fill(0)])
    const [original, copy] = heap.toJS(heap.list([wide, wide.copy()]))
    expect(copy[0]).toBe(original[0])

    const link = heap.scope(() => Link.create({ next: Link.create() }))
    link.weak = link.next
    const plain = heap.toJS(link)
    expect(plain.weak).toBe(plain.next)
  })
})

test('dates and sets go in and out', () => {
  const date = new Date(1e12)
  const data = { date, invalid: new Date(NaN), set: new Set([date, 'a', -0, new Set()]) }
  const copy = roundTrip(data)
  expect(copy).toStrictEqual(data)
  expect(copy.set.has(copy.date)).toBe(true)
})

test('a date has the time that a Date would, and shows as one', () => {
  heap.scope(() => {
    const times = [0, -1.9, 1e12, 9e15, NaN]
    expect(times.map((time) => heap.date(time).time)).toEqual(times.map((time) => new Date(time).getTime()))
    const date = heap.date(new Date(0))
    expect([HeapDate.is(date), JSON.stringify(date), inspect(date)]).toEqual([
      true,
      '"1970-01-01T00:00:00.000Z"',
      'HeapDate 1970-01-01T00:00:00.000Z',
    ])
    expect(() => (date.time = 1)).toThrow(TypeError)
    for (const bad of ['2020-01-01', undefined, 1n]) expect(() => heap.date(bad)).toThrow(TypeError)
  })
})

test('an instance whose data is all private is refused by its path', () => {
  class Money {
    #cents = 1
    toJSON() {
      return this.#cents
    }
  }
  class Secret {
    #value = 1
    get value() {
      return this.#value
    }
  }
  for (const price of [new Money(), new Secret()])
    expect(() => heap.from({ price })).toThrow(refusal(TypeError, /value\.price/))
  expect(roundTrip(new (class Marker {})())).toEqual({})
})

test('a handle of another installed copy of refheap is refused', () => {
  const require = createRequire(import.meta.url)
  const file = require.resolve('refheap')
  const second = {}
  vm.compileFunction(readFileSync(file, 'utf8'), ['exports', 'require', '__dirname'])(second, require, dirname(file))
  using other = new second.Heap({ limit: MIB })
  const struct = other.struct('Point', { x: 'f64' }).create()
  const handles = [struct, other.list([1]), other.record({ a: 1 }), other.map(), other.buffer('u8', 1), other.date(0)]
  using graph = other.freeze(other.list(handles))
  for (const handle of [...handles, ...graph.root]) {
    expect(() => heap.from(handle)).toThrow(FOREIGN)
    expect(() => heap.from({ inside: [handle] })).toThrow('value.inside[0] belongs to another installed copy')
  }
})

test('no depth overflows the stack', () => {
  let data = []
  for (let depth = 0; depth < 100_000; depth++) data = depth % 2 ? [data] : { 0: data }
  let depth = 0
  for (let copy = roundTrip(data); copy[0] !== undefined; copy = copy[0]) depth++
  expect(depth).toBe(100_000)
})

test('an instance is flattened, a hole is undefined and a Buffer is its bytes', () => {
  class Point {
    x = 1
    get length() {
      return this.x
    }
  }
  const data = [new Point(), new Array(1), Buffer.from('abc').subarray(1), Object.create(null)]
  expect(roundTrip(data)).toStrictEqual([{ x: 1 }, [undefined], Uint8Array.of(98, 99), {}])
})

test('a struct comes out as an object, a host as its value and a closure as itself', () => {
  heap.scope(() => {
    const date = new Date(0)
    const closure = heap.closure({}, () => 'called')
    const list = heap.from([heap.struct('Point', { x: 'f64' }).create({ x: 1 }), heap.host(date), closure])
    const [point, value, callable] = heap.toJS(list)
    expect([point, value === date, heap.same(callable, closure), callable()]).toEqual([{ x: 1 }, true, true, 'called'])
    for (const handle of [list, ...list]) expect(JSON.stringify(handle)).toBe(JSON.stringify(heap.toJS(handle)))
  })
})

test.each([
  ['WeakSet', new WeakSet()],
  ['URL', new URL('file:///')],
  ['RegExp', /a/],
  ['function', () => 1],
  ['symbol', Symbol('a')],
  ['Promise', Promise.resolve()],
  ['ArrayBuffer', new ArrayBuffer(1)],
  ['DataView', new DataView(new ArrayBuffer(1))],
])('a %s deep inside is refused by its path, and nothing stays allocated', (name, bad) => {
  const data = { bytes: new Uint8Array(9), many: Array.from({ length: 5000 }, (_, index) => ({ text: `t${index}` })) }
  data.self = data
  data.many[7]['odd key'] = new Map([['entry', [bad]]])
  const refused = () => heap.from(data)
  expect(refused).toThrow(refusal(TypeError, name))
  expect(refused).toThrow('.many[7]["odd key"].get("entry")[0]')
  expect(heap.stats()).toMatchObject({ objects: 0, bytes: 0 })
})

test('a getter may use the heap, or throw', () => {
  const collecting = {
    get value() {
      heap.release(heap.from([['nested']]))
      heap.collect()
      heap.verify()
      return 1
    },
  }
  expect(roundTrip([collecting, [collecting]])).toEqual([{ value: 1 }, [{ value: 1 }]])
  const throwing = Object.defineProperty({}, 'value', { enumerable: true, get: () => JSON.parse('{') })
  expect(() => heap.from([['text'], throwing])).toThrow(SyntaxError)
  expect(heap.stats().objects).toBe(0)
})

describe('values of another realm', () => {
  const foreign = (source, globals) => vm.runInNewContext(`(${source})`, globals)

  test('are recognised by from', () => {
    using list = heap.from(foreign('[[], {}, new Map([[1, 2]]), new Float32Array(2)]'))
    expect([HeapList, HeapRecord, HeapMap, HeapBuffer].every((guard, index) => guard.is(list.get(index)))).toBe(true)
    expect(heap.toJS(list)).toStrictEqual([[], {}, new Map([[1, 2]]), new Float32Array(2)])
    expect(roundTrip(foreign('[new Set([1]), new Date(5)]'))).toStrictEqual([new Set([1]), new Date(5)])
    for (const source of ['new WeakSet()', '/a/']) expect(() => heap.from(foreign(source))).toThrow(TypeError)
  })

  test('serve as arguments and as results', () => {
    const program = `heap.scope(() => {
      const Point = heap.struct('Point', { x: 'f64' })
      const { point } = heap.scope(() => ({ point: Point.create({ x: 1 }) }))
      const [record] = heap.scope(() => [heap.record({ point })])
      const closure = heap.closure({ record }, ({ record }) => record)
      return JSON.stringify([closure(), heap.map([[1, 2]]).size, heap.buffer('u8', new Uint8Array(3)).length])
    })`
    expect(foreign(program, { heap })).toBe('[{"point":{"x":1}},1,3]')
    expect(() => heap.scope(foreign('async () => 1'))).toThrow(/scopeAsync/)
  })

  test('an async body gets an async scope', async () => {
    using closure = heap.closure({}, foreign('async () => (await 0, heap.list([1]).length)', { heap }))
    expect(await closure()).toBe(1)
  })

  test('errors keep their code', () => {
    const program = `() => {
      const list = heap.list()
      heap.release(list)
      try { list.length } catch (error) { return error.code }
    }`
    expect(foreign(program, { heap })()).toBe('ERR_USE_AFTER_FREE')
  })
})
