// What the handles of lists, records, maps, buffers and hosts have in common.

import { ADDRESS, BIRTH, defineHandleMembers, describe, ENTRY, HOME, KIND, OWNER, type Ref } from '../lifetime/handle'
import type { SlotType } from '../memory/shapes'
import { joinFamily } from '../types'
import { builtinKinds, type Family, type Kind, type Store } from './store'

// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging -- `builtinKind` adds these members
export interface BuiltinHandle extends Ref {
  readonly [KIND]: Kind
}

// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging -- as above
export abstract class BuiltinHandle {
  declare readonly [ADDRESS]: number
  declare readonly [BIRTH]: number;
  declare [OWNER]: unknown;
  declare [ENTRY]: number
  /** Private, so that comparing or printing a handle does not walk the heap. */
  readonly #store: Store

  constructor(store: Store, address: number, birth: number, owner: unknown, entry: number) {
    this.#store = store
    this[ADDRESS] = address
    this[BIRTH] = birth
    this[OWNER] = owner
    this[ENTRY] = entry
  }

  get [HOME](): Store {
    return this.#store
  }
}

/** Test frameworks compare iterables by their elements and string keys alone. These two keep different objects unequal. */
export abstract class IterableHandle extends BuiltinHandle {
  protected readonly _heap: number
  protected readonly _id: number

  constructor(store: Store, address: number, birth: number, owner: unknown, entry: number) {
    super(store, address, birth, owner, entry)
    this._heap = store.serial
    this._id = address
  }
}

export function builtinKind(type: SlotType, family: Family, prototype: object, wrap: Kind['wrap']): Kind {
  const kind = { name: `Heap${family[0].toUpperCase()}${family.slice(1)}`, family, wrap }
  defineHandleMembers(prototype, kind)
  joinFamily(prototype, family)
  return (builtinKinds[type.id] = kind)
}

export function addressOf(handle: BuiltinHandle): number {
  return handle[HOME].checked(handle[ADDRESS], handle[BIRTH], handle)
}

export function familyOf(value: unknown): Family | undefined {
  return (value as Partial<BuiltinHandle> | null | undefined)?.[KIND]?.family
}

export function isIndex(index: unknown, end: number): index is number {
  return typeof index === 'number' && index >= 0 && index < end && Math.floor(index) === index
}

export function badIndex(index: unknown, length: number, what = 'index'): Error {
  if (typeof index !== 'number') return new TypeError(`The ${what} must be a number, not ${describe(index)}.`)
  return new RangeError(`The ${what} ${index} is out of range: the length is ${length}.`)
}

export function isIterable(value: unknown): value is Iterable<unknown> {
  return typeof (value as Partial<Iterable<unknown>> | null | undefined)?.[Symbol.iterator] === 'function'
}

/** Inherits the iterator helpers, where the runtime has them. */
export abstract class HeapIterator<T> implements IterableIterator<T> {
  abstract next(): IteratorResult<T, undefined>

  [Symbol.iterator](): this {
    return this
  }
}
Object.setPrototypeOf(HeapIterator.prototype, Object.getPrototypeOf(Object.getPrototypeOf([].values())) as object)
