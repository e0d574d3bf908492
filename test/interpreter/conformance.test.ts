import { readdirSync, readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'

import { expectSameAsNode } from '../support/engines'
import { randomProgram } from '../support/programs'
import { smallHeap } from '../support/heaps'
import { forSeeds } from '../support/random'

const read = (path) => readFileSync(new URL(path, import.meta.url), 'utf8')
const scriptsIn = (folder) => readdirSync(new URL(folder, import.meta.url)).map((name) => `${folder}/${name}`)

const PRELUDE = read('scripts/prelude.js')
const BY_RETURN = { code: 'console.log("done")', line: 'done' }
const BY_THROW = { code: 'throw Object.assign(new URIError(), { global, f: () => global })', line: 'uncaught URIError' }

function expectConformance(source, ending, options) {
  using heap = smallHeap(options)
  expect(expectSameAsNode(heap, [PRELUDE, source, ending.code]).at(-1)).toBe(ending.line)
}

describe('scripts print what Node prints, and leave the heap empty by return and by throw', () => {
  test.each(scriptsIn('scripts/both'))('%s, sloppy and strict', (path) => {
    expectConformance(read(path), BY_RETURN)
    expectConformance(`'use strict';${read(path)}`, BY_THROW)
  })

  test.each([...scriptsIn('scripts/sloppy'), ...scriptsIn('../../examples/scripts')])('%s', (path) => {
    expectConformance(read(path), BY_RETURN)
    expectConformance(read(path), BY_THROW)
  })

  test.each([
    'both/lifetime',
    'both/scope',
    'both/statements',
    'both/arguments',
    'sloppy/with',
    'both/generators',
    'both/async',
    'both/classes',
  ])('%s, when each slice visits one reference', (name) =>
    expectConformance(read(`scripts/${name}.js`), BY_THROW, { budget: 1 }),
  )
})

test.each([
  ['let a = 1; var b = 2', 'console.log(a, b, this.a, this.b); a++', 'console.log(a)'],
  ['function f() { return later }', 'let later = 1; console.log(f())'],
  ['this.a = 1; function f() { return a } console.log(f())', 'let a = 2; console.log(f(), this.a)'],
  ['console.log(typeof f)', 'function f() {}'],
  ['var a = 1; function f() {}', 'var a; var f; console.log(a, typeof f)'],
  ['var f = 1', 'console.log(typeof f); function f() {}'],
  ['"use strict"', 'a = 1; console.log(a)'],
  ['const a = 1', 'a = 2'],
  ['let a', 'console.log("never"); let a'],
  ['let a', 'console.log("never"); var a'],
  ['let a', 'console.log("never"); function a() {}'],
  ['var a', 'console.log("never"); const a = 1'],
  ['function a() {}', 'let a'],
  ['let undefined'],
  ['let Array = 1; console.log(Array, typeof this.Array)'],
  ['var undefined, Object; console.log(undefined, typeof Object)'],
  ['a = 1', 'var a; console.log(a)'],
])('scripts share a global scope: %s | %s', (...sources) => {
  using heap = smallHeap()
  expect(expectSameAsNode(heap, sources)).not.toEqual([])
})

test.each([
  'let a; let a',
  'let a; { var a }',
  'const a',
  'break',
  'a: a: ;',
  'return',
  '1 = 2',
  'a ?? b || c',
  '-1 ** 2',
  'a?.b = 1',
  '(a, a) => 0',
  '({ __proto__: 1, __proto__: 2 })',
  'function f(a = 1) { "use strict" }',
  ...['with ({});', 'delete a', '010', 'var arguments', 'function f(a, a) {}', 'if (1) function f() {}'].map(
    (source) => `function strict() { "use strict"; ${source} }`,
  ),
])('an early error stops the script before it starts: %s', (source) => {
  using heap = smallHeap()
  expect(expectSameAsNode(heap, [`console.log("never"); ${source}`])).toEqual(['uncaught SyntaxError'])
})

test.each([
  { strict: false, budget: 1024, count: 60 },
  { strict: false, budget: 1, count: 20 },
  { strict: true, budget: 1024, count: 20 },
])('generated programs print what Node prints: %o', async ({ strict, budget, count }) => {
  using heap = smallHeap({ budget })
  await forSeeds(count, {}, (random) => {
    const program = randomProgram(random, strict)
    expect(expectSameAsNode(heap, [program], program).at(-1)).toBe('done')
  })
})

test.each([
  ['functional-red-black-tree', 'rbtree.js', 'red-black-tree'],
  ['jsbn', 'index.js', 'big-integers'],
  ['lodash', 'lodash.js', 'lodash'],
  ['acorn', 'dist/acorn.js', 'acorn'],
  ['marked', 'lib/marked.umd.js', 'marked'],
  ['moment', 'moment.js', 'moment'],
  ['decimal.js', 'decimal.js', 'decimal'],
])('%s, from npm, gives what it gives in Node', (name, file, driver) => {
  using heap = smallHeap()
  const host = 'var module = { exports: {} }, exports = module.exports'
  const sources = [host, read(`../../node_modules/${name}/${file}`), read(`scripts/libraries/${driver}.js`)]
  expect(expectSameAsNode(heap, sources).at(-1)).toBe('done')
})
