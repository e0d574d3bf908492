// A stable merge sort of indexes. Only the two items being compared exist as JavaScript values, and whatever the
// comparator answers, it ends with each index once.

/** From this size on, it pays to ask whether two runs are already in order. */
const WORTH_CHECKING = 16

/** The indexes below `length`, in the order of their items. */
export function sortedOrder<T>(
  length: number,
  itemAt: (index: number) => T,
  compare: (a: T, b: T) => number,
): Int32Array {
  const order = new Int32Array(length)
  for (let index = 0; index < length; index++) order[index] = index
  sortRange(order.slice(), order, 0, length, itemAt, compare)
  return order
}

/** `source` and `target` begin alike in [low, high), and trade roles at each level. */
function sortRange<T>(
  source: Int32Array,
  target: Int32Array,
  low: number,
  high: number,
  itemAt: (index: number) => T,
  compare: (a: T, b: T) => number,
): void {
  if (high - low < 2) return
  const middle = (low + high) >>> 1
  sortRange(target, source, low, middle, itemAt, compare)
  sortRange(target, source, middle, high, itemAt, compare)

  let left = low
  let right = middle
  let next = low
  if (high - low < WORTH_CHECKING || compare(itemAt(source[middle - 1]), itemAt(source[middle])) > 0) {
    for (let a = itemAt(source[left]), b = itemAt(source[right]); ;) {
      if (compare(a, b) > 0) {
        target[next++] = source[right++]
        if (right === high) break
        b = itemAt(source[right])
      } else {
        target[next++] = source[left++]
        if (left === middle) break
        a = itemAt(source[left])
      }
    }
  }
  while (left < middle) target[next++] = source[left++]
  while (right < high) target[next++] = source[right++]
}
