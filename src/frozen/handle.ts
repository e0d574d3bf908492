// What frozen handles have in common. One is a block and an address, and holds no count.
//
// It has a HOME and a KIND as a heap's handle does, so that every heap refuses it as it refuses another heap's.

import { ForeignHandleError } from '../errors'
import { builtinName, refuseWritesToGetters } from '../kinds/builtin'
import {
  ADDRESS,
  defineMembers,
  describe,
  EVERY_HANDLE,
  handleBehind,
  HOME,
  isHandle,
  KIND,
  readNonMember,
  VIEWED,
} from '../lifetime/handle'
import { type FrozenHandle, joinFamily } from '../types'
import type { Family } from '../values/store'
import type { Block } from './block'

export interface FrozenKind {
  readonly name: string
  readonly family: Family
  readonly isFrozen: true
  /** A frozen handle has an address in no heap. */
  locate(): 0
}

export interface FrozenRef extends FrozenHandle {
  readonly [ADDRESS]: number
  readonly [HOME]: Block
  readonly [KIND]: FrozenKind
}

export function isFrozen(value: unknown): value is FrozenRef {
  return (value as Partial<FrozenRef> | null | undefined)?.[KIND]?.isFrozen === true
}

/** The address of a handle of this graph. */
export function addressIn(block: Block, given: unknown, expectation: string): number {
  const value = handleBehind(given)
  if (!isHandle(value)) throw new TypeError(`${expectation}, not ${describe(value)}.`)
  const isOurs = (value[HOME] as unknown) === block
  block.assertOpen()
  if (isOurs) return value[ADDRESS]
  throw new ForeignHandleError(`This ${value[KIND].name} is not of this frozen graph. Reach its twin from the root.`)
}

function frozenError(handle: FrozenRef, what: string, otherwise = ''): TypeError {
  handle[HOME].assertOpen()
  return new TypeError(
    `This ${handle[KIND].name} is frozen, and cannot ${what}. Make a copy with heap.thaw()${otherwise}.`,
  )
}

function refuseAssignment(target: object, key: string | symbol, value: unknown, handle: unknown): boolean {
  if (typeof key === 'symbol' || !isFrozen(handle)) return Reflect.set(target, key, value, handle)
  return refuseWrite.call(handle)
}

export function refuseWrite(this: FrozenRef): never {
  throw frozenError(this, 'be changed')
}

function refusingCopy(member: string): (this: FrozenRef) => never {
  return function () {
    const viewHasIt = this[KIND].family === 'list' && member in Array.prototype
    throw frozenError(this, `make new objects, as ${member} would`, viewHasIt ? `, or use view(list).${member}` : '')
  }
}

/** A read of one of a handle's own keys ends here, before it reaches the proxy, which is slow. */
function base(inherited: object | null, ownKeys: (string | symbol)[], traps: ProxyHandler<object>): object {
  const members = Object.create(new Proxy(Object.create(inherited) as object, traps)) as object
  for (const key of [VIEWED, ...ownKeys]) Object.defineProperty(members, key, { writable: true })
  defineMembers(members, { [Symbol.dispose](): void {} })
  EVERY_HANDLE.giveTo(members)
  return members
}

/** A struct's block. Every key of its handle is a symbol, so that any string can name a field. */
export const BLOCK = Symbol('frozen graph')

export const STRUCT_BASE = base(null, [BLOCK, ADDRESS], { set: refuseAssignment })
/** Other handles have string keys, since test frameworks compare iterables by string keys and elements alone. */
export const BUILTIN_BASE = base(Object.prototype, ['_graph', '_id'], { set: refuseAssignment, get: readNonMember })

Object.defineProperty(STRUCT_BASE, HOME, {
  get(this: Record<symbol, Block>): Block {
    return this[BLOCK]
  },
})
for (const [key, own] of [
  [HOME, '_graph'],
  [ADDRESS, '_id'],
] as const) {
  Object.defineProperty(BUILTIN_BASE, key, {
    get(this: Record<string, unknown>): unknown {
      return this[own]
    },
  })
}

export function defineKind(prototype: object, name: string, family: Family): void {
  const kind: FrozenKind = { name, family, isFrozen: true, locate: () => 0 }
  defineMembers(prototype, { [KIND]: kind })
}

/** `writes` and `copies` name the members of the heap's handle that a frozen one refuses. */
export function builtinFrozenKind(
  prototype: object,
  family: Family,
  { writes = [], copies = [] }: { writes?: string[]; copies?: string[] },
): void {
  defineKind(prototype, builtinName(family), family)
  joinFamily(prototype, family)
  for (const name of writes) defineMembers(prototype, { [name]: refuseWrite })
  for (const name of copies) defineMembers(prototype, { [name]: refusingCopy(name) })
  refuseWritesToGetters(prototype, () => refuseWrite)
}
