// Where a buffer's elements live: in an ArrayBuffer of their own, which is never given to anything else. So a view
// that outlives its loan can reach that storage's sharers, and nothing more.

import { HeapLimitError } from '../../errors'
import type { Payload, Trusting, Watches } from '../../lifetime/watches'
import type { Arena } from '../../memory/arena'
import type { Returns } from '../../memory/returns'
import type { BufferType, BufferViews } from '../../types'
import type { NumberType } from '../../values/numbers'

/** The members that all ten typed arrays share. */
export interface Elements extends ArrayBufferView {
  readonly length: number
  readonly BYTES_PER_ELEMENT: number
  [index: number]: number | bigint
  set(source: Elements, offset?: number): void
  subarray(from: number, to: number): Elements
  slice(from: number, to: number): Elements
  fill(value: number | bigint, from: number, to: number): void
}

type View<T extends BufferType> = { new (length: number): BufferViews[T]; readonly BYTES_PER_ELEMENT: number }

export const VIEWS: { readonly [T in BufferType]: View<T> } = {
  u8: Uint8Array,
  i8: Int8Array,
  u16: Uint16Array,
  i16: Int16Array,
  u32: Uint32Array,
  i32: Int32Array,
  f32: Float32Array,
  f64: Float64Array,
  i64: BigInt64Array,
  u64: BigUint64Array,
}

/** From this size on, memory goes back to the system in slices, without waiting for V8 to collect the ArrayBuffer. */
const LARGE_BYTES = 128 * 1024

export function allocateElements(arena: Arena, type: BufferType, length: number): Elements {
  const bytes = length * VIEWS[type].BYTES_PER_ELEMENT
  if (bytes > arena.limit) throw arena.limitError()
  try {
    return new VIEWS[type](length) as unknown as Elements
  } catch (cause) {
    if (bytes < LARGE_BYTES) throw cause
    throw new HeapLimitError(`Node cannot make a typed array of ${bytes} bytes. Use several smaller buffers.`, {
      cause,
    })
  }
}

/** Its bytes count toward the limit for as long as it has sharers. */
export class Storage {
  readonly bytes: number
  sharers = 0
  loans = 0
  wasLent = false
  /** The queue through which its heap gives the memory of dead buffers back. */
  returns: Returns | undefined = undefined

  constructor(readonly elements: Elements) {
    this.bytes = elements.byteLength
  }

  /** Detaching the ArrayBuffer would do too, but would make V8 check every typed array in the process from then on. */
  discardIfUnused(): void {
    if (this.sharers > 0 || this.loans > 0 || this.elements.byteLength < LARGE_BYTES) return
    this.returns?.add(this.elements.buffer)
  }
}

const NO_STORAGE = new Storage(new Uint8Array(0) as unknown as Elements)

/** One buffer: a range of some storage. All its handles share this. */
export class Contents implements Payload, Trusting {
  storage = NO_STORAGE
  /** These two repeat `storage.elements` and `type.fits`, which saves a load on each access. */
  elements = NO_STORAGE.elements
  readonly fits: NumberType['fits']
  offset = 0
  length = 0
  loans = 0
  writeLoans = 0
  /** Below these, an index needs no other check to be read, written, or pushed to. They are 0 until `trust`. */
  readableEnd = 0
  writableEnd = 0
  pushableEnd = 0
  private listed = false

  constructor(
    private readonly arena: Arena,
    readonly type: NumberType,
  ) {
    this.fits = type.fits
  }

  view(): Elements {
    return this.elements.subarray(this.offset, this.offset + this.length)
  }

  /** Opens the quick paths of a buffer that has just been seen alive, until the next slice. */
  trust({ trusting }: Watches, isWritable: boolean): void {
    if (!this.listed) trusting.push(this)
    this.listed = true
    this.readableEnd = this.length
    this.writableEnd = isWritable ? this.length : 0
    this.pushableEnd = isWritable && this.loans === 0 ? this.elements.length - this.offset : 0
  }

  distrust(): void {
    this.recheck()
    this.listed = false
  }

  /** Call before the buffer shrinks, moves, is shared or is lent. */
  recheck(): void {
    this.readableEnd = this.writableEnd = this.pushableEnd = 0
  }

  /** Points the buffer at other storage. If the limit refuses that, nothing changes. */
  moveTo(storage: Storage, offset: number, length: number): void {
    const old = this.storage
    const change = (storage.sharers === 0 ? storage.bytes : 0) - (old.sharers === 1 ? old.bytes : 0)
    this.recheck()
    if (change !== 0) this.arena.charge(change)
    if (storage !== NO_STORAGE) {
      storage.sharers++
      storage.returns = this.arena.returns
    }
    if (old !== NO_STORAGE) old.sharers--
    this.storage = storage
    this.elements = storage.elements
    this.offset = offset
    this.length = length
    old.discardIfUnused()
  }

  reclaimed(): void {
    this.moveTo(NO_STORAGE, 0, 0)
  }
}
