import { expect, test } from 'vitest'

import { runProgram } from '../support/child'
import { KIB, MIB } from '../support/heaps'

const CLEARS = 10_000_000

test('ten million clears leave the heap and V8 flat', { timeout: 600_000 }, async () => {
  const options = { flags: ['--expose-gc'], args: [`${CLEARS}`], timeout: 590_000 }
  const { heapUsed, rss, ...rest } = JSON.parse(await runProgram('clears', options))
  expect(rest).toEqual({ residentBytes: 0, finalized: CLEARS, objects: 0 })
  expect(heapUsed).toBeLessThan(256 * KIB)
  expect(rss).toBeLessThan(32 * MIB)
})
