// How a statement has ended, kept while something else must run first: a `finally`, or an iterator's `return`.

import type { Activation } from '../runtime/activation'
import { caught } from '../runtime/exceptions'
import { receive, thrown } from '../runtime/failures'
import { hold } from '../runtime/realm'
import { RETURNING, SUSPENDED, SUSPENSION } from '../runtime/suspension'
import type { Val } from '../runtime/values'
import { type Completion, type Context, type Execute, NORMAL } from './context'

export interface Ending {
  /** If the completion is a value, that value is held. */
  readonly completion: Completion
  /** Where the completion was thrown, if it was. */
  readonly thrownAt: number | undefined
}

export function endingWith(completion: Completion): Ending {
  return { completion: typeof completion === 'symbol' ? completion : hold(completion), thrownAt: undefined }
}

export function endingOf(error: unknown): Ending {
  if (error === SUSPENSION) return endingWith(SUSPENDED)
  if (error === RETURNING) return endingWith(receive())
  const { value, position } = caught(error)
  return { completion: value, thrownAt: position }
}

export function attempt(body: Execute, activation: Activation): Ending {
  try {
    return endingWith(body(activation))
  } catch (error) {
    return endingOf(error)
  }
}

export function goOnWith({ completion, thrownAt }: Ending): Completion {
  if (thrownAt !== undefined) throw thrown(completion as Val, thrownAt)
  return completion
}

/** Keeps an ending in the frame, across a suspension. */
export class SavedEnding {
  private readonly jumps: (symbol | undefined)[]
  private readonly slots: number[]

  constructor(context: Context) {
    this.jumps = [NORMAL, ...context.targets.flatMap(({ onBreak, onContinue }) => [onBreak, onContinue])]
    this.slots = [context.temporary(), context.temporary(), context.temporary()]
  }

  save(activation: Activation, { completion, thrownAt }: Ending): void {
    const isJump = typeof completion === 'symbol'
    const parts = [isJump ? this.jumps.indexOf(completion) : -1, isJump ? undefined : completion, thrownAt]
    this.slots.forEach((slot, index) => activation.saveIn(slot, slot, parts[index]))
  }

  restore(activation: Activation): Ending {
    const [jump, value, thrownAt] = this.slots.map((slot) => activation.slots[slot]) as [
      number,
      Val,
      number | undefined,
    ]
    return { completion: jump < 0 ? value : this.jumps[jump], thrownAt }
  }
}
