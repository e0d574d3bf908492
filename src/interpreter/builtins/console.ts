// console.log. Node's own formatter does the work, on host look-alikes of the script's objects that no script sees.

import { format } from 'node:util'

import { toPrimitive } from '../runtime/convert'
import { call, makeObject } from '../runtime/objects'
import { findProperty, getOwn, inherits, isEnumerable, ownKeys } from '../runtime/read'
import { codeOf, kindOf, realm } from '../runtime/realm'
import { lengthOfArray } from '../runtime/storage'
import { unpack } from '../runtime/text'
import { ACCESSOR, ENUMERABLE, isCallable, isObject, type Obj, type Property, type Val } from '../runtime/values'
import { install, installMethods, type Method } from './natives'

/** Node shows three levels, and names what lies on the fourth. */
const DEPTH = 3

function dataOf(property: Property | undefined): Val {
  return property === undefined || property.flags & ACCESSOR ? undefined : property.value
}

/** As Node finds it: the nearest `constructor` that the object is an instance of. */
function constructorName(object: Obj): string | undefined {
  for (let at = object.proto; at !== null; at = at.proto) {
    const type = dataOf(getOwn(at, 'constructor'))
    if (!isCallable(type)) continue
    const name = dataOf(findProperty(type, 'name'))
    const prototype = dataOf(getOwn(type, 'prototype'))
    if (typeof name === 'string' && name !== '' && isObject(prototype) && inherits(object, prototype)) return name
  }
  return undefined
}

/** What each look-alike stands for. */
const originals = new WeakMap<object, Obj>()

function named<F extends object>(name: Val, callable: F): F {
  return Object.defineProperty(callable, 'name', { value: isObject(name) ? '' : name })
}

/** For `%s` and `%d`, Node calls an object's `toString` or `valueOf`. */
function blankFunction(method: Obj): object {
  return named(dataOf(findProperty(method, 'name')), function (this: object) {
    return toPrimitive(call(method, originals.get(this), []))
  })
}

function blankError(object: Obj): Error {
  const [name, message] = ['name', 'message'].map((key) => dataOf(findProperty(object, key)))
  const stack = dataOf(getOwn(object, 'stack'))
  const hidden = (value: Val): PropertyDescriptor => ({ value: isObject(value) ? '' : value, configurable: true })
  return Object.defineProperties(new Error(), { name: hidden(name), message: hidden(message), stack: hidden(stack) })
}

function blankOf(object: Obj): object {
  const kind = inherits(object, realm.prototypes.Error) ? 'Error' : kindOf(object)
  switch (kind) {
    case 'Array':
      return new Array<unknown>(lengthOfArray(object))
    case 'Function':
      return blankFunction(object)
    case 'Error':
      return blankError(object)
    case 'Arguments':
      return (function (): object {
        return arguments // eslint-disable-line prefer-rest-params -- Node knows this kind of object
      })()
    case 'Boolean':
    case 'Number':
    case 'String':
      return Object(unpack(object.slot0)) as object
    case 'Object':
      return {}
    default:
      return Object.defineProperty({}, Symbol.toStringTag, { value: kind })
  }
}

/** Gives the look-alike a prototype that bears the same name, and converts as the object does. */
function adopt(mirror: object, object: Obj): void {
  if (object.proto === null) return void Object.setPrototypeOf(mirror, null)
  const base = Object.getPrototypeOf(mirror) as object
  const name = constructorName(object) ?? 'Object'
  if (name !== base.constructor.name) {
    const type = named(name, function () {})
    type.prototype = Object.create(base, { constructor: { value: type } }) as object
    Object.setPrototypeOf(mirror, type.prototype as object)
  }
  for (const key of ['toString', 'valueOf']) {
    const method = dataOf(findProperty(object, key))
    if (!isCallable(method) || codeOf(method).source === undefined || isEnumerable(object, key)) continue
    Object.defineProperty(mirror, key, { value: blankFunction(method), configurable: true })
  }
}

/** Breadth first, so that an object met at two depths is filled in for the shallower. */
function mirrorAll(values: Val[], depth: number): unknown[] {
  const mirrors = new Map<number, object>()
  const queue: [object: Obj, mirror: object, level: number][] = []
  const mirrorOf = (value: Val, level: number): unknown => {
    if (!isObject(value)) return value
    let mirror = mirrors.get(realm.heap.id(value))
    if (mirror === undefined) {
      mirrors.set(realm.heap.id(value), (mirror = blankOf(value)))
      originals.set(mirror, value)
      queue.push([value, mirror, level])
    }
    return mirror
  }
  const result = values.map((value) => mirrorOf(value, 0))
  for (const [object, mirror, level] of queue) {
    adopt(mirror, object)
    for (const key of ownKeys(object)) {
      const { flags, value, setter } = getOwn(object, key) as Property
      const enumerable = (flags & ENUMERABLE) !== 0
      if (!enumerable && typeof key === 'string' && key !== 'cause' && key !== 'errors') continue
      const stub = (): undefined => undefined
      const content =
        flags & ACCESSOR
          ? { get: value && stub, set: setter && stub }
          : { value: level < depth ? mirrorOf(value, level + 1) : undefined, writable: true }
      Reflect.defineProperty(mirror, key, { ...content, enumerable, configurable: true } as PropertyDescriptor)
    }
  }
  return result
}

export function formatValues(values: Val[]): string {
  const [first] = values
  return format(...mirrorAll(values, typeof first === 'string' && /%[jo]/.test(first) ? Infinity : DEPTH))
}

export function installConsole(print: (line: string) => void): void {
  const log: Method = [0, (_, values) => void print(formatValues(values))]
  const console = makeObject()
  installMethods(console, { log, info: log, debug: log, warn: log, error: log })
  install(realm.global, 'console', console)
}
