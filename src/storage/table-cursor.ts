// Walking a table while it changes. The table knows nothing of its cursors: each keeps the ORDER of its last entry.

import { TAG, TAG_HOLE, TAG_INT } from '../memory/layout'
import { seek } from '../values/keys'
import type { Store } from '../values/store'
import { ABSENT, FIRST, GAP_END, GAP_START, NEXT_ORDER, NUMBERED, ORDER, type Tables } from './table'
import { LENGTH } from './vector'

/** Visits entries in insertion order. */
export class Cursor {
  private position = ABSENT
  protected order = -1

  constructor(protected readonly tables: Tables) {}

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

function isNumbered(mem: Int32Array, entry: number): boolean {
  return mem[entry + TAG] <= TAG_INT
}

/** Visits the numeric keys that the table has at the start in ascending order, and then all the rest. */
class NumbersFirstCursor extends Cursor {
  /** Descending, and taken from the end. */
  private readonly numbers: number[] = []
  private readonly startOrder: number

  constructor(tables: Tables, store: Store, table: number) {
    super(tables)
    this.startOrder = store.f64[(table + NEXT_ORDER) >> 1]
    const all = new Cursor(tables)
    for (let entry = all.next(store, table); entry !== 0; entry = all.next(store, table)) {
      if (isNumbered(store.mem, entry)) this.numbers.push(store.readPrimitive(entry) as number)
    }
    this.numbers.sort((a, b) => b - a)
  }

  override next(store: Store, table: number): number {
    const { mem, f64 } = store
    while (this.numbers.length > 0) {
      const position = this.tables.find(store, table, seek(store, this.numbers.pop()))
      const entry = position === ABSENT ? 0 : this.tables.entries.slot(mem, table, position)
      if (entry !== 0 && f64[(entry + ORDER) >> 1] < this.startOrder) return entry
    }
    for (;;) {
      const entry = super.next(store, table)
      if (entry === 0 || !isNumbered(mem, entry) || this.order >= this.startOrder) return entry
    }
  }
}

/** Visits entries in the order in which an object lists its keys. */
export function objectOrderCursor(tables: Tables, store: Store, table: number): Cursor {
  return store.mem[table + NUMBERED] === 0 ? new Cursor(tables) : new NumbersFirstCursor(tables, store, table)
}
