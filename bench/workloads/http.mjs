// A server on loopback whose handler builds a graph of 1,000 nodes across two awaits, then walks it for its answer.

import { execFile } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'

import { Heap } from 'refheap'

import { main } from '../harness/workload.mjs'

const LOAD = fileURLToPath(new URL('../harness/http-load.mjs', import.meta.url))

/** Each node refers to the one before it, and to the first of its batch. */
function extend(head, count, seed, create) {
  const anchor = head
  for (let i = 0; i < count; i++) head = create(seed + i, head, anchor)
  return head
}

function sumOfValues(head) {
  let sum = 0
  for (let node = head; node !== null; node = node.next) sum += node.value
  return sum
}

async function answer(request, create) {
  const seed = Number(request.url.slice(1))
  let head = extend(null, 334, seed, create)
  await nextTurn()
  head = extend(head, 333, seed, create)
  await nextTurn()
  return sumOfValues(extend(head, 333, seed, create))
}

async function serve({ requests, connections }, handle) {
  const server = createServer(async (request, response) => response.end(`${await handle(request)}\n`))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  try {
    const settings = [server.address().port, requests, connections].map(String)
    const { stdout } = await promisify(execFile)(process.execPath, [LOAD, ...settings])
    return JSON.parse(stdout)
  } finally {
    server.close()
  }
}

async function refheap(load) {
  const heap = new Heap()
  const Node = heap.struct('Node', { value: 'i32', next: 'self', anchor: 'self' })
  const create = (value, next, anchor) => Node.create({ value, next, anchor })
  const figures = await serve(load, (request) => heap.scopeAsync(() => answer(request, create)))
  heap.drain()
  return { ...figures, left: heap.stats().objects }
}

function v8(load) {
  const create = (value, next, anchor) => ({ value, next, anchor })
  return serve(load, (request) => answer(request, create))
}

await main({ refheap, v8 }, { requests: 20_000, connections: 100 })
