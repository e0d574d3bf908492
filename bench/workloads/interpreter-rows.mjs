// A script transforms rows that are copied in, and its result is copied out.

import { Context } from 'refheap/interpreter'

import { main, timedEach } from '../harness/workload.mjs'

const SOURCE = `(rows) => rows.filter((row) => row.count > 0).map((row) => ({ ...row, total: row.price * row.count }))`

function measure({ rows, calls }, transform) {
  const input = Array.from({ length: rows }, (_, id) => ({
    id,
    name: `item ${id}`,
    category: ['tea', 'cups', 'pots'][id % 3],
    price: (id % 97) + 0.5,
    count: id % 10,
    inStock: id % 4 > 0,
  }))
  const work = () => {
    let sum = 0
    for (let call = 0; call < calls; call++) for (const { total } of transform(input)) sum += total
    return sum
  }
  work()
  return timedEach(calls, work)
}

const refheap = (settings) => measure(settings, new Context().evaluate(SOURCE))

/** Rows cross as JSON, which is its quickest way. */
async function quickjs(settings) {
  const { getQuickJS } = await import('quickjs-emscripten')
  const context = (await getQuickJS()).newContext()
  const transform = context.unwrapResult(context.evalCode(`(text) => JSON.stringify((${SOURCE})(JSON.parse(text)))`))
  const call = (text) => context.unwrapResult(context.callFunction(transform, context.undefined, text))
  return measure(settings, (rows) =>
    JSON.parse(
      context
        .newString(JSON.stringify(rows))
        .consume(call)
        .consume((text) => context.getString(text)),
    ),
  )
}

await main({ refheap, quickjs }, { rows: 1000, calls: 200 })
