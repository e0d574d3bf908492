import type { Cell, FlatClosure, Frame } from 'refheap/env'

import { realm } from './realm'
import { isLong, packLong, unpack } from './text'
import type { Val } from './values'

/**
 * One call, or one run of a script.
 *
 * The frame owns the variables. Nothing else can write to it, so `slots` repeats what it holds, ready decoded, and a
 * read costs no more than an array's. What is read there needs no holding: if it is overwritten, rule 4 keeps it.
 */
export class Activation {
  readonly frame: Frame

  /** The slots must hold no long strings yet. */
  constructor(
    readonly slots: (Val | Cell)[],
    readonly closure: FlatClosure,
    readonly self: Val,
  ) {
    // Code with no variables never looks at its frame, so any will do.
    this.frame = slots.length === 0 ? realm.lexicals : realm.frames.of(slots)
  }

  /** The value may be borrowed. */
  write(slot: number, value: Val | Cell): void {
    if (isLong(value)) return this.writeLong(slot, value)
    realm.frames.set(this.frame, slot, value)
    this.slots[slot] = value
  }

  private writeLong(slot: number, text: string): void {
    const { frames } = realm
    const packed = packLong(text, frames.get(this.frame, slot))
    frames.set(this.frame, slot, packed)
    this.slots[slot] = unpack(packed)
  }
}

export function emptySlots(size: number): Val[] {
  return Array.from({ length: size }, () => undefined)
}
