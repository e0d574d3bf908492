// The memory of dead buffers, on its way back to the system. The system takes its time, so this too is done in slices.

import { addon } from './addon'
import { RETURNING } from './layout'

export const RETURNED_BY_A_SLICE = 2 ** 20
/** The system takes whole pages only, so two parts overlap by the largest page that it can have. */
const OVERLAP = 2 ** 16

interface Spent {
  readonly buffer: ArrayBufferLike
  /** The buffer's bytes below this offset have not been given back yet. */
  end: number
}

export class Returns {
  /** The bytes that are still resident, though they no longer count toward the limit. */
  bytes = 0
  private readonly waiting: Spent[] = []

  constructor(private readonly mem: Int32Array) {}

  add(buffer: ArrayBufferLike): void {
    const end = buffer.byteLength - (buffer.byteLength % 8)
    this.waiting.push({ buffer, end })
    this.bytes += end
    this.mem[RETURNING] = 1
  }

  /** Gives back at least that many bytes, or all. A buffer that was transferred away is no longer ours to discard. */
  giveBack(most: number): void {
    const { waiting } = this
    while (most > 0 && waiting.length > 0) {
      const spent = waiting[waiting.length - 1]
      const start = Math.max(0, Math.floor((spent.end - most) / OVERLAP - 1) * OVERLAP)
      if (spent.buffer.byteLength >= spent.end) {
        addon.discardBytes(new Float64Array(spent.buffer, start, (spent.end - start) / 8))
      }
      const end = start === 0 ? 0 : start + OVERLAP
      most -= spent.end - end
      this.bytes -= spent.end - end
      spent.end = end
      if (end === 0) waiting.length--
    }
    if (waiting.length === 0) this.mem[RETURNING] = 0
  }
}
