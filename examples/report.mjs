// Keeps the paid orders of a file of any size, sums them by country, and writes the largest as JSON Lines.
//
//   node report.mjs [orders.json] [largest.jsonl]
//
// Each order is { id, country, status, total }. The file may be compressed with gzip. With no arguments, it makes up 100,000.

import { Heap } from 'refheap'

async function* madeUpOrders(count) {
  const countries = ['Chile', 'Ghana', 'Japan', 'Norway']
  const orderOf = (id) => ({
    id,
    country: countries[id % 4],
    status: id % 3 ? 'paid' : 'open',
    total: (id * 7919) % 1000,
  })
  yield JSON.stringify(Array.from({ length: count }, (_, id) => orderOf(id)))
}

const [source = madeUpOrders(100_000), target = process.stdout] = process.argv.slice(2)
const heap = new Heap()

// Each part is freed as the loop goes on, so only the paid orders need to fit in memory. `bigints` keeps 64-bit ids exact.
const paid = heap.list()
for await (const orders of heap.streamJSON(source, { bigints: true })) {
  for (const order of orders) if (order.get('status') === 'paid') paid.push(order)
}

heap.scope(() => {
  const sum = (numbers) => numbers.reduce((a, b) => a + b)
  const totals = Array.from(paid.groupBy('country'), ([country, orders]) => [country, sum(orders.column('total'))])
  for (const [country, total] of totals.sort((a, b) => b[1] - a[1])) console.log(`${country}: ${total}`)
})

paid.sortBy('total', { descending: true })
const largest = paid.slice(0, Math.min(3, paid.length))
await heap.writeJSON(target, largest, { lines: true, bigints: true })

heap.release(paid)
heap.release(largest)
heap.drain()
console.log(`objects left: ${heap.stats().objects}`)
