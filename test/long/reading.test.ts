import { expect, test } from 'vitest'

import { runProgram } from '../support/child'
import { MIB } from '../support/heaps'

test("a million distinct shapes leave V8's heap flat", async () => {
  const growth = await runProgram('shapes', { flags: ['--expose-gc'], args: ['1000000'] })
  expect(Number.parseInt(growth)).toBeLessThan(4 * MIB)
})

test("32 MB of a frozen graph are written without room for its objects in V8's heap", async () => {
  expect(await runProgram('large-frozen-text', { flags: ['--max-old-space-size=128'] })).toBe('32000003')
})
