// What a handle is made of. Every key is a symbol, so that any string can name a struct's field.

import type { Handle } from '../types'

export const ADDRESS = Symbol('address')
export const BIRTH = Symbol('stamp')
export const OWNER = Symbol('owner')
export const ENTRY = Symbol('entry')
/** These two are inherited, so a spread or cloned handle is not a handle. */
export const HOME = Symbol('home')
export const KIND = Symbol('kind')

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
  readonly [KIND]: { readonly name: string }
}

/** What a handle asks of its heap. */
export interface Home {
  release(handle: Ref): void
  toJSON(handle: Ref): unknown
  print(handle: Ref, depth: number | null, options: object): unknown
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

/** The OWNER of whatever is read through `handle`. */
export function keeperOf(handle: Ref): unknown {
  return handle[ENTRY] === BORROWED ? handle[OWNER] : handle
}

const sharedMembers = {
  [Symbol.dispose](this: Ref): void {
    this[HOME].release(this)
  },
  [Symbol.for('nodejs.util.inspect.custom')](this: Ref, depth: number | null, options: object): unknown {
    return this[HOME].print(this, depth, options)
  },
  [Symbol.toPrimitive](this: Ref): string {
    return `[${this[KIND].name}]`
  },
  toJSON(this: Ref): unknown {
    return this[HOME].toJSON(this)
  },
}

/**
 * The end of a handle's prototype chain. An assignment that gets this far names no field, and would otherwise add a
 * property to one handle and never reach the heap. A handle's own keys stop short of the proxy, which is slow.
 */
function handleBase(inherited: object | null, ownKeys: (string | symbol)[]): object {
  const guard = new Proxy(Object.create(inherited) as object, {
    set(target, key, value, handle: Ref): boolean {
      if (typeof key === 'symbol' || !isHandle(handle)) return Reflect.set(target, key, value, handle)
      const advice = inherited === null ? 'Check the spelling against its field list.' : 'Use its set method.'
      throw new TypeError(`${handle[KIND].name} has no field ${JSON.stringify(key)} to assign to. ${advice}`)
    },
  })
  const base = Object.create(guard) as object
  for (const key of [ADDRESS, BIRTH, OWNER, ENTRY, ...ownKeys]) Object.defineProperty(base, key, { writable: true })
  return base
}

export const BARE_HANDLE_BASE = handleBase(null, [])
export const HANDLE_BASE = handleBase(Object.prototype, ['_heap', '_id'])

/** Adds members that are not enumerable, as a class would. */
export function defineMembers(prototype: object, members: object): void {
  for (const key of Reflect.ownKeys(members)) {
    Object.defineProperty(prototype, key, { ...Object.getOwnPropertyDescriptor(members, key), enumerable: false })
  }
}

/** Makes `prototype` that of a kind of handle. */
export function defineHandleMembers(prototype: object, kind: object): void {
  defineMembers(prototype, { ...sharedMembers, [KIND]: kind })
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
  if (isHandle(value)) return `a handle to ${value[KIND].name}`
  switch (typeof value) {
    case 'string':
      return `the string ${JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value)}`
    case 'bigint':
      return BigInt.asIntN(128, value) === value ? `${value}n` : 'a bigint'
    case 'symbol':
    case 'function':
      return `a ${typeof value}`
    case 'object': {
      if (value === null) return 'null'
      const tag = Object.prototype.toString.call(value).slice(8, -1)
      return tag === 'Object' ? 'an object' : `${/^[AEIO]/.test(tag) ? 'an' : 'a'} ${tag}`
    }
    default:
      return Object.is(value, -0) ? '-0' : String(value)
  }
}

/** True of an object literal from any realm, and of an object with no prototype. */
export function isPlainObject(value: object): boolean {
  const prototype = Object.getPrototypeOf(value) as object | null
  return prototype === null || (Object.getPrototypeOf(prototype) === null && !isHandle(value))
}

export function assertFunction(value: unknown, what: string): void {
  if (typeof value !== 'function') throw new TypeError(`${what} must be a function, not ${describe(value)}.`)
}
