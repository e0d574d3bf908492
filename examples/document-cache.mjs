// A cache of JSON documents behind HTTP, with a budget in bytes and a time to live. PUT stores a document, GET returns
// it, and PATCH changes it in place. The documents lie in the heap, so V8 has nothing to collect however many are kept.

import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'

import { Heap, HeapLimitError, view } from 'refheap'

const BUDGET = 2 ** 20
const DEFAULT_SECONDS = 60

// The limit leaves room beyond the budget, for the bodies that are being read.
const heap = new Heap({ limit: 16 * BUDGET })
const Entry = heap.struct('Entry', { document: 'any', bytes: 'f64', expires: 'f64' })
const entries = heap.map() // by path, with the most recently used last
let usedBytes = 0

function remove(path) {
  usedBytes -= entries.get(path)?.bytes ?? 0
  entries.delete(path)
}

function find(path) {
  if (entries.get(path)?.expires <= Date.now()) remove(path)
  entries.moveToEnd(path)
  return entries.get(path)
}

/** Weighs an entry that is new or has changed, and evicts the oldest until all fit. Returns whether it fits itself. */
function weigh(path, entry) {
  usedBytes -= entry.bytes
  usedBytes += entry.bytes = heap.sizeOf(entry) + path.length
  if (entry.bytes > BUDGET) remove(path)
  while (usedBytes > BUDGET) remove(entries.keys().next().value)
  return entries.has(path)
}

const isObject = (value) => typeof value === 'object' && value !== null && !Array.isArray(value)

/** A JSON merge patch. This is ordinary code for plain objects, and it is given views. */
function merge(target, key, patch) {
  if (!isObject(patch)) return void (target[key] = patch)
  if (!Object.hasOwn(target, key) || !isObject(target[key])) target[key] = {}
  for (const [name, value] of Object.entries(patch)) {
    if (value === null) delete target[key][name]
    else merge(target[key], name, value)
  }
}

/** Each gives a status, and perhaps a body. */
const METHODS = {
  async PUT(request) {
    const document = await heap.readJSON(request)
    const seconds = Number(/max-age=(\d+)/.exec(request.headers['cache-control'])?.[1] ?? DEFAULT_SECONDS)
    const entry = Entry.create({ document, expires: Date.now() + 1000 * seconds })
    remove(request.url)
    entries.set(request.url, entry)
    return [weigh(request.url, entry) ? 204 : 413]
  },

  async PATCH(request) {
    const patch = await heap.readJSON(request)
    const entry = find(request.url)
    if (entry === undefined) return [404]
    try {
      merge(view(entry), 'document', view(patch))
    } catch (error) {
      remove(request.url) // half of the patch has been applied
      throw error
    }
    return [weigh(request.url, entry) ? 204 : 413]
  },

  GET(request) {
    const entry = find(request.url)
    return entry === undefined ? [404] : [200, heap.stringify(entry.document)]
  },
}

const server = createServer(async (request, response) => {
  try {
    const [status, body] = await heap.scopeAsync(() => METHODS[request.method]?.(request) ?? [405])
    response.writeHead(status, { 'content-type': 'application/json' }).end(body)
  } catch (error) {
    const status = error instanceof SyntaxError ? 400 : error instanceof HeapLimitError ? 507 : 500
    response.writeHead(status, { connection: 'close' }).end(error.message)
  }
})
await once(server.listen(0, '127.0.0.1'), 'listening')

async function ask(method, path, body, headers) {
  const response = await fetch(`http://127.0.0.1:${server.address().port}${path}`, { method, body, headers })
  console.log(`${method} ${path}: ${response.status} ${await response.text()}`.trimEnd())
}

await ask('PUT', '/tea', '{ "price": 4, "sizes": ["cup"], "stock": { "Oslo": 3, "Voss": 1 } }')
await ask('PUT', '/cake', '{ "price": 7, }')
await ask('PATCH', '/tea', '{ "sizes": ["cup", "pot"], "stock": { "Voss": null, "Bergen": 9 } }')
await ask('PUT', '/news', '"old at once"', { 'cache-control': 'max-age=0' })
await ask('GET', '/news')

const book = (share) => JSON.stringify({ text: randomBytes((share * BUDGET) / 2).toString('hex') })
await ask('PUT', '/first', book(0.625))
await ask('GET', '/tea')
await ask('PUT', '/second', book(0.625)) // evicts /first, which has gone unused for longest
await ask('GET', '/first')
await ask('PUT', '/huge', book(2))
await ask('GET', '/tea')

server.close()
heap.release(entries)
heap.drain()
console.log(`objects left: ${heap.stats().objects}`)
