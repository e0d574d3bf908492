import type { Cell, FlatClosure, Frame } from 'refheap/env'

import { hold, realm } from './realm'
import { isLong, replaceWithLong, stow } from './text'
import type { Val } from './values'

/**
 * One call, one run of a script, or one stretch of a coroutine between two suspensions.
 *
 * `slots` has the variables ready decoded, so a read costs no more than an array's. Something else keeps each alive:
 *
 *   an argument                                    the caller
 *   a variable written where it is declared        the heap scope of that call or pass, which outlasts it
 *   a variable written in a loop inside its scope  the frame, since the pass does not outlast it
 *   any variable of a coroutine                    the frame, which has its primitives too
 *
 * What is read from a slot needs no holding within its statement: if the frame lets go of it, rule 4 keeps it.
 */
export class Activation {
  /** While a coroutine finds its way back to where it was suspended: that point. Otherwise 0. */
  point = 0

  constructor(
    readonly slots: (Val | Cell)[],
    readonly closure: FlatClosure,
    readonly frame: Frame,
  ) {}

  /** The value may be borrowed, here and below. */
  holdIn(slot: number, value: Val | Cell): void {
    if (isLong(value)) stow(value)
    this.slots[slot] = hold(value)
  }

  /** Writes to the frame only if the old or the new value takes room on the heap. */
  keepIn(slot: number, place: number, value: Val | Cell): void {
    const old = this.slots[slot]
    if (typeof value === 'number' && typeof old === 'number') this.slots[slot] = value
    else if (takesRoom(value) || takesRoom(old)) this.saveIn(slot, place, value)
    else this.slots[slot] = value
  }

  saveIn(slot: number, place: number, value: Val | Cell): void {
    if (isLong(value)) this.saveLong(place, value)
    else realm.frames.set(this.frame, place, value)
    this.slots[slot] = value
  }

  private saveLong(place: number, string: string): void {
    const { frames } = realm
    replaceWithLong(string, frames.get(this.frame, place), (text) => frames.set(this.frame, place, text))
  }
}

function takesRoom(value: Val | Cell): boolean {
  return typeof value === 'object' ? value !== null : isLong(value)
}

export function emptySlots(size: number): Val[] {
  return Array.from({ length: size }, () => undefined)
}
