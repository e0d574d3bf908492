// `parse` and `readJSON`.

import { describe } from '../lifetime/handle'
import type { Turns } from '../lifetime/turns'
import { QUEUE } from '../memory/layout'
import type { Value } from '../types'
import type { Store } from '../values/store'
import * as build from '../transfer/builder'
import { chunkOf } from './chunks'
import { Input } from './input'
import { checkedOptions } from './options'
import { Parser } from './parser'
import { Source } from './sources'

export function parse(store: Store, source: unknown): Value {
  const chunk = chunkOf(source)
  if (chunk === undefined) throw new TypeError(`parse takes a string or bytes, not ${describe(source)}.`)
  return build.graph(store, (stack) => {
    const input = new Input(false)
    input.give(chunk)
    input.end()
    const parser = new Parser(store, stack, input, false)
    try {
      while (parser.work());
    } finally {
      parser.close()
    }
  })
}

/** What a failed read leaves is freed as it was made: in slices. */
async function freeInTurns({ arena, mem, pacer }: Store, turns: Turns): Promise<void> {
  while (!arena.closed && mem[QUEUE] !== 0) {
    pacer.freeSlice()
    if (turns.isOver) await turns.pause()
  }
}

function readDocument(store: Store, source: Source, lines: boolean, turns: Turns): Promise<Value> {
  return store.valueStacks.until(async (stack) => {
    const input = new Input(true)
    const parser = new Parser(store, stack, input, lines)
    const work = (): boolean => {
      turns.throwIfStopped()
      return parser.work()
    }
    try {
      for (let hasEnded = false; !hasEnded;) {
        const chunk = await source.next()
        if (chunk === undefined) input.end()
        else input.give(chunk)
        hasEnded = chunk === undefined
        do if (turns.isOver) await turns.pause()
        while (store.scopes.run(work))
      }
    } finally {
      parser.close()
    }
    return build.finish(store, stack)
  })
}

/** It resumes in its caller's async context, so the result goes to the scope that called. */
export function readJSON(store: Store, from: unknown, options: unknown): Promise<Value> {
  return store.tasks.run(async (turns) => {
    const source = new Source('readJSON', from, turns)
    try {
      const settings = checkedOptions('readJSON', options, ['lines', 'gzip', 'signal', 'onProgress'])
      store.arena.assertOpen()
      turns.heed(settings.signal)
      await source.open(settings)
      return await readDocument(store, source, settings.lines ?? false, turns)
    } catch (error) {
      const cause = await source.fail(error)
      await freeInTurns(store, turns)
      throw cause
    }
  })
}
