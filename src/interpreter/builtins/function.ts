import type { FlatClosure } from 'refheap/env'

import { lengthOf, toInteger } from '../runtime/convert'
import { failure, typeError } from '../runtime/failures'
import { assertArgumentCount, assertCallable, call, construct, makeFunction } from '../runtime/objects'
import { get, getOwn } from '../runtime/read'
import { codeOf, realm } from '../runtime/realm'
import { store } from '../runtime/storage'
import { pack, peekCell } from '../runtime/text'
import { ACCESSOR, CONFIGURABLE, isCallable, isNullish, isObject, type Obj, type Val } from '../runtime/values'
import { install, installClass, makeNative, type Method, type Methods, registerNative } from './natives'

function listFrom(value: Val): Val[] {
  if (isNullish(value)) return []
  if (!isObject(value)) throw typeError('CreateListFromArrayLike called on non-object')
  const length = lengthOf(value)
  assertArgumentCount(length)
  return Array.from({ length }, (_, index) => get(value, index))
}

/** A bound function's cells are its target, its `this` and its first arguments. They never change, so need no holding. */
function boundValues(closure: FlatClosure): Val[] {
  const { closures } = realm
  return Array.from({ length: closures.size(closure) }, (_, position) => peekCell(closures.cell(closure, position)))
}

function callBound(_: Val, args: Val[], __: Obj, closure: FlatClosure): Val {
  const [target, self, ...first] = boundValues(closure)
  return call(target, self, [...first, ...args])
}

function constructBound(args: Val[], _: Obj, closure: FlatClosure): Obj {
  const [target, , ...first] = boundValues(closure)
  return construct(target, [...first, ...args])
}

function bind(target: Val, [self, ...first]: Val[]): Obj {
  if (!isCallable(target)) throw typeError('Bind must be called on a function')
  const cells = [target, self, ...first].map((value) => realm.cells.create(pack(value)))
  const bound = makeFunction(realm.closures.create(realm.boundCode, cells))
  bound.proto = target.proto
  const length = getOwn(target, 'length') && get(target, 'length')
  install(bound, 'length', typeof length === 'number' ? Math.max(toInteger(length) - first.length, 0) : 0, CONFIGURABLE)
  const name = get(target, 'name')
  install(bound, 'name', `bound ${typeof name === 'string' ? name : ''}`, CONFIGURABLE)
  return bound
}

const METHODS: Methods = {
  call: [1, (target, args) => call(target, args[0], args.slice(1))],
  apply: [2, (target, [self, args]) => (assertCallable(target), call(target, self, listFrom(args)))],
  bind: [1, bind],
  toString: [
    0,
    (self) => {
      if (!isCallable(self)) throw typeError("Function.prototype.toString requires that 'this' be a Function")
      const { source, name } = codeOf(self)
      return source ?? `function ${name}() { [native code] }`
    },
  ] satisfies Method,
}

function refuseCaller(self: Val): null {
  if (isCallable(self) && codeOf(self).sloppy) return null
  throw typeError(
    "'caller', 'callee', and 'arguments' properties may not be accessed on strict mode functions or the arguments objects for calls to them",
  )
}

export function installFunction(): void {
  const prototype = realm.prototypes.Function
  prototype.closure = realm.closures.create(registerNative('', 0, () => undefined))
  install(prototype, 'length', 0, CONFIGURABLE)
  install(prototype, 'name', '', CONFIGURABLE)
  realm.boundCode = registerNative('', 0, callBound, constructBound)
  const thrower = (realm.thrower = makeNative('', 0, refuseCaller))
  for (const name of ['arguments', 'caller']) {
    store(prototype, name, { flags: ACCESSOR | CONFIGURABLE, value: thrower, setter: thrower })
  }
  const call = (): never => {
    throw failure('EvalError', 'Code generation from strings is not supported')
  }
  installClass({ name: 'Function', call, methods: METHODS })
}
