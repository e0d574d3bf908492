import { totalmem } from 'node:os'

import { HeapDisposedError, HeapLimitError, RefheapError } from '../errors'
import { addon, type Core } from './addon'
import {
  BIN_FREE,
  BIN_STAMP,
  BIN_WORDS,
  BINS,
  CHUNK_TYPE,
  DESCRIPTOR_SHIFT,
  HEADER_WORDS,
  MAX_PAGES,
  NODE_REGISTER,
  OBJECT_REGISTER,
  OBJECTS,
  ONE,
  PAGE_EMPTYING,
  PAGE_SHIFT,
  PAGE_SLOT_WORDS,
  PAGE_TABLE,
  PAGE_TYPE,
  PAGE_WORDS,
  ROLE_OBJECT,
  SINK,
  STAMP,
  TAG,
  TAG_OBJECT,
  WORDS,
} from './layout'
import { Returns } from './returns'
import { builtinTypes, type Shape, type SlotType } from './shapes'

const MIB = 2 ** 20
const PAGE_BYTES = PAGE_WORDS * 4
export const MAX_LIMIT = 8192 * MIB

export interface Totals {
  externalBytes: number
  residentBytes: number
  emptyPages: number
  peakObjects: number
  peakBytes: number
  freed: number
  cycleFreed: number
  rounds: number
  /** The part of the last round's work that found no garbage, from 0 to 1. */
  vainShare: number
  movedStrings: number
}

/** The descriptor of the page that holds `address`. */
export function pageOf(address: number): number {
  return PAGE_TABLE + ((address >> PAGE_SHIFT) << DESCRIPTOR_SHIFT)
}

export function slotWordsOf(mem: Int32Array, address: number): number {
  return mem[pageOf(address) + PAGE_SLOT_WORDS]
}

/** The type of anything but a struct or a scope's chunk. */
export function builtinTypeOf(mem: Int32Array, address: number): SlotType {
  return builtinTypes[mem[pageOf(address) + PAGE_TYPE] - 1]
}

/** Whether strings are being moved out of the page that holds `address`. A cache must not hand such a string out. */
export function isBeingEmptied(mem: Int32Array, address: number): boolean {
  return mem[pageOf(address) + PAGE_EMPTYING] !== 0
}

/** A prefetch, which JavaScript lacks. Two cache misses cost as much as one if their loads stand close together. */
export function warm(mem: Int32Array, address: number): void {
  mem[SINK] = mem[address]
}

export function binOf(type: number): number {
  return BINS + type * BIN_WORDS
}

/**
 * This reserves address space, and a page costs nothing until it is touched. What lies beyond the limit holds the scope
 * stacks and the unused parts of pages. The buffer is shared because V8 would run a full collection for an ordinary one.
 */
function reserve(limit: number): Int32Array {
  const pages = Math.min(MAX_PAGES, Math.ceil((limit * 1.5 + 64 * MIB) / PAGE_BYTES))
  const block = new SharedArrayBuffer((pages + 1) * PAGE_BYTES)
  return new Int32Array(block, addon.alignmentGap(new Int32Array(block, 0, 1)), pages * PAGE_WORDS)
}

function defaultLimit(): number {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity)
  return Math.min(4096 * MIB, Math.floor(memory / 2 / MIB) * MIB)
}

/** A limit that was asked for is met or refused. The default shrinks until the system grants it. */
function reserveFor(requested: number | undefined): { limit: number; mem: Int32Array } {
  for (let limit = requested ?? defaultLimit(); ; limit /= 2) {
    try {
      return { limit, mem: reserve(limit) }
    } catch (cause) {
      if (requested !== undefined || limit < 32 * MIB) {
        const advice = 'Pass a smaller limit, or dispose of heaps that are no longer needed.'
        throw new HeapLimitError(`The system has no room for a heap of ${limit} bytes. ${advice}`, { cause })
      }
    }
  }
}

/** One heap's block of memory, and allocation from it. Allocating never frees anything and never runs user code. */
export class Arena {
  readonly mem: Int32Array
  readonly f32: Float32Array
  readonly f64: Float64Array
  readonly i64: BigInt64Array
  readonly core: Core
  readonly limit: number
  readonly returns: Returns
  /** Once closed, every bin is empty and every stamp is below its page's floor, so only slow paths need to ask. */
  closed = false
  /** How often it has been cleared. An address that was read in an earlier era means nothing. */
  era = 0
  /** Sentences that the higher layers add to an error at the limit. Each begins with a space. */
  advice = (): string => ''
  /** By type id: the type that `slotFor` chose for it last. */
  private readonly standIns = [builtinTypes[0], ...builtinTypes]

  constructor(
    requestedLimit: number | undefined,
    readonly budget: number,
  ) {
    const { limit, mem } = reserveFor(requestedLimit)
    this.limit = limit
    this.mem = mem
    this.f32 = new Float32Array(mem.buffer, mem.byteOffset, mem.length)
    this.f64 = new Float64Array(mem.buffer, mem.byteOffset, mem.length / 2)
    this.i64 = new BigInt64Array(mem.buffer, mem.byteOffset, mem.length / 2)
    this.returns = new Returns(mem)
    this.core = addon.open(mem, limit, budget)
    mem[OBJECT_REGISTER + TAG] = mem[NODE_REGISTER + TAG] = TAG_OBJECT
    for (const type of builtinTypes) this.define(type)
  }

  define({ words, refs, values, role, group }: Shape): number {
    return addon.defineType(this.core, words, refs, values, role, group)
  }

  /** An operation that has kept addresses while other code ran gives the era in which it began. */
  assertOpen(era = this.era): void {
    if (this.closed) throw heapDisposedError()
    if (era !== this.era) throw heapClearedError()
  }

  /** Makes sure that the type's bin holds a slot. */
  stock(type: number): void {
    if (this.mem[binOf(type) + BIN_FREE] !== 0) return
    this.assertOpen()
    if (addon.refill(this.core, type)) return
    if (type !== CHUNK_TYPE) throw addon.isExhausted(this.core, type) ? this.reservationError() : this.limitError()
    throw new HeapLimitError(
      'Open scopes hold more than the heap has room for. Give each pass of a loop its own scope.',
    )
  }

  /**
   * The type of slot for a new record or list that would fit `type`. Once the heap has much waste, that may be another
   * size, whose pages have room: a smaller one leaves the caller to keep values out of line.
   */
  slotFor(type: SlotType): SlotType {
    return this.mem[binOf(type.id) + BIN_FREE] !== 0 ? type : this.standInFor(type)
  }

  /** Takes a slot with a count of one and an undefined body, which nothing accounts for yet. */
  take(type: number): number {
    const { mem } = this
    const bin = binOf(type)
    if (mem[bin + BIN_FREE] === 0) this.stock(type)
    const address = mem[bin + BIN_FREE]
    mem[bin + BIN_FREE] = mem[address]
    mem[address] = ONE
    mem[address + STAMP] = mem[bin + BIN_STAMP]
    return address
  }

  /** Makes a zeroed object and stores its only reference in `slot`, which must be empty. All or nothing. */
  allocate(type: SlotType, slot: number): number {
    const { mem } = this
    const head = binOf(type.id) + BIN_FREE
    if (mem[head] === 0) this.stock(type.id)
    for (let word = mem[head] + HEADER_WORDS, end = mem[head] + type.words; word < end; word++) mem[word] = 0
    const address = this.take(type.id)
    mem[WORDS] += type.words
    if (type.role === ROLE_OBJECT) mem[OBJECTS]++
    return (mem[slot] = address)
  }

  /**
   * Counts memory outside the block toward the limit; a negative number takes it off. It first gives the system as many
   * bytes of dead buffers, so that those cannot pile up.
   */
  charge(bytes: number): void {
    this.returns.giveBack(bytes)
    if (!addon.charge(this.core, bytes)) throw this.limitError()
  }

  totals(): Totals {
    addon.readTotals(this.core, scratch)
    return {
      externalBytes: scratch[0],
      residentBytes: scratch[1] + this.returns.bytes,
      emptyPages: scratch[2],
      peakObjects: scratch[3],
      peakBytes: scratch[4],
      freed: scratch[5],
      cycleFreed: scratch[6],
      rounds: scratch[7],
      vainShare: scratch[8] / 100,
      movedStrings: scratch[9],
    }
  }

  trim(): void {
    this.returns.giveBack(Infinity)
    addon.emptyBins(this.core)
    addon.discardPages(this.core, MAX_PAGES)
  }

  clear(): void {
    addon.clear(this.core)
    this.era++
  }

  close(): void {
    this.returns.giveBack(Infinity)
    addon.close(this.core)
    this.closed = true
  }

  limitError(preface = ''): HeapLimitError {
    return new HeapLimitError(
      `${preface}The heap cannot grow past its limit of ${this.limit} bytes. Release what is no longer needed, give each pass of a long loop its own scope, or raise the limit.${this.advice()}`,
    )
  }

  private standInFor({ id }: SlotType): SlotType {
    if (this.mem[binOf(this.standIns[id].id) + BIN_FREE] !== 0) return this.standIns[id]
    this.assertOpen()
    return (this.standIns[id] = builtinTypes[addon.standIn(this.core, id) - 1])
  }

  private reservationError(): HeapLimitError {
    return new HeapLimitError(
      `The heap has used up the ${this.mem.byteLength} bytes of address space that it reserved, though it holds only ${this.mem[WORDS] * 4} bytes of objects. The rest is taken by open scopes, and by the unused parts of pages, each of which serves one type. Use smaller scopes or fewer struct types, or pass a larger limit, which reserves more.${this.advice()}`,
    )
  }
}

const scratch = new Float64Array(10)

export function heapClearedError(): RefheapError {
  return new RefheapError('ERR_HEAP_CLEARED', 'The heap was cleared while this operation was under way.')
}

export function heapDisposedError(): HeapDisposedError {
  return new HeapDisposedError('This heap has been disposed. Make a new Heap, or dispose of it later.')
}
