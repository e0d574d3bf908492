import { setImmediate } from 'node:timers/promises'

import { expect, test } from 'vitest'

import { DISPOSED, smallHeap, withEachHeap } from '../support/heaps'

let heap
withEachHeap({}, (made) => (heap = made))

/** A promise, and the function that fulfils it. */
function gate() {
  let open
  return { opened: new Promise((resolve) => (open = resolve)), open }
}

test('each scope owns what its own steps make, and its result escapes', async () => {
  const start = ({ opened }) =>
    heap.scopeAsync(async () => {
      heap.list()
      await opened
      heap.list()
      return { result: heap.list() }
    })
  const gates = [gate(), gate()]
  const tasks = gates.map(start)
  gates[1].open()
  using second = (await tasks[1]).result
  expect(heap.stats().objects).toBe(2)
  gates[0].open()
  using first = (await tasks[0]).result
  expect([heap.refCount(first), heap.refCount(second), heap.stats().objects]).toEqual([1, 1, 2])
})

test('what it reads survives an await during which another task unlinks it', async () => {
  const Holder = heap.struct('Holder', { typed: 'self', ref: 'ref', any: 'any' })
  const { create } = Holder
  using holder = heap.scope(() => create({ typed: create(), ref: create(), any: heap.list([create()]) }))
  const { opened, open } = gate()
  const reader = heap.scopeAsync(async () => {
    const read = [holder.typed, holder.ref, ...holder.any]
    await opened
    return read.map((handle) => heap.isAlive(handle))
  })
  holder.any.clear()
  holder.typed = holder.ref = holder.any = null
  open()
  expect(await reader).toEqual([true, true, true])
  expect(heap.stats().objects).toBe(1)
})

test('a rejection or a throw releases what it owns', async () => {
  const fail = () => {
    for (let made = 0; made < 1000; made++) heap.list()
    throw new SyntaxError('thrown')
  }
  for (const body of [fail, () => setImmediate().then(fail)]) {
    await expect(heap.scopeAsync(body)).rejects.toThrow(SyntaxError)
    heap.drain()
    expect(heap.stats().objects).toBe(0)
  }
})

test('a timer uses its scope, then the nearest open one, then none', async () => {
  const later = (opened) => opened.then(() => setImmediate()).then(() => [heap.list()])
  const gates = [gate(), gate()]
  let timers, inInner, inOuter
  await heap.scopeAsync(async () => {
    await heap.scopeAsync(async () => {
      timers = gates.map(({ opened }) => later(opened))
      await new Promise((resolve) => setTimeout(() => resolve(void (inInner = heap.list()))))
    })
    expect(heap.isAlive(inInner)).toBe(false)
    gates[0].open()
    ;[inOuter] = await timers[0]
    expect(heap.isAlive(inOuter)).toBe(true)
  })
  expect(heap.isAlive(inOuter)).toBe(false)

  await heap.scopeAsync(async () => {
    gates[1].open()
    await timers[1]
  })
  using root = (await timers[1])[0]
  expect(heap.refCount(root)).toBe(1)
})

test('unscoped holds for whatever it starts', async () => {
  let root
  await heap.scopeAsync(() => heap.unscoped(() => setImmediate().then(() => void (root = heap.list()))))
  expect(heap.refCount(root)).toBe(1)
  heap.release(root)
})

test('a synchronous scope inside it is the innermost, and one around it is not', async () => {
  let task
  heap.scope(() => {
    task = heap.scopeAsync(async () => {
      const list = heap.scope(() => heap.list([heap.list().length]))
      await setImmediate()
      return [list.length, heap.stats().objects]
    })
  })
  expect(await task).toEqual([1, 1])
})

test('scopes of two heaps do not meet, and a heap may be disposed while one waits', async () => {
  const other = smallHeap()
  let root
  const task = other.scopeAsync(async () => {
    const list = other.list()
    await setImmediate()
    root = heap.list()
    return list.length
  })
  other.dispose()
  await expect(task).rejects.toEqual(DISPOSED)
  expect(heap.refCount(root)).toBe(1)
  heap.release(root)
})

test('a thenable does its work in the scope that returned it', async () => {
  using heap = smallHeap()
  const query = (rest) => ({ then: (done) => setTimeout(() => done(rest(heap.list([1]))), 0, heap.list()) })
  using result = await heap.scopeAsync(() => query(() => query((list) => list)))
  expect([result.get(0), heap.stats().objects]).toEqual([1, 1])
})
