import { spawnSync } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { format } from 'node:util'
import { gzipSync } from 'node:zlib'

import { FrozenGraph } from 'refheap'
import { describe, expect, test } from 'vitest'

import { folderWith, runNode } from '../support/files'
import { smallHeap } from '../support/heaps'

const COMMAND = fileURLToPath(new URL('../../dist/cli.js', import.meta.url))
const DATA = { name: 'tea', 'a.b': null, sizes: [{ cup: 1.5, deep: { deeper: { deepest: 1 } } }, '50%d'] }

const refheap = (cwd, args, input = '') => runNode([COMMAND, ...args], { cwd, input })
const success = (stdout = '') => ({ status: 0, stdout, stderr: '' })
const failure = (pattern, status = 1) => ({ status, stdout: '', stderr: expect.stringMatching(pattern) })

/** Runs a line of shell, in which `refheap` is the command. */
function inShell(cwd, line, wrap = (script) => ['bash', '-c', script]) {
  const [file, ...args] = wrap(`refheap() { "${process.execPath}" "${COMMAND}" "$@"; }; ${line}`)
  return spawnSync(file, args, { cwd, encoding: 'utf8', timeout: 60_000, env: { ...process.env, SHELL: '/bin/sh' } })
}

async function folderOf(data) {
  const folder = folderWith({})
  using heap = smallHeap()
  using graph = heap.freeze(heap.from(data))
  await graph.save(join(folder, 'file'))
  return folder
}

test.each([
  [['freeze', 'in'], 'freeze takes an INPUT and an OUTPUT'],
  [['freeze', 'in', '-'], 'must be a file'],
  [['freeze', '--lines', '--sequence', 'in', 'out'], 'not both'],
  [['freeze', '--json', 'in', 'out'], 'freeze has no option --json'],
  [['show'], 'show takes a FILE'],
  [['show', 'file', 'a', 'b'], 'show takes a FILE'],
  [['show', '-'], 'must be a file'],
  [['show', 'file', '[null]'], 'JSON array of keys'],
])('%j is refused', (args, reason) => {
  expect(refheap('.', args)).toEqual(failure(reason, 2))
})

test('--help names both commands', () => {
  expect(refheap('.', ['show', '--help'])).toEqual(success(expect.stringMatching(/refheap freeze .*\n.*refheap show/)))
})

describe('freeze', () => {
  test.each([
    ['a file', ['in'], JSON.stringify(DATA), DATA],
    ['an archive', ['in'], gzipSync(JSON.stringify(DATA)), DATA],
    ['standard input', ['-'], JSON.stringify(DATA), DATA],
    ['lines', ['--lines', 'in'], '1\r\n{}\r\n', [1, {}]],
    ['a sequence', ['--sequence', 'in'], '{}[\n]', [{}, []]],
    ['large integers', ['--bigints', 'in'], '[1850000000000000123]', [1850000000000000123n]],
  ])('reads %s', async (_, args, text, expected) => {
    const folder = folderWith({ in: text })
    expect(refheap(folder, ['freeze', ...args, 'out'], args[0] === '-' ? text : '')).toEqual(success())
    using graph = await FrozenGraph.load(join(folder, 'out'))
    expect(graph.toJS(graph.root)).toEqual(expected)
  })

  test.each([
    [['in', 'out'], '{}\n{}\n', /^in: This is not JSON.*line 2.* use --lines\.\n$/],
    [['--lines', 'in', 'out'], '{\n}', /use --sequence in place of --lines\.\n$/],
    [['-', 'out'], gzipSync('[]'), /^<stdin>: .*gzip\. Give its path/],
    [['in', 'out'], '5', /Only an array or an object/],
    [['--limit=4K', 'in', 'out'], `[${'[],'.repeat(2000)}0]`, /4,096 bytes\. Raise --limit/],
    [['absent', 'out'], '', /^Cannot read .*absent.*\n$/],
    [['in', 'absent/out'], '[]', /^Cannot write .*absent.*\n$/],
    [['out', './out'], '', /both the input and the output/],
  ])('%j fails with its cause, and leaves the old output', (args, text, cause) => {
    const folder = folderWith({ in: text, out: '[]' })
    expect(refheap(folder, ['freeze', ...args], args[0] === '-' ? text : '')).toEqual(failure(cause))
    expect([readdirSync(folder), readFileSync(join(folder, 'out'), 'utf8')]).toEqual([['in', 'out'], '[]'])
  })

  test.runIf(process.platform === 'linux')('shows its progress on a terminal, and then erases it', () => {
    const onTerminal = (script) => ['script', '--quiet', '--return', '--command', script, '/dev/null']
    const { status, stdout } = inShell(folderWith({ in: '[]' }), 'refheap freeze in out', onTerminal)
    expect([status, stdout.split('\r\x1b[K')]).toEqual([0, ['', 'Reading: 100%', 'Freezing', 'Saving', '']])
  })
})

describe('show', () => {
  const maps = { byName: new Map([['tea', DATA]]), byId: new Map([[7, 'seven']]), big: new Map([[2n ** 70n, [1n]]]) }

  test.each([
    [[], format(maps)],
    [['byName.tea'], format(DATA)],
    [['byName.tea.sizes.1'], '50%d'],
    [['["byName", "tea", "a.b"]'], 'null'],
    [['byId.7'], 'seven'],
    [['--json', 'byName.tea'], JSON.stringify(DATA)],
    [['--json', 'byName.tea.name'], '"tea"'],
    [['--json', `big.${2n ** 70n}`], '[1]'],
  ])('prints the value at %j', async (args, text) => {
    expect(refheap(await folderOf(maps), ['show', 'file', ...args])).toEqual(success(`${text}\n`))
  })

  test.each([
    [['file', 'byname'], /nothing at "byname": its root has the keys "byName", "byId", "big"\.\n$/],
    [['file', 'byName.tea.sizes.length'], /"byName.tea.sizes" is a list of 2/],
    [['file', 'byId.07'], /"byId" is a map of 1/],
    [['file', 'byId.7.0'], /"byId.7" has no keys/],
    [['--json', 'file'], /^[^\n]*map[^\n]*byName[^\n]*\n$/i],
    [['absent'], /^Cannot read .*absent.*\n$/],
    [[COMMAND], /^[^\n]*not a frozen[^\n]*\n$/],
  ])('%j fails with its cause', async (args, cause) => {
    expect(refheap(await folderOf(maps), ['show', ...args])).toEqual(failure(cause))
  })

  test.runIf(process.platform !== 'win32')(
    'writes all of a large value, and ends quietly if its reader goes',
    async () => {
      const rows = new Array(10_000).fill(DATA)
      const folder = await folderOf(rows)
      expect(Number(inShell(folder, 'refheap show --json file | wc -c').stdout)).toBe(JSON.stringify(rows).length + 1)
      expect(inShell(folder, 'set -o pipefail; refheap show --json file | head -c 2')).toMatchObject(success('[{'))
    },
  )
})
