import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'

import { readJson } from '../bench/json-file.mjs'
import { folderWith, runNode, savedForms } from './support/files'

const DEMO = fileURLToPath(new URL('../bench/demo.mjs', import.meta.url))
const DATA = { name: 'café 漢 😀', items: [1, { deep: [] }] }

/** As npm runs it: in the package's folder, with the user's in INIT_CWD. */
function demo(files, args = Object.keys(files)) {
  return runNode([DEMO, ...args], { env: { ...process.env, INIT_CWD: folderWith(files) } })
}

test("the demo builds and frees each of the user's files, whatever its shape", () => {
  const deep = '['.repeat(100_000) + ']'.repeat(100_000)
  const { status, stdout, stderr } = demo({ 'my data.json': savedForms(JSON.stringify(DATA)).big, deep, scalar: '1' })
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' })
  const [headings, ...rows] = stdout.trimEnd().split('\n')
  expect(headings).toMatch(/objects +memory +build +free .* longest slice +left/)
  expect(rows).toEqual([
    expect.stringMatching(/^my data.json +4 +[\d.]+ KiB .* ms +0$/),
    expect.stringMatching(/^deep +100,000 +[\d.]+ MiB .* ms +0$/),
    expect.stringMatching(/^scalar +1 .* ms +0$/),
  ])
})

test.each([
  ['bad.json', /bad\.json:2:8\n {2}"a": oops\n {7}\^\nThis is not JSON: expected a value at line 2, column 8\.\n$/],
  ['missing.json', /^Cannot read .*missing\.json: there is no such file\.\n$/],
  ['folder', /^Cannot read .*folder: it is a folder, not a file\.\n$/],
])('the demo says what is wrong with %s, and no more', (name, message) => {
  const result = demo({ 'bad.json': '{\r\n  "a": oops\r\n}', 'folder/a': '' }, [name])
  expect(result).toEqual({ status: 1, stdout: '', stderr: expect.stringMatching(message) })
})

test('a file reads the same however it was saved', () => {
  const forms = savedForms(JSON.stringify(DATA, null, 2))
  const folder = folderWith(forms)
  for (const name of Object.keys(forms)) expect(readJson(join(folder, name)), name).toEqual(DATA)
})

test.each([
  ['', 'a value at line 1, column 1, where the file ends'],
  ['[1,\n2,\n]', 'a value at line 3, column 1'],
  ['{"a": 1,}', 'a key in double quotes at line 1, column 9'],
  ["{'a': 1}", 'a key in double quotes at line 1, column 2'],
  ['{"a" 1}', '":" at line 1, column 6'],
  ['{"a": [{}, [], -1.5e3, "\\u00e9\\n"}', '"," or "]" at line 1, column 34'],
  ['{"a": {"b": null}', '"," or "}" at line 1, column 18, where the file ends'],
  ['["C:\\data"]', 'a valid escape at line 1, column 5'],
  ['["two\nlines"]', 'a closing quote at line 1, column 6'],
  ['[01]', '"," or "]" at line 1, column 3'],
  ['{}\n{}', 'the end of the file at line 2, column 1'],
  ['// note\n{}', 'a value at line 1, column 1'],
])('%j is not JSON, and the message says where', (text, expected) => {
  expect(() => readJson(join(folderWith({ file: text }), 'file'))).toThrow(`expected ${expected}.`)
})
