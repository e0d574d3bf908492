// What lists, records, maps, buffers, dates and hosts have in common.

import { defineHandleMembers, describe, KIND } from '../lifetime/handle'
import type { SlotType } from '../memory/shapes'
import { joinFamily } from '../types'
import { builtinKinds, type Family, type Kind } from '../values/store'

/** Outside strict mode, assigning to a getter would be ignored in silence. */
export function refuseWritesToGetters(prototype: object, refusal: (name: string) => () => never): void {
  for (const owner of [prototype, Object.getPrototypeOf(prototype) as object]) {
    for (const [name, member] of Object.entries(Object.getOwnPropertyDescriptors(owner))) {
      if (member.get !== undefined) Object.defineProperty(prototype, name, { ...member, set: refusal(name) })
    }
  }
}

export function builtinName(family: Family): string {
  return `Heap${family[0].toUpperCase()}${family.slice(1)}`
}

export function builtinKind(
  types: SlotType | SlotType[],
  family: Family,
  prototype: object,
  members: Pick<Kind, 'wrap' | 'locate'>,
): Kind {
  const kind = {
    name: builtinName(family),
    family,
    wrap: members.wrap,
    locate: members.locate,
  }
  defineHandleMembers(prototype, kind)
  refuseWritesToGetters(prototype, (name) => () => {
    throw new TypeError(`The ${name} of a ${kind.name} is read-only. It changes only through its methods.`)
  })
  joinFamily(prototype, family)
  for (const { id } of [types].flat()) builtinKinds[id] = kind
  return kind
}

export function familyOf(value: unknown): Family | undefined {
  return (value as { [KIND]?: Kind } | null | undefined)?.[KIND]?.family
}

export function isIndex(index: unknown, end: number): index is number {
  return typeof index === 'number' && index >= 0 && index < end && Math.floor(index) === index
}

export function badIndex(index: unknown, length: number, what = 'index', advice = ''): Error {
  if (typeof index !== 'number') return new TypeError(`The ${what} must be a number, not ${describe(index)}.`)
  return new RangeError(`The ${what} ${index} is out of range: the length is ${length}.${advice}`)
}

function bound(given: unknown, length: number, otherwise: number, advice: string): number {
  if (given === undefined) return otherwise
  const index = typeof given === 'number' && given < 0 ? given + length : given
  if (!isIndex(index, length + 1)) throw badIndex(given, length, 'bound', advice)
  return index
}

/** Where a slice starts and ends. A negative bound counts from the end. */
export function sliceBounds(from: unknown, to: unknown, length: number, advice = ''): [number, number] {
  const start = bound(from, length, 0, advice)
  const end = bound(to, length, length, advice)
  if (start > end) throw new RangeError(`The slice starts at ${start}, after its end at ${end}.${advice}`)
  return [start, end]
}

export function pushArityError(name = 'push'): TypeError {
  return new TypeError(`${name} takes exactly one value. Call it once for each.`)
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
