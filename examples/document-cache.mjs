// A cache of JSON documents behind HTTP: PUT stores one, GET returns it. A body goes from the socket into the heap and
// back with no JavaScript object for any of its values, so V8 has nothing to collect however many are kept.

import { once } from 'node:events'
import { createServer } from 'node:http'

import { Heap, HeapLimitError } from 'refheap'

const MOST_DOCUMENTS = 500_000

const heap = new Heap({ limit: 2 ** 30 })
const documents = heap.map() // by path, oldest first

async function handle(request, response) {
  if (request.method === 'PUT') {
    const document = await heap.readJSON(request)
    documents.delete(request.url)
    documents.set(request.url, document)
    if (documents.size > MOST_DOCUMENTS) documents.delete(documents.keys().next().value)
    response.writeHead(204).end()
  } else if (documents.has(request.url)) {
    response.setHeader('content-type', 'application/json')
    response.end(heap.stringify(documents.get(request.url)))
  } else {
    response.writeHead(404).end()
  }
}

const server = createServer((request, response) => {
  heap
    .scopeAsync(() => handle(request, response))
    .catch((error) => {
      const status = error instanceof SyntaxError ? 400 : error instanceof HeapLimitError ? 507 : 500
      response.writeHead(status, { connection: 'close' }).end(error.message)
    })
})
await once(server.listen(0, '127.0.0.1'), 'listening')

async function ask(method, path, body) {
  const response = await fetch(`http://127.0.0.1:${server.address().port}${path}`, { method, body })
  console.log(`${method} ${path}: ${response.status} ${await response.text()}`.trimEnd())
}

await ask('PUT', '/tea', '{ "price": 4, "sizes": ["cup", "pot"] }')
await ask('PUT', '/cake', '{ "price": 7, }')
await ask('GET', '/tea')
await ask('GET', '/cake')

server.close()
heap.release(documents)
console.log(`objects left: ${heap.stats().objects}`)
