// Walking a table while it changes. The table knows nothing of its cursors: each keeps the order of its last entry.

import { TAG, TAG_HOLE } from '../memory/layout'
import type { Store } from '../values/store'
import type { Tables } from './table'
import { GAP_END, GAP_START, LENGTH, ROOM } from './table-layout'

const BEFORE_FIRST = -1

/** Visits entries in insertion order. */
export class Cursor {
  private position = BEFORE_FIRST
  /** The order of the last entry that was visited. */
  order = -1

  constructor(readonly tables: Tables) {}

  /** The slot of the next entry, or 0 at the end. */
  next(store: Store, table: number): number {
    const { mem } = store
    const { entries } = this.tables
    for (let position = this.position === BEFORE_FIRST ? 0 : this.resume(store, table); ;) {
      if (inGap(mem, table, position)) position = mem[table + GAP_END]
      if (position >= mem[table + LENGTH]) return 0
      const leaf = entries.leaf(mem, table, position)
      const entry = entries.slotIn(leaf, position)
      if (mem[entry + TAG] !== TAG_HOLE) {
        this.position = position
        this.order = store.f64[entries.orderIn(leaf, mem[table + ROOM], position)]
        return entry
      }
      position += Math.max(1, mem[entry])
    }
  }

  /** The position after the last entry visited, wherever that has gone. */
  private resume(store: Store, table: number): number {
    const { mem } = store
    const { position } = this
    const isInUse = position < mem[table + LENGTH] && !inGap(mem, table, position)
    return isInUse && this.tables.entries.orderAt(store, table, position) === this.order
      ? position + 1
      : this.search(store, table)
  }

  private search(store: Store, table: number): number {
    const { mem } = store
    const { order } = this
    const gapStart = mem[table + GAP_START]
    const beforeGap = gapStart > 0 && this.tables.entries.orderAt(store, table, gapStart - 1) > order
    let low = beforeGap ? 0 : mem[table + GAP_END]
    for (let high = beforeGap ? gapStart : mem[table + LENGTH]; low < high;) {
      const middle = (low + high) >> 1
      if (this.tables.entries.orderAt(store, table, middle) <= order) low = middle + 1
      else high = middle
    }
    return low
  }
}

function inGap(mem: Int32Array, table: number, position: number): boolean {
  return position >= mem[table + GAP_START] && position < mem[table + GAP_END]
}
