// What the methods of Array share. They work on any object with a length, as the specification has it.

import { lengthOf, toInteger, toKey, toObject } from '../runtime/convert'
import { typeError } from '../runtime/failures'
import { makeArray } from '../runtime/objects'
import { get, has } from '../runtime/read'
import { hold } from '../runtime/realm'
import { peekElement } from '../runtime/storage'
import { HOLE, isNullish, type Obj, type Val } from '../runtime/values'
import { deleteProperty, set, toArrayLength } from '../runtime/write'
import type { Native } from './natives'

export type ArrayMethod = (object: Obj, length: number, args: Val[]) => Val

export function generic(methods: Record<string, readonly [number, ArrayMethod]>): Record<string, [number, Native]> {
  const entries = Object.entries(methods).map(([name, [arity, method]]): [string, [number, Native]] => {
    const native: Native = (self, args) => {
      if (isNullish(self)) throw typeError(`Array.prototype.${name} called on null or undefined`)
      const object = toObject(self)
      return method(object, lengthOf(object), args)
    }
    return [name, [arity, native]]
  })
  return Object.fromEntries(entries)
}

export function getAt(object: Obj, index: number): Val {
  return get(object, toKey(index))
}

export function setAt(object: Obj, index: number, value: Val): void {
  set(object, toKey(index), value)
}

/** The element, or HOLE if the object neither has nor inherits one. */
export function itemAt(object: Obj, index: number): Val | typeof HOLE {
  const element = peekElement(object, index)
  if (typeof element !== 'bigint') return hold(element)
  return has(object, toKey(index)) ? getAt(object, index) : HOLE
}

/** Sets the element, or deletes it. */
export function putItem(object: Obj, index: number, item: Val | typeof HOLE): void {
  if (typeof item === 'bigint') deleteProperty(object, toKey(index))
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
