// The holes that deleted entries leave. They are squeezed out a few entries at each write: a gap of holes travels from
// the first position to the last, and is cut off there.
//
//   SIZE = LENGTH - holes;  every position in [GAP_START, GAP_END) is a hole
//   outside the gap, order rises with position, except among the holes of one run: a cursor finds its place again by it
//
// On each side of the gap, holes that touch are a run, which is passed in one step however long it is:
//
//   | entry | +n | ... | -n | entry |     the payloads of a run of n; a hole with +k begins at least k holes

import { beforeMove, suspectContainer } from '../lifetime/counts'
import { TAG, TAG_HOLE, TAG_OBJECT, TRACING } from '../memory/layout'
import type { Store } from '../values/store'
import { CACHED_LEAVES, movePair, warmPairs, writableLeaf } from './hash-index'
import { type Entries, LEAF_MASK } from './table-entries'
import { GAP_END, GAP_START, LEAVES, LENGTH, PLACE_MASK, ROOM, SIZE, VALUE } from './table-layout'

const LEAST_HOLES = 4
/** A table with fewer entries than this keeps more holes, so that its entries move a third as often. */
const FEW_ENTRIES = 1 << 16
const SQUEEZED_PER_WRITE = 32
/** At the limit, a hole is worth moving this many entries, and this many holes are worth moving any table. */
const MOVES_PER_HOLE = 256
const MOST_HOLES_AT_LIMIT = 1024

const hashes = new Int32Array(2 * SQUEEZED_PER_WRITE)

function runLength(mem: Int32Array, slot: number): number {
  return mem[slot + TAG] === TAG_HOLE ? Math.abs(mem[slot]) : 0
}

/** How many holes come just before `position`, whose entry is at `slot`. */
export function holesBefore(mem: Int32Array, entries: Entries, table: number, position: number, slot: number): number {
  if (position === 0 || position === mem[table + GAP_END]) return 0
  return runLength(mem, (position & LEAF_MASK) !== 0 ? slot - entries.words : entries.slot(mem, table, position - 1))
}

export function holesAfter(mem: Int32Array, entries: Entries, table: number, position: number, slot: number): number {
  const next = position + 1
  if (next === mem[table + LENGTH] || next === mem[table + GAP_START]) return 0
  return runLength(mem, (next & LEAF_MASK) !== 0 ? slot + entries.words : entries.slot(mem, table, next))
}

/** A table is squeezed while a gap is open, and once it has a hole for every three entries. */
export function wantsSqueezing(mem: Int32Array, table: number): boolean {
  const size = mem[table + SIZE]
  const holes = mem[table + LENGTH] - size
  return mem[table + GAP_END] !== 0 || (holes >= LEAST_HOLES && (size < FEW_ENTRIES ? holes : 3 * holes) > size)
}

/** Takes the gap a little further, and cuts it off at the end. */
export function squeeze(store: Store, entries: Entries, table: number): void {
  const { mem } = store
  const from = mem[table + GAP_END]
  const room = LEAF_MASK + 1 - Math.max(from & LEAF_MASK, mem[table + GAP_START] & LEAF_MASK)
  const end = Math.min(mem[table + LENGTH], from + Math.min(room, SQUEEZED_PER_WRITE))
  if (from < end) moveDown(store, entries, table, end)
  if (mem[table + GAP_END] < mem[table + LENGTH]) return

  const length = mem[table + GAP_START]
  entries.writableLeaf(store, table, length - 1)
  mem[table + LENGTH] = length
  mem[table + GAP_START] = mem[table + GAP_END] = 0
  entries.cutAfter(store, table, length - 1)
}

/**
 * At the limit, holes are garbage like any other. Those that the oldest entries left give up their leaves where they
 * are. For the rest every entry must move, which waits until they are enough to be worth it.
 */
export function reclaimHoles(store: Store, entries: Entries, table: number): void {
  const { mem } = store
  const [gapStart, gapEnd, size] = [mem[table + GAP_START], mem[table + GAP_END], mem[table + SIZE]]
  const runAt = (position: number): number =>
    position < mem[table + LENGTH] ? runLength(mem, entries.slot(mem, table, position)) : 0
  let scattered = mem[table + LENGTH] - size
  for (const [start, count] of [
    [0, gapStart > 0 ? runAt(0) : 0],
    [gapStart, gapEnd - gapStart],
    [gapEnd, runAt(gapEnd)],
  ]) {
    if (shareLeaves(store, entries, table, start, count)) scattered -= count
  }
  if (scattered < Math.min(size / MOVES_PER_HOLE, MOST_HOLES_AT_LIMIT)) return
  while (mem[table + LENGTH] > size) squeeze(store, entries, table)
}

/**
 * Makes one leaf stand for all that lie between the ends of a run or the gap, if those are several. A write copies it,
 * as any shared leaf. Its holes must not claim to begin a longer run.
 */
function shareLeaves(store: Store, entries: Entries, table: number, start: number, count: number): boolean {
  const { mem } = store
  const first = (start | LEAF_MASK) + 1
  const last = ((start + count - 1) & ~LEAF_MASK) - (LEAF_MASK + 1)
  if (last <= first) return false
  for (let position = first; position <= first + LEAF_MASK; position++) {
    if (mem[entries.slot(mem, table, position)] > 1) mem[entries.writableSlot(store, table, position)] = 1
  }
  const blank = entries.leaf(mem, table, first)
  for (let position = last; entries.leaf(mem, table, position) !== blank; position -= LEAF_MASK + 1) {
    entries.shareLeaf(store, table, position, blank)
  }
  return true
}

/** The barrier for an entry that is about to leave its slot. Its table must be suspected too. */
export function beforeEntryMoves({ mem, arena }: Store, entries: Entries, entry: number): void {
  if (mem[entry + TAG] === TAG_OBJECT) beforeMove(arena, mem[entry])
  if (entries.haveValues && mem[entry + VALUE + TAG] === TAG_OBJECT) beforeMove(arena, mem[entry + VALUE])
}

/** The barriers of a move, and the cache misses of the index, which overlap if they are taken together. */
function prepareMoves(store: Store, entries: Entries, table: number, leaf: number, end: number): void {
  const { mem } = store
  suspectContainer(mem, table)
  const isCold = mem[table + LEAVES] > CACHED_LEAVES
  if (mem[TRACING] === 0 && !isCold) return
  let count = 0
  for (let position = mem[table + GAP_END]; position < end; position++) {
    const entry = entries.slotIn(leaf, position)
    if (mem[entry + TAG] === TAG_HOLE) continue
    beforeEntryMoves(store, entries, entry)
    if (isCold) hashes[count++] = entries.hashAt(mem, leaf, mem[table + ROOM], position)
  }
  warmPairs(mem, table, hashes, count)
}

/** Moves the entries up to `end` across the gap. They are in one leaf, and fit in one. */
function moveDown(store: Store, entries: Entries, table: number, end: number): void {
  const { mem, f64 } = store
  const { words, haveValues } = entries
  const room = mem[table + ROOM]
  let to = mem[table + GAP_START]
  let from = mem[table + GAP_END]
  const targets = entries.writableLeaf(store, table, to)
  const sources = entries.writableLeaf(store, table, from)
  prepareMoves(store, entries, table, sources, end)
  while (from < end) {
    const source = entries.slotIn(sources, from)
    if (mem[source + TAG] === TAG_HOLE) {
      mem[table + GAP_END] = from += mem[source]
      continue
    }
    if (from !== to) {
      const target = entries.slotIn(targets, to)
      const hash = entries.hashAt(mem, sources, room, from)
      f64[entries.orderIn(targets, room, to)] = f64[entries.orderIn(sources, room, from)]
      if (haveValues) mem[entries.hashIn(targets, room, to)] = hash
      if (mem[table + LEAVES] !== 0)
        movePair(mem, writableLeaf(store, table, hash), mem[table + PLACE_MASK], hash, from, to)
      mem[target] = mem[source]
      mem[target + TAG] = mem[source + TAG]
      mem[target + words - 2] = mem[source + words - 2]
      mem[target + words - 1] = mem[source + words - 1]
      mem[source + TAG] = mem[source + words - 1] = TAG_HOLE
    }
    mem[table + GAP_START] = ++to
    mem[table + GAP_END] = ++from
  }
}
