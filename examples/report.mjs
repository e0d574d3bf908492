// Filters, groups and sorts a file of orders of any size, and writes the largest as JSON Lines.
//
//   node report.mjs [orders.json] [largest.jsonl]
//
// Each order is { id, country, status, total }. With no arguments, it makes up 100,000.

import { Heap } from 'refheap'

async function* madeUpOrders(count) {
  const countries = ['Chile', 'Ghana', 'Japan', 'Norway']
  for (let id = 0; id < count; id++) {
    const order = { id, country: countries[id % 4], status: id % 3 ? 'paid' : 'open', total: (id * 7919) % 1000 }
    yield `${id === 0 ? '[' : ','}${JSON.stringify(order)}`
  }
  yield ']'
}

const [source = madeUpOrders(100_000), target] = process.argv.slice(2)
const heap = new Heap()

const orders = await heap.readJSON(source) // a root; the event loop keeps turning while it loads
const paid = orders.filter((order) => order.get('status') === 'paid')
heap.release(orders) // the open orders are freed

// A few small groups belong in a plain Map. Only the bulk needs the heap.
const totals = new Map()
for (const order of paid) {
  const country = order.get('country')
  totals.set(country, (totals.get(country) ?? 0) + order.get('total'))
}
for (const [country, total] of [...totals].sort((a, b) => b[1] - a[1])) console.log(`${country}: ${total}`)

paid.sort((a, b) => b.get('total') - a.get('total'))
const largest = paid.slice(0, Math.min(3, paid.length))
await heap.writeJSON(target ?? process.stdout, largest, { lines: true })

heap.release(paid)
heap.release(largest)
heap.drain()
console.log(`objects left: ${heap.stats().objects}`)
