// The slice that ends a small scope. A call to the addon costs more than freeing a few small objects, so those are freed
// here, as native/core/drain.cc would free them. Anything unusual stays in the queue for the addon.

import { type Arena, pageOf } from '../memory/arena'
import * as L from '../memory/layout'
import { countOf, drop } from './counts'

const MOST_OBJECTS = 3
const MOST_SLOT_WORDS = 32
/** No slice may do more than the heap's budget, and an object has fewer references than words. */
const LEAST_BUDGET = MOST_OBJECTS * MOST_SLOT_WORDS

/** Returns true if it has emptied the queue. Otherwise a slice is still due. */
export function reclaimFew({ mem, budget }: Arena): boolean {
  if (mem[L.PENDING] > MOST_OBJECTS || budget < LEAST_BUDGET || mem[L.SWEEPING] !== 0) return false
  // Only the addon notes a new peak, and makes room in the log of deaths.
  if (mem[L.OBJECTS] > mem[L.PEAK_OBJECTS] || mem[L.WORDS] > mem[L.PEAK_WORDS] || mem[L.DEATHS] !== 0) return false
  for (let address; (address = mem[L.QUEUE]) !== 0;) if (!reclaim(mem, address)) return false
  mem[L.FRESH] = 0
  return true
}

/** Frees the head of the queue, unless it is storage, is large, has been begun, or would change its page's state. */
function reclaim(mem: Int32Array, address: number): boolean {
  const page = pageOf(address)
  const stamp = mem[address + L.STAMP]
  const words = mem[page + L.PAGE_SLOT_WORDS]
  const review = mem[page + L.PAGE_REVIEW]
  const used = mem[page + L.PAGE_USED] - 1
  if ((review & 0xffff) !== L.ROLE_OBJECT || used <= review >> 16) return false
  if (words > MOST_SLOT_WORDS || (stamp & ~L.WATCHED) !== L.DEAD) return false
  if (!dropChildren(mem, address, mem[page + L.PAGE_SHAPE])) return false

  mem[L.QUEUE] = mem[address]
  mem[address] = mem[page + L.PAGE_FREE]
  mem[address + L.STAMP] = 0
  mem[page + L.PAGE_FREE] = address
  mem[page + L.PAGE_USED] = used
  if (stamp !== L.DEAD) mem[L.DEATH_LOG + mem[L.DEATHS]++] = address
  mem[L.PENDING]--
  mem[L.OBJECTS]--
  mem[L.WORDS] -= words
  mem[L.RECLAIMED]++
  return true
}

/**
 * Stops, with false, at a child that would die. Each slot is emptied as it is dropped, so the addon can take over at any
 * point, also after a stack overflow.
 */
function dropChildren(mem: Int32Array, address: number, shape: number): boolean {
  let slot = address + L.HEADER_WORDS
  for (const end = slot + (shape & 0xffff); slot < end; slot++) {
    if (mem[slot] !== 0 && !dropShared(mem, slot)) return false
  }
  slot += slot & 1
  for (let values = shape >> 16; values > 0; values--, slot += 2) {
    if (mem[slot + L.TAG] >= L.TAG_STRING && mem[slot] !== 0 && !dropShared(mem, slot)) return false
  }
  return true
}

function dropShared(mem: Int32Array, slot: number): boolean {
  if (countOf(mem, mem[slot]) === 1) return false
  drop(mem, slot)
  return true
}
