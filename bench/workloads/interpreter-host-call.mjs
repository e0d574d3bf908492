// A script calls a host function, which takes a small object and returns another.

import { Context } from 'refheap/interpreter'

import { main, peakMemory, timedEach } from '../harness/workload.mjs'

const SOURCE = `function order(calls) {
  let sum = 0
  for (let i = 0; i < calls; i++) sum += quote({ id: i, count: 2 }).total
  return sum
}`

const quote = ({ id, count }) => ({ id, total: (id % 7) * count })

function measure(calls, evaluate) {
  let settled = 0
  const figures = timedEach(calls, () => {
    const first = evaluate(`${SOURCE}; order(${Math.floor(calls / 5)})`)
    settled = peakMemory()
    return first + evaluate(`order(${calls - Math.floor(calls / 5)})`)
  })
  return { ...figures, growth: peakMemory() - settled }
}

function refheap({ calls }) {
  const context = new Context({ globals: { quote } })
  return measure(calls, (source) => context.evaluate(source))
}

/** Field by field, with keys made once, which is faster than its general `dump`. */
async function quickjs({ calls }) {
  const { getQuickJS } = await import('quickjs-emscripten')
  const context = (await getQuickJS()).newContext()
  const [id, count, total] = ['id', 'count', 'total'].map((key) => context.newString(key))
  const read = (object, key) => context.getProp(object, key).consume((value) => context.getNumber(value))
  const write = (object, key, number) =>
    context.newNumber(number).consume((value) => context.setProp(object, key, value))
  const native = context.newFunction('quote', (order) => {
    const answer = quote({ id: read(order, id), count: read(order, count) })
    const result = context.newObject()
    write(result, id, answer.id)
    write(result, total, answer.total)
    return result
  })
  context.setProp(context.global, 'quote', native)
  return measure(calls, (source) => context.getNumber(context.unwrapResult(context.evalCode(source))))
}

await main({ refheap, quickjs }, { calls: 1e6 })
