import { readFileSync } from 'node:fs'
import vm from 'node:vm'
import { HeapLimitError } from 'refheap'
import { Context, run, ScriptError, ScriptTimeoutError } from 'refheap/interpreter'
import { afterAll, afterEach, describe, expect, test, vi } from 'vitest'

import { MIB, smallHeap } from '../support/heaps'

const heap = smallHeap({ limit: 16 * MIB })
const open = (options = {}) => new Context({ heap, ...options })
const living = () => (heap.collect(), heap.stats().objects)

// With no `collect`: disposing must leave nothing.
afterEach(() => {
  heap.verify()
  expect(heap.stats()).toMatchObject({ objects: 0, bytes: 0 })
})

afterAll(() => heap.dispose())

describe('evaluate', () => {
  test.each([
    '1; var a = 2',
    '1; if (0) 2',
    '1; try { 2 } finally { 3 }',
    'do { 4; break } while (1)',
    '"use strict"',
    '',
  ])('gives the value that eval gives for %j', (source) => {
    using context = open()
    expect(context.evaluate(source)).toBe(vm.runInNewContext(source))
  })

  test('keeps globals, outside the scope that made the context, and runs jobs before it returns or throws', () => {
    let context
    heap.scope(() => void (context = open({ globals: { rate: 2 } })))
    context.evaluate('let n = 1; Promise.resolve().then(() => n++); 0')
    expect(() => context.evaluate('Promise.resolve().then(() => n++); throw 0')).toThrow(ScriptError)
    expect(context.evaluate('n * rate')).toBe(6)
    context.dispose()
  })

  test('gives what was thrown as the cause', () => {
    using context = open()
    const fail = context.evaluate('() => {\n  throw Object.assign(new RangeError("far"), { code: 7 })\n}', {
      filename: 'a.js',
    })
    const cause = expect.objectContaining({ name: 'RangeError', code: 7 })
    expect(fail).toThrow(expect.objectContaining({ message: 'RangeError: far', filename: 'a.js', line: 2, cause }))
  })

  test.each([
    ['new Proxy({}, {})', 'Proxy'],
    ['new Uint8Array(1)', 'Uint8Array'],
    ['Intl.Collator', 'Intl'],
    ['Symbol.species', 'Symbol.species'],
    ['Object.assign(/a/, { exec() {} }).test("")', 'overriding'],
  ])('refuses %s by name', (source, name) => {
    using context = open()
    expect(() => context.evaluate(source)).toThrow(`does not support ${name}`)
  })

  test.each([{ timeout: 0 }, { timeout: NaN }, { timeout: '1' }, { globals: 1 }, { globals: { a: 1n } }, { limit: 1 }])(
    'a context refuses bad options: %#',
    (options) => expect(() => open(options)).toThrow(/option|bigint/),
  )
})

describe('modules', () => {
  const loadFrom = (files) => (filename) => ({ filename, source: files[filename] })

  test('link in circles, with live bindings, and run once', () => {
    const load = loadFrom({
      a: 'import { early } from "b"; export let n = early; export default function () { return ++n } export * as b from "b"',
      b: 'import next from "a"; globalThis.runs++; export const early = next.name.length',
      all: 'export * from "a"; export { default as next } from "a"',
    })
    using context = open({ load, globals: { runs: 0 } })
    const source = 'import * as all from "all"; all.next(); export const seen = [all.n, Object.keys(all), runs]'
    expect(context.evaluate(source, { module: true })).toEqual({ seen: [8, ['b', 'n', 'next'], 1] })
    expect(context.evaluate(source, { module: true }).seen[0]).toBe(9)
  })

  test('give a promise only while they wait for the host', async () => {
    using context = open({
      load: loadFrom({ slow: 'export default await later()' }),
      globals: { later: async () => 2 },
    })
    expect(context.evaluate('export const a = await 1', { module: true })).toEqual({ a: 1 })
    await expect(context.evaluate('export { default as b } from "slow"', { module: true })).resolves.toEqual({ b: 2 })
  })

  test.each([
    ['import { b } from "a"', "does not provide an export named 'b'"],
    ['import { a } from "a"; a = 2', 'TypeError'],
    ['import "throws"', 'URIError'],
  ])('%s fails, each time', (source, message) => {
    using context = open({ load: loadFrom({ a: 'export let a', throws: 'await 0; throw new URIError()' }) })
    for (let count = 0; count < 2; count++) expect(() => context.evaluate(source, { module: true })).toThrow(message)
  })
})

describe('crossing', () => {
  test('data keeps its kinds, sharing and cycles, both ways and at any depth', () => {
    using context = open()
    const identity = context.evaluate('(value) => value')
    const shared = { text: 'x'.repeat(999) }
    const error = Object.assign(new TypeError('m', { cause: shared }), { code: 1 })
    const data = {
      map: new Map([[shared, new Set([shared])]]),
      when: new Date(5),
      holes: Array(2 ** 31),
      error,
      zero: -0,
    }
    data.self = data
    const copy = identity(data)
    expect([copy.self === copy, copy.map.get(copy.error.cause).has(copy.error.cause), copy.holes.length]).toEqual([
      true,
      true,
      2 ** 31,
    ])
    expect({ ...copy, self: 0, holes: 0 }).toEqual({ ...data, self: 0, holes: 0 })
    let depth = 0
    for (
      let deep = identity(
        Array(30_000)
          .fill()
          .reduce((inner) => [inner], null),
      );
      deep;
      deep = deep[0]
    )
      depth++
    expect(depth).toBe(30_000)
  })

  test('an instance is a plain object, and __proto__ is data', () => {
    using context = open()
    const copy = context.evaluate('new (class { #hidden; ["__proto__"] = { a: 1 } })()')
    expect([Object.getPrototypeOf(copy) === Object.prototype, Object.keys(copy)]).toEqual([true, ['__proto__']])
    expect(context.evaluate('(url) => Object.getPrototypeOf(url) === Object.prototype')(new URL('a:b'))).toBe(true)
    expect(context.evaluate('(url) => Reflect.ownKeys(url)')(new URL('a:b'))).toEqual([])
  })

  test('a function keeps its identity, and leads to nothing of the host', () => {
    const mine = () => 1
    using context = open({ globals: { mine, echo: (value) => value } })
    expect(context.evaluate('mine')).toBe(mine)
    expect(context.evaluate('var f = () => {}; f')).toBe(context.evaluate('f'))
    expect(context.evaluate('[echo(f) === f, echo(mine) === mine, mine.constructor === Function]')).toEqual([
      true,
      true,
      true,
    ])
    expect(context.evaluate('({ n: 2, twice() { return 2 * this.n } })').twice()).toBe(4)
  })

  test('what cannot cross is a TypeError on the side that offered it', () => {
    using list = heap.list()
    using struct = heap.struct('Point', { x: 'f64' }).create()
    using closure = heap.closure({}, () => {})
    for (const value of [1n, Symbol(), new Uint8Array(1), list, struct, closure]) {
      using context = open({ globals: { give: () => value } })
      expect(() => context.evaluate('() => {}')({ value })).toThrow(TypeError)
      expect(context.evaluate('try { give() } catch (e) { e instanceof TypeError }')).toBe(true)
      expect(() => context.evaluate('[Symbol()]')).toThrow(TypeError)
    }
  })

  test("a script can catch the host's errors, but gets only their primitives", () => {
    const fail = () => {
      throw Object.assign(new RangeError('far'), { code: 'E', client: process })
    }
    using context = open({ globals: { fail, relay: (f) => f() } })
    const caught = (source) =>
      context.evaluate(`try { ${source} } catch (e) { [e instanceof RangeError, e.stack, { ...e }] }`)
    expect(caught('fail()')).toEqual([true, 'RangeError: far\n    at <script>:1:7', { code: 'E' }])
    expect(caught('relay(() => { throw { own: 1 } })')).toEqual([false, undefined, { own: 1 }])
  })

  test('promises settle across, and a rejection that the host ignores harms nothing', async () => {
    using context = open({ globals: { later: async (n) => n + 1, never: () => Promise.reject(new URIError('no')) } })
    context.evaluate('Promise.reject(1)')
    await expect(
      context.evaluate('(async () => [await later(1), await never().catch((e) => e.name)])()'),
    ).resolves.toEqual([2, 'URIError'])
    await expect(context.evaluate('never()')).rejects.toMatchObject({ code: 'ERR_SCRIPT', message: 'URIError: no' })
  })

  test("an error of another realm's, as under Jest, is treated as one of ours", () => {
    const throwing = (source) => () => {
      throw vm.runInNewContext(source)
    }
    const print = throwing('try { (function f() { f() })() } catch (error) { error }')
    using context = open({ print, load: () => readFileSync('/no such file') })
    using other = open({ load: throwing('Object.assign(new Error("m"), { code: "ENOENT" })') })
    expect(context.evaluate('try { console.log() } catch (e) { e instanceof RangeError }')).toBe(true)
    for (const each of [context, other])
      expect(each.evaluate('try { require("a") } catch (e) { e.code }')).toBe('ENOENT')
  })
})

describe('dispose', () => {
  test('makes functions throw and rejects promises', async () => {
    const context = open({ globals: { later: async () => {} } })
    const [f, promise] = context.evaluate('[() => 1, later()]')
    context.dispose()
    context.dispose()
    const refusal = expect.objectContaining({ code: 'ERR_CONTEXT_DISPOSED' })
    expect(f).toThrow(refusal)
    expect(() => context.evaluate('1')).toThrow(refusal)
    await expect(promise).rejects.toEqual(refusal)
  })

  test('inside a host function ends the script', () => {
    const print = vi.fn()
    const context = open({ print, globals: { quit: () => context.dispose() } })
    expect(() => context.evaluate('try { quit() } finally { console.log() }')).toThrow('disposed')
    expect(print).not.toHaveBeenCalled()
  })

  test('may come after that of the heap', () => {
    const other = smallHeap()
    const context = new Context({ heap: other })
    context.evaluate('var kept = new WeakMap([[globalThis, "x".repeat(999)]])')
    other.dispose()
    expect(() => context.evaluate('1')).toThrow(expect.objectContaining({ code: 'ERR_HEAP_DISPOSED' }))
    context.dispose()
  })
})

describe('timeout', () => {
  test('leaves no time for catch or finally, discards jobs, rejects promises, and spares the context', async () => {
    const swallow = (f) => expect(f).toThrow(ScriptTimeoutError)
    using context = open({ timeout: 300, globals: { swallow } })
    const promise = context.evaluate('var ran = []; new Promise(() => {})')
    const source =
      'Promise.resolve().then(() => ran.push(1)); try { swallow(() => { for (;;); }); ran[0] = 2 } catch { ran[0] = 3 } finally { ran[0] = 4 }'
    expect(() => context.evaluate(source)).toThrow(expect.objectContaining({ code: 'ERR_SCRIPT_TIMEOUT' }))
    await expect(promise).rejects.toThrow(ScriptTimeoutError)
    expect(context.evaluate('ran')).toEqual([])
  })

  test('binds a context that has none, when it is entered from one that has', () => {
    using inner = open()
    expect(() =>
      run('spin()', { heap, timeout: 20, globals: { spin: inner.evaluate('() => { for (;;); }') } }),
    ).toThrow(ScriptTimeoutError)
    expect(inner.evaluate('for (var i = 0; i < 1e4; i++); i')).toBe(1e4)
  })
})

describe('memory', () => {
  test.each([
    ['a generator that holds itself', 'const g = (function* () { yield g })(); g.next()'],
    ['an async function that waits for ever', 'const p = new Promise(() => {}); (async () => [await p, p])()'],
    [
      'an async generator with requests',
      'const g = (async function* () { await new Promise(() => g) })(); g.next(); g.next()',
    ],
    [
      'a weak entry whose value holds its key',
      'const key = {}; lasting.set(key, { key }); lasting.delete(key); lasting.set(key, [key])',
    ],
    ['the entries of a dead WeakMap', 'new WeakMap().set(lasting, [[]])'],
  ])('%s is freed', (_, body) => {
    using context = open()
    const repeat = context.evaluate(`const lasting = new WeakMap(); (n) => { while (n--) { ${body} } }`)
    repeat(1)
    const before = living()
    repeat(20_000)
    living() // finalizers have now run
    expect(living() - before).toBeLessThan(10_000)
  })

  test('a suspended call keeps only what it can still use', () => {
    using context = open()
    context.evaluate(
      'function* g() { { const big = Array.from({ length: 999 }, () => ({})); [big, yield] } yield } var it = g(); it.next(); 0',
    )
    const before = living()
    context.evaluate('it.next(); 0')
    expect(before - living()).toBeGreaterThanOrEqual(999)
  })

  test('the context can be used after the limit, which a host function cannot turn into an exception', () => {
    using context = open({ globals: { relay: (f) => f() } })
    expect(() =>
      context.evaluate('try { relay(() => { for (let a; ; ) a = [a, "x".repeat(150)] }) } catch {}'),
    ).toThrow(HeapLimitError)
    expect(context.evaluate('"x".repeat(1e6).length')).toBe(1e6)
  })
})
