// Reading through views, beside the same by handles or on plain objects.

import { Heap, view } from 'refheap'

import { main, repeated, timedEach } from '../harness/workload.mjs'

const DOCUMENTS = 1000

const order = (id) => ({
  id,
  status: id % 2 ? 'open' : 'paid',
  customer: { name: `Customer ${id}`, address: { street: `${id % 400} Station Road`, zip: id % 9000 } },
  lines: [0, 1, 2].map((n) => ({ sku: `SKU-${id * 31 + n}`, quantity: 1 + n, price: (id % 997) + 0.25 })),
  total: id % 3000,
})

/** Times enough passes over `items` to make `count` operations, after a tenth as many to warm up. */
function inPasses(count, items, pass) {
  const passes = Math.ceil(count / items.length)
  const run = (times) => Array.from({ length: times }, () => pass(items)).at(-1)
  run(Math.ceil(passes / 10))
  return timedEach(passes * items.length, () => run(passes))
}

const sumOf = (read) => (items) => {
  let sum = 0
  for (const item of items) sum += read(item)
  return sum
}

const orders = (parse) => Array.from({ length: DOCUMENTS }, (_, id) => parse(JSON.stringify(order(id))))
const records = (heap, length) => heap.from(Array.from({ length }, (_, id) => ({ id, delay: id % 60, late: false })))
const textLength = (document) => JSON.stringify(document).length

function refheap({ work, count, length }) {
  const heap = new Heap()
  const documents = orders((text) => heap.parse(text))
  const zipOf = (handle) => view(handle).customer.address.zip
  if (work === 'path') return inPasses(count, documents, sumOf(zipOf))
  if (work === 'stringify') return inPasses(count, documents.map(view), sumOf(textLength))
  if (work === 'flat') return repeated(Math.ceil(count / 3), (index) => zipOf(documents[index % DOCUMENTS]))
  return inPasses(
    count,
    view(records(heap, length)),
    sumOf((record) => record.delay),
  )
}

function handles({ work, count, length }) {
  const heap = new Heap()
  const documents = orders((text) => heap.parse(text))
  const zipOf = (handle) => handle.get('customer').get('address').get('zip')
  if (work === 'path') return inPasses(count, documents, sumOf(zipOf))
  return inPasses(
    count,
    records(heap, length),
    sumOf((record) => record.get('delay')),
  )
}

const v8 = ({ count }) => inPasses(count, orders(JSON.parse), sumOf(textLength))

await main({ refheap, handles, v8 }, { work: 'path', count: 5e6, length: 1e6 })
