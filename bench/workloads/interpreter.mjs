// Runs a script of ../interpreter/ from its source, parsing included. What it prints is the checksum.
// `time` is the first run in the process, during which V8 compiles the interpreter itself, and `warm` is the third.

import { readFileSync } from 'node:fs'

import { run } from 'refheap/interpreter'

import { main, timed } from '../harness/workload.mjs'

function timeScript(script, evaluate) {
  const source = readFileSync(new URL(`../interpreter/${script}.js`, import.meta.url), 'utf8')
  const lines = []
  const print = (...values) => void lines.push(values.join(' '))
  const [time, , warm] = Array.from({ length: 3 }, () => timed(() => evaluate(source, print)).time)
  return { time, warm, checksum: lines.join('\n') }
}

const refheap = ({ script }) => timeScript(script, (source, print) => run(source, { print }))

const limited = ({ script }) => timeScript(script, (source, print) => run(source, { print, timeout: 60_000 }))

async function sval({ script }) {
  const { default: Sval } = await import('sval')
  return timeScript(script, (source, log) => {
    const interpreter = new Sval({ ecmaVer: 'latest', sourceType: 'script', sandBox: true })
    interpreter.import({ console: { log } })
    interpreter.run(source)
  })
}

async function quickjs({ script }) {
  const { getQuickJS } = await import('quickjs-emscripten')
  const engine = await getQuickJS()
  return timeScript(script, (source, print) => {
    const context = engine.newContext()
    const log = context.newFunction('log', (...values) => print(...values.map((value) => context.dump(value))))
    context.newObject().consume((console) => {
      log.consume((log) => context.setProp(console, 'log', log))
      context.setProp(context.global, 'console', console)
    })
    context.unwrapResult(context.evalCode(source)).dispose()
    context.dispose()
  })
}

await main({ refheap, limited, sval, quickjs }, { script: 'recursive-calls' })
