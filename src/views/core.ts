// What all views share: how one is made, how it finds its handle, and what a write stores.
//
// A view is known by its VIEWED property, which is its handle. It holds no count of its own.

import { inspect } from 'node:util'

import { FrozenHandleError } from '../errors'
import { isFrozen, refuseWrite } from '../frozen/handle'
import { HeapIterator } from '../kinds/builtin'
import { ADDRESS, handleBehind, HOME, isHandle, type Ref, VIEWED } from '../lifetime/handle'
import { KINDS, LEAF } from '../reader/kinds'
import type { Reader } from '../reader/reader'
import { from } from '../transfer/from'
import type { Value } from '../types'
import { isValue, type Store } from '../values/store'

export interface View {
  readonly [VIEWED]: Ref
}

/**
 * The function that makes a view, for each form of container. Those functions import this module, so index.ts fills it
 * in.
 */
export const makers: ((reader: Reader, handle: Ref) => object)[] = []

/** The view of a primitive, or of a handle whose object lives. */
export function viewOf(reader: Reader, value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value
  const handle = value as Ref
  const kind = reader.kindAt(handle[ADDRESS])
  if (kind.form !== LEAF) return makers[kind.form](reader, handle)
  return kind === KINDS.date ? kind.copy(handle) : handle
}

export function viewAt(reader: Reader, cell: number, keeper: unknown): unknown {
  const object = reader.objectAt(cell)
  return object === 0 ? reader.primitiveAt(cell) : viewOf(reader, reader.borrow(object, keeper))
}

/** Gives the views of what a handle's own iterator gives. */
export class ViewIterator extends HeapIterator<unknown> {
  constructor(
    private readonly reader: Reader,
    private readonly inner: Iterator<unknown>,
    private readonly show = viewOf,
  ) {
    super()
  }

  next(): IteratorResult<unknown, undefined> {
    const step = this.inner.next()
    if (!step.done) step.value = this.show(this.reader, step.value)
    return step
  }
}

/** Whether the handle's heap or graph could hold the value as it is. Nothing else can be among its items or keys. */
export function couldHold(handle: Ref, value: unknown): value is Value {
  const other = handleBehind(value)
  return isHandle(other) ? other[HOME] === handle[HOME] : isValue(other)
}

/** The heap of an object that is about to be changed. Throws if the object is dead or frozen. */
export function storeFor(handle: Ref): Store {
  if (isFrozen(handle)) refuseWrite.call(handle)
  const store = handle[HOME] as Store
  store.addressOf(handle)
  return store
}

/**
 * Gives `write` what is to be stored for a value: a reference, or else a copy that lasts for the call. It opens no
 * scope around the write, so that what is overwritten goes to the caller's scope.
 */
export function storing<T = Value, R = void>(store: Store, value: unknown, write: (stored: T) => R): R {
  let copy: Value = undefined
  try {
    return write((isValue(value) ? handleBehind(value) : (copy = from(store, value))) as T)
  } catch (error) {
    throw error instanceof FrozenHandleError ? new TypeError(error.message) : error
  } finally {
    if (isHandle(copy)) store.release(copy)
  }
}

/** The members of every view. None of them needs its object to be alive. */
export const VIEW_MEMBERS = {
  [Symbol.dispose](this: View): void {
    this[VIEWED][Symbol.dispose]()
  },
  /** With `showProxy`, util.inspect calls this on a proxy's target, which stands for no object. */
  [inspect.custom](this: Partial<View>, depth: number | null, options: object): unknown {
    const handle = this[VIEWED] as { [inspect.custom]?: (depth: number | null, options: object) => unknown } | undefined
    return handle?.[inspect.custom]?.call(this, depth, options) ?? this
  },
}
