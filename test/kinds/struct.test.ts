import { Heap } from 'refheap'
import { describe, expect, test } from 'vitest'

import { FOREIGN, MODES, refusal, smallHeap, withEachHeap } from '../support/heaps'
import { SCALARS } from '../support/values'

const MISFITS = {
  bool: [[1, 'true', null], []],
  u8: [
    ['1', 1n, null],
    [-1, 256, 0.5, NaN],
  ],
  i32: [
    [true, { valueOf: () => 1 }],
    [2 ** 31, -(2 ** 31) - 1, Infinity],
  ],
  u32: [[[1]], [-1, 2 ** 32]],
  f32: [['1', 1n], []],
  f64: [[null, new Number(1)], []],
  i64: [[1], [2n ** 63n, -(2n ** 63n) - 1n]],
  string: [[1, null, new String('a'), Symbol('a')], []],
  self: [[0, '', {}], []],
  ref: [[false, 'a', {}, () => 1], []],
  weak: [[1, {}], []],
  any: [[{}, [], Symbol('a'), () => 1, new Date()], []],
}

const HOSTILE_NAMES = [
  ...Object.getOwnPropertyNames(Object.prototype),
  ...['', '0', '-1', 'toJSON', 'then', 'length', 'address', 'mem', 'value0', 'this', 'a b', '\n', '\u2028', '\ud800'],
  ...['"', "'", '`', '\\', '*/', '${globalThis.injected = 1}', '"]; globalThis.injected = 1; //'],
]

describe.each(MODES)('%s', (_, options) => {
  let heap
  withEachHeap(options, (made) => (heap = made))

  test('fields that are left out have their defaults', () => {
    using struct = heap.struct('All', Object.fromEntries(Object.keys(MISFITS).map((kind) => [kind, kind]))).create()
    expect(heap.toJS(struct)).toStrictEqual({
      ...{ bool: false, u8: 0, i32: 0, u32: 0, f32: 0, f64: 0, i64: 0n, string: '' },
      ...{ self: null, ref: null, weak: null, any: undefined },
    })
  })

  test.each(Object.entries(MISFITS))('a value that does not fit %s is refused', (kind, [wrongTypes, outOfRange]) => {
    const Shape = heap.struct('Shape', { before: 'any', side: kind, after: 'string' })
    using before = heap.list()
    const kept = SCALARS[kind]?.[1] ?? null
    using shape = Shape.create({ side: kept })
    for (const side of [...wrongTypes, ...outOfRange]) {
      const error = refusal(wrongTypes.includes(side) ? TypeError : RangeError, /Shape\.side/)
      expect(() => Shape.create({ before, side, after: 'text' })).toThrow(error)
      expect(() => (shape.side = side)).toThrow(error)
      expect([shape.side, heap.refCount(before), heap.stats().objects]).toEqual([kept, 1, 2])
    }
    if (kind !== 'any') expect(() => (shape.side = undefined)).toThrow(TypeError)
  })

  test('a typed field, an accessor and `is` take only their own type, though another has the same shape', () => {
    const [First, Second] = ['First', 'Second'].map((name) => heap.struct(name, { value: 'f64' }))
    using second = Second.create()
    using first = First.create()
    using holder = heap.struct('Holder', { first: First }).create({ first })
    expect(() => (holder.first = second)).toThrow(refusal(TypeError, /Holder\.first.*First.*Second/))
    expect(() => First.create(second)).toThrow(TypeError)
    for (const receiver of [second, {}, null]) {
      expect(() => Reflect.get(first, 'value', receiver)).toThrow(TypeError)
      expect(() => Reflect.set(first, 'value', 1, receiver)).toThrow(TypeError)
    }
    expect([first, second, null, undefined, 1, { ...first }].map(First.is)).toEqual([true, ...Array(5).fill(false)])
  })

  test('create copies a handle, and refuses a spread one or an unknown key', () => {
    const Point = heap.struct('Point', { x: 'f64', label: 'string' })
    using point = Point.create({ x: 1, label: 'a' })
    using copy = Point.create(point)
    copy.x = 2
    expect(JSON.stringify([point, copy])).toBe('[{"x":1,"label":"a"},{"x":2,"label":"a"}]')
    for (const init of [{ ...point }, { ...point, x: 2 }, { y: 1 }, null, 1, 'x', [1]]) {
      expect(() => Point.create(init)).toThrow(TypeError)
    }
    if (options.debug) expect(() => Point.create({ x: 1, y: 1 })).toThrow(refusal(TypeError, /Point.*"y"/))
  })

  test('a handle has no string-named member but its fields and toJSON', () => {
    using point = heap.struct('Point', { x: 'f64' }).create()
    const names = []
    for (let object = point; object !== null; object = Object.getPrototypeOf(object)) {
      names.push(...Object.getOwnPropertyNames(object))
    }
    expect(names.sort()).toEqual(['toJSON', 'x'])
  })

  test.each(HOSTILE_NAMES)('any string names a field, or a type: %j', (name) => {
    const Type = heap.struct(`T${name}`, { [name]: 'any', other: 'i32' })
    using empty = heap.scope(() => Type.create({ other: 1 }))
    using struct = Type.create({ [name]: 'given' })
    expect([empty[name], struct[name]]).toEqual([undefined, 'given'])
    struct[name] = 2
    using copy = Type.create(struct)
    expect(Object.entries(heap.toJS(copy))).toEqual([
      [name, 2],
      ['other', 0],
    ])
    expect(globalThis).not.toHaveProperty('injected')
  })

  test.each([0, 128, 129, 1024])('a struct may have %i fields', (count) => {
    const names = Array.from({ length: count }, (_, index) => `f${index}`)
    const kinds = ['any', 'string', 'i32']
    const Wide = heap.struct('Wide', Object.fromEntries(names.map((name, index) => [name, kinds[index % 3]])))
    const init = Object.fromEntries(names.map((name, index) => [name, index % 3 === 2 ? index : name]))
    using wide = Wide.create(init)
    expect(heap.toJS(wide)).toEqual(init)
  })

  test('getters in an initialiser run before any handle is checked', () => {
    const Pair = heap.struct('Pair', { left: 'self', right: 'any' })
    const left = Pair.create()
    const init = Object.defineProperty({ left }, 'right', { get: () => heap.release(left) })
    expect(() => Pair.create(init)).toThrow(/freed/)
  })

  test('a bad field list is refused', () => {
    using other = smallHeap()
    for (const fields of [undefined, null, 'x', ['f64'], new Map(), { [Symbol('x')]: 'f64' }]) {
      expect(() => heap.struct('Bad', fields)).toThrow(refusal(TypeError, /Bad/))
    }
    for (const kind of ['f16', 'constructor', '__proto__', undefined, Number, { name: 'Fake' }]) {
      expect(() => heap.struct('Bad', { field: kind })).toThrow(refusal(TypeError, /Bad\.field/))
    }
    for (const name of ['', 1, undefined]) expect(() => heap.struct(name, {})).toThrow(TypeError)
    const tooMany = Object.fromEntries(Array.from({ length: 1025 }, (_, index) => [index, 'u8']))
    expect(() => heap.struct('Bad', tooMany)).toThrow(RangeError)
    expect(() => heap.struct('Bad', { field: other.struct('Other', {}) })).toThrow(FOREIGN)
  })
})

test.each([
  [TypeError, /options/, [null, 1, []]],
  [TypeError, /limt/, [{ limt: 1 }]],
  [TypeError, /limit/, [{ limit: '1' }, { limit: 1n }, { limit: null }]],
  [RangeError, /limit/, [0, -1, 0.5, NaN, Infinity, 2 ** 33 + 1].map((limit) => ({ limit }))],
  [RangeError, /budget/, [0, -1, 1.5, NaN].map((budget) => ({ budget }))],
  [TypeError, /debug/, [{ debug: 1 }]],
  [TypeError, /onError/, [{ onError: 'log' }]],
])('a bad option is named: %#', (type, message, cases) => {
  for (const options of cases) expect(() => new Heap(options)).toThrow(refusal(type, message))
})

test('a bad argument to a method of the heap is named', () => {
  using heap = smallHeap()
  using list = heap.list()
  for (const name of ['scope', 'scopeAsync', 'unscoped', 'own', 'retain', 'release', 'id', 'weak', 'toJS', 'step']) {
    expect(() => heap[name]({ ...list })).toThrow(refusal(TypeError, name))
  }
  expect(() => heap.onFree(list, 'close')).toThrow(refusal(TypeError, /onFree/))
  expect(() => heap.host(1, 'close')).toThrow(refusal(TypeError, /onFree/))
  for (const ms of [-1, NaN]) expect(() => heap.step(ms)).toThrow(RangeError)
  expect(heap.stats().objects).toBe(1)
})
