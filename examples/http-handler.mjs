// An HTTP handler with an async scope for each request. What a request makes is released when it ends, by return or by
// throw, while other requests run between its awaits.

import { once } from 'node:events'
import { createServer } from 'node:http'
import { json } from 'node:stream/consumers'
import { setTimeout as delay } from 'node:timers/promises'

import { Heap } from 'refheap'

const heap = new Heap({ limit: 64 * 2 ** 20 })
const Line = heap.struct('Line', { product: 'ref', quantity: 'u32' })
const catalogue = heap.from({ tea: { price: 4 }, cake: { price: 7 } }) // a root, shared by all requests

async function quote(request) {
  const lines = heap.list()
  for (const [name, quantity] of Object.entries(await json(request))) {
    if (!catalogue.has(name)) throw new Error(`We have no ${name}.`)
    lines.push(Line.create({ product: catalogue.get(name), quantity }))
  }

  await delay(10) // in place of a database; the lines keep their products even if the catalogue drops them meanwhile

  let total = 0
  for (const { product, quantity } of lines) total += product.get('price') * quantity
  return `total ${total}`
}

const server = createServer(async (request, response) => {
  try {
    response.end(await heap.scopeAsync(() => quote(request)))
  } catch (error) {
    response.writeHead(400).end(error.message)
  }
})
await once(server.listen(0, '127.0.0.1'), 'listening')

async function ask(order) {
  const url = `http://127.0.0.1:${server.address().port}/`
  const response = await fetch(url, { method: 'POST', body: JSON.stringify(order) })
  return `${response.status} ${await response.text()}`
}

const orders = [{ tea: 2, cake: 1 }, { tea: 1, soup: 1 }, { cake: 3 }]
for (const answer of await Promise.all(orders.map(ask))) console.log(answer)

server.close()
heap.release(catalogue)
console.log(`objects left: ${heap.stats().objects}`)
