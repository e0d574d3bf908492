// When a block's memory goes back to the system.
//
// OPEN_GRAPHS counts the graphs that are open on it, in all threads. Whoever closes the last sets it to GONE, for good,
// and discards the pages. They stay mapped, so a count that has been scribbled on can make nonsense but no crash.
//
// A graph that is forgotten, or whose worker is terminated, never gives its count back. Its block is V8's to free, but
// V8 does not weigh a SharedArrayBuffer. So each thread adds up what it may be holding, and asks for a collection.

import { HeapDisposedError, HeapLimitError } from '../errors'
import { Alarm } from '../lifetime/alarm'
import { addon } from '../memory/addon'
import { type Header, HEADER_BYTES, OPEN_GRAPHS } from './header'

const GONE = -1
const KIB = 2 ** 10
const MIB = 2 ** 20

/** Up to this size, discarding takes less than a millisecond. A larger block is left to another thread. */
const MOST_DISCARDED_AT_ONCE = MIB
/** What discarding may leave at the two ends of a block. */
const REMNANT = 128 * KIB
const LEAST_WITH_HUGE_PAGES = 32 * MIB
const MOST_LINGERING = 64 * MIB
const RECENT_BLOCKS = 64

let lingering = 0
/** By seed. A pool's worker may open one block for each task. */
const recentBlocks: number[] = []

/** Whether to ask, when a block arrives. A thread that has only one, or that discards each in turn, seldom does. */
function takeLingering(): boolean {
  if (lingering < MOST_LINGERING) return false
  lingering = 0
  return true
}

/** Opening takes constant time, so it leaves the asking for later. */
const hurry = new Alarm(() => addon.hurryCollector())

function weigh({ seed, bytes }: Header): void {
  if (recentBlocks.includes(seed)) return
  if (recentBlocks.push(seed) > RECENT_BLOCKS) recentBlocks.shift()
  if (takeLingering()) hurry.atEndOfTurn()
  lingering += bytes
}

function reserve(bytes: number): SharedArrayBuffer {
  try {
    return new SharedArrayBuffer(bytes)
  } catch (cause) {
    const advice = 'Dispose of graphs and heaps that are no longer needed.'
    throw new HeapLimitError(`The system has no room for a frozen graph of ${bytes} bytes. ${advice}`, { cause })
  }
}

function afterHeader(memory: SharedArrayBuffer): Float64Array {
  return new Float64Array(memory, HEADER_BYTES, Math.floor((memory.byteLength - HEADER_BYTES) / 8))
}

/** A block is written whole, so huge pages waste nothing, and they spare most of its page faults. */
export function allocate(bytes: number): SharedArrayBuffer {
  if (takeLingering()) addon.hurryCollector()
  const memory = reserve(bytes)
  if (bytes >= LEAST_WITH_HUGE_PAGES) addon.useHugePages(afterHeader(memory))
  return memory
}

/** In constant time. */
export function discard(memory: SharedArrayBuffer): void {
  const view = afterHeader(memory)
  if (view.byteLength <= MOST_DISCARDED_AT_ONCE) addon.discardBytes(view)
  else addon.discardLater(view)
}

/** Changes the count atomically, and returns what it has become. */
function recount(memory: SharedArrayBuffer, change: (count: number) => number): number {
  const header = new Int32Array(memory, 0, HEADER_BYTES / 4)
  for (;;) {
    const count = Atomics.load(header, OPEN_GRAPHS)
    if (Atomics.compareExchange(header, OPEN_GRAPHS, count, change(count)) === count) return change(count)
  }
}

export function openMemory(memory: SharedArrayBuffer, header: Header): void {
  if (recount(memory, (count) => (count < 0 ? count : Math.min(count + 1, 2 ** 31 - 1))) < 0) {
    throw new HeapDisposedError(
      'Every frozen graph on this memory has been disposed. Keep one open until the receiver has opened its own.',
    )
  }
  weigh(header)
}

export function closeMemory(memory: SharedArrayBuffer): void {
  if (recount(memory, (count) => (count > 1 ? count - 1 : GONE)) !== GONE) return
  lingering = Math.max(0, lingering - Math.max(0, memory.byteLength - REMNANT))
  discard(memory)
}
