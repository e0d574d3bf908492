import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { get } from 'node:http'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { json } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'
import { expect, onTestFinished, test } from 'vitest'

import { folderWith, runNode } from '../support/files'

const pathOf = (example) => fileURLToPath(new URL(`../../examples/${example}.mjs`, import.meta.url))

function linesOf(example) {
  const { status, stdout, stderr } = runNode([pathOf(example)])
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

test('the cache is saved while it serves, outlasts a crash and an end, and starts afresh if its file is bad', async () => {
  const file = join(folderWith({}), 'cache.refheap')
  function start(seconds) {
    const server = spawn(process.execPath, [pathOf('saved-cache'), file, '0', seconds])
    onTestFinished(() => void server.kill('SIGKILL'))
    const lines = createInterface(server.stdout)[Symbol.asyncIterator]()
    let port
    return {
      async line() {
        const { value } = await lines.next()
        port ??= /port (\d+)/.exec(value)?.[1]
        return value
      },
      ask: async (number) =>
        json((await once(get(`http://127.0.0.1:${port}/${number}`, { agent: false }), 'response'))[0]),
      end: (signal) => (server.kill(signal), once(server, 'exit')),
    }
  }

  const first = start('0.02')
  expect(await first.line()).toMatch(/with 0 entries$/)
  expect([await first.ask(12), await first.ask(97)]).toEqual([
    { factors: [2, 2, 3], hits: 1 },
    { factors: [97], hits: 1 },
  ])
  await expect.poll(first.line, { interval: 1, timeout: 30_000 }).toBe('saved 2 entries')
  await first.end('SIGKILL')

  for (const hits of [2, 3]) {
    const next = start('1000')
    expect(await next.line()).toMatch(/with 2 entries$/)
    expect(await next.ask(12)).toEqual({ factors: [2, 2, 3], hits })
    expect(await next.end('SIGTERM')).toEqual([0, null])
  }

  writeFileSync(file, 'something else')
  const last = start('1000')
  expect([await last.line(), await last.line()].join()).toMatch(/afresh.*not a frozen graph.*with 0 entries$/)
})
