// A path names a value inside another: keys joined by dots, such as 'address.city', or an array of keys.

import { describe } from '../lifetime/handle'

/** The keys of a path. An empty array leads to the value itself. `what` names the path in an error. */
export function parsePath(path: unknown, what = 'A path'): string[] {
  if (typeof path === 'string') return path.split('.')
  if (!Array.isArray(path)) {
    throw new TypeError(`${what} must be keys joined by dots, or an array of keys, not ${describe(path)}.`)
  }
  return Array.from(path, (key: unknown) => {
    if (typeof key === 'string' || (Number.isSafeInteger(key) && (key as number) >= 0)) return String(key)
    throw new TypeError(`${what} has ${describe(key)} for a key, which must be a string or an index.`)
  })
}

/** The index that a key stands for in a list, or -1. As for an array, '01' and '1.0' are not indexes. */
export function indexNamedBy(key: string): number {
  const index = Number(key) >>> 0
  return String(index) === key ? index : -1
}

/** One key of a path, for `Reader.child`. It remembers where the key was last found, so it serves only one reader. */
export class Step {
  readonly key: string
  readonly index: number
  /** In objects that have this layout and stamp, the key is at `place`. Each reader gives those two its own meaning. */
  layout = -1
  stamp = 0
  place = 0

  constructor(key: string) {
    // This makes V8 intern the string, so that comparing it with another key compares two addresses.
    this.key = Object.keys({ [key]: 0 })[0]
    this.index = indexNamedBy(key)
  }

  /** Whether the key is an index of a list of that length. */
  isBelow(length: number): boolean {
    return this.index >= 0 && this.index < length
  }

  remember(layout: number, stamp: number, place: number): void {
    this.layout = layout
    this.stamp = stamp
    this.place = place
  }
}
