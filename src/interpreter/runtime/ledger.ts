// Long strings are kept by the host (see text.ts). The ledger makes them count against the heap's limit, by holding as
// many bytes of buffers, the ballast, as they have characters:
//
//   characters in living boxes  <=  ballast
//
// V8 joins and slices strings in constant time, by sharing, so a box may keep far more than its length alive. Whenever
// V8's heap has grown by more than all the boxes hold, each is given a copy of its own, which that growth has paid for.

import { getHeapStatistics } from 'node:v8'

import { type Heap, type HeapBuffer, HeapLimitError, type HeapList } from 'refheap'

import type { Box } from './values'

const GRANULE = 1 << 12
/** Growing ballast leaves this many bytes free for objects, because dead strings give their ballast back only later. */
const HEADROOM = 1 << 16
const BETWEEN_CHECKS = 1 << 23
const TOLERATED_GROWTH = 1 << 24
/** With fewer bytes than this to a character, V8's heap is mostly our copies, and they have paid for collecting it. */
const MOSTLY_TEXT = 16

/** V8 ends the process when its own heap is full, whatever our limit is. */
export const MOST_HOST_CHARACTERS = getHeapStatistics().heap_size_limit / 8

/** A copy in one piece: a host string may be a rope, or a slice that keeps a far longer one alive. */
export function flatten(text: string): string {
  return ` ${text}`.slice(1)
}

/** V8 lets its heap grow to four times what is alive, but collects after 64 MiB of buffers. These pages stay untouched. */
export function urgeCollection(): void {
  Buffer.allocUnsafeSlow(1 << 26)
}

export function noRoomFor(bytes: number, what = 'the text or lists that it is working on'): HeapLimitError {
  return new HeapLimitError(`The script needs ${bytes} bytes for ${what}.`)
}

/** The part of the ledger that finalizers use. The heap keeps all that a finalizer refers to from V8, so it stands alone. */
class Account {
  readonly boxes = new Set<Box>()
  characters = 0

  readonly close = (box: Box): void => {
    this.boxes.delete(box)
    this.characters -= box.text.length
    box.text = ''
  }
}

export class Ledger {
  private readonly account = new Account()
  private ballast = 0
  private untilCheck = BETWEEN_CHECKS
  /** What V8's heap held at the last check, and the sum of its rises since the boxes were last copied. */
  private lastUsed = Infinity
  private growth = 0
  /** Characters that `detach` may copy: half of each rise, since a copy is a rise too. */
  private credit = 0

  constructor(
    private readonly heap: Heap,
    private readonly buffers: HeapList<HeapBuffer<'u8'>>,
  ) {}

  /** The finalizer of a box's host. */
  get close(): (box: Box) => void {
    return this.account.close
  }

  /** Puts text in a box, new or not, if there is room. */
  fill(box: Box, text: string): void {
    const { account } = this
    const growth = text.length - box.text.length
    if (account.characters + growth > this.ballast) this.grow(growth)
    account.boxes.add(box)
    account.characters += growth
    box.hasGrown = growth > 0 && box.text !== ''
    box.text = text
    if ((this.untilCheck -= Math.max(growth, 0) + GRANULE) < 0) this.check()
  }

  /** A small part of a long string gets a copy of its own at once, if V8's growth has paid for one. */
  detach(whole: string, part: string): string {
    if (2 * part.length > whole.length) return part
    if ((this.untilCheck -= whole.length) < 0) this.check()
    if (part.length > this.credit) return part
    this.credit -= part.length
    return flatten(part)
  }

  /** Gives back the ballast of strings that have died. */
  trim(): void {
    const { account, buffers, heap } = this
    if (this.ballast < account.characters + this.granule()) return
    while (this.ballast > account.characters) {
      // The stack can overflow at any call, so none comes between the two changes.
      const { length } = buffers.get(buffers.length - 1)
      const buffer = buffers.pop() as HeapBuffer<'u8'>
      this.ballast -= length
      heap.release(buffer)
    }
    this.cover(0, 0)
  }

  private granule(): number {
    return Math.max(GRANULE, Math.floor(this.account.characters / 64))
  }

  private grow(growth: number): void {
    try {
      this.cover(growth, HEADROOM)
    } catch (error) {
      if (!(error instanceof HeapLimitError)) throw error
      this.heap.collect()
      this.cover(growth, 0)
    }
  }

  private cover(growth: number, headroom: number): void {
    const { heap } = this
    const wanted = this.account.characters + growth
    if (wanted <= this.ballast) return
    if (wanted > MOST_HOST_CHARACTERS) throw noRoomFor(wanted)
    const length = Math.max(wanted - this.ballast, this.granule())
    heap.scope(() => {
      if (headroom > 0) heap.buffer('u8', headroom)
      this.buffers.push(heap.buffer('u8', length))
      this.ballast += length
    })
  }

  private check(): void {
    const { boxes, characters } = this.account
    const used = getHeapStatistics().used_heap_size
    this.untilCheck = BETWEEN_CHECKS
    const rise = Math.max(used - this.lastUsed, 0)
    this.growth += rise
    this.credit = Math.min(this.credit + rise / 2, TOLERATED_GROWTH)
    this.lastUsed = used
    if (this.growth < Math.max(TOLERATED_GROWTH, 2 * characters)) return
    for (const box of boxes) {
      // Reading a rope flattens it in place, for a variable that holds it too. Text that has grown is most likely a rope,
      // and so copied by that. If it is not, it keeps its whole only until the next time.
      const first = box.text.charAt(0)
      if (!box.hasGrown) box.text = (first + box.text).slice(1)
      box.hasGrown = false
    }
    this.growth = -characters
    if (used < MOSTLY_TEXT * characters) urgeCollection()
  }
}
