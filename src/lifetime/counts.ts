// Reference counts, and the three barriers of the cycle collector. native/core/collector.h states what they keep.
//
// A stack overflow can be thrown at any call. So here, and in every function that changes the heap, the calls come
// first and are harmless alone; the change follows, with no call inside it.

import { addon } from '../memory/addon'
import { type Arena, pageOf } from '../memory/arena'
import {
  CANDIDATE,
  COUNT_SHIFT,
  DEAD,
  DIRTY_PAGES,
  END_OF_LIST,
  FRESH,
  LOG_SIZE,
  ONE,
  PAGE_CYCLIC,
  PAGE_FLOOR,
  PAGE_NEXT_DIRTY,
  PENDING,
  QUEUE,
  RESCUED,
  RESCUED_LOG,
  STAMP,
  SWEEPING,
  TRACING,
  TRIAL,
  WATCHED,
} from '../memory/layout'

/** The stamp that a handle to a living object carries. */
export function birthOf(mem: Int32Array, address: number): number {
  return mem[address + STAMP] & ~TRIAL
}

/** It also checks the page's floor, because a page that now serves another type may hold anything where the stamp was. */
export function isAlive(mem: Int32Array, address: number, birth: number): boolean {
  const stamp = mem[address + STAMP]
  return (
    (stamp === birth || (stamp === (birth | TRIAL) && mem[SWEEPING] === 0)) &&
    birth >= mem[pageOf(address) + PAGE_FLOOR]
  )
}

/** A saturated count reads as 2^29 or more. */
export function countOf(mem: Int32Array, address: number): number {
  return mem[address] >>> COUNT_SHIFT
}

/** Notes that a cycle through the object may just have become garbage. */
function suspect(mem: Int32Array, address: number): void {
  const page = pageOf(address)
  if (mem[page + PAGE_CYCLIC] === 0) return
  mem[address] |= CANDIDATE
  if (mem[page + PAGE_NEXT_DIRTY] !== 0) return
  mem[page + PAGE_NEXT_DIRTY] = mem[DIRTY_PAGES] !== 0 ? mem[DIRTY_PAGES] : END_OF_LIST
  mem[DIRTY_PAGES] = page
}

/**
 * Call when references move between a container's segments: the segment that they leave may have been a cycle's only
 * candidate. An operation can drop the last count on its own container, whose header then belongs to the queue.
 */
export function suspectContainer(mem: Int32Array, address: number): void {
  if (mem[address + STAMP] > 0) suspect(mem, address)
}

/** Keeps this round of the collector from condemning the object, and leaves it to the next. Call only while TRACING. */
export function touch({ mem, core }: Arena, address: number): void {
  suspect(mem, address)
  if ((mem[address + STAMP] & TRIAL) === 0) return
  if (mem[RESCUED] === LOG_SIZE) addon.absorbRescued(core)
  mem[address + STAMP] &= ~TRIAL
  mem[RESCUED_LOG + mem[RESCUED]++] = address
}

/** Call before a reference leaves its slot without being dropped. It keeps the collector's invariant (2). */
export function beforeMove(arena: Arena, address: number): void {
  if (arena.mem[TRACING] !== 0) touch(arena, address)
}

/** Stores a new reference in `slot`, which must be empty. It keeps the collector's invariant (3). */
export function share(arena: Arena, address: number, slot: number): void {
  const { mem } = arena
  if (mem[TRACING] !== 0) touch(arena, address)
  const count = mem[address]
  if (count >= 0) mem[address] = count + ONE
  mem[slot] = address
}

/** Empties `slot` and gives up its count. A death only joins the queue: the addon does the rest, in a slice. */
export function drop(mem: Int32Array, slot: number): void {
  const address = mem[slot]
  if (address === 0) return
  const count = mem[address]
  if (count >= 2 * ONE) {
    suspect(mem, address) // so that no garbage is missed
    mem[address] -= ONE
  } else if (count >= 0) {
    mem[address + STAMP] = DEAD | (count & WATCHED)
    mem[address] = mem[QUEUE]
    mem[QUEUE] = address
    mem[PENDING]++
    mem[FRESH] = 1
  }
  mem[slot] = 0
}

/** Readies a register for use. It is full only if a throw cut short the operation that used it last. */
export function vacate(mem: Int32Array, register: number): void {
  if (mem[register] !== 0) drop(mem, register)
}
