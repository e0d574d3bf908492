// What the methods of Array share. They work on any object with a length, as the specification has it.

import type { Call } from '../runtime/code'
import { lengthOf, toInteger, toKey, toObject } from '../runtime/convert'
import { typeError } from '../runtime/failures'
import { tick } from '../runtime/meter'
import { append, makeArray } from '../runtime/objects'
import { get, has } from '../runtime/read'
import { hold } from '../runtime/realm'
import { peekElement } from '../runtime/storage'
import { HOLE, isHole, isNullish, type Obj, type Val } from '../runtime/values'
import { deleteProperty, set, toArrayLength } from '../runtime/write'

export type ArrayMethod = (object: Obj, length: number, args: Val[]) => Val

export function generic(methods: Record<string, readonly [number, ArrayMethod]>): Record<string, [number, Call]> {
  const entries = Object.entries(methods).map(([name, [arity, method]]): [string, [number, Call]] => {
    const native: Call = (self, args) => {
      if (isNullish(self)) throw typeError(`Array.prototype.${name} called on null or undefined`)
      const object = toObject(self)
      return method(object, lengthOf(object), args)
    }
    return [name, [arity, native]]
  })
  return Object.fromEntries(entries)
}

export function getAt(object: Obj, index: number): Val {
  tick()
  return get(object, toKey(index))
}

export function setAt(object: Obj, index: number, value: Val): void {
  tick()
  set(object, toKey(index), value)
}

/** The element, or HOLE if the object neither has nor inherits one. */
export function itemAt(object: Obj, index: number): Val {
  tick()
  const element = peekElement(object, index)
  if (!isHole(element)) return hold(element)
  return has(object, toKey(index)) ? getAt(object, index) : HOLE
}

/** Sets the element, or deletes it. */
export function putItem(object: Obj, index: number, item: Val): void {
  if (isHole(item)) deleteProperty(object, toKey(index))
  else setAt(object, index, item)
}

/** An argument as a place from 0 to `length`. A negative one counts from the end. */
export function clamp(argument: Val, length: number, fallback = 0): number {
  const index = argument === undefined ? fallback : toInteger(argument)
  return index < 0 ? Math.max(length + index, 0) : Math.min(index, length)
}

export function arrayOfLength(length: number): Obj {
  const array = makeArray()
  array.slot0 = toArrayLength(length)
  return array
}

/** A new array of what `itemFor` gives, with no holes. */
export function tabulate(length: number, itemFor: (index: number) => Val): Obj {
  const array = makeArray()
  toArrayLength(length)
  for (let index = 0; index < length; index++) append(array, itemFor(index))
  return array
}
