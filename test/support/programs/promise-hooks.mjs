// Prints whether promises are being tracked: before any async scope, and after the last has ended.

import { executionAsyncResource } from 'node:async_hooks'

import { Heap } from 'refheap'

async function isTracked() {
  await undefined
  return executionAsyncResource() instanceof Promise
}

const heap = new Heap({ limit: 2 ** 20 })
heap.unscoped(() => heap.scope(() => heap.closure({}, () => heap.host(1, Boolean))()))
const before = await isTracked()
await heap.scopeAsync(() => heap.list())
await new Promise(setImmediate)
console.log(before, await isTracked())
