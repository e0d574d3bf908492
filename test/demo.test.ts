import { fileURLToPath } from 'node:url'
import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'

import { folderWith, runNode, savedForms } from './support/files'

const DEMO = fileURLToPath(new URL('../bench/demo.mjs', import.meta.url))
const DATA = { name: 'café 漢 😀', items: [1, { deep: [] }] }

/** As npm runs it: in the package's folder, with the user's in INIT_CWD. */
function demo(files, args = Object.keys(files)) {
  return runNode([DEMO, ...args], { env: { ...process.env, INIT_CWD: folderWith(files) } })
}

test("the demo builds and frees each of the user's files, whatever its shape", () => {
  const deep = '['.repeat(100_000) + ']'.repeat(100_000)
  const { status, stdout, stderr } = demo({
    'my data.json': savedForms(JSON.stringify(DATA)).big,
    deep,
    scalar: '1',
    'a.jsonl': '{}\n\n[]\n',
    'b.NDJSON': '1',
    'c.jsonl.gz': gzipSync('{}\n[]\n'),
  })
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' })
  const [headings, ...rows] = stdout.trimEnd().split('\n')
  expect(headings).toMatch(/objects +memory +build +free .* longest slice +left/)
  expect(rows).toEqual([
    expect.stringMatching(/^my data.json +4 +[\d.]+ KiB .* ms +0$/),
    expect.stringMatching(/^deep +100,000 +[\d.]+ MiB .* ms +0$/),
    expect.stringMatching(/^scalar +1 .* ms +0$/),
    expect.stringMatching(/^a.jsonl +3 .* ms +0$/),
    expect.stringMatching(/^b.NDJSON +1 .* ms +0$/),
    expect.stringMatching(/^c.jsonl.gz +3 .* ms +0$/),
  ])
})

test.each([
  [
    'bad.json',
    /bad\.json:2:8\n {2}"a": oops\n {7}\^\nThis is not JSON: expected a value at line 2, column 8\. It has "oops" there\.\n$/,
  ],
  ['missing.json', /^Cannot read .*missing\.json: ENOENT: no such file or directory\.\n$/],
  ['folder', /^Cannot read .*folder: EISDIR: illegal operation on a directory\.\n$/],
])('the demo says what is wrong with %s, and no more', (name, message) => {
  const result = demo({ 'bad.json': '{\r\n  "a": oops\r\n}', 'folder/a': '' }, [name])
  expect(result).toEqual({ status: 1, stdout: '', stderr: expect.stringMatching(message) })
})
