// What V8's collector does to a read whose stream the program has dropped. Needs --expose-gc.

import assert from 'node:assert/strict'
import { PassThrough } from 'node:stream'
import { setTimeout } from 'node:timers/promises'

import { Heap } from 'refheap'

const heap = new Heap({ limit: 2 ** 22 })

function stalledRead() {
  const stream = new PassThrough()
  stream.write('[[1], [2], ')
  return heap.readJSON(stream)
}

const kept = stalledRead()
while (heap.stats().objects < 2) await setTimeout(1)
const { objects } = heap.stats()
stalledRead()
while (heap.stats().peakObjects < 2 * objects) await setTimeout(1)
do {
  await setTimeout(20)
  globalThis.gc()
} while (heap.stats().objects > objects)

heap.dispose()
await assert.rejects(kept, { code: 'ERR_HEAP_DISPOSED' })
console.log('ok')
