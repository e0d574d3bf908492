import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { ForeignHandleError, HeapLimitError, RefheapError, UseAfterFreeError } from 'refheap'
import { BindingError, environment, ThunkLoopError } from 'refheap/env'
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest'

import { expectEmpty, MIB, smallHeap } from '../support/heaps'

let heap, cells, frames, closures, thunks

beforeEach(() => {
  heap = smallHeap()
  ;({ cells, frames, closures, thunks } = environment(heap))
})

afterEach(() => {
  expectEmpty(heap)
  heap.dispose()
})

const scoped = (name, body) => test(name, () => void heap.scope(body))
const failure = (code, more = {}) => expect.objectContaining({ code, ...more })

describe('coroutines', () => {
  scoped('go from new to finished, and refuse what their state forbids', () => {
    const { coroutines } = environment(heap)
    const refusal = failure('ERR_COROUTINE_STATE')
    const coroutine = coroutines.create('code', frames.of([1]))
    expect(() => coroutines.suspend(coroutine, 1)).toThrow(refusal)
    expect([coroutines.state(coroutine), coroutines.resume(coroutine)]).toEqual(['new', 0])
    expect(() => coroutines.resume(coroutine)).toThrow(refusal)
    expect(() => coroutines.suspend(coroutine, -1)).toThrow(RangeError)
    coroutines.suspend(coroutine, 7)
    expect([coroutines.state(coroutine), coroutines.resume(coroutine)]).toEqual(['suspended', 7])
    expect([coroutines.code(coroutine), frames.get(coroutines.frame(coroutine), 0)]).toEqual(['code', 1])
    coroutines.finish(coroutine)
    for (const use of ['resume', 'frame', 'code']) expect(() => coroutines[use](coroutine)).toThrow(refusal)
    expect(() => coroutines.create(0, cells.create())).toThrow(TypeError)
  })

  test('let go of their frame when they finish, and are collected if it holds them', () => {
    const { coroutines } = environment(heap)
    using finished = heap.scope(() => coroutines.create(0, frames.of([heap.list()])))
    coroutines.finish(finished)
    expect(heap.stats().objects).toBe(1)
    heap.scope(() => {
      const frame = frames.create(1)
      frames.set(frame, 0, coroutines.create(0, frame))
    })
    expect(heap.collect()).toBe(2)
  })
})

test('a heap has one environment, and another heap cannot use what it makes', () => {
  expect(environment(heap)).toBe(environment(heap))
  expect(() => environment({})).toThrow(TypeError)
  using other = smallHeap()
  using foreign = other.list()
  expect(() => cells.create(foreign)).toThrow(ForeignHandleError)
  using foreignCell = environment(other).cells.create(1)
  expect(cells.is(foreignCell)).toBe(false)
})

scoped('each kind knows its own, and nothing else', () => {
  const samples = [
    cells.create(),
    frames.create(),
    closures.create(0),
    thunks.create(0, () => 0),
    heap.list(),
    null,
    {},
  ]
  for (const [position, kind] of [cells, frames, closures, thunks].entries()) {
    expect(samples.map((sample) => kind.is(sample))).toEqual(samples.map((_, index) => index === position))
  }
})

scoped('a handle of the wrong kind is a TypeError', () => {
  const list = heap.list([1])
  for (const misuse of [
    () => cells.get(list),
    () => cells.set(list, 1),
    () => cells.initialise(list, 1),
    () => cells.isInitialised(list),
    () => cells.copy(list),
    () => cells.declare('let'),
    () => frames.create(1, list),
    () => frames.get(list, 0),
    () => frames.set(list, 0, 1),
    () => frames.lookup(list, 'a'),
    () => frames.bind(frames.create(), 'a', list),
    () => closures.create(0, [list]),
    () => closures.code(list),
    () => closures.size(list),
    () => closures.cell(list, 0),
    () => thunks.create(list, 1),
    () => thunks.isForced(list),
  ]) {
    expect(misuse, String(misuse)).toThrow(TypeError)
  }
})

describe('cells', () => {
  scoped('hold any value, and keep it when a write is refused', () => {
    const cell = cells.create()
    expect(cells.get(cell)).toBe(undefined)
    for (const value of [null, true, -0, NaN, 2n ** 70n, '\ud800']) {
      cells.set(cell, value)
      expect(() => cells.set(cell, {})).toThrow(TypeError)
      expect(cells.get(cell)).toBe(value)
    }
  })

  scoped('cannot be read or assigned until they are initialised, once', () => {
    const cell = cells.declare()
    expect(() => cells.get(cell, 'x')).toThrow(failure('ERR_UNINITIALISED', { variable: 'x' }))
    expect(() => cells.set(cell, 1)).toThrow(BindingError)
    expect(() => cells.initialise(cell, {})).toThrow(TypeError)
    expect(cells.isInitialised(cell)).toBe(false)
    cells.initialise(cell, undefined)
    expect(cells.isInitialised(cell)).toBe(true)
    expect(() => cells.initialise(cell, 2)).toThrow(failure('ERR_INITIALISED'))
    cells.set(cell, 3)
    expect(cells.get(cell)).toBe(3)
  })

  scoped('refuse assignment if they are constants', () => {
    const cell = cells.declare('constant')
    expect(() => cells.set(cell, 1)).toThrow(failure('ERR_UNINITIALISED'))
    cells.initialise(cell, 1)
    expect(() => cells.set(cell, 2, 'limit')).toThrow(/limit is a constant/)
    expect(() => cells.set(cell, 2)).toThrow(RefheapError)
    expect(() => cells.set(cells.copy(cell), 2)).toThrow(failure('ERR_CONSTANT'))
    expect(cells.get(cell)).toBe(1)
  })

  scoped('go their own way once copied', () => {
    const first = cells.create(1)
    const second = cells.copy(first)
    cells.set(second, cells.get(second) + 1)
    expect([cells.get(first), cells.get(second)]).toEqual([1, 2])
    expect(cells.isInitialised(cells.copy(cells.declare()))).toBe(false)
  })

  test('let go of a value that is replaced', () => {
    using cell = heap.scope(() => cells.create(heap.list()))
    const old = cells.get(cell)
    cells.set(cell, null)
    expect(heap.isAlive(old)).toBe(false)
  })
})

describe('frames', () => {
  scoped('a frame made of values has a slot for each, and keeps them and its parent', () => {
    const parent = frames.create()
    for (const size of [0, 1, 6, 7, 20]) {
      const frame = heap.scope(() =>
        frames.of(
          Array.from({ length: size }, (_, slot) => heap.list([slot])),
          parent,
        ),
      )
      expect(frames.size(frame)).toBe(size)
      expect(heap.same(frames.parent(frame), parent)).toBe(true)
      for (let slot = 0; slot < size; slot++) expect(frames.get(frame, slot).get(0)).toBe(slot)
      expect(() => frames.get(frame, size)).toThrow(RangeError)
    }
    expect(() => frames.of('ab')).toThrow(TypeError)
  })

  test.each([0, 1, 6, 7, 300])('of %i slots keep each apart, and have no other', (size) => {
    using frame = frames.create(size)
    const slots = Array.from({ length: frames.size(frame) }, (_, slot) => slot)
    expect(slots.map((slot) => frames.get(frame, slot))).toEqual(Array(size).fill(undefined))
    for (const slot of slots) heap.scope(() => frames.set(frame, slot, heap.list([slot])))
    expect(slots.map((slot) => frames.get(frame, slot).get(0))).toEqual(slots)
    for (const slot of [size, -1, 0.5, NaN]) {
      expect(() => frames.get(frame, slot)).toThrow(RangeError)
      expect(() => frames.set(frame, slot, 1)).toThrow(RangeError)
    }
  })

  test.each([-1, 1.5, 7.5, NaN])('refuse a size of %d', (size) => {
    expect(() => frames.create(size)).toThrow(RangeError)
  })

  test('die on return, unless something captured them', () => {
    let frame
    heap.scope(() => void (frame = frames.create(1)))
    expect(() => frames.get(frame, 0)).toThrow(UseAfterFreeError)

    using inner = heap.scope(() => {
      const outer = frames.create(1)
      frames.set(outer, 0, 'kept')
      return frames.create(0, outer)
    })
    expect(frames.get(frames.parent(inner), 0)).toBe('kept')
    expect(frames.parent(frames.parent(inner))).toBe(null)
  })

  scoped('find the nearest binding of a name, whatever the name', () => {
    const outer = frames.create()
    const inner = frames.create(0, frames.create(8, outer))
    const valueIn = (frame, name) => cells.get(frames.lookup(frame, name))
    for (const name of ['x', '__proto__', 'constructor', '']) {
      expect(frames.lookup(inner, name)).toBe(undefined)
      frames.bind(outer, name, cells.create('outer'))
      expect(valueIn(inner, name)).toBe('outer')
      frames.bind(inner, name, cells.create('replaced'))
      frames.bind(inner, name, cells.create('inner'))
      expect([valueIn(inner, name), valueIn(outer, name)]).toEqual(['inner', 'outer'])
    }
    expect(frames.names(inner)).toEqual(['x', '__proto__', 'constructor', ''])
    expect(frames.names(frames.parent(inner))).toEqual([])
  })

  scoped('are searched and freed at any depth', () => {
    let frame = frames.create()
    frames.bind(frame, 'far', cells.create(1))
    for (let depth = 0; depth < 100_000; depth++) frame = frames.create(0, frame)
    expect(cells.get(frames.lookup(frame, 'far'))).toBe(1)
  })
})

describe('flat closures', () => {
  test.each([0, 1, 4, 5, 40])('keep their code and %i cells in order', (size) => {
    const positions = Array.from({ length: size }, (_, position) => position)
    using closure = heap.scope(() =>
      closures.create(
        'code',
        positions.map((position) => cells.create(position)),
      ),
    )
    expect([closures.code(closure), closures.size(closure)]).toEqual(['code', size])
    expect(positions.map((position) => cells.get(closures.cell(closure, position)))).toEqual(positions)
    for (const position of [size, -1, 0.5]) expect(() => closures.cell(closure, position)).toThrow(RangeError)
  })

  test("share a variable with a sibling, and do not keep the sibling's others", () => {
    let large
    const [reader, writer] = heap.scope(() => {
      const shared = cells.create(0)
      large = heap.weak(heap.buffer('u8', MIB))
      return [closures.create('read', [shared]), closures.create('write', [cells.create(large.deref()), shared])]
    })
    cells.set(closures.cell(writer, 1), 5)
    expect(heap.stats().bytes).toBeGreaterThan(MIB)
    heap.release(writer)
    expect(large.deref()).toBe(undefined)
    expect(cells.get(closures.cell(reader, 0))).toBe(5)
    heap.release(reader)
  })

  test('that call themselves are collected', () => {
    heap.scope(() => {
      const self = cells.declare('constant')
      cells.initialise(self, closures.create(0, [self]))
    })
    expect(heap.collect()).toBe(2)
  })

  scoped("fit in the fields of a language's own structs", () => {
    const Method = heap.struct('Method', { closure: closures.type, receiver: cells.type })
    const method = Method.create({ closure: closures.create(7), receiver: cells.create(8) })
    expect([closures.code(method.closure), cells.get(method.receiver)]).toEqual([7, 8])
    expect(() => (method.closure = method.receiver)).toThrow(TypeError)
  })
})

describe('thunks', () => {
  const valueOf = (name) => (frame) => thunks.force(cells.get(frames.lookup(frame, name)))

  test('are forced at most once, and then drop their environment', () => {
    const compute = vi.fn((list) => list.get(0) * 2)
    let list
    using thunk = heap.scope(() => thunks.create((list = heap.list([21])), compute))
    expect([thunks.isForced(thunk), heap.isAlive(list), compute.mock.calls.length]).toEqual([false, true, 0])
    expect([thunks.force(thunk), thunks.force(thunk)]).toEqual([42, 42])
    expect([thunks.isForced(thunk), heap.isAlive(list), compute.mock.calls.length]).toEqual([true, false, 1])
  })

  test('hand over a value that outlives them', () => {
    const thunk = thunks.create(null, () => heap.list([1]))
    using value = thunks.force(thunk)
    heap.release(thunk)
    expect(value.get(0)).toBe(1)
  })

  scoped('give a value that is never a thunk, and pass other values through', () => {
    const list = heap.list()
    expect(thunks.force(thunks.create(null, () => thunks.create(3, (n) => n + 1)))).toBe(4)
    expect([thunks.force(undefined), thunks.force('text'), heap.same(thunks.force(list), list)]).toEqual([
      undefined,
      'text',
      true,
    ])
  })

  scoped('bind recursively in any order, and force only what is needed', () => {
    const unused = vi.fn()
    const outer = thunks.recursive([['c', () => 10]])
    const frame = thunks.recursive(
      Object.entries({ a: (self) => valueOf('b')(self) + valueOf('c')(self), unused, b: () => 2 }),
      outer,
    )
    expect(valueOf('a')(frame)).toBe(12)
    expect(unused).not.toHaveBeenCalled()
  })

  scoped('name the loop, and only the loop, each time that it is entered', () => {
    const frame = thunks.recursive(Object.entries({ start: valueOf('a'), a: valueOf('b'), b: valueOf('a') }))
    expect(() => valueOf('start')(frame)).toThrow(failure('ERR_THUNK_LOOP', { loop: ['a', 'b', 'a'] }))
    expect(() => valueOf('b')(frame)).toThrow('b -> a -> b')
    const itself = thunks.create(null, () => itself)
    expect(() => thunks.force(itself)).toThrow(ThunkLoopError)
  })

  scoped('can be forced again after a throw, or a result that cannot be stored', () => {
    const compute = vi.fn((list) => list.get(0))
    compute.mockImplementationOnce(() => heap.list().get(0)).mockReturnValueOnce({})
    const thunk = heap.scope(() => thunks.create(heap.list([5]), compute))
    expect(() => thunks.force(thunk)).toThrow(RangeError)
    expect(() => thunks.force(thunk)).toThrow(TypeError)
    expect(thunks.isForced(thunk)).toBe(false)
    expect(thunks.force(thunk)).toBe(5)
  })

  scoped('can be forced again after a stack overflow', () => {
    const chain = [thunks.create(0, (n) => n)]
    for (let i = 0; i < 20_000; i++) chain.push(thunks.create(chain[i], (previous) => thunks.force(previous) + 1))
    expect(() => thunks.force(chain.at(-1))).toThrow(RangeError)
    expect(chain.map((thunk) => thunks.force(thunk)).at(-1)).toBe(20_000)
  })

  test('may drop the last reference to themselves while they are forced', () => {
    using cell = cells.create()
    const compute = () => {
      heap.scope(() => cells.set(cell, null))
      return 1
    }
    heap.scope(() => cells.set(cell, thunks.create(null, compute)))
    expect(thunks.force(cells.get(cell))).toBe(1)
  })

  test('leave nothing when a set of bindings is refused or the limit is met', () => {
    expect(() => thunks.recursive(Object.entries({ a: () => 1, b: 2 }))).toThrow(TypeError)
    using thunk = thunks.create(null, () => heap.buffer('u8', 128 * MIB))
    expect(() => thunks.force(thunk)).toThrow(HeapLimitError)
  })
})

describe('the Nix-like example', () => {
  function resultsOf(...programs) {
    const path = fileURLToPath(new URL('../../examples/nix.mjs', import.meta.url))
    const lines = execFileSync(process.execPath, [path, ...programs], { encoding: 'utf8' })
      .trimEnd()
      .split('\n')
    expect(lines.at(-1)).toBe('objects left: 0')
    return lines.filter((line) => line.startsWith('  ')).map((line) => line.trim())
  }

  test('curries, binds recursively and is lazy', () => {
    expect(resultsOf()).toEqual([
      '= 42',
      '= { a = 3; b = 2; }',
      '= 3628800',
      '= 7',
      '= { head = 1; tail = { head = 2; tail = { head = 3; tail = { ... }; }; }; }',
      'ThunkLoopError: The value of a depends on itself: a -> b -> c -> a.',
    ])
  })

  test('scopes lexically, and leaves nothing after an error', () => {
    const cases = {
      'let x = 1; f = y: x + y; in let x = 10; in f x': '= 11',
      'let x = 1; in { x = 2; y = x; }.y': '= 1',
      'let fix = f: let x = f x; in x; in (fix (self: { a = self.b * 2; b = 4; })).a': '= 8',
      'let f = n: 1 + f n; in f 0': 'RangeError: Maximum call stack size exceeded',
      'let x = 1; in rec { y = 2; }.x': 'Error: There is no attribute x.',
      '(x: y) 1': 'Error: y is not defined.',
      '1 2': 'Error: Only a function can be called.',
      '(1 +': 'Error: Expected a name, not the end.',
    }
    expect(resultsOf(...Object.keys(cases))).toEqual(Object.values(cases))
  })
})

test("the manual's examples print what their comments say", () => {
  const manual = readFileSync(new URL('../../docs/writing-an-interpreter.md', import.meta.url), 'utf8')
  const examples = [...manual.matchAll(/```js\r?\n([^]*?)```/g)].map(([, code]) => code)
  expect(examples).toHaveLength(3)
  for (const code of examples) {
    const promised = [...code.matchAll(/console\.log.* \/\/ (.*)/g)].map(([, line]) => `${line}\n`).join('')
    const cwd = fileURLToPath(new URL('../..', import.meta.url))
    expect(execFileSync(process.execPath, ['--input-type=module', '-e', code], { cwd, encoding: 'utf8' })).toBe(
      promised,
    )
  }
})
