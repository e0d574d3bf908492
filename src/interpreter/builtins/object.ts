import { sameValue, toKey, toObject } from '../runtime/convert'
import { show, typeError } from '../runtime/failures'
import { reserve, scoped } from '../runtime/meter'
import { append, assertCallable, BYTES_PER_HANDLE, call, makeArray, makeKeyArray, makeObject } from '../runtime/objects'
import {
  enumerableOwnKeys,
  findProperty,
  forEachOwn,
  get,
  getFrom,
  getNamed,
  getOwn,
  has,
  inherits,
  isExtensible,
  ownKeys,
} from '../runtime/read'
import { hold, kindOf, realm } from '../runtime/realm'
import { isSymbol } from '../runtime/symbols'
import { concatenate } from '../runtime/text'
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
import {
  define,
  defineFresh,
  type Descriptor,
  insist,
  preventExtensions,
  restrict,
  set,
  setPrototype,
} from '../runtime/write'
import { forEachEntryOf } from './collections'
import { accessor, defineClass, fromNames, type Method, type Methods, methods } from './natives'

export function toDescriptor(source: Val): Descriptor {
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

export function fromProperty(property: Property | undefined): Val {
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

export function toPrototype(value: Val): Obj | null {
  if (typeof value !== 'object') throw typeError(`Object prototype may only be an Object or null: ${show(value)}`)
  return value
}

function defineAll(object: Obj, descriptors: Val): Obj {
  const changes: [Key, Descriptor][] = []
  const source = toObject(descriptors)
  forEachOwn(source, ownKeys(source), (key, value) => {
    reserve(4 * BYTES_PER_HANDLE)
    changes.push([key, toDescriptor(value)])
  })
  for (const [key, change] of changes) insist(define(object, key, change))
  return object
}

function collect(source: Val, select: (key: string, value: Val) => Val): Obj {
  const array = makeArray()
  const object = toObject(source)
  forEachOwn(object, ownKeys(object, false), (key, value) => append(array, select(String(key), value)))
  return array
}

function isRestricted(object: Val, attributes: number): boolean {
  if (!isObject(object)) return true
  return (
    !isExtensible(object) &&
    ownKeys(object).every((key) => !scoped(() => (getOwn(object, key) as Property).flags & attributes))
  )
}

const TAGGED_KINDS = new Set([
  'Array',
  'Arguments',
  'Function',
  'Error',
  'Boolean',
  'Number',
  'String',
  'Date',
  'RegExp',
])

export function tagOf(value: Val): string {
  if (isNullish(value)) return value === null ? '[object Null]' : '[object Undefined]'
  const object = toObject(value)
  const tag = getNamed(object, realm.names.toStringTag)
  if (typeof tag === 'string') return concatenate('[object ', `${tag}]`)
  if (sameValue(object, realm.global)) return '[object global]'
  return `[object ${TAGGED_KINDS.has(kindOf(object)) ? kindOf(object) : 'Object'}]`
}

const STATICS: Methods = {
  assign: [
    2,
    (_, [first, ...sources]) => {
      const target = toObject(first)
      for (const source of sources) {
        if (isNullish(source)) continue
        const object = toObject(source)
        forEachOwn(object, ownKeys(object), (key, value) => set(target, key, value))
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
      const all = makeObject()
      for (const key of ownKeys(object)) scoped(() => defineFresh(all, key, fromProperty(getOwn(object, key))))
      return all
    },
  ],
  getOwnPropertyNames: [1, (_, [object]) => makeKeyArray(ownKeys(toObject(object), false))],
  getOwnPropertySymbols: [1, (_, [object]) => makeArray(ownKeys(toObject(object)).filter(isSymbol))],
  getPrototypeOf: [1, (_, [object]) => hold(toObject(object).proto)],
  setPrototypeOf: [
    2,
    (_, [object, proto]) => {
      if (isNullish(object)) throw typeError('Object.setPrototypeOf called on null or undefined')
      const prototype = toPrototype(proto)
      if (isObject(object)) insist(setPrototype(object, prototype))
      return object
    },
  ],
  keys: [1, (_, [object]) => makeKeyArray(enumerableOwnKeys(toObject(object)))],
  values: [1, (_, [object]) => collect(object, (_, value) => value)],
  entries: [1, (_, [object]) => collect(object, (key, value) => makeArray([key, value]))],
  fromEntries: [
    1,
    (_, [entries]) => {
      const object = makeObject()
      forEachEntryOf(entries, (key, value) => defineFresh(object, toKey(key), value))
      return object
    },
  ],
  hasOwn: [2, (_, [object, key]) => getOwn(toObject(object), toKey(key)) !== undefined],
  is: [2, (_, [a, b]) => sameValue(a, b)],
  preventExtensions: [1, (_, [object]) => (isObject(object) && preventExtensions(object), object)],
  seal: [1, (_, [object]) => (isObject(object) ? restrict(object, CONFIGURABLE) : object)],
  freeze: [1, (_, [object]) => (isObject(object) ? restrict(object, CONFIGURABLE | WRITABLE) : object)],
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

/** `__defineGetter__` and its three relatives. */
function legacyAccessor(name: string): Method {
  const kind = name.includes('Getter') ? 'get' : 'set'
  const lookUp: Method[1] = (self, [key]) => {
    const property = findProperty(toObject(self), toKey(key))
    return property && property.flags & ACCESSOR ? (kind === 'get' ? property.value : property.setter) : undefined
  }
  const put: Method[1] = (self, [key, callback]) => {
    const object = toObject(self)
    assertCallable(callback)
    return void insist(define(object, toKey(key), { [kind]: callback, enumerable: true, configurable: true }))
  }
  return name.includes('lookup') ? [1, lookUp] : [2, put]
}

function setProto(self: Val, [proto]: Val[]): undefined {
  if (isNullish(self)) throw typeError('set Object.prototype.__proto__ called on null or undefined')
  if (isObject(self) && typeof proto === 'object') insist(setPrototype(self, proto))
}

const create = ([value]: Val[]): Obj => (isNullish(value) ? makeObject() : toObject(value))

export const installObject = defineClass({
  name: 'Object',
  call: create,
  construct: (args, prototype, newTarget) =>
    sameValue(newTarget, realm.constructors.Object) ? create(args) : realm.object('Object', prototype()),
  statics: [methods(STATICS)],
  members: [
    methods(METHODS),
    methods(
      fromNames(['__defineGetter__', '__defineSetter__', '__lookupGetter__', '__lookupSetter__'], legacyAccessor),
    ),
    accessor('__proto__', (self) => hold(toObject(self).proto), setProto),
  ],
})
