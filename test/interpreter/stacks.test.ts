import { readFileSync } from 'node:fs'
import { setImmediate as turn } from 'node:timers/promises'
import vm from 'node:vm'
import { Context, run, ScriptError } from 'refheap/interpreter'
import { afterAll, afterEach, describe, expect, test } from 'vitest'

import { MIB, smallHeap } from '../support/heaps'

const heap = smallHeap({ limit: 16 * MIB })
const open = (options = {}) => new Context({ heap, ...options })

afterEach(() => {
  heap.verify()
  expect(heap.stats()).toMatchObject({ objects: 0, bytes: 0 })
})

afterAll(() => heap.dispose())

function failureOf(source, options = {}, filename = 'rule.js') {
  using context = open(options)
  try {
    context.evaluate(source, { filename })
  } catch (error) {
    return error
  }
  throw new Error('The script did not fail.')
}

const frames = (...lines) => lines.map((line) => `    at ${line}`).join('\n')

describe('a stack', () => {
  test.each([
    'function inner() { return new Error("m") }\nfunction outer() {\r\n  return inner()\n}\nouter()',
    'const arrow = () => { try { null.x } catch (e) { return e } }\u2028arrow()',
    'function deep() { missing }\nfunction guard() { try { deep() } catch (e) { return e } }\nguard()',
    'function fail() { throw 1 }\nfunction after() { try { fail() } catch {} return new Error() }\nafter()',
    'class Base extends Error { constructor() { super("m") } }\nclass Mine extends Base {}\nfunction make() { return new Mine() }\nmake()',
    'class Order { constructor() { this.error = new TypeError("m") } }\nnew Order().error',
    'function given(a = new Error("m")) { return a }\ngiven()',
    'function down(n) { return n ? down(n - 1) : new Error("m") }\ndown(99)',
  ])('is as V8 writes it: %j', (source) => {
    const inV8 = vm.runInNewContext(source, {}, { filename: 'rule.js' }).stack.split('\n')
    using context = open()
    const [, ...ours] = context.evaluate(source, { filename: 'rule.js' }).stack.split('\n')
    expect(ours).toEqual(inV8.filter((line) => line.includes('rule.js')))
  })

  test('has the first line of an error that is thrown again, and no frame of the host', () => {
    const error = failureOf('function f() {\n  null.x\n}\ntry { f() } catch (e) {\n  throw e\n}')
    const scriptStack = frames('f (rule.js:2:8)', 'rule.js:4:7')
    expect(error).toMatchObject({ line: 5, scriptStack })
    expect(error.cause.stack).toBe(`${error.message}\n${scriptStack}`)
  })

  test('is kept from a script that overwrites it, and is there for a value that is no error', () => {
    expect(failureOf('throw Object.assign(new Error(), { stack: {} })').scriptStack).toBe(frames('rule.js:1:21'))
    const source = 'function f() { throw 5 }\nfunction g() { for (const x of [1]) try { f() } finally {} }\ng()'
    expect(failureOf(source).scriptStack).toBe(frames('f (rule.js:1:16)', 'g (rule.js:2:43)', 'rule.js:3:1'))
  })

  test("shows the rule's own line, however deep in a library it fails", () => {
    const lodash = readFileSync(new URL('../../node_modules/lodash/lodash.js', import.meta.url), 'utf8')
    const load = () => ({ source: lodash, filename: 'lodash.js' })
    const source = `const _ = require('lodash')
      let nested = { get bad() { return missing } }
      for (let n = 0; n < 30; n++) nested = { nested }
      function rule() { return _.cloneDeep(nested) }
      _.times(1, rule)`
    const lines = failureOf(source, { load }).scriptStack.split('\n')
    expect(lines.filter((line) => line.includes('rule.js'))).toEqual(
      ['get bad (rule.js:2:41)', 'rule (rule.js:4:34)', 'rule.js:5:9'].map((line) => frames(line)),
    )
    expect(lines.length).toBeLessThanOrEqual(20)
  })

  test('follows awaits, and leaves out the job that resumed them', async () => {
    using context = open({ globals: { later: async () => {}, refuse: () => Promise.reject(new Error('no')) } })
    const source =
      'async function lib() { await later(); null.x }\nasync function rule() { await lib() }\nasync () => { await rule() }'
    await expect(context.evaluate(source, { filename: 'a.js' })()).rejects.toMatchObject({
      scriptStack: frames('lib (a.js:1:44)', 'async rule (a.js:2:25)', 'async a.js:3:15'),
    })
    await expect(context.evaluate('async function f() {\n await refuse() } f()')).rejects.toMatchObject({
      line: 2,
      scriptStack: frames('f (<script>:2:8)'),
    })
  })

  test('goes through host functions and generators', () => {
    const source = 'function* g() { yield; relay(() => nothing) }\nfor (const x of g());'
    let inner
    const relay = (f) => {
      try {
        f()
      } catch (error) {
        throw (inner = error)
      }
    }
    failureOf(source, { globals: { relay } })
    expect(inner.scriptStack).toBe(frames('rule.js:1:36', 'g (rule.js:1:24)', 'rule.js:2:1'))
  })

  test('is bounded in endless recursion, and right again afterwards', () => {
    const { scriptStack } = failureOf('function f() { f() } f()')
    expect(scriptStack.split('\n')).toEqual(Array(10).fill(expect.stringMatching(/^ {4}at f \(rule\.js:1:1[46]\)$/)))
    const after = failureOf('function f() { f() } try { f() } catch {}\nnull.x')
    expect(after.scriptStack).toBe(frames('rule.js:2:6'))
  })

  test.each(["$& $' %s.js", 'a\n    at b (c.js:9:9)', '`${process.exit()}`"', ''])('has the name %j as text', (name) =>
    expect(failureOf('\n null.x', {}, name)).toMatchObject({
      filename: name,
      line: 2,
      column: 7,
      scriptStack: `    at ${name}:2:7`,
    }),
  )

  test.each([
    ['ERR_SCRIPT_TIMEOUT', 'for (;;);', 100],
    ['ERR_HEAP_LIMIT', '"x".repeat(1e8)', undefined],
  ])('says where %s was met', (code, statement, timeout) => {
    const error = failureOf(`function f() {\n  ${statement}\n}\nf()`, { timeout })
    expect(error).toMatchObject({ code, filename: 'rule.js', line: 2 })
    expect(error.scriptStack).toBe(frames(`f (rule.js:2:${error.column})`, 'rule.js:4:1'))
  })
})

describe('onUnhandledRejection', () => {
  function watched(options = {}) {
    const errors = []
    return [open({ ...options, onUnhandledRejection: (error) => errors.push(error) }), errors]
  }

  test('gets each rejection that has no handler once the jobs have run, once', async () => {
    const [context, errors] = watched({ globals: { refuse: () => Promise.reject(new URIError('host')) } })
    context.evaluate(`async function lost() { null.x }
      lost(); Promise.reject(7); refuse().then(() => {})
      const saved = Promise.reject(8)
      Promise.resolve().then(() => saved.catch(() => {})); 0`)
    expect(errors).toEqual([expect.any(ScriptError), expect.objectContaining({ cause: 7, line: 2 })])
    expect(errors[0].scriptStack).toBe(frames('lost (<script>:1:30)', '<script>:2:7'))
    await turn()
    expect(() => context.evaluate('Promise.reject(9); throw 1')).toThrow('Uncaught 1')
    expect(errors.slice(2).map(({ message }) => message)).toEqual(['URIError: host', 'Uncaught 9'])
    context.dispose()
  })

  test('does not get what the host is given in another way', async () => {
    const [context, errors] = watched()
    await expect(context.evaluate('Promise.reject(1)')).rejects.toThrow('Uncaught 1')
    await expect(context.evaluate('async () => { throw 2 }')()).rejects.toThrow('Uncaught 2')
    expect(() => context.evaluate('await 0; throw 3', { module: true })).toThrow('Uncaught 3')
    expect(errors).toEqual([])
    context.dispose()
  })

  test('may use the context, dispose of it, or throw', () => {
    let act = () => context.evaluate('count++')
    const context = open({ globals: { count: 0 }, onUnhandledRejection: () => act() })
    const reject = context.evaluate('() => { Promise.reject(); Promise.reject() }')
    reject()
    expect(context.evaluate('count')).toBe(2)
    act = () => Array(-1)
    expect(reject).toThrow(RangeError)
    act = () => context.dispose()
    expect(reject).toThrow('disposed')
  })

  test('lets a run go on, but not past a module that fails', () => {
    const seen = []
    const scripts = ['Promise.reject(1)', 'await 0; throw 2'].map((source) => ({ source, filename: 'a', module: true }))
    expect(() => run(scripts, { heap, onUnhandledRejection: ({ message }) => seen.push(message) })).toThrow(
      'Uncaught 2',
    )
    expect(seen).toEqual(['Uncaught 1'])
  })
})
