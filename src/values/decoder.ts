// Makes JavaScript strings of the code units in a heap or a frozen graph, straight from its memory.

import { Buffer } from 'node:buffer'

import { generate } from '../generate'

/** Node, Bun and Deno all have these, which skip the checks of `toString`. */
interface Bytes extends Buffer {
  latin1Slice(start: number, end: number): string
  ucs2Slice(start: number, end: number): string
}

/** Up to this many characters, `fromCharCode` costs less than a call into Node. */
const FEW_UNITS = 24
/** A Buffer cannot span a large block. So one begins at each GiB, and is long enough for any string that begins there. */
const WINDOW_SHIFT = 28
const WINDOW_BYTES = 2 ** 31 - 1

const bySlice = (bytes: Bytes, at: number, length: number): string => bytes.latin1Slice(at, at + length)

/** A call with a fixed number of arguments is twice as fast as spreading an array, or as cutting a longer string. */
const cases = Array.from({ length: FEW_UNITS + 1 }, (_, length) => {
  const units = Array.from({ length }, (_, index) => `bytes[at + ${index}]`)
  return `case ${length}: return String.fromCharCode(${units.join()})`
})
const byUnits =
  generate<typeof bySlice>({}, `return (bytes, at, length) => { switch (length) { ${cases.join('\n')} } }`) ?? bySlice

export class Decoder {
  private readonly windows: Bytes[] = []

  constructor(private readonly words: Int32Array) {}

  /** The `length` code units that begin at the word `start`, all of which must be inside the memory. */
  decode(start: number, length: number, isWide: boolean): string {
    const bytes = this.windows[start >> WINDOW_SHIFT] ?? this.open(start >> WINDOW_SHIFT)
    const at = (start & ((1 << WINDOW_SHIFT) - 1)) << 2
    if (isWide) return bytes.ucs2Slice(at, at + 2 * length)
    return length <= FEW_UNITS ? byUnits(bytes, at, length) : bytes.latin1Slice(at, at + length)
  }

  private open(window: number): Bytes {
    const { buffer, byteOffset, byteLength } = this.words
    const skipped = window * 2 ** (WINDOW_SHIFT + 2)
    const bytes = Buffer.from(buffer, byteOffset + skipped, Math.min(byteLength - skipped, WINDOW_BYTES))
    return (this.windows[window] = bytes as Bytes)
  }
}
