// Whatever a program can repeat for ever stays flat, in the heap and in V8. measure.mjs says how to add a row.

import { execFile } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { basename } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'

import { expect, test } from 'vitest'

import { publicOperations } from './operations'

const features = readdirSync(new URL('rows', import.meta.url)).map((file) => basename(file, '.mjs'))
const rowsOf = async (feature) => (await import(`./rows/${feature}.mjs`)).default

async function measured(feature) {
  const program = fileURLToPath(new URL('measure.mjs', import.meta.url))
  return JSON.parse(
    (await promisify(execFile)(process.execPath, ['--expose-gc', '--single-threaded', '--max-opt=1', program, feature]))
      .stdout,
  )
}

test.each(features)('%s', async (feature) => {
  const names = Object.keys(await rowsOf(feature))
  expect(await measured(feature)).toEqual(Object.fromEntries(names.map((name) => [name, []])))
})

test('the check sees a leak of one small object a pass, in the heap or in V8', async () => {
  expect(await measured('../leaks')).toEqual({
    heap: new Array(3).fill(expect.stringMatching(/, residentBytes grew by \d+$/)),
    V8: new Array(3).fill(expect.stringMatching(/, v8Bytes grew by \d+$/)),
  })
})

test('every public operation has a row that uses it', async () => {
  const rows = (await Promise.all(features.map(rowsOf))).flatMap(Object.entries)
  const covered = rows.flatMap(([name, row]) =>
    name
      .split(':')[0]
      .split(', ')
      .filter((operation) =>
        new RegExp(`\\b${operation.split('.').at(-1)}\\b`).test(String(row).replace(`'${name}'`, '')),
      ),
  )
  const operations = publicOperations()
  expect(operations).toEqual(expect.arrayContaining(['Heap.list', 'HeapList.is', 'HeapMap.get', 'Cells.get', 'run']))
  expect(operations.filter((operation) => !covered.includes(operation))).toEqual([])
})
