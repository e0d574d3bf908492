// Runs several tenants' pricing rules over one catalog, which is a mapped file. Each rule reads the catalog in place,
// through a view, gets 8 MiB and a second, and can harm nothing but itself.

import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

import { FrozenGraph, Heap, RefheapError, view } from 'refheap'
import { Context } from 'refheap/interpreter'

const RULES = {
  discount: `export async function price({ customer, lines }) {
    const total = lines.reduce((sum, { sku, count }) => sum + count * catalog.bySku.get(sku).price, 0)
    return (await isMember(customer)) ? { total: total * 0.9, note: '10% off' } : { total }
  }`,
  upsell: `export const price = ({ lines }) => ({ offer: catalog.items.find((item) => item.price > 10 * lines.length).sku })`,
  vandal: `export const price = () => (catalog.items[0].price = 0)`,
  typo: `const priceOf = (line) => catalog.bySKU.get(line.sku).price
    export const price = ({ lines }) => priceOf(lines[0])`,
  endless: `export const price = () => /(a+)+b/.test('a'.repeat(100))`,
  greedy: `export const price = () => { for (const all = []; ; ) all.push('x'.repeat(1e5) + all.length) }`,
}

/** In a real service, another program does this, ahead of time. */
async function saveCatalog(path) {
  const items = Array.from({ length: 100_000 }, (_, id) => ({ sku: `SKU-${id}`, price: 4 + (id % 50) }))
  const heap = new Heap()
  const graph = heap.freeze(heap.from({ items, bySku: new Map(items.map((item) => [item.sku, item])) }))
  await graph.save(path)
  graph.dispose()
  heap.dispose()
}

const folder = mkdtempSync(join(tmpdir(), 'refheap-'))
await saveCatalog(join(folder, 'catalog.refheap'))
const graph = await FrozenGraph.map(join(folder, 'catalog.refheap'))

const heap = new Heap({ limit: 8 * 2 ** 20 })
const globals = { catalog: view(graph.root), isMember: async (customer) => customer === 'Ada' }
const order = { customer: 'Ada', lines: ['SKU-1', 'SKU-99956'].map((sku) => ({ sku, count: 2 })) }

for (const [tenant, source] of Object.entries(RULES)) {
  const onUnhandledRejection = (error) => console.log(`${tenant}: unhandled ${error.message}`)
  const context = new Context({ heap, globals, timeout: 1000, onUnhandledRejection })
  try {
    const { price } = context.evaluate(source, { filename: `${tenant}.js`, module: true })
    console.log(`${tenant}:`, await price(order))
  } catch (error) {
    if (!(error instanceof RefheapError)) throw error
    console.log(`${tenant}: ${error.code === 'ERR_SCRIPT' ? error.message : error.code}\n${error.scriptStack}`)
  } finally {
    context.dispose()
  }
}

console.log('objects left:', heap.stats().objects)
heap.dispose()
graph.dispose()
rmSync(folder, { recursive: true })
