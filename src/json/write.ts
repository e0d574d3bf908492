// `stringify` and `writeJSON`.

import { type Buffer, constants } from 'node:buffer'

import { familyOf } from '../kinds/builtin'
import { describe, isHandle } from '../lifetime/handle'
import type { Turns } from '../lifetime/turns'
import type { Value } from '../types'
import { isValue, type Store } from '../values/store'
import { checkedOptions } from './options'
import { Output } from './output'
import { type Target, targetOf } from './targets'
import { Writer } from './writer'

const SLICE_BYTES = 64 * 1024
/** The step that fills a slice may pass its end. */
const OUTPUT_BYTES = 2 * SLICE_BYTES
const MOST_INDENT = 10

let spare: Output | undefined

function checkedValue(store: Store, value: unknown, method: string): Value {
  store.arena.assertOpen()
  if (isHandle(value)) return store.ours(value, method)
  if (isValue(value)) return value
  throw new TypeError(`${method} takes a handle or a primitive, not ${describe(value)}. Copy it in with heap.from().`)
}

/** As `JSON.stringify` takes it. */
function indentOf(indent: number | string = ''): string {
  if (typeof indent === 'string') return indent.slice(0, MOST_INDENT)
  return indent >= 1 ? ' '.repeat(Math.min(indent, MOST_INDENT)) : ''
}

export function stringify(store: Store, value: unknown, options: unknown): string {
  const indent = indentOf(checkedOptions('stringify', options, ['indent']).indent)
  const root = checkedValue(store, value, 'stringify')
  const out = spare ?? new Output(OUTPUT_BYTES)
  spare = undefined
  try {
    return store.valueStacks.during((stack) => {
      const writer = new Writer(store, stack, out, { indent, lines: false })
      writer.begin(root)
      if (writer.write(constants.MAX_STRING_LENGTH) || out.used > constants.MAX_STRING_LENGTH) {
        throw new RangeError('The JSON is too long for a string. Use writeJSON.')
      }
      return out.takeText()
    })
  } finally {
    out.reset()
    spare = out
  }
}

/** Gives a text in slices. Each is read only until the next is asked for. */
export type Slices = () => { bytes: Buffer; isLast: boolean }

/** `turns` is the owner's task, from `Tasks.run`. No slice is asked for once the owner or the signal has stopped it. */
export async function writeSlices(
  target: Target,
  signal: AbortSignal | undefined,
  turns: Turns,
  next: Slices,
): Promise<void> {
  turns.heed(signal)
  await target(async (put) => {
    for (;;) {
      if (turns.isOver) await turns.pause()
      turns.throwIfStopped()
      const { bytes, isLast } = next()
      if (bytes.length > 0) await put(bytes)
      if (isLast) return
    }
  }, turns)
}

export function writeJSON(store: Store, to: unknown, value: unknown, options: unknown): Promise<void> {
  return store.tasks.run(async (turns) => {
    const { indent, lines = false, signal } = checkedOptions('writeJSON', options, ['indent', 'lines', 'signal'])
    const target = targetOf(to)
    const root = checkedValue(store, value, 'writeJSON')
    if (lines && familyOf(root) !== 'list') throw new TypeError(`JSON Lines are made of a list, not ${describe(root)}.`)
    if (lines && indent !== undefined) throw new TypeError('JSON Lines have one value on a line, and take no indent.')
    await store.valueStacks.until((stack) => {
      const out = new Output(OUTPUT_BYTES)
      const writer = new Writer(store, stack, out, { indent: indentOf(indent), lines })
      writer.begin(root)
      writer.hold()
      return writeSlices(target, signal, turns, () => {
        const isLast = !writer.write(SLICE_BYTES)
        writer.hold()
        store.pacer.settle()
        return { bytes: out.takeBytes(), isLast }
      })
    })
  })
}
