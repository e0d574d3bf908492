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
const MOST_GRAPHS = 2 ** 30 - 1
/** This bit of the count says that the block may be a file's pages. Only the addon knows for certain. */
const MAPPED = 2 ** 30
const KIB = 2 ** 10
const MIB = 2 ** 20

/** Up to this size, discarding takes less than a millisecond. A larger block is left to another thread. */
const MOST_DISCARDED_AT_ONCE = MIB
/** Discarding may leave this many bytes at the two ends of a block. */
const REMNANT = 128 * KIB
const LEAST_WITH_HUGE_PAGES = 32 * MIB
const MOST_LINGERING = 64 * MIB
const RECENT_BLOCKS = 64

let lingering = 0
/** The seeds of the blocks opened lately. A pool's worker may open one block for each task, and it must count only once. */
const recentBlocks: number[] = []

/** Whether to ask V8 for a collection as a new block arrives. A thread that discards each block in turn seldom has to. */
function takeLingering(): boolean {
  if (lingering < MOST_LINGERING) return false
  lingering = 0
  return true
}

/** Opening a graph must take constant time, so it asks for the collection at the end of the turn. */
const hurry = new Alarm(() => addon.hurryCollector())

/** A file that is read again has its old seed, but a new block. */
function weigh({ seed, bytes }: Header, isNew: boolean): void {
  if (!isNew && recentBlocks.includes(seed)) return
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

function afterHeader(memory: ArrayBufferLike, end = memory.byteLength): Float64Array {
  return new Float64Array(memory, HEADER_BYTES, Math.floor((end - HEADER_BYTES) / 8))
}

/** A block is written whole, so huge pages waste nothing, and they spare most of its page faults. */
export function allocate(bytes: number): SharedArrayBuffer {
  if (takeLingering()) addon.hurryCollector()
  const memory = reserve(bytes)
  if (bytes >= LEAST_WITH_HUGE_PAGES) addon.useHugePages(afterHeader(memory))
  return memory
}

/** Gives a block's pages back to the system, in constant time. */
export function discard(memory: ArrayBufferLike): void {
  const view = afterHeader(memory)
  if (view.byteLength <= MOST_DISCARDED_AT_ONCE) addon.discardBytes(view)
  else addon.discardLater(view)
}

export function discardBelow(memory: ArrayBufferLike, end: number): void {
  addon.discardBytes(afterHeader(memory, end))
}

export function markMapped(words: Int32Array): void {
  words[OPEN_GRAPHS] = MAPPED
}

/** The last word that a mapped block's file had at first. Any other block gives `undefined`. */
export function mappedChecksum(words: Int32Array): number | undefined {
  return words[OPEN_GRAPHS] >= MAPPED ? addon.mappedChecksum(words) : undefined
}

export function unmap(words: Int32Array): void {
  addon.detachFile(words, words.byteLength > MOST_DISCARDED_AT_ONCE)
}

/** Changes the count atomically, and returns what it has become. */
function recount(words: Int32Array, change: (count: number) => number): number {
  for (;;) {
    const count = Atomics.load(words, OPEN_GRAPHS)
    if (Atomics.compareExchange(words, OPEN_GRAPHS, count, change(count)) === count) return change(count)
  }
}

const oneMore = (count: number): number => (count < 0 || (count & MOST_GRAPHS) === MOST_GRAPHS ? count : count + 1)
const oneFewer = (count: number): number => (count > 0 && (count & MOST_GRAPHS) > 1 ? count - 1 : GONE)

export function openMemory(words: Int32Array, header: Header): void {
  const count = recount(words, oneMore)
  if (count < 0) {
    throw new HeapDisposedError(
      'Every frozen graph on this memory has been disposed. Keep one open until the receiver has opened its own.',
    )
  }
  weigh(header, (count & MOST_GRAPHS) === 1)
}

export function closeMemory(words: Int32Array, isMapped: boolean): void {
  if (recount(words, oneFewer) !== GONE) return
  lingering = Math.max(0, lingering - Math.max(0, words.byteLength - REMNANT))
  if (isMapped) unmap(words)
  else discard(words.buffer)
}
