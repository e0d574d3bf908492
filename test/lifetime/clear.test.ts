import { PassThrough, Writable } from 'node:stream'
import { setImmediate } from 'node:timers/promises'
import { inspect } from 'node:util'

import { environment } from 'refheap/env'
import { Context, run } from 'refheap/interpreter'
import { describe, expect, test, vi } from 'vitest'

import { CLEARED, DISPOSED, expectEmpty, FREED, MIB, MODES, ring, smallHeap, tree } from '../support/heaps'

const CONTEXT_DISPOSED = expect.objectContaining({ code: 'ERR_CONTEXT_DISPOSED' })

/** One object of each kind, and a way to use it. */
function everyKind(heap, Node) {
  const buffer = heap.buffer('u8', [1, 2])
  buffer.get(0) // from now on it skips its check
  return [
    [Node.create(), (node) => node.left],
    [heap.list(['item']), (list) => list.get(0)],
    [heap.parse('{"key":"value"}'), (record) => record.get('key')],
    [heap.map([[1, 2]]), (map) => map.get(1)],
    [heap.set([1]), (set) => set.has(1)],
    [buffer, (buffer) => buffer.get(0)],
    [heap.date(0), (date) => date.time],
    [heap.host('value'), (host) => host.value],
    [heap.closure({ text: 'text' }, ({ text }) => text), (closure) => closure()],
  ]
}

describe.each(MODES)('with %s', (_, options) => {
  const open = () => {
    const heap = smallHeap(options)
    return [heap, heap.struct('Node', { left: 'self', right: 'self' })]
  }

  test('nothing old works again, though new objects take its address, its root and its entry', async () => {
    const [heap, Node] = open()
    const check = () => {
      heap.clear()
      const old = everyKind(heap, Node)
      const weaks = old.map(([handle]) => heap.weak(handle))
      const iterators = old.slice(1, 5).map(([handle]) => handle[Symbol.iterator]())
      iterators.push(old[1][0].rows())
      const ids = old.map(([handle]) => heap.id(handle))
      heap.clear()
      expect(heap.stats()).toMatchObject({ objects: 0, bytes: 0, pending: 0 })
      expect(heap.leaks()).toEqual([])

      const heirs = everyKind(heap, Node)
      expect(heirs.map(([handle]) => heap.id(handle))).toEqual(ids)
      for (const [handle, use] of old) {
        expect(() => use(handle)).toThrow(FREED)
        expect(() => heap.scope(() => handle)).toThrow(FREED)
        expect(inspect(handle)).toMatch('freed')
        heap.release(handle)
      }
      for (const weak of weaks) expect(weak.deref()).toBeUndefined()
      for (const iterator of iterators) expect(() => iterator.next()).toThrow(FREED)
      expect(heirs.map(([handle, use]) => use(handle))).toEqual([null, 'item', 'value', 2, true, 1, 0, 'value', 'text'])
      heap.verify()
    }
    check()
    heap.scope(check)
    await heap.scopeAsync(check)
    expectEmpty(heap)
  })

  test('open scopes are empty, and go on owning what is made in them', async () => {
    const [heap, Node] = open()
    const kept = await heap.scopeAsync(async () => {
      tree(heap, Node, 3)
      await setImmediate()
      const escaped = heap.scope(() => {
        for (let made = 0; made < 600; made++) Node.create()
        return heap.scope(() => (Node.create(), heap.clear(), Node.create(), Node.create()))
      })
      expect(heap.stats().objects).toBe(1)
      Node.create()
      return escaped
    })
    expect([heap.stats().objects, heap.refCount(kept)]).toEqual([1, 1])
    heap.release(kept)
    expectEmpty(heap)

    const returningOld = (wrap) => () => {
      const old = Node.create()
      heap.clear()
      Node.create()
      return wrap(old)
    }
    for (const wrap of [(old) => old, (old) => [old]]) {
      expect(() => heap.scope(returningOld(wrap))).toThrow(FREED)
      await expect(heap.scopeAsync(returningOld(wrap))).rejects.toThrow(FREED)
    }
    expectEmpty(heap)
  })
})

test('stats stay true, and the error names the cause', () => {
  using heap = smallHeap({ debug: true, budget: 1 })
  const Link = heap.struct('Link', { next: 'self' })
  const first = ring(heap, Link, 100)
  heap.buffer('u8', MIB)
  heap.release(heap.from([[[[]]]]))
  const before = heap.stats()
  expect(before.pending).toBe(1)
  heap.clear()
  expect(heap.stats()).toMatchObject({ objects: 0, bytes: 0, pending: 0, freed: 105, cycleFreed: 0 })
  expect(heap.stats()).toMatchObject({ peakObjects: 105, peakBytes: before.peakBytes })
  expect(() => first.next).toThrow(/made at .*heaps\.ts.* and freed by heap\.clear\(\), at .*clear\.test\.ts/)
  expectEmpty(heap)
})

test('a heap at its limit has all its room again', () => {
  using heap = smallHeap({ limit: MIB })
  const fill = () => {
    const list = heap.list([heap.buffer('u8', 200_000)])
    expect(() => {
      for (;;) list.push(String(list.length).padEnd(100))
    }).toThrow('limit')
    const { length } = list
    heap.clear()
    return length
  }
  expect(fill()).toBe(fill())
})

test('pages and buffers go back to the system in idle turns', async () => {
  using heap = smallHeap()
  tree(heap, heap.struct('Node', { left: 'self', right: 'self' }), 18)
  heap.buffer('u8', 8 * MIB).write((view) => view.fill(1))
  await vi.waitUntil(() => !heap.step())
  heap.clear()
  expect(heap.stats().residentBytes).toBeGreaterThan(14 * MIB)
  await vi.waitUntil(() => heap.stats().residentBytes < 2 * MIB, { timeout: 60_000 })
})

test('a loan outlasts the clear', () => {
  using heap = smallHeap()
  const written = heap.buffer('u8', MIB).write((view) => (view.fill(2), heap.clear(), heap.trim(), view[MIB / 2]))
  expect(written).toBe(2)
  expectEmpty(heap)
})

describe('finalizers', () => {
  test('run once and first, outside every scope, and what they make is freed too', () => {
    const errors = []
    using heap = smallHeap({ onError: (error) => errors.push(error), budget: 1 })
    const seen = []
    const list = heap.list(['still here'])
    heap.onFree(list, () => seen.push(list.get(0)))
    heap.onFree(list, () => seen.push('cancelled'))()
    heap.host('outer', () => heap.host('inner', (value) => seen.push(value, heap.list([1]).length)))
    heap.host('failure', (value) => {
      throw value
    })
    heap.scope(() => void heap.list([1, 2, heap.list([1, 2, heap.host('queued', (value) => seen.push(value))])]))
    expect(seen).toEqual([])
    heap.scope(() => heap.clear())
    expect([seen.toSorted(), errors]).toEqual([[1, 'inner', 'queued', 'still here'], ['failure']])
    expectEmpty(heap)
    heap.clear()
    expect(seen).toHaveLength(4)
  })

  test('may all call clear, and nothing recurses', () => {
    using heap = smallHeap()
    const clear = vi.fn(() => heap.clear())
    heap.scope(() => {
      for (let made = 0; made < 20_000; made++) heap.host(made, clear)
    })
    expect(clear).toHaveBeenCalledTimes(20_000)
    expectEmpty(heap)
  })

  test('that always add another do not keep clear from ending', () => {
    using heap = smallHeap()
    let [added, ran, goesOn] = [0, 0, true]
    const add = () => heap.host(++added, () => (ran++, goesOn && add()))
    add()
    heap.clear()
    expect([heap.stats().objects, ran]).toEqual([0, added - 1])
    goesOn = false
    heap.drain()
    expect(ran).toBe(added)
  })

  test('may dispose of the heap in a clear, and clear it in a dispose', () => {
    for (const [outer, inner] of [
      ['clear', 'dispose'],
      ['dispose', 'clear'],
    ]) {
      const onError = vi.fn()
      const heap = smallHeap({ onError })
      const finalizer = vi.fn(() => heap[inner]())
      heap.host(0, finalizer)
      heap[outer]()
      expect([finalizer.mock.calls.length, onError.mock.calls]).toEqual([1, []])
      expect(() => heap.clear()).toThrow(DISPOSED)
    }
  })

  test('that clear do not fail the single change that ran them', () => {
    using heap = smallHeap()
    const doom = () => heap.host(0, () => heap.clear())
    const Box = heap.struct('Box', { name: 'any' })
    expect(heap.scope(() => heap.map([[1, doom()]])).delete(1)).toBe(true)
    heap.scope(() => Box.create({ name: doom() })).name = 'text'
    heap.release(doom())
    expectEmpty(heap)
  })
})

test('pending reads and writes reject, and end their sources; later ones work', async () => {
  using heap = smallHeap()
  const sources = [new PassThrough(), new PassThrough()]
  for (const source of sources) source.write('[{"a":["text"]},{"b":')
  const parts = heap.streamJSON(sources[1])
  const { value: part } = await parts.next()
  const stuck = new Writable({ highWaterMark: 1, write() {} })
  const pending = [heap.readJSON(sources[0]), heap.writeJSON(stuck, heap.from(new Array(50_000).fill('text')))]
  await vi.waitUntil(() => sources[0].readableLength === 0 && stuck.writableLength > 0)
  heap.clear()
  const later = heap.readJSON(new PassThrough().end('["new"]'))
  await Promise.all([...pending, parts.next()].map((promise) => expect(promise).rejects.toThrow(CLEARED)))
  expect(() => part.length).toThrow(FREED)
  expect(sources.map((source) => source.destroyed)).toEqual([true, true])
  using list = await later
  expect(heap.stringify(list)).toBe('["new"]')
  heap.verify()
})

test("a heap's environment goes on, even from inside a thunk", () => {
  using heap = smallHeap()
  const { cells, thunks } = environment(heap)
  const cell = cells.create(1)
  expect(() => thunks.force(thunks.create(cell, () => heap.clear()))).toThrow(FREED)
  expect(() => cells.get(cell)).toThrow(FREED)
  expect(heap.scope(() => thunks.force(thunks.create(cells.create(2), cells.get)))).toBe(2)
  expectEmpty(heap)
})

describe('a context', () => {
  test('acts as if disposed, and a new one works', async () => {
    using heap = smallHeap()
    const context = new Context({ heap, globals: { later: () => setImmediate() } })
    const twice = context.evaluate('var text = "x".repeat(1e5), weak = new WeakMap([[{}, 1]]); (n) => 2 * n')
    const promises = [context.evaluate('new Promise(() => {})'), context.evaluate('later().then(() => 1)')]
    heap.clear()
    await Promise.all(promises.map((promise) => expect(promise).rejects.toThrow(CONTEXT_DISPOSED)))
    using heir = new Context({ heap })
    expect(() => twice(1)).toThrow(CONTEXT_DISPOSED)
    expect(() => context.evaluate('1')).toThrow(CONTEXT_DISPOSED)
    await setImmediate()
    context.dispose()
    expect(heir.evaluate('[1, 2].map((n) => 2 * n)')).toEqual([2, 4])
    heir.dispose()
    expectEmpty(heap)
  })

  test.each(['clear()', 'console.log(1)', 'getter()', 'require("name")', 'Promise.resolve().then(clear); return'])(
    'ends where its script runs %s, and cannot catch that',
    (call) => {
      using heap = smallHeap()
      const after = vi.fn()
      const clear = () => heap.clear()
      const getter = () => Object.defineProperty({}, 'key', { get: clear, enumerable: true })
      const options = {
        heap,
        print: clear,
        load: () => (clear(), { source: '1', filename: 'name' }),
        globals: { clear, getter, after },
      }
      const source = `(() => { try { ${call} } catch {} after() })()`
      expect(() => new Context(options).evaluate(source)).toThrow(CONTEXT_DISPOSED)
      expect(() => run(source, options)).toThrow(CONTEXT_DISPOSED)
      expect(after).not.toHaveBeenCalled()
      expectEmpty(heap)
    },
  )
})
