// What lists, records, maps and sets have in common.

import {
  ADDRESS,
  BIRTH,
  BORROWED,
  describe,
  ENTRY,
  HANDLE_BASE,
  handleBehind,
  HOME,
  isPlainObject,
  KIND,
  OWNER,
  type Ref,
} from '../lifetime/handle'
import type { SlotType } from '../memory/shapes'
import type { Badge, Kind, Store } from '../values/store'
import { beginCopy } from '../storage/segments'
import { isIterable } from './builtin'

// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging -- `builtinKind` adds these members
export interface Container extends Ref {
  readonly [KIND]: Kind
}

/**
 * This class and the four functions after it repeat what other handles have, on purpose: code that V8 has seen with more
 * than four kinds of handle runs four times as slowly.
 */
// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging -- as above
export abstract class Container {
  declare readonly [ADDRESS]: number
  declare readonly [BIRTH]: number;
  declare [OWNER]: unknown;
  declare [ENTRY]: number
  /** Test frameworks compare iterables by their elements and string keys alone. These two keep different objects unequal. */
  protected readonly _heap: Badge
  protected readonly _id: number

  constructor(store: Store, address: number, birth: number, owner: unknown, entry: number) {
    this._heap = store.badge
    this[ADDRESS] = this._id = address
    this[BIRTH] = birth
    this[OWNER] = owner
    this[ENTRY] = entry
  }

  get [HOME](): Store {
    return this._heap.store
  }
}

Object.setPrototypeOf(Container.prototype, HANDLE_BASE)

export function addressOf(handle: Container, type: SlotType): number {
  return handle[HOME].checkedAs(type.id, handle[ADDRESS], handle[BIRTH], handle)
}

export function addressIn(handle: Container, group: number): number {
  return handle[HOME].checkedIn(group, handle[ADDRESS], handle[BIRTH], handle)
}

export function keeperOf(handle: Container): unknown {
  return handle[ENTRY] === BORROWED ? handle[OWNER] : handle
}

export function locate(handle: Ref, store: Store): number {
  return handle[HOME] === store ? store.checked(handle[ADDRESS], handle[BIRTH], handle) : 0
}

interface Storage {
  reserve(store: Store, owner: number, items: number): void
}

function make(store: Store, type: SlotType, storage: Storage, items: number): Ref {
  storage.reserve(store, store.begin(type), items)
  return store.adopt()
}

/** An empty container, with room for about that many items. */
export function makeContainer(store: Store, type: SlotType, storage: Storage, items: number): Ref {
  return store.pacer.attempt(make, store, type, storage, items)
}

function copy(original: Container, group: number): Ref {
  beginCopy(original[HOME], addressIn(original, group))
  return original[HOME].adopt()
}

export function copyContainer(original: Container, group: number): Ref {
  return original[HOME].pacer.attempt(copy, original, group)
}

/** Hands a new container to `fill`, which may run user code, and releases it if that throws. */
export function filled<T extends Container>(container: T, fill: (container: T) => void): T {
  try {
    fill(container)
    return container
  } catch (error) {
    container[HOME].release(container)
    throw error
  }
}

function pairsIn(given: unknown): Iterable<unknown> {
  const entries = Array.isArray(given) ? given : handleBehind(given)
  if (typeof entries === 'object' && entries !== null) {
    if (isIterable(entries)) return entries
    if (isPlainObject(entries)) return Object.entries(entries)
  }
  throw new TypeError(`Entries must be a plain object or an iterable of pairs, not ${describe(entries)}.`)
}

export function eachPair(entries: unknown, visit: (key: unknown, value: unknown) => void): void {
  for (const pair of pairsIn(entries)) {
    if (!Array.isArray(pair)) throw new TypeError(`An entry must be a [key, value] pair, not ${describe(pair)}.`)
    visit(pair[0], pair[1])
  }
}
