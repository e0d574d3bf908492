// Runs the same scripts in Node and on a heap. Each gives the lines that were printed, and last what was thrown.

import { format } from 'node:util'
import vm from 'node:vm'
import { run, ScriptError } from 'refheap/interpreter'
import { expect } from 'vitest'

import { expectEmpty } from './heaps'

export function inNode(sources) {
  const lines = []
  // An ordinary global object: a contextified one differs from the specification in its properties' attributes.
  const context = vm.createContext(vm.constants.DONT_CONTEXTIFY, { microtaskMode: 'afterEvaluate' })
  context.console.log = (...values) => void lines.push(format(...values))
  try {
    for (const source of sources) vm.runInContext(source, context, { timeout: 60_000 })
  } catch (error) {
    lines.push(`uncaught ${error.name}`)
  }
  return lines
}

export function onHeap(heap, sources) {
  const lines = []
  try {
    const scripts = sources.map((source, index) => ({ source, filename: `script${index}.js` }))
    run(scripts, { heap, print: (line) => lines.push(line) })
  } catch (error) {
    if (!(error instanceof ScriptError)) throw error
    lines.push(`uncaught ${/^\w*/.exec(error.message)[0]}`)
  }
  return lines
}

/** Returns the lines, so that the caller can check that the scripts ran as far as they were meant to. */
export function expectSameAsNode(heap, sources, message = undefined) {
  const lines = onHeap(heap, sources)
  expect(lines, message).toEqual(inNode(sources))
  expectEmpty(heap)
  return lines
}
