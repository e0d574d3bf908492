// What could not reach the heap is refused, not lost.

import { spawnSync } from 'node:child_process'

import _ from 'lodash'
import { expect, onTestFinished, test, vi } from 'vitest'

import { MODES, refusal, smallHeap } from '../support/heaps'

test.each(MODES)('assigning to a name that is not a field is refused: %s', (_, options) => {
  using heap = smallHeap(options)
  const point = heap.struct('Point', { x: 'f64' }).create({ x: 1 })
  expect(() => (point.y = 2)).toThrow(/^Point has no field "y"/)
  expect(point.y).toBeUndefined()
  expect(heap.toJS(point)).toEqual({ x: 1 })
})

test('containers and buffers refuse assignment by index or name', () => {
  using heap = smallHeap()
  expect(() => (heap.list([1])[0] = 5)).toThrow(/^HeapList has no field "0".*set method/)
  expect(() => (heap.record().x = 5)).toThrow(/^HeapRecord has no field "x"/)
  expect(() => (heap.map().x = 5)).toThrow(/^HeapMap has no field "x"/)
  expect(() => (heap.buffer('u8', 1)[0] = 5)).toThrow(/^HeapBuffer has no field "0"/)
})

test('push takes exactly one value', () => {
  using heap = smallHeap()
  for (const sequence of [heap.list(), heap.buffer('u8', 0)]) {
    expect(() => sequence.push(1, 2)).toThrow(/one value/)
    expect(() => sequence.push()).toThrow(/one value/)
    expect(sequence.length).toBe(0)
  }
})

test('a frozen root can be released, once', () => {
  using heap = smallHeap()
  const frozen = Object.freeze(heap.list())
  const other = heap.retain(frozen)
  heap.release(frozen)
  heap.release(frozen)
  expect(heap.refCount(other)).toBe(1)
})

test('a list or buffer is not taken for an array of zeroes', () => {
  using heap = smallHeap()
  for (const sequence of [heap.list([1, 2]), heap.buffer('u8', [1, 2])]) {
    expect(() => Buffer.from(sequence)).toThrow(/cannot be indexed/)
    expect(() => sequence[0]).toThrow(/cannot be indexed/)
    expect([...heap.toJS(sequence)]).toEqual([1, 2])
  }
})

test('read-only members refuse assignment outside strict mode too', () => {
  using heap = smallHeap()
  const members = [
    [heap.list(), 'length'],
    [heap.record(), 'size'],
    [heap.map(), 'size'],
    [heap.buffer('u8', 1), 'length'],
    [heap.host(1), 'value'],
  ]
  for (const [handle, name] of members) expect(() => Reflect.set(handle, name, 0)).toThrow(/read-only/)
})

test('a promise, a Map or a weak reference is not taken for an empty object', () => {
  using heap = smallHeap()
  const Point = heap.struct('Point', { x: 'f64' })
  expect(() => Point.create(Promise.resolve({ x: 1 }))).toThrow(/not a Promise/)
  expect(() => Point.create(new Map([['x', 1]]))).toThrow(/not a Map/)
  expect(() => heap.from({ cached: heap.weak(heap.list()) })).toThrow(/a HeapWeak, found at value.cached/)
})

test("an async finalizer's rejection goes to onError", async () => {
  const failure = new Error('close failed')
  const reported = await new Promise((onError) => {
    using heap = smallHeap({ onError })
    heap.release(heap.host(1, () => Promise.reject(failure)))
  })
  expect(reported).toBe(failure)
})

test('a date compares and subtracts by its time, frozen too', () => {
  using heap = smallHeap()
  const dates = heap.from([new Date(5), new Date(2)])
  using frozen = heap.freeze(dates)
  for (const [late, early] of [dates, frozen.root]) {
    expect([late > early, late < early, early < new Date(3), late - early]).toEqual([true, false, true, 3])
    expect([new Date(late), `${late}`]).toEqual([new Date(5), '[HeapDate]'])
  }
})

test("under debug, the first key that is read as a record's property gets a warning", async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
  onTestFinished(() => warn.mockRestore())
  const data = { title: 'Tea', then: 1, toString: 2 }
  using quiet = smallHeap()
  expect(quiet.from(data).title).toBeUndefined()

  using heap = smallHeap({ debug: true })
  const [record, dead] = [heap.from(data), heap.from(data)]
  heap.release(dead)
  expect([(await record).absent, dead.title, heap.map(data).title]).toEqual([undefined, undefined, undefined])
  expect(record.toString).toBe(Object.prototype.toString)
  expect(warn).not.toHaveBeenCalled()
  expect([record.title, record.title]).toEqual([undefined, undefined])
  const advice = /"title".*silent-mistakes\.test\.ts:\d+.*view\(record\).*get\("title"\)/
  expect(warn.mock.calls).toEqual([[expect.stringMatching(advice), 'RefheapWarning']])
})

test('errors name view, where a view would do what was asked', () => {
  using heap = smallHeap()
  const [list, record, buffer] = [heap.list([1, 2, 3]), heap.record(), heap.buffer('u8', 3)]
  using graph = heap.freeze(list)
  for (const use of [() => list[0], () => graph.root[0], () => record[0], () => (list[0] = 1), () => (record.a = 1)])
    expect(use).toThrow(refusal(TypeError, /view\(handle\)/))
  for (const use of [() => list.slice(0, 20), () => list.slice(-20), () => list.slice(2, 1)])
    expect(use).toThrow(refusal(RangeError, /view\(list\)\.slice/))
  for (const use of [() => buffer[0], () => (buffer[0] = 1), () => buffer.slice(0, 20)])
    expect(use).toThrow(/^(?!.*view)/)
})

test('a deep clone of a handle names toJS when it is used', () => {
  using heap = smallHeap()
  const root = heap.from({ list: [1], map: new Map(), date: new Date(), bytes: new Uint8Array(1) })
  using graph = heap.freeze(root)
  for (const record of [root, graph.root]) {
    const { list, map, date } = _.cloneDeep(Object.fromEntries(record))
    const clone = _.cloneDeep(record)
    const uses = [() => clone.get('a'), () => [...clone], () => JSON.stringify(clone), () => list.length]
    for (const use of [...uses, () => map.has(1), () => date.time])
      expect(use).toThrow(refusal(TypeError, /clone of a handle.*toJS/))
    expect(record.get('list').length).toBe(1)
  }
  expect(() => _.cloneDeep(graph.root.get('bytes')).get(0)).toThrow(/toJS/)
})

test('a Proxy of a Map, a Set or a Date is refused as a Proxy', () => {
  using heap = smallHeap()
  for (const target of [new Map([[1, 2]]), new Set([1]), new Date()])
    expect(() => heap.from({ x: new Proxy(target, {}) })).toThrow(/cannot store a Proxy of .*, found at value\.x\./)
})

test('from stores the fields that toJSON hides, as structuredClone does', () => {
  class User {
    name = 'Ada'
    password = 'secret'
    toJSON() {
      return { name: this.name }
    }
  }
  using heap = smallHeap()
  expect(heap.toJS(heap.from(new User()))).toStrictEqual({ name: 'Ada', password: 'secret' })
})

test('where addons are forbidden, the error names the flag', () => {
  const { stderr } = spawnSync(process.execPath, ['--no-addons', '-e', 'require("refheap")'], { encoding: 'utf8' })
  expect(stderr).toMatch(/could not load its native addon.*without --no-addons/)
  expect(stderr).not.toContain('compiler')
})
