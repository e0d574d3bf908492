// Host objects that Node's formatter shows as it would show the script's. No script sees one.

import { toPrimitive } from '../runtime/convert'
import { reserve, tick } from '../runtime/meter'
import { call } from '../runtime/objects'
import { dataOf, findProperty, getOwn, inherits, isEnumerable } from '../runtime/read'
import { codeOf, kindOf, realm } from '../runtime/realm'
import { lengthOfArray } from '../runtime/storage'
import { descriptionOf, type Sym, SYMBOLS } from '../runtime/symbols'
import { unstow } from '../runtime/text'
import { isCallable, isObject, type Obj, type Val } from '../runtime/values'
import { hostRegExp } from './regexp'

/** As Node finds it: the nearest `constructor` that the object is an instance of. */
function constructorName(object: Obj): string | undefined {
  for (let at = object.proto; at !== null; at = at.proto, tick()) {
    const type = dataOf(getOwn(at, 'constructor'))
    if (!isCallable(type)) continue
    const name = dataOf(findProperty(type, 'name'))
    const prototype = dataOf(getOwn(type, 'prototype'))
    if (typeof name === 'string' && name !== '' && isObject(prototype) && inherits(object, prototype)) return name
  }
  return undefined
}

/** What each look-alike stands for. */
export const originals = new WeakMap<object, Obj>()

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

/** Node tells these kinds of function apart by what they are. */
function blankCallable(object: Obj): object {
  const { source = '', instances, proceed, construct } = codeOf(object)
  const name = dataOf(findProperty(object, 'name'))
  if (construct !== undefined && /^class\b/.test(source)) return named(name, class {})
  if (proceed === undefined) return blankFunction(object)
  return named(
    name,
    instances === undefined ? async () => {} : instances === 'Generator' ? function* () {} : async function* () {},
  )
}

export function blankOf(object: Obj): object {
  const kind = inherits(object, realm.prototypes.Error) ? 'Error' : kindOf(object)
  switch (kind) {
    case 'Array':
      return Object.assign([], { [2 ** 32 - 2]: 0 }, { length: lengthOfArray(object) }) // sparse, so that it takes no room
    case 'Function':
      return blankCallable(object)
    case 'Error':
      return blankError(object)
    case 'Arguments':
      return (function (): object {
        return arguments // eslint-disable-line prefer-rest-params -- Node knows this kind of object
      })()
    case 'Boolean':
    case 'Number':
      return Object(object.slot0) as object
    case 'String': {
      const text = unstow(object.slot0) as string
      reserve(text.length * 16)
      return Object(text) as object
    }
    case 'Symbol':
      return Object(Symbol(descriptionOf(object.slot0 as Sym))) as object
    case 'Date':
      return new Date(object.slot0 as number)
    case 'RegExp':
      return hostRegExp(object)
    case 'Map':
    case 'Set':
    case 'WeakMap':
    case 'WeakSet':
      return new (globalThis[kind] as new () => object)()
    default:
      return {}
  }
}

/** Gives the look-alike a prototype that bears the same name, and converts as the object does. */
export function adopt(mirror: object, object: Obj): void {
  const tag = dataOf(findProperty(object, SYMBOLS.toStringTag))
  if (typeof tag === 'string') Object.defineProperty(mirror, Symbol.toStringTag, { value: tag, configurable: true })
  if (object.proto === null) return void Object.setPrototypeOf(mirror, null)
  if (
    isCallable(object) &&
    isCallable(object.proto) &&
    /^class\b/.test(codeOf(object).source ?? '') &&
    !realm.heap.same(object.proto, realm.prototypes.Function)
  ) {
    return void Object.setPrototypeOf(mirror, named(dataOf(findProperty(object.proto, 'name')), class {}))
  }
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
