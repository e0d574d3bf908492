import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'

import { folderWith, runNode } from '../support/files'

function linesOf(example, ...args) {
  const { status, stdout, stderr } = runNode([
    fileURLToPath(new URL(`../../examples/${example}.mjs`, import.meta.url)),
    ...args,
  ])
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' })
  return stdout.trimEnd().split('\n')
}

test('the pool answers queries on one graph', () => {
  expect(linesOf('frozen-pool')).toEqual([
    '80001 objects, shared by 2 workers',
    '0,0 to 199,199: 398 roads',
    '10,20 to 15,22: 7 roads',
    '5,5 to 4,4: no roads',
  ])
})

test('the cache lasts from one run to the next, and starts afresh if its file is bad', () => {
  const file = join(folderWith({}), 'cache.refheap')
  const run = (...numbers) => linesOf('saved-cache', file, ...numbers)
  const EMPTY = 'objects left: 0'
  expect(run('12', '97')).toEqual(['entries at start: 0', '12 = 2 × 2 × 3, asked 1×', '97 = 97, asked 1×', EMPTY])
  expect(run('12')).toEqual(['entries at start: 2', '12 = 2 × 2 × 3, asked 2×', EMPTY])
  writeFileSync(file, 'something else')
  expect(run()).toEqual([expect.stringMatching(/afresh.*not a frozen graph/), 'entries at start: 0', EMPTY])
})
