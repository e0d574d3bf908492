// A stable sort of indexes by 32-bit keys. A longer key is sorted by its first word, and then each tie by the next.

const FEW_ITEMS = 32
const MOST_DIGIT_BITS = 11

export class RadixSort {
  /** Unsigned, and by position in `order`. The caller fills a range before it is sorted. */
  readonly keys: Uint32Array
  private readonly spareKeys: Uint32Array
  private readonly spareOrder: Int32Array
  private readonly starts: Int32Array

  constructor(readonly order: Int32Array) {
    const spare = order.length <= FEW_ITEMS ? 0 : order.length
    this.keys = new Uint32Array(order.length)
    this.spareKeys = new Uint32Array(spare)
    this.spareOrder = new Int32Array(spare)
    this.starts = new Int32Array(Math.min(spare, 1 << MOST_DIGIT_BITS))
  }

  /** Sorts a range, and gives `untie` each run of equal keys in it. That may refill the keys of its own run. */
  sort(from: number, to: number, untie?: (from: number, to: number) => void): void {
    if (to - from <= FEW_ITEMS) this.sortByInsertion(from, to)
    else this.sortByDigits(from, to)
    if (untie === undefined) return
    const { keys } = this
    for (let start = from, end; start < to; start = end) {
      for (end = start + 1; end < to && keys[end] === keys[start];) end++
      if (end - start > 1) untie(start, end)
    }
  }

  private sortByInsertion(from: number, to: number): void {
    const { keys, order } = this
    for (let next = from + 1; next < to; next++) {
      const key = keys[next]
      const index = order[next]
      let at = next
      for (; at > from && keys[at - 1] > key; at--) {
        keys[at] = keys[at - 1]
        order[at] = order[at - 1]
      }
      keys[at] = key
      order[at] = index
    }
  }

  /** It goes from the lowest digit up, over only the bits in which the keys differ. */
  private sortByDigits(from: number, to: number): void {
    let { keys, order, spareKeys, spareOrder } = this
    let differing = 0
    for (let at = from; at < to; at++) differing |= keys[at] ^ keys[from]
    const bits = Math.min(MOST_DIGIT_BITS, 31 - Math.clz32(to - from))
    while (differing !== 0) {
      const shift = 31 - Math.clz32(differing & -differing)
      const mask = (1 << Math.min(bits, 32 - Math.clz32(differing) - shift)) - 1
      const starts = this.startsOfDigits(keys, from, to, shift, mask)
      for (let at = from; at < to; at++) {
        const target = starts[(keys[at] >>> shift) & mask]++
        spareKeys[target] = keys[at]
        spareOrder[target] = order[at]
      }
      ;[keys, order, spareKeys, spareOrder] = [spareKeys, spareOrder, keys, order]
      differing &= ~(mask << shift)
    }
    if (keys === this.keys) return
    this.keys.set(keys.subarray(from, to), from)
    this.order.set(order.subarray(from, to), from)
  }

  private startsOfDigits(keys: Uint32Array, from: number, to: number, shift: number, mask: number): Int32Array {
    const starts = this.starts.fill(0, 0, mask + 1)
    for (let at = from; at < to; at++) starts[(keys[at] >>> shift) & mask]++
    for (let digit = 0, start = from; digit <= mask; digit++) {
      const count = starts[digit]
      starts[digit] = start
      start += count
    }
    return starts
  }
}
