// What a handle is made of. Every key is a symbol, so that any string can name a struct's field.

import { types } from 'node:util'

import type { Handle } from '../types'
import { cutShort } from './text'

export const ADDRESS = Symbol('address')
export const BIRTH = Symbol('refheap stamp')
export const OWNER = Symbol('owner')
export const ENTRY = Symbol('entry')
/** These two are inherited, so a spread or cloned handle is not a handle. */
export const HOME = Symbol('home')
export const KIND = Symbol('kind')
/** A view is no handle, and has none of those keys. Under this one it has the handle that it stands for. */
export const VIEWED = Symbol('viewed')
/** The method of a handle that makes a view of it. src/views/ defines it. */
export const TO_VIEW = Symbol('to view')

/**
 * Object.assign must not put one heap's address into another heap's handle. So the first key of a struct's handle is
 * this one, which handles of other types refuse. A closure's handle has no keys to copy. Every other handle begins with
 * `_heap`, so its heap is copied with its address.
 */
export function newBirthKey(): symbol {
  return Symbol(BIRTH.description)
}

function beginsHandle(key: string | symbol): boolean {
  return key === '_heap' || (typeof key === 'symbol' && key.description === BIRTH.description)
}

/** The ENTRY of a handle that holds no count. */
export const BORROWED = 0

/**
 * A handle as the library sees it.
 *
 *   ENTRY      OWNER
 *   BORROWED   the owned handle that it was read through, which it keeps from V8
 *   > 0        a synchronous scope's serial, or an AsyncScope: ENTRY is its place in that scope's stack
 *   < 0        a root's serial: ~ENTRY is its place in the table of roots
 */
export interface Ref extends Handle {
  readonly [ADDRESS]: number
  readonly [BIRTH]: number
  [OWNER]: unknown
  [ENTRY]: number
  readonly [HOME]: Home
  /** A frozen graph's handle has these keys too, so that each heap refuses it as it does another heap's. */
  readonly [KIND]: { readonly name: string; readonly family?: string; readonly isFrozen?: true }
}

/** What a handle asks of its heap. */
export interface Home {
  readonly watches?: { readonly tracer?: { missed(record: Ref, key: string): void } }
  release(handle: Ref): void
}

let lastSerial = 0

/** A number that no other scope or root of any heap has had. It also makes handles of two heaps unequal. */
export function nextSerial(): number {
  return ++lastSerial
}

export function isHandle(value: unknown): value is Ref {
  return homeOf(value) !== undefined
}

export function homeOf(value: unknown): Home | undefined {
  return (value as Partial<Ref> | null | undefined)?.[HOME]
}

export function isView(value: unknown): value is { readonly [VIEWED]: Ref } {
  return (value as { [VIEWED]?: Ref } | null | undefined)?.[VIEWED] !== undefined
}

/** The handle of a view, and any other value as it is. */
export function handleBehind<T>(value: T): T | Ref {
  return (value as { [VIEWED]?: Ref } | null | undefined)?.[VIEWED] ?? value
}

/** What to return in place of `given`, a handle or a view: the new handle, or a view of it. */
export function inPlaceOf<T>(given: T, handle: Ref): T {
  if (handleBehind(given) === handle) return given
  return isView(given) ? (handle as Ref & { [TO_VIEW](): T })[TO_VIEW]() : (handle as T)
}

/** The OWNER of whatever is read through `handle`. */
export function keeperOf(handle: Ref): unknown {
  return handle[ENTRY] === BORROWED ? handle[OWNER] : handle
}

/**
 * Members that are written once for several prototypes, the heap's and the frozen ones. Any layer can define more, so a
 * handle can have a method that needs the layers above its own.
 */
class SharedMembers {
  private readonly members = {}
  private readonly prototypes: object[] = []

  /** The prototype is kept for good, so it must be one of the library's own. */
  giveTo(prototype: object): void {
    this.prototypes.push(prototype)
    defineMembers(prototype, this.members)
  }

  define(members: object): void {
    Object.assign(this.members, members)
    for (const prototype of this.prototypes) defineMembers(prototype, members)
  }
}

export const EVERY_HANDLE = new SharedMembers()
export const EVERY_LIST = new SharedMembers()

EVERY_HANDLE.define({
  [Symbol.toPrimitive](this: Ref): string {
    return `[${this[KIND].name}]`
  },
})

function release(this: Ref): void {
  this[HOME].release(this)
}

function refuseAssignment(target: object, key: string | symbol, value: unknown, handle: unknown): boolean {
  if (isHandle(handle) && beginsHandle(key)) {
    throw new TypeError(`Object.assign cannot copy another handle into ${handle[KIND].name}. Assign each field.`)
  }
  if (typeof key === 'symbol' || !isHandle(handle)) return Reflect.set(target, key, value, handle)
  const { family } = handle[KIND]
  const orView = family === 'list' || family === 'record' ? ', or assign through view(handle)' : ''
  const advice = family === 'struct' ? 'Check the spelling against its field list.' : `Use its set method${orView}.`
  throw new TypeError(`${handle[KIND].name} has no field ${JSON.stringify(key)} to assign to. ${advice}`)
}

/**
 * An index is refused: whatever has a length is taken for an array by Buffer.from and its like, which would copy
 * zeroes.
 */
export function readNonMember(target: object, key: string | symbol, handle: unknown): unknown {
  if (typeof key === 'symbol' || key in target || !isHandle(handle)) return Reflect.get(target, key, handle)
  const { name, family } = handle[KIND]
  if (String(+key >>> 0) === key) {
    const orView = family === 'list' || family === 'record' ? ', index view(handle)' : ''
    throw new TypeError(`${name} cannot be indexed like an array. Use get, iterate it${orView}, or copy it with toJS.`)
  }
  if (family === 'record') handle[HOME].watches?.tracer?.missed(handle, key)
  return undefined
}

/**
 * Gives the object that leads handles to their heap or graph a `mark`. No symbol can be structurally cloned, and the error
 * quotes it, so a handle cannot be posted as an empty object. A deep clone in JavaScript does copy the mark, and so meets
 * a setter, which makes the clone's `members` explain what happened. Real handles pay nothing for either.
 */
export function markAgainstCloning(original: object, description: string, members: string[]): void {
  Object.defineProperty(original, 'mark', { value: Symbol(description), enumerable: true })
  const prototype = Object.getPrototypeOf(original) as object
  if (Object.hasOwn(prototype, 'mark')) return
  Object.defineProperty(prototype, 'mark', {
    set(this: object, value: symbol) {
      Object.defineProperty(this, 'mark', { value, enumerable: true })
      for (const name of members) Object.defineProperty(this, name, { get: refuseClone })
    },
  })
}

function refuseClone(): never {
  throw new TypeError('This is a clone of a handle, and has none of its contents. Copy an object with toJS(handle).')
}

/**
 * The end of a handle's prototype chain. An access that gets this far names no member, and would otherwise go wrong in
 * silence, without reaching the heap. A handle's own keys stop short of the proxy, which is slow.
 */
function handleBase(inherited: object | null, ownKeys: string[], traps: ProxyHandler<object>): object {
  const base = Object.create(new Proxy(Object.create(inherited) as object, traps)) as object
  for (const key of [ADDRESS, BIRTH, OWNER, ENTRY, VIEWED, ...ownKeys])
    Object.defineProperty(base, key, { writable: true })
  EVERY_HANDLE.giveTo(base)
  return base
}

export const BARE_HANDLE_BASE = handleBase(null, [], { set: refuseAssignment })
export const HANDLE_BASE = handleBase(Object.prototype, ['_heap', '_id'], { set: refuseAssignment, get: readNonMember })

/** Adds members that are not enumerable, as a class would. */
export function defineMembers(prototype: object, members: object): void {
  for (const key of Reflect.ownKeys(members)) {
    Object.defineProperty(prototype, key, { ...Object.getOwnPropertyDescriptor(members, key), enumerable: false })
  }
}

/** Makes `prototype` that of a kind of handle. */
export function defineHandleMembers(prototype: object, kind: object): void {
  defineMembers(prototype, { [Symbol.dispose]: release, [KIND]: kind })
}

/**
 * Shows V8, on a handle made only for that, all that the fields of its kind will hold. If V8 learnt it later, it would
 * replace the hidden class, and the code that had seen the first one would take the slow way for good.
 */
export function settleShape(specimen: Ref): void {
  specimen[OWNER] = specimen
  specimen[ENTRY] = BORROWED - 1
}

/** Names a value in an error message, without running any of its code. */
export function describe(value: unknown): string {
  if (isView(value)) return `a view of ${value[VIEWED][KIND].isFrozen ? 'a frozen' : 'a'} ${value[VIEWED][KIND].name}`
  if (isHandle(value)) return `a ${value[KIND].isFrozen ? 'frozen' : 'handle to'} ${value[KIND].name}`
  switch (typeof value) {
    case 'string':
      return `the string ${JSON.stringify(value.length > 40 ? `${cutShort(value, 40)}…` : value)}`
    case 'bigint':
      return BigInt.asIntN(128, value) === value ? `${value}n` : 'a bigint'
    case 'symbol':
    case 'function':
      return `a ${typeof value}`
    case 'object': {
      if (value === null) return 'null'
      if (ADDRESS in value) return 'a spread handle'
      const tag = Object.prototype.toString.call(value).slice(8, -1)
      const what = tag === 'Object' ? 'an object' : `${'AEIO'.includes(tag[0]) ? 'an' : 'a'} ${tag}`
      return types.isProxy(value) ? `a Proxy of ${what}` : what
    }
    default:
      return Object.is(value, -0) ? '-0' : String(value)
  }
}

/** True of an object literal from any realm, and of an object with no prototype. */
export function isPlainObject(value: object): boolean {
  const prototype = Object.getPrototypeOf(value) as object | null
  if (prototype === Object.prototype || prototype === null) return true
  return Object.getPrototypeOf(prototype) === null && !isHandle(value)
}

export function assertFunction(value: unknown, what: string): asserts value is (...args: never[]) => unknown {
  if (typeof value !== 'function') throw new TypeError(`${what} must be a function, not ${describe(value)}.`)
}
