// Runs users' pricing plug-ins. Each gets two host functions, 8 MiB and a second, and can harm nothing but itself.

import { Heap, RefheapError } from 'refheap'
import { Context, ScriptError } from 'refheap/interpreter'

const PRICES = new Map(Object.entries({ tea: 4, cup: 8.5 }))

const PLUG_INS = {
  discount: `
    export async function price({ lines }) {
      log(lines.length + ' lines')
      let total = 0
      for (const { item, count } of lines) total += count * (await priceOf(item))
      return total > 20 ? { total: total * 0.9, note: '10% off' } : { total }
    }`,
  typo: 'export const price = () => totl',
  endless: `export const price = () => /(a+)+b/.test('a'.repeat(100))`,
  greedy: `export const price = () => { for (const all = []; ; ) all.push('x'.repeat(1e5) + all.length) }`,
}

const heap = new Heap({ limit: 8 * 2 ** 20 })
const order = { lines: Array.from(PRICES.keys(), (item) => ({ item, count: 2 })) }

for (const [name, source] of Object.entries(PLUG_INS)) {
  const globals = { priceOf: async (item) => PRICES.get(item), log: (text) => console.log(`[${name}] ${text}`) }
  const context = new Context({ heap, globals, timeout: 1000 })
  try {
    const { price } = context.evaluate(source, { filename: `${name}.js`, module: true })
    console.log(`${name}:`, await price(order))
  } catch (error) {
    if (!(error instanceof RefheapError)) throw error
    const place = error instanceof ScriptError ? ` at ${error.filename}:${error.line}:${error.column}` : ''
    console.log(`${name}: ${error.code}${place}`)
  } finally {
    context.dispose()
  }
}

console.log('objects left:', heap.stats().objects)
heap.dispose()
