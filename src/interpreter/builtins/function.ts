import { type Call, type Construct, nativeCode } from '../runtime/code'
import { sameValue, toArguments, toInteger } from '../runtime/convert'
import { failure, typeError } from '../runtime/failures'
import { tick } from '../runtime/meter'
import {
  admitArgument,
  assertCallable,
  call,
  construct,
  isConstructor,
  makeArray,
  makeFunction,
  makeRecord,
  makeStateful,
  stateOf,
} from '../runtime/objects'
import { BOUND_SOURCE, ordinaryHasInstance } from '../runtime/operators'
import { get, getOwn } from '../runtime/read'
import { codeOf, realm } from '../runtime/realm'
import { store } from '../runtime/storage'
import { concatenate, stow, unstow } from '../runtime/text'
import { ACCESSOR, CONFIGURABLE, isCallable, isNullish, type Obj, type Val, WRITABLE } from '../runtime/values'
import { restrict } from '../runtime/write'
import { defineClass, install, type Members, type Method, methods } from './natives'

/** A bound function's state is a record of its target, its `this` and its first arguments, if it has any. */
function argumentsOf(state: Obj, later: Val[]): Val[] {
  tick()
  if (state.slot2 === undefined) return later
  const args = toArguments(state.slot2 as Obj)
  for (const value of later) admitArgument(args, value)
  return args
}

const callBound: Call = (_, args, callee) => {
  const state = stateOf(callee) as Obj
  return call(state.slot0 as Obj, unstow(state.slot1), argumentsOf(state, args))
}

const constructBound: Construct = (args, newTarget, callee) => {
  const state = stateOf(callee) as Obj
  const target = state.slot0 as Obj
  return construct(target, argumentsOf(state, args), sameValue(newTarget, callee) ? target : newTarget)
}

const BOUND = nativeCode({ source: BOUND_SOURCE, usesCallee: true, call: callBound })
const BOUND_CONSTRUCTOR = nativeCode({
  source: BOUND_SOURCE,
  usesCallee: true,
  call: callBound,
  construct: constructBound,
})

function bind(target: Val, [self, ...first]: Val[]): Obj {
  if (!isCallable(target)) throw typeError('Bind must be called on a function')
  const state = makeRecord(target, stow(self), first.length === 0 ? undefined : makeArray(first))
  const bound = makeStateful(isConstructor(target) ? BOUND_CONSTRUCTOR : BOUND, state)
  bound.proto = target.proto
  const length = getOwn(target, 'length') && get(target, 'length')
  install(bound, 'length', typeof length === 'number' ? Math.max(toInteger(length) - first.length, 0) : 0, CONFIGURABLE)
  const name = get(target, 'name')
  install(bound, 'name', concatenate('bound ', typeof name === 'string' ? name : ''), CONFIGURABLE)
  return bound
}

const METHODS = methods({
  call: [1, (target, args) => call(target, args[0], args.slice(1))],
  apply: [
    2,
    (target, [self, args]) => (assertCallable(target), call(target, self, isNullish(args) ? [] : toArguments(args))),
  ],
  bind: [1, bind],
  toString: [
    0,
    (self) => {
      if (!isCallable(self)) throw typeError("Function.prototype.toString requires that 'this' be a Function")
      const { source, name } = codeOf(self)
      return source ?? `function ${name}() { [native code] }`
    },
  ] satisfies Method,
})

const NOTHING = nativeCode({})
const THROWER = nativeCode({
  call(self) {
    if (isCallable(self) && codeOf(self).sloppy) return null
    throw typeError(
      "'caller', 'callee', and 'arguments' properties may not be accessed on strict mode functions or the arguments objects for calls to them",
    )
  },
})

const poisoned: Members = (prototype) => {
  const { thrower } = realm.shared
  for (const name of ['arguments', 'caller'])
    store(prototype, name, { flags: ACCESSOR | CONFIGURABLE, value: thrower, setter: thrower })
}

export function refuseToCompile(name: string): never {
  throw failure(
    'EvalError',
    `Code generation from strings is not supported: the interpreter has no ${name} constructor`,
  )
}

const RETURN_THIS = nativeCode({ name: 'anonymous', call: (self) => self ?? realm.global })

/** `Function('return this')()` is how libraries older than `globalThis` find it, and needs nothing compiled. */
function create(args: Val[]): Obj {
  return args.length === 1 && args[0] === 'return this' ? makeFunction(RETURN_THIS) : refuseToCompile('Function')
}

export const installFunction = [
  defineClass({
    name: 'Function',
    call: create,
    construct: create,
    members: [
      poisoned,
      METHODS,
      methods({ '@@hasInstance': [1, (type, [value]) => ordinaryHasInstance(type, value)] }, 0),
    ],
  }),
  (): void => {
    realm.prototypes.Function.code = NOTHING
    realm.shared.thrower = realm.pin(restrict(makeFunction(THROWER), CONFIGURABLE | WRITABLE))
  },
]
