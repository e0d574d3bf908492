import { Heap, HeapDisposedError, HeapLimitError, RefheapError } from 'refheap'
import * as interpreter from 'refheap/interpreter'
import { run, ScriptError, UnsupportedSyntaxError } from 'refheap/interpreter'
import { afterAll, afterEach, describe, expect, test, vi } from 'vitest'

import { KIB, MIB, smallHeap } from '../support/heaps'

const heap = smallHeap({ limit: 16 * MIB })

// With no `collect`: the run itself must leave nothing.
afterEach(() => {
  heap.verify()
  expect(heap.stats()).toMatchObject({ objects: 0, bytes: 0, pending: 0 })
})

afterAll(() => heap.dispose())

function output(source, options = {}) {
  const lines = []
  run(source, { heap, print: (line) => lines.push(line), ...options })
  return lines.join('\n')
}

function failureOf(source, options) {
  try {
    output(source, options)
  } catch (error) {
    return error
  }
  throw new Error('The script did not fail.')
}

describe('run', () => {
  test('is exported with Context and three errors, and nothing else', () => {
    expect(
      Object.keys(interpreter)
        .filter((name) => name !== 'default' && name !== 'module.exports')
        .sort(),
    ).toEqual(['Context', 'ScriptError', 'ScriptTimeoutError', 'UnsupportedSyntaxError', 'run'])
  })

  test('needs no options', () => {
    const log = vi.spyOn(console, 'log').mockImplementation(() => {})
    run('console.log("a", [1, { b: 2 }])')
    expect(log.mock.calls).toEqual([['a [ 1, { b: 2 } ]']])
    log.mockRestore()
  })

  test("formats with an object's own conversions", () => {
    const source = 'var o = { n: 4, toString() { return `n${this.n}` }, valueOf() { return this.n } }'
    expect(output(`${source}; console.log('%s %d %s', o, o, Object.create(o))`)).toBe('n4 4 n4')
  })

  test('gives several sources one global scope, and each run a new one', () => {
    const scripts = [
      { source: 'var a = 1; let b = 2; function early() { return late }', filename: 'a.js' },
      {
        source: 'const late = 3; Array.prototype.extra = 4; console.log(a, b, early(), this.a, this.b)',
        filename: 'b.js',
      },
    ]
    expect(output(scripts)).toBe('1 2 3 1 undefined')
    expect(output('console.log(typeof a, typeof b, [].extra)')).toBe('undefined undefined undefined')
  })

  test('refuses a global that an earlier source declared', () => {
    const scripts = ['let a', '\nvar a'].map((source, index) => ({ source, filename: `${index}.js` }))
    const message = "SyntaxError: Identifier 'a' has already been declared"
    expect(failureOf(scripts)).toMatchObject({ message, filename: '1.js', line: 2, column: 5 })
  })

  test('puts each argument in its own parameter, whatever they are called', () => {
    expect(output('console.log((function (a, arguments) { return [a, arguments] })(1, 2))')).toBe('[ 1, 2 ]')
  })

  test('can be entered again from print', () => {
    const lines = []
    const print = (line) => lines.push(output(`var a = ${line}; console.log(a * 2)`))
    run('var a = [1, 2]; a.forEach((n) => console.log(n)); console.log(a.length + 3)', { heap, print })
    expect(lines).toEqual(['2', '4', '10'])
  })

  test("leaves the heap's other objects alone, inside a scope or an async one", async () => {
    await heap.scopeAsync(async () => {
      const mine = heap.list([1])
      await null
      expect(output('var a = {}; a.a = a; console.log(a)')).toBe('<ref *1> { a: [Circular *1] }')
      heap.scope(() => output('[1, 2].map(String)'))
      expect([mine.get(0), heap.stats().objects]).toEqual([1, 1])
    })
  })

  test.each([{ debug: true }, { budget: 1 }])('works on a heap with %j', (options) => {
    using other = smallHeap(options)
    const source =
      'let all = []; for (let i = 0; i < 300; i++) all = [() => i, all[0]]; console.log(all[0](), all[1]())'
    expect(output(source, { heap: other })).toBe('299 298')
    expect(other.stats().objects).toBe(0)
  })

  test('takes the same memory however often it is called', () => {
    using other = smallHeap()
    run('', { heap: other })
    const { peakBytes } = other.stats()
    for (let count = 0; count < 300; count++) run('', { heap: other })
    expect(other.stats().peakBytes).toBeLessThan(peakBytes * 2)
  })

  test.each([
    [[1], /source must be a string/],
    [[Buffer.from('1')], /source must be a string/],
    [[['1']], /array of \{ source, filename \}/],
    [[[{ source: '1' }]], /array of \{ source, filename \}/],
    [['', null], /options must be an object/],
    [['', heap], /Pass the heap as \{ heap \}/],
    [['', { limit: 1 }], /no option "limit"/],
    [['', { heap: {} }], /heap must be a Heap/],
    [['', { print: true }], /print must be a function/],
    [['', { filename: 1 }], /filename must be a string/],
    [['require("a")', { load: () => 'text' }], /load must return/],
  ])('refuses bad arguments: %#', (args, message) => {
    expect(() => run(...args)).toThrow(TypeError)
    expect(() => run(...args)).toThrow(message)
  })

  test('refuses a disposed heap', () => {
    const disposed = new Heap({ limit: MIB })
    disposed.dispose()
    expect(() => run('', { heap: disposed })).toThrow(HeapDisposedError)
  })
})

describe('errors', () => {
  test.each([
    ['var a = 1\n  a +* 2', 'SyntaxError: Unexpected token', 2, 6],
    ['var o = {}\no.self = o\n  missing', 'ReferenceError: missing is not defined', 3, 3],
    [
      'function f(o) {\n  return o.a.b\n}\nf({})',
      "TypeError: Cannot read properties of undefined (reading 'b')",
      2,
      14,
    ],
    ['var o = {}\r\no.run()', 'TypeError: o.run is not a function', 2, 3],
    ['{\n  early\n  let early\n}', "ReferenceError: Cannot access 'early' before initialization", 2, 3],
    ['const c = 1;\n(() => c++)()', 'TypeError: Assignment to constant variable.', 2, 8],
    ['try {\n  throw new RangeError("far")\n} finally {\n  String(1)\n}', 'RangeError: far', 2, 3],
    ['var e = new Error("m"); e.name = "Mine"\nthrow e', 'Mine: m', 2, 1],
    ['\uFEFFthrow { code: 1 }', 'Uncaught { code: 1 }', 1, 1],
    ['#!/usr/bin/env refheap\nthrow "text"', 'Uncaught text', 2, 1],
    ['throw Object.create(Error.prototype, { name: { get() { throw 1 } } })', 'Uncaught #<Object>', 1, 1],
  ])('%j is a ScriptError that says where', (source, message, line, column) => {
    const error = failureOf(source, { filename: 'main.js' })
    expect(error).toBeInstanceOf(ScriptError)
    expect(error).toBeInstanceOf(RefheapError)
    expect(error).toMatchObject({ name: 'ScriptError', code: 'ERR_SCRIPT', message, line, column, filename: 'main.js' })
  })

  test.each([
    ['eval("1")', 'eval'],
    ['1n', 'BigInt'],
    ['0n', 'BigInt'],
    ['/a/v', 'the v flag'],
    ['using a = null', 'using'],
  ])('%s is refused by name before anything runs', (construct, name) => {
    const print = vi.fn()
    const scripts = [
      { source: 'console.log(1)', filename: 'first.js' },
      { source: `console.log(2)\nfunction never() {\n  ${construct}\n}`, filename: 'second.js' },
    ]
    const error = failureOf(scripts, { print })
    expect(error).toBeInstanceOf(UnsupportedSyntaxError)
    expect(error).toMatchObject({ code: 'ERR_UNSUPPORTED_SYNTAX', filename: 'second.js', line: 3, column: 3 })
    expect(error.message).toContain(name)
    expect(print).not.toHaveBeenCalled()
  })

  test('what print throws passes through the script', () => {
    const mine = new Error('closed')
    const print = () => {
      throw mine
    }
    expect(failureOf('try { console.log(1) } catch (e) {}', { print })).toBe(mine)
  })

  test.each([
    'function f() { f() } f()',
    'var o = { get a() { return [this.a] } }; o.a',
    'var o = { toString() { return `${o}` } }; o + ""',
    'function F() { this.next = new F() } new F()',
    'function f(n) { let a = { n, f: () => a }; try { [a].map(f) } finally { a.n = null } } f()',
    'var a = []; for (var i = 0; i < 50000; i++) a = [a]; JSON.stringify(a)',
  ])('endless recursion is a RangeError that the script can catch: %s', (source) => {
    const caught = `try { ${source} } catch (e) { console.log(e instanceof RangeError, e.message) }`
    expect(output(caught)).toBe('true Maximum call stack size exceeded')
    expect(failureOf(source).message).toBe('RangeError: Maximum call stack size exceeded')
  })

  test.each([
    ['parentheses', '('.repeat(50_000) + '1' + ')'.repeat(50_000)],
    ['blocks', '{'.repeat(50_000) + '}'.repeat(50_000)],
    ['functions', 'x => '.repeat(20_000) + '1'],
    ['members', 'a' + '.a'.repeat(50_000)],
  ])('source with too many nested %s is refused', (_, source) => {
    const error = failureOf(source)
    expect(error).toBeInstanceOf(ScriptError)
    expect(error.message).toBe('RangeError: The source is nested too deeply to compile')
  })
})

describe('memory', () => {
  test('a million cyclic objects fit in 16 MiB', () => {
    const before = heap.stats().cycleFreed
    expect(output('for (var i = 0; i < 1e6; i++) { var o = { i }; o.self = o } console.log(o.self.i)')).toBe('999999')
    expect(heap.stats().cycleFreed - before).toBeGreaterThanOrEqual(1e6)
  })

  test('a closure does not keep what only its sibling captured', () => {
    const source = `
      var current = null
      function replace() {
        var last = current
        function unused() { return last }
        current = { load: 'x'.repeat(10000) + i, method() {} }
      }
      for (var i = 0; i < 20000; i++) replace()
      console.log(current.load.length)`
    expect(output(source)).toBe('10005')
  })

  test.each([
    ['a block', '{ let big = fill() } fill()'],
    ['the body of a loop', 'for (var i = 0; i < 1; i++) { let big = fill() } fill()'],
    ['a call', '(function () { var big = fill() })(); fill()'],
    ['an overwritten variable', 'var big = fill(); big = null; fill()'],
    ['a caught exception', '(function () { try { throw fill() } catch (e) {} })(); fill()'],
    ['the callback of a built-in', '[1, 2, 3].forEach(fill); [1, 2, 3].reduce(() => fill().length)'],
  ])('what %s held is freed when it ends', (_, source) => {
    using small = smallHeap({ limit: MIB })
    const fill = 'function fill() { return new Array(70000).fill(0) }'
    expect(output(`${fill}; ${source}; console.log('done')`, { heap: small })).toBe('done')
    expect(failureOf(`${fill}; var a = fill(), b = fill()`, { heap: small })).toBeInstanceOf(HeapLimitError)
  })

  test.each([
    'for (var list = null; ; ) list = { list }',
    'for (var a = []; ; ) a.push(0)',
    'for (var o = {}, i = 0; ; i++) o["key" + i] = i',
    'for (var f; ; ) f = ((g) => () => g)(f)',
    'for (var s = "x"; ; ) s += s',
    'for (var s = ""; ; ) s += "0123456789"',
    'for (var a = [], i = 0; ; i++) a.push("x".repeat(1000) + i)',
    '"x".repeat(1e8)',
    '"".padEnd(1e8)',
    'new Array(1e8).join("0123456789")',
  ])('passing the limit is a HeapLimitError that the script cannot catch: %s', (source) => {
    using small = smallHeap({ limit: 4 * MIB })
    const print = vi.fn()
    const guarded = `try { ${source} } catch (e) { console.log('caught') } finally { console.log('finally') }`
    expect(failureOf(guarded, { heap: small, print })).toBeInstanceOf(HeapLimitError)
    expect(print).not.toHaveBeenCalled()
    small.verify()
    expect(small.stats()).toMatchObject({ objects: 0, bytes: 0 })
    expect(output('console.log(1)', { heap: small })).toBe('1')
  })

  test('a heap too small for the built-ins says so, and is left empty', () => {
    using tiny = smallHeap({ limit: 4 * KIB })
    expect(failureOf('', { heap: tiny })).toBeInstanceOf(HeapLimitError)
    expect(tiny.stats().objects).toBe(0)
  })

  test.each([
    ['a function that drops itself', 'var f = function () { f = null; churn(); return 7 }', 'f()'],
    ['a closure that drops itself', 'var f = ((n) => () => (f = null, churn(), n))(7)', 'f()'],
    ['a callee that its arguments drop', 'var f = ((n) => () => n)(7)', 'f(drop(() => (f = null)))'],
    ['a receiver', 'var o = { n: 7, m() { drop(() => (o = null)); return this.n } }', 'o.m()'],
    ['an argument', 'var o = { n: 7 }', '((a) => a.n)(o, drop(() => (o = null)))'],
    ['an operand', 'var o = { valueOf: () => 7 }', 'o + drop(() => (o = null))'],
    ['a base', 'var o = [7]', 'o[drop(() => (o = null))]'],
    ['a result', '', '(() => { var o = [7]; try { return o } finally { while (o) o = null; churn() } })()[0]'],
    ['a subject of for-of', '', '(() => { var o = [0, 7]; for (var n of o) o = null; return n })()'],
  ])('%s lives as long as it is in use', (_, setUp, use) => {
    const helpers =
      'function churn() { for (var i = 0; i < 9; i++) [{}, () => i] } function drop(f) { f(); churn(); return 0 }'
    expect(output(`${helpers}; ${setUp}; console.log(${use})`)).toBe('7')
  })

  test('a long string that grows in place does not change its copies', () => {
    const source = `
      var a = 'x'.repeat(300), b = a, o = { a }, list = [a]
      a += '1'; o.a += '22'; list[0] += '333'; a += '1'
      console.log(a.length, b.length, o.a.length, list[0].length, a.slice(-3), b === 'x'.repeat(300))`
    expect(output(source)).toBe('302 300 302 303 x11 true')
  })

  test('a long string that many objects share counts once', () => {
    const source =
      'var s = "x".repeat(1e6), all = []; while (all.length < 1000) all.push({ s }); console.log(all[999].s.length)'
    expect(output(source)).toBe('1000000')
  })

  test('objects still work once there are too many layouts to remember', () => {
    const source = `
      for (var i = 0, sum = 0; i < 20000; i++) { var o = {}; o['key' + i] = i; o.last = 1; sum += o.last }
      function Late(a) { this.fresh = a }
      console.log(sum, o, new Late(1), Late.name, (() => {}).length)`
    expect(output(source)).toBe('20000 { key19999: 19999, last: 1 } Late { fresh: 1 } Late 0')
  })
})

describe('the host is out of reach', () => {
  test('its globals are not there', () => {
    const names = ['process', 'require', 'module', 'global', 'Buffer', 'setTimeout', 'eval', 'Proxy', 'fetch']
    expect(output(`console.log(${JSON.stringify(names)}.filter((name) => name in globalThis))`)).toBe('[]')
  })

  test('no constructor compiles text', () => {
    for (const route of ['Function', 'console.log.constructor', 'this.constructor.constructor']) {
      expect(failureOf(`${route}('return 1')()`).message).toMatch(/^EvalError/)
    }
  })

  test("every object that a script can find, errors of the host's included, descends from its own Object", () => {
    const source = `
      var found = [globalThis], strangers = 0
      function add(value) { if (Object(value) === value && !found.includes(value)) found.push(value) }
      [() => (function f() { f() })(), () => 'a'.repeat(-1), () => JSON.parse('{'), () => decodeURI('%'), () => require('a')]
        .forEach((fail) => { try { fail() } catch (error) { add(error) } })
      for (var object of found) {
        if (object !== Object.prototype && !(object instanceof Object)) strangers++
        if (object === found) continue
        for (var key of Object.getOwnPropertyNames(object)) {
          Object.values(Object.getOwnPropertyDescriptor(object, key)).forEach(add)
        }
      }
      console.log(found.length > 200, strangers)`
    const load = () => {
      throw Object.assign(new Error('missing'), { secret: process })
    }
    expect(output(source, { load })).toBe('true 0')
  })

  test("changing the built-ins changes nothing of the host's", () => {
    output(
      '({}).__proto__.polluted = 1; JSON.parse(\'{"__proto__": {"a": 1}}\'); Math.max = null; console.log({ __proto__: null, ["__proto__"]: { a: 1 } })',
    )
    expect([{}.polluted, {}.a, Math.max(1, 2)]).toEqual([undefined, undefined, 2])
  })
})

describe('require', () => {
  const loaderOf = (files) =>
    vi.fn((specifier) => {
      const filename = specifier.replace('./', '/lib/')
      if (filename in files) return { source: files[filename], filename }
      throw Object.assign(new Error(`Cannot find module '${specifier}'`), { code: 'MODULE_NOT_FOUND' })
    })

  test('runs a module once, in a scope of its own', () => {
    const load = loaderOf({
      '/lib/a': 'var hidden = 1; console.log(this === exports, __filename, __dirname); module.exports = require("./b")',
      '/lib/b': 'exports.b = 2; return; exports.b = 3',
    })
    const source = 'console.log(require("./a"), require("./a") === require("/lib/b"), typeof hidden)'
    expect(output(source, { load, filename: 'main' })).toBe('true /lib/a /lib\n{ b: 2 } true undefined')
    expect(load.mock.calls.slice(0, 2)).toEqual([
      ['./a', 'main'],
      ['./b', '/lib/a'],
    ])
  })

  test('a circular require gets what has been exported so far', () => {
    const load = loaderOf({
      '/lib/a': 'exports.early = 1; exports.seen = require("./b").seen; exports.late = 2',
      '/lib/b': 'exports.seen = Object.keys(require("./a"))',
    })
    expect(output('console.log(require("./a"))', { load })).toBe("{ early: 1, seen: [ 'early' ], late: 2 }")
  })

  test('failures can be caught, and a module that threw runs again', () => {
    const load = loaderOf({ '/lib/throws': 'throw new Error(++globalThis.tries)', '/lib/broken': '(' })
    const source = `
      tries = 0
      for (var name of ['./missing', './throws', './throws', './broken', 1]) {
        try { require(name) } catch (e) { console.log(e.name, e.code || e.message) }
      }`
    expect(output(source, { load }).split('\n')).toEqual([
      'Error MODULE_NOT_FOUND',
      'Error 1',
      'Error 2',
      'SyntaxError Unexpected token',
      'TypeError The "id" argument must be of type string',
    ])
  })

  test("an error in a module has that module's place", () => {
    const load = loaderOf({ '/lib/a': 'exports.f = () =>\n  null.x', '/lib/b': '\n 1n' })
    expect(failureOf('require("./a").f()', { load })).toMatchObject({ filename: '/lib/a', line: 2, column: 8 })
    const refused = failureOf('try { require("./b") } catch {}', { load })
    expect(refused).toMatchObject({ name: 'UnsupportedSyntaxError', filename: '/lib/b', line: 2, column: 2 })
  })
})
