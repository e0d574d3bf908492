import vm from 'node:vm'

import { HeapBuffer, HeapList, HeapMap, HeapRecord } from 'refheap'
import { describe, expect, test } from 'vitest'

import { refusal, withEachHeap } from '../support/heaps'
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
