import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'

test('hostile scripts meet the limit or the timeout, in time and under 300 MiB, and leave the heap empty', () => {
  const program = fileURLToPath(new URL('hostile-scripts.mjs', import.meta.url))
  const lines = execFileSync(process.execPath, [program], { encoding: 'utf8' }).trim().split('\n')
  expect(lines.length).toBeGreaterThan(50)
  for (const { source, isEndless, code, left, peak, ms } of lines.map((line) => JSON.parse(line))) {
    expect({ code, left }, source).toEqual({ code: isEndless ? 'ERR_SCRIPT_TIMEOUT' : 'ERR_HEAP_LIMIT', left: 0 })
    expect(peak, source).toBeLessThan(300)
    expect(ms, source).toBeLessThan(isEndless ? 1000 : 20_000) // the timeout is 100 ms
  }
}, 600_000)
