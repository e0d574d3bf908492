// The holes that deleted entries leave. They are squeezed out a few entries at each write: a gap of holes travels from
// the first position to the last, and is cut off there.
//
//   SIZE = LENGTH - holes;  every position in [GAP_START, GAP_END) is a hole
//   outside the gap, order rises with position, in holes too: a cursor finds its place again by it
//
// On each side of the gap, holes that touch are a run, which is passed in one step however long it is:
//
//   | entry | +n | ... | -n | entry |     the payloads of a run of n; a hole with +k begins at least k holes

import { beforeMove, suspectContainer } from '../lifetime/counts'
import { TAG, TAG_HOLE, TAG_OBJECT } from '../memory/layout'
import type { Store } from '../values/store'
import { movePair, writableLeaf } from './hash-index'
import { type Entries, LEAF_MASK } from './table-entries'
import { GAP_END, GAP_START, LEAVES, LENGTH, PLACE_MASK, ROOM, SIZE } from './table-layout'

const LEAST_HOLES = 4
const SQUEEZED_PER_WRITE = 8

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

/** A gap is under way, or there is a hole for every two entries. */
export function wantsSqueezing(mem: Int32Array, table: number): boolean {
  const holes = mem[table + LENGTH] - mem[table + SIZE]
  return mem[table + GAP_END] !== 0 || (holes >= LEAST_HOLES && 2 * holes > mem[table + SIZE])
}

/** Takes the gap over a run of holes, or over a few entries of one leaf. */
export function squeeze(store: Store, entries: Entries, table: number): void {
  const { mem } = store
  for (let steps = 0; steps < SQUEEZED_PER_WRITE && mem[table + GAP_END] < mem[table + LENGTH]; steps++) {
    const position = mem[table + GAP_END]
    const holes = runLength(mem, entries.slot(mem, table, position))
    if (holes === 0 && position !== mem[table + GAP_START])
      move(store, entries, table, position, mem[table + GAP_START])
    if (holes === 0) mem[table + GAP_START]++
    mem[table + GAP_END] += holes || 1
  }
  if (mem[table + GAP_END] < mem[table + LENGTH]) return

  const length = mem[table + GAP_START]
  entries.writableLeaf(store, table, length - 1)
  mem[table + LENGTH] = length
  mem[table + GAP_START] = mem[table + GAP_END] = 0
  entries.cutAfter(store, table, length - 1)
}

function move(store: Store, entries: Entries, table: number, from: number, to: number): void {
  const { mem, f64, arena } = store
  const { words } = entries
  const room = mem[table + ROOM]
  const targetLeaf = entries.writableLeaf(store, table, to)
  const sourceLeaf = entries.writableLeaf(store, table, from)
  const target = entries.slotIn(targetLeaf, to)
  const source = entries.slotIn(sourceLeaf, from)
  const hash = entries.hashAt(mem, sourceLeaf, room, from)
  for (let slot = source; slot < source + words; slot += 2) {
    if (mem[slot + TAG] === TAG_OBJECT) beforeMove(arena, mem[slot])
  }
  suspectContainer(mem, table)
  f64[entries.orderIn(targetLeaf, room, to)] = f64[entries.orderIn(sourceLeaf, room, from)]
  if (entries.haveValues) mem[entries.hashIn(targetLeaf, room, to)] = hash
  if (mem[table + LEAVES] !== 0)
    movePair(mem, writableLeaf(store, table, hash), mem[table + PLACE_MASK], hash, from, to)
  for (let word = 0; word < words; word += 2) {
    mem[target + word] = mem[source + word]
    mem[target + word + TAG] = mem[source + word + TAG]
    mem[source + word + TAG] = TAG_HOLE
  }
}
