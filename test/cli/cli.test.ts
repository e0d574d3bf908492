import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { text } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'
import { describe, expect, test } from 'vitest'

import { folderWith, runNode, savedForms } from '../support/files'

const manifest = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'))
const COMMAND = fileURLToPath(new URL(`../../${manifest.bin.refheap}`, import.meta.url))

function refheap(args, files = {}, input = '') {
  return runNode([COMMAND, ...args], { cwd: folderWith(files), input })
}

const success = (stdout) => ({ status: 0, stdout, stderr: '' })
const failure = (stderr, stdout = '') => ({ status: 1, stdout, stderr })

describe('the command line', () => {
  test('--help and --version answer on standard output', () => {
    expect(refheap(['run', '--help'])).toEqual(success(expect.stringMatching(/^Usage: refheap run[^]*--json/)))
    expect(refheap(['--version'])).toEqual(success(`${manifest.version}\n`))
  })

  test.each([
    [[], 'No command was given'],
    [['a.js'], 'There is no command "a.js"'],
    [['run'], 'run needs a file'],
    [['run', '--json', 'a.js'], 'run has no option --json'],
    [['run', '--stats=no', 'a.js'], '--stats takes no value'],
    [['run', '--limit', 'a.js'], 'such as 512K or 64M, not "a.js"'],
    [['run', '--timeout=0', 'a.js'], 'a time above 0'],
    [['run', '--limit=9G', 'a.js'], 'to 8G'],
    [['scopes', '-', '-'], 'only once'],
  ])('%j is refused', (args, reason) => {
    expect(refheap(args)).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining(reason) })
  })
})

describe('run', () => {
  test('runs files and standard input in order, in one global scope', () => {
    const files = { 'a.js': 'let n = 1', '-b.js': 'console.log(n)' }
    expect(refheap(['run', 'a.js', '-', '--', '-b.js'], files, 'n += 2')).toEqual(success('3\n'))
  })

  test('requires relative files as Node does, with a cache and in a circle', () => {
    const files = {
      'main.js': `
        const a = require('./lib/a')
        console.log(a.sawB, a === require('./lib/../lib/a.js'), require('./lib'), typeof hidden)
        console.log(require('./data').list[0], require('./data.json') === require('./data'))
        try { require('./absent') } catch (error) { console.log(error.code) }`,
      'lib/a.js': `#!/usr/bin/env node\nvar hidden; exports.early = 1; exports.sawB = require('./b').sawA; exports.late = 2`,
      'lib/b.js': `console.log('b runs'); exports.sawA = Object.keys(require('./a')).join()`,
      'lib/index.js': `module.exports = 'index'; return`,
      'data.json': '\uFEFF{ "list": ["\'`${0}"] }',
    }
    const inNode = runNode(['main.js'], { cwd: folderWith(files) })
    expect(inNode.stdout).toContain('early true index undefined')
    expect(refheap(['run', 'main.js'], files)).toEqual(inNode)
  })

  test.each([
    ['require("fs")', /^<stdin>:1:1\n.*\n\^\nError: Cannot find module 'fs': require takes only a relative path.*\n$/],
    ['require("./absent")', /\nError: Cannot find module '.\/absent' from <stdin>\n$/],
    ['require("./bad.json")', /\nSyntaxError: bad\.json: .*\n$/],
    ['require("./latin")', /\nError: Cannot read latin\.js: line 1 is not UTF-8/],
    [
      'require("./throws")',
      /^throws\.js:2:3\n {2}missing\n {2}\^\nReferenceError: missing is not defined\n {4}at throws\.js:2:3\n {4}at <stdin>:1:1\n$/,
    ],
    ['console.log(1)\r\n\tlet 1', /^<stdin>:2:6\n\tlet 1\n\t {4}\^\nSyntaxError: .*\n$/],
    ['console.log(1)\n1n', /^<stdin>:2:1\n1n\n\^\nUnsupportedSyntaxError: .*BigInt.*\n$/],
    [
      `${' '.repeat(500)}throw new TypeError("far")`,
      /^<stdin>:1:501\n… {50}throw .*\n {51}\^\nTypeError: far\n {4}at <stdin>:1:507\n$/,
    ],
    [`/*${'😀'.repeat(60)}*/ throw 1 //${'😀'.repeat(60)}`, /^<stdin>:1:126\n…😀+\*\/ throw 1 \/\/😀+…\n/u],
    ['function f() { f() } f()', /^<stdin>:1:\d+\n.*\n *\^\nRangeError: .*\n( {4}at f \(<stdin>:1:\d+\)\n){10}$/],
    ['({ "\\x1b"() { null.x } })["\\x1b"]()', /\n {4}at \uFFFD \(<stdin>:1:\d+\)\n/],
  ])('reports the fault in script %# with its place and frames, and none of the host', (source, report) => {
    const files = { 'bad.json': '{', 'latin.js': Buffer.from('"é"', 'latin1'), 'throws.js': '\n  missing' }
    expect(refheap(['run', '-'], files, source)).toEqual(failure(expect.stringMatching(report)))
  })

  test('keeps what was printed before an exception, and runs no later file', () => {
    const files = { 'a.js': 'console.log("before"); throw 5', 'b.js': 'console.log("after")' }
    expect(refheap(['run', 'a.js', 'b.js'], files)).toEqual(failure(expect.stringMatching(/^a.js:1:24\n/), 'before\n'))
  })

  test('lets a script recurse deeply, and catch endless recursion', () => {
    const source = `
      function depth(n) { return n ? 1 + depth(n - 1) : 0 }
      try { depth(Infinity) } catch (error) { console.log(error.name, depth(9000)) }`
    expect(refheap(['run', '-'], {}, source)).toEqual(success('RangeError 9000\n'))
  })

  test('stops a script at --limit, which it cannot catch', () => {
    const source = 'try { for (var list; ; ) list = { list } } catch (error) { console.log("caught") }'
    expect(refheap(['run', '--limit', '4M', '-'], {}, source)).toEqual(
      failure(expect.stringMatching(/^<stdin>:1:[^]*\nHeapLimitError: .* heap's 4,194,304 bytes. Raise --limit.\n$/)),
    )
  })

  test('runs modules, timers and jobs in the order that Node does', () => {
    const files = {
      'main.mjs': `
        import { count, add } from './count.mjs'
        import old, { named } from './old.cjs'
        const cancelled = setTimeout(() => console.log('never'), 1)
        setTimeout((o) => { console.log(o === old); queueMicrotask(() => console.log('job')) }, 200, old)
        setTimeout(() => console.log('same time'), 200)
        clearTimeout(cancelled)
        await new Promise((resolve) => setTimeout(resolve, 5))
        add()
        console.log(count, named, Object.keys(await import('./count.mjs')))`,
      'count.mjs': 'export let count = 0; export function add() { count++ }',
      'old.cjs': 'exports.named = 1',
    }
    const inNode = runNode(['main.mjs'], { cwd: folderWith(files) })
    expect(inNode.stdout).toContain('true\njob\nsame time')
    expect(refheap(['run', 'main.mjs'], files)).toEqual(inNode)
  })

  test.each([
    [
      'async function f() {\n  throw new URIError("late")\n}\nf().then(() => {})',
      /^<stdin>:2:3\n[^]*URIError: late\n {4}at f \(<stdin>:2:9\)\n {4}at <stdin>:4:1\n$/,
    ],
    ['setTimeout(() =>\n  missing)', /^<stdin>:2:3\n[^]*ReferenceError: missing is not defined\n$/],
    ['for (;;);', /^<stdin>:1:1\nfor \(;;\);\n\^\nScriptTimeoutError: .* 1000 ms\.\n$/],
    ['setTimeout(() => {}, 1e6)', /^ScriptTimeoutError/],
  ])('reports a rejection that nobody handles, a timer that throws, and --timeout: %#', (source, report) => {
    expect(refheap(['run', '--timeout', '1s', '-'], {}, source)).toEqual(failure(expect.stringMatching(report)))
  })

  test('--stats tells what counts freed from what the collector freed', () => {
    function statsOf(body) {
      const source = `for (let i = 0; i < 50000; i++) { const a = {}; ${body} }`
      const { status, stdout, stderr } = refheap(['run', '--stats', '--limit=4MiB', '-'], {}, source)
      expect({ status, stdout }).toEqual({ status: 0, stdout: '' })
      const rows = stderr.trimEnd().replaceAll(',', '').split('\n')
      return Object.fromEntries(rows.map((row) => row.split(/ {2,}/)).map(([label, count]) => [label, Number(count)]))
    }
    const [plain, cyclic] = [statsOf(''), statsOf('a.self = a')]
    expect(plain['freed by counts']).toBeGreaterThanOrEqual(50_000)
    expect(plain['freed by the collector']).toBeLessThan(5000)
    expect(plain['peak objects']).toBeLessThan(5000)
    expect(cyclic['freed by the collector']).toBeGreaterThanOrEqual(50_000)
    expect(cyclic['peak bytes']).toBeGreaterThan(plain['peak bytes'])
  })
})

describe('scopes', () => {
  function reportOn(...sources) {
    const files = Object.fromEntries(sources.map((source, index) => [`${index}.js`, source]))
    return JSON.parse(refheap(['scopes', '--json', ...Object.keys(files)], files).stdout)
  }
  const namesOf = (list) => list.map(({ name }) => name)
  const globalNames = ({ globals }) =>
    Object.fromEntries(Object.entries(globals).map(([k, list]) => [k, namesOf(list)]))

  test('prints what the manual shows', () => {
    const manual = readFileSync(new URL('../../docs/command.md', import.meta.url), 'utf8').replaceAll('\r\n', '\n')
    const [, source, output] = /```js\n(\/\/ counter\.js[^]*?)```[^]*?```text\n([^]*?)```/.exec(manual)
    expect(refheap(['scopes', 'counter.js'], { 'counter.js': source })).toEqual(success(output))
  })

  test('finds captures through inner functions, and none of a shadowed name, a global or its own name', () => {
    const source = `
      let global
      function outer(used, shadowed, unused) {
        return function middle() { middle; return { inner(shadowed) { return [used, shadowed, global, () => this] } } }
      }`
    const [outer] = reportOn(source).files[0].scope.children
    const [middle] = outer.children
    const [inner] = middle.children
    expect(namesOf(outer.declares.filter(({ captured }) => captured))).toEqual(['used'])
    expect(inner).toMatchObject({ kind: 'function', name: 'inner', captures: [{ name: 'used', line: 3, column: 22 }] })
    expect([outer, middle, inner.children[0]].map(({ captures }) => namesOf(captures))).toEqual([
      [],
      ['used'],
      ['this'],
    ])
  })

  test("hoists a block's function only where the language does", () => {
    const report = reportOn(
      '{ function sloppy() {} async function notPlain() {} } sloppy, notPlain',
      '"use strict"; { function strict() {} } strict',
      '{ let blocked; { function blocked() {} } } blocked',
      'function f(early = notYet) { { function notYet() {} function local() {} } local }',
    )
    expect(globalNames(report)).toMatchObject({
      declared: ['sloppy', 'f'],
      read: ['notPlain', 'strict', 'blocked', 'notYet'],
    })
  })

  test('lists the lookups that pass through with, and not those that stop short of it', () => {
    const [scope] = reportOn('with (a) { let near; near; far = () => b }').files[0].scope.children
    expect(scope).toMatchObject({ kind: 'with', dynamic: [{ name: 'far' }, { name: 'b' }] })
  })

  test('sorts the globals of all the files together', () => {
    const report = reportOn(
      'later = leak = read; count++; with (o) maybe = leak = 1',
      '"use strict"; var later; typo = 1',
    )
    expect(globalNames(report)).toEqual({
      declared: ['later'],
      implicit: ['leak', 'maybe'],
      assigned: ['count', 'typo'],
      read: ['read', 'o'],
    })
    expect(report.globals.implicit[0]).toEqual({ name: 'leak', file: '0.js', line: 1, column: 9, dynamic: false })
    expect(report.globals.implicit[1].dynamic).toBe(true)
  })

  test('takes syntax that run does not, and very long expressions', () => {
    const report = reportOn(
      'class A extends B { #p = c; static { d } async *[e](f) { for await (f of g) yield (/h/) } } import(i, j); k ??= l`${1n}`',
      `m${'.then(n)'.repeat(3000)}`,
    )
    expect(globalNames(report).read.join('')).toBe('Bcdegijlmn')
  })

  test('takes a module, whose variables are no globals', () => {
    const { stdout } = refheap(['scopes', 'a.mjs'], { 'a.mjs': 'import a from "a"; export const f = () => a + b' })
    expect(stdout).toMatch(
      /module scope \(strict\)\n +declares import a 1:8 \(captured\)[^]*declared: none[^]*only read:\n +b /,
    )
  })

  test('reports a syntax error with its place', () => {
    expect(refheap(['scopes', '-'], {}, '\nvar 1')).toEqual(
      failure('<stdin>:2:5\nvar 1\n    ^\nSyntaxError: Unexpected token\n'),
    )
  })
})

describe.each(['run', 'scopes'])('%s, on files as people save them', (command) => {
  const SOURCE = 'var café = `漢\n😀`\nconsole.log(JSON.stringify(café))\n'

  test('reads every form as it reads the clean one', () => {
    const outputOf = (files) => refheap([command, ...Object.keys(files)], files).stdout
    const forms = [SOURCE, `#!/usr/bin/env refheap\n${SOURCE}`, `变量 = 1\n${SOURCE}`].flatMap((source) =>
      Object.values(savedForms(source)).map((saved) => ({ source, saved })),
    )
    const filesOf = (key) => Object.fromEntries(forms.map((form, index) => [`${index}.js`, form[key]]))
    const clean = outputOf(filesOf('source'))
    expect(clean).toContain(command === 'run' ? '"漢\\n😀"' : 'var café')
    expect(outputOf(filesOf('saved'))).toBe(clean)
  })

  test.each([
    ['missing.js', 'there is no such file'],
    ['folder', 'it is a folder'],
    ['latin.js', 'line 2 is not UTF-8'],
    ['wide.js', 'its encoding is UTF-32'],
    ['cut.js', 'its encoding is UTF-16, but it ends in half a character'],
    ['image.js', 'it is binary data'],
  ])('names %s and the cause, before anything runs', (name, cause) => {
    const files = {
      'good.js': 'console.log(1)',
      'folder/a.js': '',
      'latin.js': Buffer.from('\n"café"', 'latin1'),
      'wide.js': Buffer.from([0xff, 0xfe, 0, 0, 0x31, 0, 0, 0]),
      'cut.js': savedForms('1 + 1')['little-marked'].subarray(0, -1),
      'image.js': Buffer.from('\x89PNG\r\n\x1a\n\0\0\0\rIHDR', 'latin1'),
    }
    const report = expect.stringMatching(`^Cannot read ${name}: ${cause}.*\\n$`)
    expect(refheap([command, 'good.js', name], files)).toEqual(failure(report))
  })

  test('refuses source that is nested too deeply', () => {
    for (const source of ['['.repeat(100_000) + ']'.repeat(100_000), `a${'.b'.repeat(200_000)}`]) {
      expect(refheap([command, '-'], {}, source)).toEqual(failure(expect.stringMatching(/^<stdin>[^]*too deeply.*\n$/)))
    }
  })

  test('ends quietly when its reader goes', async () => {
    const child = spawn(process.execPath, [COMMAND, command, '-'], { timeout: 60_000 })
    child.stdin.end(`for (;;) try { console.log("again") } catch (error) {} ${'(function (a) {});'.repeat(20_000)}`)
    child.stdout.once('data', () => child.stdout.destroy())
    expect(await Promise.all([once(child, 'exit'), text(child.stderr)])).toEqual([[0, null], ''])
  })
})
