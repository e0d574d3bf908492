import { sameValue, toKey, toObject } from '../runtime/convert'
import { show, showQuoted, typeError } from '../runtime/failures'
import { drain, iterate } from '../runtime/iterate'
import { append, call, makeArray, makeObject } from '../runtime/objects'
import { forEachOwn, get, getFrom, getOwn, has, inherits, isEnumerable, isExtensible, ownKeys } from '../runtime/read'
import { hold, kindOf, realm } from '../runtime/realm'
import { store } from '../runtime/storage'
import {
  ACCESSOR,
  CONFIGURABLE,
  ENUMERABLE,
  isCallable,
  isNullish,
  isObject,
  type Key,
  type Obj,
  type Property,
  type Val,
  WRITABLE,
} from '../runtime/values'
import { define, defineFresh, type Descriptor, insist, preventExtensions, set, setPrototype } from '../runtime/write'
import { installClass, makeNative, type Method, type Methods } from './natives'

function toDescriptor(source: Val): Descriptor {
  if (!isObject(source)) throw typeError(`Property description must be an object: ${show(source)}`)
  const descriptor: Descriptor = {}
  for (const field of ['enumerable', 'configurable', 'value', 'writable', 'get', 'set'] as const) {
    if (!has(source, field)) continue
    const value = get(source, field)
    if (field === 'value') descriptor.value = value
    else if (field !== 'get' && field !== 'set') descriptor[field] = Boolean(value)
    else if (value === undefined || isCallable(value)) descriptor[field] = value
    else throw typeError(`${field === 'get' ? 'Getter' : 'Setter'} must be a function: ${show(value)}`)
  }
  if (('get' in descriptor || 'set' in descriptor) && ('value' in descriptor || 'writable' in descriptor)) {
    throw typeError('Invalid property descriptor. Cannot both specify accessors and a value or writable attribute')
  }
  return descriptor
}

function fromProperty(property: Property | undefined): Val {
  if (property === undefined) return undefined
  const { flags, value, setter } = property
  const content = flags & ACCESSOR ? { get: value, set: setter } : { value, writable: (flags & WRITABLE) !== 0 }
  const attributes = { enumerable: (flags & ENUMERABLE) !== 0, configurable: (flags & CONFIGURABLE) !== 0 }
  return makeObject(Object.entries<Val>({ ...content, ...attributes }))
}

function objectFor(method: string, value: Val): Obj {
  if (!isObject(value)) throw typeError(`Object.${method} called on non-object`)
  return value
}

function toPrototype(value: Val): Obj | null {
  if (typeof value !== 'object') throw typeError(`Object prototype may only be an Object or null: ${show(value)}`)
  return value
}

function defineAll(object: Obj, descriptors: Val): Obj {
  const changes: [Key, Descriptor][] = []
  forEachOwn(toObject(descriptors), (key, value) => changes.push([key, toDescriptor(value)]))
  for (const [key, change] of changes) insist(define(object, key, change))
  return object
}

function collect(source: Val, select: (key: string, value: Val) => Val): Obj {
  const array = makeArray()
  forEachOwn(toObject(source), (key, value) => append(array, select(String(key), value)))
  return array
}

/** Takes the attributes away from every property, and lets no more be added. */
function restrict(object: Val, attributes: number): Val {
  if (!isObject(object)) return object
  preventExtensions(object)
  for (const key of ownKeys(object)) {
    const isWritable = ((getOwn(object, key) as Property).flags & attributes & WRITABLE) !== 0
    define(object, key, isWritable ? { configurable: false, writable: false } : { configurable: false })
  }
  return object
}

function isRestricted(object: Val, attributes: number): boolean {
  if (!isObject(object)) return true
  return (
    !isExtensible(object) && ownKeys(object).every((key) => !((getOwn(object, key) as Property).flags & attributes))
  )
}

export function tagOf(value: Val): string {
  if (isNullish(value)) return value === null ? '[object Null]' : '[object Undefined]'
  return `[object ${sameValue(value, realm.global) ? 'global' : kindOf(toObject(value))}]`
}

const STATICS: Methods = {
  assign: [
    2,
    (_, [first, ...sources]) => {
      const target = toObject(first)
      for (const source of sources) {
        if (!isNullish(source)) forEachOwn(toObject(source), (key, value) => set(target, key, value))
      }
      return target
    },
  ],
  create: [
    2,
    (_, [proto, descriptors]) => {
      const object = realm.object('Object', toPrototype(proto))
      return descriptors === undefined ? object : defineAll(object, descriptors)
    },
  ],
  defineProperty: [
    3,
    (_, [object, key, descriptor]) => {
      insist(define(objectFor('defineProperty', object), toKey(key), toDescriptor(descriptor)))
      return object
    },
  ],
  defineProperties: [2, (_, [object, descriptors]) => defineAll(objectFor('defineProperties', object), descriptors)],
  getOwnPropertyDescriptor: [2, (_, [object, key]) => fromProperty(getOwn(toObject(object), toKey(key)))],
  getOwnPropertyDescriptors: [
    1,
    (_, [value]) => {
      const object = toObject(value)
      return makeObject(ownKeys(object).map((key) => [key, fromProperty(getOwn(object, key))]))
    },
  ],
  getOwnPropertyNames: [1, (_, [object]) => makeArray(ownKeys(toObject(object)).map(String))],
  getPrototypeOf: [1, (_, [object]) => hold(toObject(object).proto)],
  setPrototypeOf: [
    2,
    (_, [object, proto]) => {
      if (isNullish(object)) throw typeError('Object.setPrototypeOf called on null or undefined')
      const prototype = toPrototype(proto)
      if (isObject(object)) setPrototype(object, prototype)
      return object
    },
  ],
  keys: [
    1,
    (_, [value]) => {
      const object = toObject(value)
      const keys = ownKeys(object).filter((key) => isEnumerable(object, key))
      return makeArray(keys.map(String))
    },
  ],
  values: [1, (_, [object]) => collect(object, (_, value) => value)],
  entries: [1, (_, [object]) => collect(object, (key, value) => makeArray([key, value]))],
  fromEntries: [
    1,
    (_, [entries]) => {
      const object = makeObject()
      drain(iterate(entries), (entry) => {
        if (!isObject(entry)) throw typeError(`Iterator value ${showQuoted(entry)} is not an entry object`)
        const [key, value] = [get(entry, 0), get(entry, 1)]
        defineFresh(object, toKey(key), value)
      })
      return object
    },
  ],
  hasOwn: [2, (_, [object, key]) => getOwn(toObject(object), toKey(key)) !== undefined],
  is: [2, (_, [a, b]) => sameValue(a, b)],
  preventExtensions: [1, (_, [object]) => (isObject(object) && preventExtensions(object), object)],
  seal: [1, (_, [object]) => restrict(object, CONFIGURABLE)],
  freeze: [1, (_, [object]) => restrict(object, CONFIGURABLE | WRITABLE)],
  isExtensible: [1, (_, [object]) => isObject(object) && isExtensible(object)],
  isSealed: [1, (_, [object]) => isRestricted(object, CONFIGURABLE)],
  isFrozen: [1, (_, [object]) => isRestricted(object, CONFIGURABLE | WRITABLE)],
}

/** The key is converted before the receiver is. */
function flagsOf(key: Key, self: Val): number | undefined {
  return getOwn(toObject(self), key)?.flags
}

const METHODS: Methods = {
  hasOwnProperty: [1, (self, [key]) => flagsOf(toKey(key), self) !== undefined] satisfies Method,
  propertyIsEnumerable: [1, (self, [key]) => ((flagsOf(toKey(key), self) ?? 0) & ENUMERABLE) !== 0] satisfies Method,
  isPrototypeOf: [1, (self, [value]) => isObject(value) && inherits(value, toObject(self))] satisfies Method,
  toString: [0, tagOf] satisfies Method,
  toLocaleString: [0, (self) => call(getFrom(self, 'toString'), self, [])] satisfies Method,
  valueOf: [0, toObject] satisfies Method,
}

export function installObject(): void {
  const call = ([value]: Val[]): Obj => (isNullish(value) ? makeObject() : toObject(value))
  installClass({ name: 'Object', call, statics: STATICS, methods: METHODS })
  store(realm.prototypes.Object, '__proto__', {
    flags: ACCESSOR | CONFIGURABLE,
    value: makeNative('get __proto__', 0, (self) => hold(toObject(self).proto)),
    setter: makeNative('set __proto__', 1, (self, [proto]) => {
      if (isNullish(self)) throw typeError('set Object.prototype.__proto__ called on null or undefined')
      if (isObject(self) && typeof proto === 'object') setPrototype(self, proto)
      return undefined
    }),
  })
}
