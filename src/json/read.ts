// `parse` and `readJSON`.

import { Buffer } from 'node:buffer'

import { describe } from '../lifetime/handle'
import { QUEUE } from '../memory/layout'
import type { Value } from '../types'
import type { Store } from '../values/store'
import * as build from '../transfer/builder'
import { Input } from './input'
import { checkedOptions } from './options'
import { Parser } from './parser'
import { type Chunk, chunkOf, sourceOf } from './sources'
import { Turns } from '../lifetime/turns'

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

/** It resumes in its caller's async context, so the result goes to the scope that called. */
export async function readJSON(store: Store, from: unknown, options: unknown): Promise<Value> {
  const { lines = false, signal, onProgress } = checkedOptions('readJSON', options, ['lines', 'signal', 'onProgress'])
  const source = sourceOf(from)
  const turns = new Turns(signal)
  store.arena.assertOpen()
  try {
    return await store.valueStacks.until(async (stack) => {
      const input = new Input(true)
      const parser = new Parser(store, stack, input, lines)
      const work = (): boolean => {
        turns.throwIfAborted()
        store.arena.assertOpen()
        return parser.work()
      }
      const digest = async (): Promise<void> => {
        do if (turns.isOver) await turns.pause()
        while (store.scopes.run(work))
      }
      let bytesRead = 0
      const use = async (chunk: Chunk): Promise<void> => {
        bytesRead += Buffer.byteLength(chunk)
        input.give(chunk)
        await digest()
        onProgress?.(bytesRead)
      }
      try {
        await source(use, turns)
        input.end()
        await digest()
      } finally {
        parser.close()
      }
      return build.finish(store, stack)
    })
  } catch (error) {
    await freeInTurns(store, turns)
    throw error
  }
}
