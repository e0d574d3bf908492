// Scripts read a large document, which is a frozen graph or lies in a heap of its own, through a view.

import { Heap, view } from 'refheap'
import { Context } from 'refheap/interpreter'

import { main, peakMemory, timed, timedEach } from '../harness/workload.mjs'

const MiB = 2 ** 20

const SCRIPTS = {
  rule: `let sum = 0
    for (let i = 0; i < 100; i++) sum += doc.rows[Math.floor((i * doc.rows.length) / 100)].price
    sum`,
  sum: `(() => {
    let sum = 0
    for (const row of doc.rows) sum += row.price
    return sum
  })()`,
}

/** 500,000 rows are 50 MB of JSON. */
const documentOf = (length) => ({
  rows: Array.from({ length }, (_, id) => ({
    id,
    name: `item number ${id}`,
    category: ['tea', 'cups', 'pots'][id % 3],
    price: (id % 97) + 0.5,
    count: id % 10,
    inStock: id % 4 > 0,
  })),
})

function viewOf({ rows, frozen }) {
  const heap = new Heap()
  const root = heap.from(documentOf(rows))
  return view(frozen ? heap.freeze(root).root : root)
}

/** Each run has a new context. V8 compiles the interpreter during the first, and optimises it over the next few dozen. */
function eachInNewContext(runs, once) {
  const { time: first, checksum } = timed(once)
  return { ...timedEach(runs, () => Array.from({ length: runs }, once)), first, checksum }
}

function rule(settings) {
  const [doc, heap] = [viewOf(settings), new Heap({ limit: 16 * MiB })]
  const figures = eachInNewContext(settings.contexts, () => {
    const context = new Context({ heap, globals: { doc } })
    const result = context.evaluate(SCRIPTS.rule)
    context.dispose()
    return result
  })
  return { ...figures, heapPeak: heap.stats().peakBytes }
}

async function quickjs({ rows }) {
  const engine = await (await import('quickjs-emscripten')).getQuickJS()
  const text = JSON.stringify(documentOf(rows))
  return eachInNewContext(1, () => {
    const context = engine.newContext()
    context.newString(text).consume((handle) => context.setProp(context.global, 'text', handle))
    const value = context.unwrapResult(context.evalCode(`const doc = JSON.parse(text); ${SCRIPTS.rule}`))
    const result = value.consume((handle) => context.getNumber(handle))
    context.dispose()
    return result
  })
}

/** The time leaves out making the context, and so the copying. */
function sum(doc, heap) {
  const context = new Context({ heap, globals: { doc } })
  const scan = () => context.evaluate(SCRIPTS.sum)
  scan()
  const settled = peakMemory()
  const figures = timedEach(3, () => scan() + scan() + scan())
  return { ...figures, growth: peakMemory() - settled, heapPeak: heap.stats().peakBytes }
}

await main(
  {
    rule,
    quickjs,
    view: (settings) => sum(viewOf(settings), new Heap({ limit: 16 * MiB })),
    copy: ({ rows }) => sum(documentOf(rows), new Heap()),
  },
  { rows: 500_000, frozen: true, contexts: 500 },
)
