// Walking a table while it changes. The table knows nothing of its cursors: each keeps the ORDER of its last entry.

import { TAG, TAG_HOLE } from '../memory/layout'
import type { Store } from '../values/store'
import { ABSENT, FIRST, GAP_END, GAP_START, ORDER, type Tables } from './table'
import { LENGTH } from './vector'

/** Visits entries in insertion order. */
export class Cursor {
  private position = ABSENT
  private order = -1

  constructor(private readonly tables: Tables) {}

  /** The slot of the next entry, or 0 at the end. */
  next(store: Store, table: number): number {
    const { mem } = store
    const fromStart = this.position === ABSENT
    for (let position = fromStart ? mem[table + FIRST] : this.resume(store, table); ; position++) {
      if (inGap(mem, table, position)) position = mem[table + GAP_END]
      if (position >= mem[table + LENGTH]) return 0
      const entry = this.tables.entries.slot(mem, table, position)
      if (mem[entry + TAG] === TAG_HOLE) continue
      if (fromStart) mem[table + FIRST] = position
      this.position = position
      this.order = store.f64[(entry + ORDER) >> 1]
      return entry
    }
  }

  /** The position after the last entry visited, wherever that has gone. */
  private resume(store: Store, table: number): number {
    const { mem } = store
    const { position } = this
    const isInUse = position < mem[table + LENGTH] && !inGap(mem, table, position)
    return isInUse && this.orderAt(store, table, position) === this.order ? position + 1 : this.search(store, table)
  }

  private orderAt(store: Store, table: number, position: number): number {
    return store.f64[(this.tables.entries.slot(store.mem, table, position) + ORDER) >> 1]
  }

  private search(store: Store, table: number): number {
    const { mem } = store
    const { order } = this
    const gapStart = mem[table + GAP_START]
    const beforeGap = gapStart > 0 && this.orderAt(store, table, gapStart - 1) > order
    let low = beforeGap ? 0 : mem[table + GAP_END]
    for (let high = beforeGap ? gapStart : mem[table + LENGTH]; low < high;) {
      const middle = (low + high) >> 1
      if (this.orderAt(store, table, middle) <= order) low = middle + 1
      else high = middle
    }
    return low
  }
}

function inGap(mem: Int32Array, table: number, position: number): boolean {
  return position >= mem[table + GAP_START] && position < mem[table + GAP_END]
}
