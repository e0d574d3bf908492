// V8 ends the process if its stack overflows while it compiles a pattern. Each script tries one built-in at every depth.

import { spawnSync } from 'node:child_process'
import { expect, test } from 'vitest'

const USES = [
  'new RegExp("[a-c" + n++ + "]", "i").test("b")',
  'JSON.parse("[1, \\"é\\u0100\\"]")',
  'console.log("%o", { a: [n] }, new Error("x"), class A {})',
  '"ab".replace(/(a)/, "$1")',
  '"a\\u0301".repeat(3000).normalize()',
  'try { Proxy } catch (error) { if (error instanceof RangeError) throw error }',
  'try { fail() } catch (error) { if (error instanceof RangeError) throw error }',
  'require("m" + n++)',
  '({ key: "x".repeat(99) + n++ })',
]

const program = (use) => `
  const { run } = require('refheap/interpreter')
  const fail = () => { throw Object.assign(new Error('no'), { code: 'NO' }) }
  const load = (filename) => ({ filename, source: 'exports.a = /a/.test("b") || 1_000' })
  run(${JSON.stringify(`
    var n = 0, times = 0
    function use() { ${use} }
    function down(pad) { try { down(pad) } catch { use(...pad); if (++times % 3) throw 0 } }
    for (var words = 0; words < 24; words++) down(Array(words))
    done(times)`)}, { load, print() {}, globals: { fail, done: console.log } })`

test.each(USES)('%s, with the stack nearly full, throws or works', (use) => {
  const flags = ['--stack-size=200', '--no-compilation-cache']
  const { status, stdout, stderr } = spawnSync(process.execPath, [...flags, '-e', program(use)], { encoding: 'utf8' })
  expect({ status, stderr, stdout }).toEqual({ status: 0, stderr: '', stdout: '72\n' })
})
