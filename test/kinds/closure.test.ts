import { EventEmitter } from 'node:events'
import { setImmediate } from 'node:timers/promises'

import { expect, test } from 'vitest'

import { FREED, refusal, withEachHeap } from '../support/heaps'

let heap
withEachHeap({}, (made) => (heap = made))

test('a closure is an ordinary function that holds its captures until it dies', () => {
  let list
  const listener = heap.scope(() =>
    heap.closure({ list: (list = heap.list()), prefix: '>' }, ({ list, prefix }, ...words) => {
      list.push(prefix + words.join(' '))
    }),
  )
  const emitter = new EventEmitter().on('line', listener)
  emitter.emit('line', 'a', 'b', 'c')
  listener.call(undefined, 'd')
  listener.bind(undefined)()
  expect([...list]).toEqual(['>a b c', '>d', '>'])
  heap.release(listener)
  expect(heap.isAlive(list)).toBe(false)
  expect(() => emitter.emit('line')).toThrow(FREED)
})

test('the body gets `this`, from a listener, a method call or `call`', async () => {
  const seen = []
  function note() {
    seen.push(this)
  }
  using closure = heap.closure({}, note)
  using later = heap.closure({}, async function () {
    await setImmediate()
    seen.push(this)
  })
  const emitter = new EventEmitter().on('event', closure)
  const holder = { closure, later }
  emitter.emit('event', 1, 2)
  holder.closure()
  closure.call(7, 1)
  closure()
  await holder.later()
  expect(seen).toEqual([emitter, holder, 7, undefined, holder])
  expect(() => new closure()).toThrow(TypeError)
})

test.each([0, 1, 2, 3, 4, 5, 9])("its length is the body's, less one: %i", (length) => {
  const body = Object.defineProperty((_, ...args) => args, 'length', { value: length })
  using closure = heap.closure({}, body)
  using list = heap.list([closure])
  const expected = Math.max(0, length - 1)
  expect([closure.length, list.get(0).length]).toEqual([expected, expected])
  for (const args of [[], [undefined], [1, 2], [1, 2, 3, 4, 5, 6]]) expect(closure(...args)).toEqual(args)
})

test('each call has a scope of its own, which its result escapes', () => {
  using closure = heap.closure({}, () => heap.list([heap.list().length]))
  using result = closure()
  expect([heap.refCount(result), heap.stats().objects]).toEqual([1, 2])
})

test('it can be stored and called when read back, and a cycle through its captures is collected', () => {
  const record = heap.scope(() => {
    const self = heap.record({ name: 'stored' })
    self.set(
      'method',
      heap.closure({ self }, ({ self }) => self.get('name')),
    )
    return self
  })
  expect(record.get('method')()).toBe('stored')
  heap.release(record)
  expect(heap.collect()).toBe(2)
})

test('it may release itself while it runs', () => {
  const once = heap.scope(() =>
    heap.closure({ list: heap.list([7]) }, ({ list }) => {
      heap.release(once)
      heap.collect()
      return list.get(0)
    }),
  )
  expect(once()).toBe(7)
  expect(once).toThrow(FREED)
})

test('an async body has an async scope, which keeps its captures across an await', async () => {
  const closure = heap.scope(() =>
    heap.closure({ list: heap.list([7]) }, async ({ list }) => {
      const temporary = heap.list([list.get(0)])
      await setImmediate()
      return heap.list([...list, ...temporary])
    }),
  )
  const call = closure()
  heap.release(closure)
  using result = await call
  expect([[...result], heap.stats().objects]).toEqual([[7, 7], 1])
  await expect(async () => closure()).rejects.toEqual(FREED)
})

test('any other body that returns a promise is refused', () => {
  using closure = heap.closure({}, () => Promise.resolve(heap.list()))
  expect(closure).toThrow(refusal(TypeError, /scopeAsync/))
})

test('bad captures or a bad body are refused', () => {
  using list = heap.list()
  for (const captures of [undefined, [list], list, { ...list }]) {
    expect(() => heap.closure(captures, Date.now)).toThrow(refusal(TypeError, /captures/))
  }
  expect(() => heap.closure({ list, socket: {} }, Date.now)).toThrow(refusal(TypeError, /socket/))
  expect(() => heap.closure({ list }, 'body')).toThrow(refusal(TypeError, /body/))
  expect(() => heap.closure({ ...new Array(513).fill(list) }, Date.now)).toThrow(RangeError)
  expect(heap.refCount(list)).toBe(1)
})

test('any string names a capture, before its names have generated code and after', () => {
  const names = ['0', '__proto__', 'a b', '"', '*/', '\u2028', '\ud800', 'constructor', '']
  for (let made = 0; made < 3000; made++) {
    const entries = names.slice(0, names.length - (made % 3)).map((name, place) => [name, made + place])
    using closure = heap.closure(Object.fromEntries(entries), (captures) => captures)
    expect([Object.entries(closure()), Object.isFrozen(closure())]).toEqual([entries, true])
  }
  expect(() => heap.closure(Object.fromEntries(names.map((name) => [name, {}])), Date.now)).toThrow(TypeError)
})
