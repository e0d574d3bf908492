// Buffers: typed elements with value semantics. The object in the heap is only a count; storage.ts has the rest.

import { markAsUntransferable } from 'node:worker_threads'

import { RefheapError } from '../../errors'
import { isAlive } from '../../lifetime/counts'
import { ADDRESS, assertFunction, BIRTH, describe, HOME, type Ref } from '../../lifetime/handle'
import { mismatchError } from '../../lifetime/runtime'
import { ACYCLIC } from '../../lifetime/type-graph'
import { ROLE_OBJECT, SNAPSHOTS, WORDS } from '../../memory/layout'
import { builtinType } from '../../memory/shapes'
import type { BufferType } from '../../types'
import { badElement, gatherElements } from './gather'
import { allocateElements, Contents, type Elements, Storage, VIEWS } from './storage'
import { badIndex, builtinKind, pushArityError, isIndex, sliceBounds } from '../builtin'
import { NUMBER_TYPES, type NumberType } from '../../values/numbers'
import { addressOf, locate, PayloadHandle } from '../payload-handle'
import type { Store } from '../../values/store'

const BUFFER = builtinType(ROLE_OBJECT, ACYCLIC, {})
const LEAST_CAPACITY = 8

type Element = number | bigint

export { typeOfView } from './gather'

function checkedLength(length: unknown): number {
  if (isIndex(length, Number.MAX_SAFE_INTEGER)) return length
  const Refusal = typeof length === 'number' ? RangeError : TypeError
  throw new Refusal(`A buffer's length must be a whole number, 0 or more, not ${describe(length)}.`)
}

function gather(store: Store, type: NumberType, data: unknown): Elements | ManagedBuffer {
  if (!(data instanceof ManagedBuffer)) return gatherElements(store.arena, type, data)
  store.ours(data, 'The data')
  return data.type === type.name ? data : gatherElements(store.arena, type, elementsOf(data))
}

function elementsOf(data: Elements | ManagedBuffer): Elements {
  return data instanceof ManagedBuffer ? contentsOf(data).view() : data
}

function beginOver(store: Store, type: NumberType, storage: Storage, offset: number, length: number): void {
  const contents = new Contents(store.arena, type)
  store.watches.attach(store.begin(BUFFER), contents)
  contents.moveTo(storage, offset, length)
}

/** The limit is asked before the data is copied, so that a refusal has touched no memory. */
function beginBuffer(store: Store, type: NumberType, source: number | Elements | ManagedBuffer): void {
  const data = typeof source === 'number' ? undefined : elementsOf(source)
  const elements = allocateElements(store.arena, type.name, data?.length ?? (source as number))
  beginOver(store, type, new Storage(elements), 0, elements.length)
  if (data !== undefined && data.length > 0) elements.set(data)
}

function make(store: Store, type: NumberType, source: number | Elements | ManagedBuffer): Ref {
  beginBuffer(store, type, source)
  return store.adopt()
}

/** A view that is out for writing may change the storage at any time, so nothing may come to share it. */
function beginSlice(store: Store, contents: Contents, start: number, end: number): void {
  contents.recheck()
  if (contents.writeLoans === 0)
    return beginOver(store, contents.type, contents.storage, contents.offset + start, end - start)
  beginBuffer(store, contents.type, contents.view().subarray(start, end))
  store.cowCopies++
}

function slice(buffer: ManagedBuffer, from: unknown, to: unknown): Ref {
  const contents = contentsOf(buffer)
  beginSlice(buffer[HOME], contents, ...sliceBounds(from, to, contents.length))
  return buffer[HOME].adopt()
}

function beginCopy(store: Store, original: number): void {
  const contents = store.watches.payloads.get(original) as Contents
  beginSlice(store, contents, 0, contents.length)
}

/** The contents of a buffer that an operation is about to change. A snapshot's copy then shares their storage. */
function changing(buffer: ManagedBuffer): Contents {
  const contents = contentsOf(buffer)
  buffer[HOME].changing(buffer[ADDRESS], beginCopy)
  return contents
}

/** The buffers, of any heap, whose `write` is running. */
const lentForWriting: ManagedBuffer[] = []

/** For a snapshot that has just begun: no write to a buffer may now pass unseen. */
export function preserveLentBuffers(store: Store): void {
  store.watches.endTrust()
  for (const buffer of lentForWriting) {
    const isOurs = buffer[HOME] === store && isAlive(store.mem, buffer[ADDRESS], buffer[BIRTH])
    if (isOurs) store.pacer.attempt(changing, buffer)
  }
}

/** Moves to storage of its own, with the first `length` elements, or all of them and then `tail`. */
function reallocate(store: Store, contents: Contents, capacity: number, length: number, tail?: Elements): void {
  const elements = allocateElements(store.arena, contents.type.name, capacity)
  const wasShared = contents.storage.sharers > 1
  elements.set(contents.view().subarray(0, length))
  if (tail !== undefined) elements.set(tail, contents.length)
  contents.moveTo(new Storage(elements), 0, length)
  if (wasShared) store.cowCopies++
}

function unshare(buffer: ManagedBuffer): void {
  const contents = changing(buffer)
  if (contents.storage.sharers > 1) reallocate(buffer[HOME], contents, contents.length, contents.length)
}

/** Whether a write would be seen through no other buffer, and by no snapshot. */
function isWritable(buffer: ManagedBuffer, contents: Contents): boolean {
  const { mem, snapshots } = buffer[HOME]
  if (contents.storage.sharers > 1) return false
  return mem[SNAPSHOTS] === 0 || !snapshots.pending.some((snapshot) => snapshot.needsCopyOf(buffer[ADDRESS]))
}

/** A finalizer may run after the copy and share the storage again, hence the loop. */
function uniqueContents(buffer: ManagedBuffer): Contents {
  while (!isWritable(buffer, contentsOf(buffer))) buffer[HOME].pacer.attempt(unshare, buffer)
  return contentsOf(buffer)
}

function resizableContents(buffer: ManagedBuffer): Contents {
  if (contentsOf(buffer).loans === 0) return changing(buffer)
  throw new RefheapError(
    'ERR_BUFFER_LENT',
    'A buffer cannot be resized inside its read or write. Do so after the call.',
  )
}

/** Doubles, but takes no more than half of what the limit would have left. Storage that others share does not come back. */
function grownCapacity({ arena, mem }: Store, { storage, type, length: old }: Contents, length: number): number {
  const returned = storage.sharers === 1 ? storage.bytes : 0
  const room = arena.limit - mem[WORDS] * 4 - arena.totals().externalBytes + returned
  const spare = Math.floor((room / VIEWS[type.name].BYTES_PER_ELEMENT - old) / 2)
  return Math.max(length, old + Math.min(Math.max(old, LEAST_CAPACITY), spare, 2 ** 28))
}

function hasRoom(contents: Contents, length: number): boolean {
  return contents.storage.sharers === 1 && contents.offset + length <= contents.elements.length
}

function append(buffer: ManagedBuffer, data: Elements | ManagedBuffer): number {
  const contents = resizableContents(buffer)
  const tail = elementsOf(data)
  const length = contents.length + tail.length
  if (tail.length === 0) return length
  if (hasRoom(contents, length)) contents.elements.set(tail, contents.offset + contents.length)
  else reallocate(buffer[HOME], contents, grownCapacity(buffer[HOME], contents, length), length, tail)
  return (contents.length = length)
}

/** Shrinking writes nothing, so it never copies. */
function resize(buffer: ManagedBuffer, length: number): void {
  const contents = resizableContents(buffer)
  const { offset } = contents
  contents.recheck()
  if (length > contents.length && hasRoom(contents, length)) {
    contents.elements.fill(contents.type.primitive === 'bigint' ? 0n : 0, offset + contents.length, offset + length)
  } else if (length > contents.length) {
    reallocate(buffer[HOME], contents, grownCapacity(buffer[HOME], contents, length), length)
  }
  contents.length = length
}

function compact(buffer: ManagedBuffer): void {
  const contents = resizableContents(buffer)
  if (contents.length < contents.elements.length) reallocate(buffer[HOME], contents, contents.length, contents.length)
}

/** Marking stops postMessage and structuredClone. Before Node 24, a byte stream or `transfer()` can still take the memory. */
function isDetached(storage: Storage): boolean {
  return storage.elements.length === 0 && storage.bytes !== 0
}

function refuseDetached(): never {
  throw new RefheapError(
    'ERR_BUFFER_DETACHED',
    "This buffer's data is gone: the ArrayBuffer of a view from read or write was transferred. Transfer toArray() instead.",
  )
}

/** The loan keeps the storage whole, whatever becomes of the buffer meanwhile. */
function lend<R>(buffer: ManagedBuffer, contents: Contents, use: (view: Elements) => R, writes: 0 | 1): R {
  const { storage } = contents
  const view = contents.view()
  if (!storage.wasLent) markAsUntransferable(view.buffer)
  storage.wasLent = true
  contents.recheck()
  if (writes === 1) lentForWriting[lentForWriting.length] = buffer
  storage.loans++
  contents.loans++
  contents.writeLoans += writes
  try {
    return use(view)
  } finally {
    storage.loans--
    contents.loans--
    contents.writeLoans -= writes
    lentForWriting.length -= writes
    storage.discardIfUnused()
    if (isDetached(storage)) buffer[HOME].watches.endTrust()
  }
}

function admitIndex(buffer: ManagedBuffer, index: unknown): Contents {
  const contents = contentsOf(buffer)
  if (!isIndex(index, contents.length)) throw badIndex(index, contents.length)
  contents.trust(buffer[HOME].watches, isWritable(buffer, contents))
  return contents
}

function admitWrite(buffer: ManagedBuffer, index: unknown, value: unknown): void {
  const contents = admitIndex(buffer, index)
  if (!contents.fits(value)) throw badElement(contents.type, value)
  if (isWritable(buffer, contents)) return
  uniqueContents(buffer)
  admitIndex(buffer, index)
}

function pushChecked(buffer: ManagedBuffer, value: Element): number {
  const store = buffer[HOME]
  const contents = contentsOf(buffer)
  contents.trust(store.watches, isWritable(buffer, contents))
  if (contents.length < contents.pushableEnd && contents.fits(value)) return buffer.push(value)
  return store.pacer.attempt(append, buffer, gather(store, contents.type, [value]))
}

let contentsOf: (buffer: ManagedBuffer) => Contents

export class ManagedBuffer extends PayloadHandle {
  readonly #contents: Contents

  static {
    contentsOf = (buffer) => buffer.#checked()
  }

  constructor(store: Store, address: number, birth: number, owner: unknown, entry: number) {
    super(store, address, birth, owner, entry)
    this.#contents = store.watches.payloads.get(address) as Contents
  }

  #checked(): Contents {
    const contents = this.#contents
    if (this[HOME].watches.payloads.get(addressOf(this, BUFFER)) !== contents) throw mismatchError(this)
    if (isDetached(contents.storage)) refuseDetached()
    return contents
  }

  get type(): BufferType {
    return this.#checked().type.name
  }

  get length(): number {
    return this.#checked().length
  }

  get isUnique(): boolean {
    return this.#checked().storage.sharers === 1
  }

  get(index: number): Element {
    const contents = this.#contents
    if (!isIndex(index, contents.readableEnd)) admitIndex(this, index)
    return contents.elements[contents.offset + index] ?? refuseDetached()
  }

  set(index: number, value: Element): void {
    const contents = this.#contents
    if (!isIndex(index, contents.writableEnd) || !contents.fits(value)) admitWrite(this, index, value)
    contents.elements[contents.offset + index] = value
  }

  push(value: Element): number {
    if (arguments.length !== 1) throw pushArityError()
    const contents = this.#contents
    if (contents.length >= contents.pushableEnd || !contents.fits(value)) return pushChecked(this, value)
    contents.elements[contents.offset + contents.length] = value
    return ++contents.length
  }

  append(data: unknown): void {
    this[HOME].pacer.attempt(append, this, gather(this[HOME], this.#checked().type, data))
  }

  resize(length: number): void {
    this[HOME].pacer.attempt(resize, this, checkedLength(length))
  }

  copy(): Ref {
    return this[HOME].pacer.attempt(slice, this, undefined, undefined)
  }

  slice(from?: number, to?: number): Ref {
    return this[HOME].pacer.attempt(slice, this, from, to)
  }

  compact(): void {
    this[HOME].pacer.attempt(compact, this)
  }

  toArray(): Elements {
    const { elements, offset, length } = this.#checked()
    return elements.slice(offset, offset + length)
  }

  read<R>(use: (view: Elements) => R): R {
    assertFunction(use, "read's argument")
    return lend(this, this.#checked(), use, 0)
  }

  write<R>(use: (view: Elements) => R): R {
    assertFunction(use, "write's argument")
    return lend(this, uniqueContents(this), use, 1)
  }
}

builtinKind(BUFFER, 'buffer', ManagedBuffer.prototype, {
  locate,
  wrap: (store, address, birth, owner, entry) => new ManagedBuffer(store, address, birth, owner, entry),
})

export function makeBuffer(store: Store, typeName: unknown, lengthOrData: unknown): Ref {
  if (typeof typeName !== 'string' || !Object.hasOwn(VIEWS, typeName)) {
    throw new TypeError(`A buffer's type must be one of ${Object.keys(VIEWS).join(', ')}, not ${describe(typeName)}.`)
  }
  const type = NUMBER_TYPES[typeName as BufferType]
  const source = typeof lengthOrData === 'number' ? checkedLength(lengthOrData) : gather(store, type, lengthOrData)
  return store.pacer.attempt(make, store, type, source)
}
