// `parse` and `readJSON`.

import { describe } from '../lifetime/handle'
import type { Value } from '../types'
import type { Store } from '../values/store'
import * as build from '../transfer/builder'
import { chunkOf } from './chunks'
import { Input } from './input'
import { checkedOptions, type JSONOptions } from './options'
import { Parser } from './parser'
import { Reading, readingOptions } from './reading'
import { Source } from './sources'
import { DONE, GOING } from './tape'

/** A primitive is ignored, since `texts.map` passes an index. */
function parseOptions(given: unknown): JSONOptions {
  if (typeof given === 'function') {
    throw new TypeError('parse takes no reviver. Change the values afterwards, or use from(JSON.parse(text, reviver)).')
  }
  return checkedOptions('parse', typeof given === 'object' && given !== null ? given : undefined, ['bigints'])
}

export function parse(store: Store, source: unknown, given: unknown): Value {
  const chunk = chunkOf(source)
  if (chunk === undefined) throw new TypeError(`parse takes a string or bytes, not ${describe(source)}.`)
  const options = parseOptions(given)
  return build.graph(store, (stack) => {
    const input = new Input(false)
    input.give(chunk)
    input.end()
    const parser = new Parser(store, stack, input, options)
    try {
      let status = GOING
      while (status === GOING) status = parser.work()
      if (status !== DONE) throw parser.error()
    } finally {
      parser.close()
    }
  })
}

/** It resumes in its caller's async context, so the result goes to the scope that called. */
export function readJSON(store: Store, from: unknown, given: unknown): Promise<Value> {
  return store.tasks.run(async (turns) => {
    const source = new Source('readJSON', from, turns)
    try {
      const options = readingOptions('readJSON', given)
      store.arena.assertOpen()
      turns.heed(options.signal)
      await source.open(options)
      return await store.valueStacks.until(async (stack) => {
        const reading = new Reading(store, stack, source, options, turns)
        try {
          while (reading.status !== DONE) await reading.advance()
          if (options.lines || options.sequence) reading.cut()
        } finally {
          reading.parser.close()
        }
        turns.throwIfStopped()
        return build.finish(store, stack)
      })
    } catch (error) {
      const cause = await source.fail(error)
      await store.pacer.freeInTurns(turns)
      throw cause
    }
  })
}
