import { spawnSync } from 'node:child_process'
import { expect, test } from 'vitest'

// The moment is brief, so each worker loads the addon again and again until it is stopped.
const script = `
  const { once } = require('node:events')
  const { Worker } = require('node:worker_threads')
  const loadForEver = \`
    const { parentPort, workerData } = require('node:worker_threads')
    parentPort.postMessage('loading')
    for (;;) process.dlopen({ exports: {} }, workerData)\`

  async function main() {
    const workerData = require('node-gyp-build').path('.')
    for (let round = 0; round < 60; round++) {
      const worker = new Worker(loadForEver, { eval: true, workerData })
      await once(worker, 'message')
      await worker.terminate()
    }
    console.log('survived')
  }
  main()`

test('a worker can be terminated while it loads the addon', () => {
  const result = spawnSync(process.execPath, ['-e', script], { encoding: 'utf8' })
  expect(result).toMatchObject({ status: 0, stdout: 'survived\n', stderr: '' })
})
