import { toArguments, toKey } from '../runtime/convert'
import { showQuoted, typeError } from '../runtime/failures'
import { assertCallable, call, construct, isConstructor, makeKeyArray } from '../runtime/objects'
import { get, getOwn, has, isExtensible, ownKeys } from '../runtime/read'
import { hold } from '../runtime/realm'
import { isObject, type Obj, type Val } from '../runtime/values'
import { assign, define, deleteProperty, preventExtensions, setPrototype } from '../runtime/write'
import { defineNamespace, fromNames, methods } from './natives'
import { fromProperty, toDescriptor, toPrototype } from './object'

const ON_OBJECT: Readonly<Record<string, readonly [number, (target: Obj, args: Val[]) => Val]>> = {
  defineProperty: [
    3,
    (target, [key, descriptor]) => define(target, toKey(key), toDescriptor(descriptor)) === undefined,
  ],
  deleteProperty: [2, (target, [key]) => deleteProperty(target, toKey(key), false)],
  get: [2, (target, args) => get(target, toKey(args[0]), args.length > 1 ? args[1] : target)],
  getOwnPropertyDescriptor: [2, (target, [key]) => fromProperty(getOwn(target, toKey(key)))],
  getPrototypeOf: [1, (target) => hold(target.proto)],
  has: [2, (target, [key]) => has(target, toKey(key))],
  isExtensible: [1, isExtensible],
  ownKeys: [1, (target) => makeKeyArray(ownKeys(target))],
  preventExtensions: [1, (target) => (preventExtensions(target), true)],
  set: [
    3,
    (target, args) =>
      assign(target, toKey(args[0]), args[1], args.length > 2 ? (args[2] ?? null) : target) === undefined,
  ],
  setPrototypeOf: [2, (target, [proto]) => setPrototype(target, toPrototype(proto)) === undefined],
}

function constructWith(_: Val, args: Val[]): Obj {
  const newTarget = args.length > 2 ? args[2] : args[0]
  for (const type of [args[0], newTarget])
    if (!isConstructor(type)) throw typeError(`${showQuoted(type)} is not a constructor`)
  return construct(args[0], toArguments(args[1]), newTarget)
}

export const installReflect = defineNamespace(
  'Reflect',
  methods({
    apply: [3, (_, [target, self, args]) => (assertCallable(target), call(target, self, toArguments(args)))],
    construct: [2, constructWith],
    ...fromNames(Object.keys(ON_OBJECT), (name) => [
      ON_OBJECT[name][0],
      (_, [target, ...args]) => {
        if (!isObject(target)) throw typeError(`Reflect.${name} called on non-object`)
        return ON_OBJECT[name][1](target, args)
      },
    ]),
  }),
)
