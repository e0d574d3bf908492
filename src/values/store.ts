// How a Value is read from a slot and written to one, and which handle an object gets.

import { birthOf, drop, share, vacate } from '../lifetime/counts'
import {
  BORROWED,
  describe,
  handleBehind,
  homeOf,
  isHandle,
  isView,
  KIND,
  markAgainstCloning,
  type Ref,
  settleShape,
} from '../lifetime/handle'
import { Runtime, type Settings } from '../lifetime/runtime'
import { ACYCLIC, type Link, STORED } from '../lifetime/type-graph'
import { pageOf } from '../memory/arena'
import {
  ASYNC_SCOPES,
  PAGE_GROUP,
  PAGE_TYPE,
  SNAPSHOTS,
  TAG,
  TAG_BIGINT,
  TAG_BOOLEAN,
  TAG_INT,
  TAG_NAN,
  TAG_NULL,
  TAG_OBJECT,
  TAG_STRING,
  TAG_UNDEFINED,
  VALUE_REGISTER,
} from '../memory/layout'
import type { Value } from '../types'
import { KeyLists } from './key-lists'
import { Strings } from './strings'

export type Family = 'struct' | 'list' | 'record' | 'map' | 'set' | 'buffer' | 'date' | 'host' | 'closure'

const CONTAINERS: Family[] = ['list', 'record', 'map', 'set']

/** A type whose objects have handles. */
export interface Kind {
  readonly name: string
  readonly family: Family
  wrap(store: Store, address: number, birth: number, owner: unknown, entry: number): Ref
  /** The address of a living object of `store`, in code that has seen only this kind. 0 leaves it to the general code. */
  locate(handle: Ref, store: Store): number
}

/** Makes a shallow copy of an object, whose count waits in OBJECT_REGISTER. */
export type Copier = (store: Store, original: number) => unknown

/** By type id: the kinds that every heap has. */
export const builtinKinds: Kind[] = []

export function needsStorage(value: unknown): value is string | bigint {
  return typeof value === 'string' || typeof value === 'bigint'
}

/** A view counts as its handle. */
export function isValue(value: unknown): value is Value {
  const type = typeof value
  return type === 'object' || type === 'function'
    ? value === null || isHandle(value) || isView(value)
    : type !== 'symbol'
}

/** A bigint is stored as a string. */
export function textOf(value: string | bigint): string {
  return typeof value === 'string' ? value : value.toString(16)
}

export function bigintOf(text: string): bigint {
  return text.startsWith('-') ? -BigInt(`0x${text.slice(1)}`) : BigInt(`0x${text}`)
}

/**
 * Leads a handle to its heap, by a way that comparing or printing cannot follow. A private field in the handle itself
 * would do the same, but V8 takes twice as long to make such a handle.
 */
export class Badge {
  readonly serial: number
  readonly #store: Store

  constructor(store: Store) {
    this.serial = store.serial
    this.#store = store
    markAgainstCloning(this, 'a refheap handle, which stays in its thread: send heap.toJS(handle)', ['store'])
  }

  get store(): Store {
    return this.#store
  }

  /** JSON gets this far only through a spread handle. */
  toJSON(): never {
    throw new TypeError('Spreading a handle copies none of its contents. Spread heap.toJS(handle) instead.')
  }
}

export class Store extends Runtime {
  readonly badge = new Badge(this)
  readonly kinds: Kind[] = builtinKinds.slice()
  readonly strings = new Strings(this.arena)
  readonly keyLists = new KeyLists(this.mem, this.strings)
  readonly f64 = this.arena.f64
  readonly debug: boolean
  cowCopies = 0
  /** Whether any struct type has a weak field. */
  hasWeakFields = false

  /** Made by src/reader/ at its first use in each era. */
  reader: unknown = undefined

  constructor(settings: Settings) {
    super(settings)
    this.debug = settings.debug === true
    for (const kind of new Set(Object.values(builtinKinds))) {
      if (CONTAINERS.includes(kind.family)) settleShape(kind.wrap(this, 0, 0, 0, BORROWED))
    }
  }

  override freeAll(): void {
    super.freeAll()
    this.reader = undefined
  }

  kindAt(address: number): Kind {
    return this.kinds[this.mem[pageOf(address) + PAGE_TYPE]]
  }

  wrap(address: number, owner: unknown, entry: number): Ref {
    return this.kindAt(address).wrap(this, address, birthOf(this.mem, address), owner, entry)
  }

  /**
   * Every operation that changes an object calls this first, and a path that cannot allocate is closed while SNAPSHOTS
   * is not 0. It returns the object.
   */
  changing(object: number, beginCopy: Copier): number {
    if (this.mem[SNAPSHOTS] !== 0) this.preserve(object, beginCopy)
    return object
  }

  /** Rule 3: a handle to what is read through `keeper`. */
  borrow(address: number, keeper: unknown): Ref {
    if (this.mem[ASYNC_SCOPES] !== 0) this.scopes.shelter(address)
    return this.wrap(address, keeper, BORROWED)
  }

  read(slot: number, keeper: unknown): Value {
    const { mem } = this
    const tag = mem[slot + TAG]
    if (tag === TAG_INT) return mem[slot]
    return tag === TAG_OBJECT ? this.borrow(mem[slot], keeper) : this.readPrimitive(slot)
  }

  readPrimitive(slot: number): Value {
    const { mem } = this
    const tag = mem[slot + TAG]
    if (tag < TAG_INT) return this.f64[slot >> 1]
    switch (tag) {
      case TAG_INT:
        return mem[slot]
      case TAG_STRING:
        return this.strings.read(mem[slot])
      case TAG_NULL:
        return null
      case TAG_BOOLEAN:
        return mem[slot] !== 0
      case TAG_BIGINT:
        return bigintOf(this.strings.read(mem[slot]))
      default:
        return undefined
    }
  }

  /** The address of a handle that is to be a value. */
  admit(value: unknown): number {
    return this.locate(value) || this.admitSlowly(value)
  }

  /** The address of a handle that is an argument. */
  addressOfArgument(value: unknown, what: string): number {
    return this.locate(value) || this.addressOf(this.ours(value, what))
  }

  /** Stores a reference in the empty `slot`, which is or will be part of an object in `group`. */
  putReference(slot: number, value: unknown, group: number, link: Link): void {
    const address = this.admit(value)
    const target = this.mem[pageOf(address) + PAGE_GROUP]
    if (target !== ACYCLIC) this.graph.note(group, target, link)
    if (typeof value === 'function') this.watches.payloads.get(address)?.stored?.()
    share(this.arena, address, slot)
  }

  /** Stores a value in a slot that holds no count. All or nothing, unless the value needs storage. */
  put(slot: number, value: unknown, group: number, link: Link): void {
    const { mem } = this
    if (typeof value === 'number') {
      this.putNumber(slot, value)
    } else if (value === undefined || value === null || typeof value === 'boolean') {
      mem[slot] = value === true ? 1 : 0
      mem[slot + TAG] = value === undefined ? TAG_UNDEFINED : value === null ? TAG_NULL : TAG_BOOLEAN
    } else if (needsStorage(value)) {
      mem[slot] = 0
      mem[slot + TAG] = typeof value === 'string' ? TAG_STRING : TAG_BIGINT
      this.strings.write(slot, textOf(value))
    } else {
      this.putReference(slot, value, group, link)
      mem[slot + TAG] = TAG_OBJECT
    }
  }

  /** Every NaN is stored as the same one: the others are tags. */
  putNumber(slot: number, value: number): void {
    const { mem } = this
    if ((value | 0) === value && (value !== 0 || 1 / value > 0)) {
      mem[slot] = value
      mem[slot + TAG] = TAG_INT
    } else if (value === value) {
      this.f64[slot >> 1] = value
    } else {
      mem[slot] = 0
      mem[slot + TAG] = TAG_NAN
    }
  }

  /** Checks and counts a value into a register, from which it can be moved to its place with no way to fail. */
  stage(register: number, value: unknown, group: number, link: Link): void {
    this.clear(register)
    this.put(register, value, group, link)
  }

  /** Drops what a value slot holds, at once. */
  clear(slot: number): void {
    if (this.mem[slot + TAG] >= TAG_STRING) vacate(this.mem, slot)
  }

  /** Drops what a value slot holds, by rule 4. */
  retire(slot: number): void {
    const tag = this.mem[slot + TAG]
    if (tag === TAG_OBJECT) this.scopes.retire(slot)
    else if (tag >= TAG_STRING) drop(this.mem, slot)
  }

  /** Moves what was staged in VALUE_REGISTER to `slot`, in place of what is there. */
  commit(slot: number): void {
    const { mem } = this
    this.retire(slot)
    mem[slot] = mem[VALUE_REGISTER]
    mem[slot + TAG] = mem[VALUE_REGISTER + TAG]
    mem[VALUE_REGISTER] = 0
  }

  /** A whole operation, for a value that needs no storage and a slot of an object that has been checked. */
  overwrite(slot: number, value: unknown, group: number): void {
    if (this.mem[slot + TAG] < TAG_STRING) return this.put(slot, value, group, STORED)
    this.stage(VALUE_REGISTER, value, group, STORED)
    this.commit(slot)
    this.pacer.settle()
  }

  private preserve(object: number, beginCopy: Copier): void {
    for (const snapshot of this.snapshots.pending) {
      if (!snapshot.needsCopyOf(object)) continue
      beginCopy(this, object)
      snapshot.keepCopyOf(object)
    }
  }

  /**
   * The address of a living handle of this heap, or 0. The handle's kind does the check, since V8 knows its shape
   * there.
   */
  private locate(value: unknown): number {
    return (value as { [KIND]?: Kind } | null | undefined)?.[KIND]?.locate(value as Ref, this) ?? 0
  }

  private admitSlowly(given: unknown): number {
    const value = handleBehind(given)
    if (homeOf(value) === this) return this.addressOf(value as Ref)
    if (isHandle(value)) throw this.refusal(value, '')
    throw new TypeError(
      `The heap cannot store ${describe(value)}. Copy data in with heap.from(), or box anything else with heap.host().`,
    )
  }
}
