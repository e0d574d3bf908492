import { type Call, nativeCode } from '../runtime/code'
import { sameValue } from '../runtime/convert'
import { caught, newError } from '../runtime/exceptions'
import { show, thrown, typeError } from '../runtime/failures'
import { forEachOf } from '../runtime/iterate'
import {
  append,
  assertCallable,
  call,
  isConstructor,
  makeArray,
  makeObject,
  makeRecord,
  makeStateful,
  stateOf,
} from '../runtime/objects'
import {
  entrust,
  makeCapability,
  makePromise,
  makeTarget,
  promiseOf,
  settleTarget,
  then,
  toPromise,
} from '../runtime/promises'
import { get, getFrom, getNamed, inherits } from '../runtime/read'
import { realm } from '../runtime/realm'
import { lengthOfArray } from '../runtime/storage'
import { stow, unstow } from '../runtime/text'
import { isCallable, isObject, type Obj, type Val } from '../runtime/values'
import { defineFresh } from '../runtime/write'
import { defineClass, install, type Method, methods, receiver, tag } from './natives'

function callThen(promise: Val, ...callbacks: Val[]): Val {
  return call(getFrom(promise, 'then'), promise, callbacks)
}

function asType(self: Val, name: string): Obj {
  if (!isObject(self)) throw typeError(`Promise.${name} called on non-object`)
  return self
}

/** The class of the promises that are derived from this one: its own, if that extends Promise. */
function classOf(promise: Obj): Obj {
  const base = realm.constructors.Promise
  const type = getNamed(promise, realm.names.constructor)
  if (type === undefined || sameValue(type, base)) return base
  if (!isObject(type)) throw typeError('The .constructor property is not an object')
  return isConstructor(type) && inherits(type, base) ? type : base
}

function stateful(length: number, run: (state: Obj, argument: Val) => Val): number {
  return nativeCode({
    length,
    usesCallee: true,
    call: (_, [argument], callee) => run(stateOf(callee) as Obj, argument),
  })
}

/** After the callback of `finally`, whose record is of it and the class, the outcome is given again. */
function finallyCode(again: (outcome: Val) => Val): number {
  const repeat = stateful(0, (state) => again(unstow(state.slot0)))
  return stateful(1, (state, outcome) => {
    const result = call(state.slot0 as Obj, undefined, [])
    return callThen(toPromise(result, state.slot1 as Obj), makeStateful(repeat, makeRecord(stow(outcome))))
  })
}

const FINALLY = [
  finallyCode((value) => value),
  finallyCode((reason) => {
    throw thrown(reason)
  }),
]

const onFinally: Call = (self, [callback]) => {
  const type = classOf(asType(self, 'prototype.finally'))
  if (!isCallable(callback)) return callThen(self, callback, callback)
  return callThen(self, ...FINALLY.map((code) => makeStateful(code, makeRecord(callback, type))))
}

/** A tally is a record of four things: a capability, the outcomes, how many are missing, and whether all are rejections. */
function countDown(tally: Obj): Val {
  if (--(tally.slot2 as number) > 0) return undefined
  const capability = tally.slot0 as Obj
  if (tally.slot3 === false) return call(capability.slot1 as Obj, undefined, [tally.slot1 as Obj])
  const error = newError('AggregateError', 'All promises were rejected')
  install(error, 'errors', tally.slot1 as Obj)
  return call(capability.slot2 as Obj, undefined, [error])
}

/** A reporter's state is a record of a tally, an index, and whether that index has been reported. */
function reporter(describe: (outcome: Val) => Val): number {
  return stateful(1, (state, outcome) => {
    if (state.slot2 === true) return undefined
    state.slot2 = true
    defineFresh((state.slot0 as Obj).slot1 as Obj, state.slot1 as number, describe(outcome))
    return countDown(state.slot0 as Obj)
  })
}

const REPORT = reporter((outcome) => outcome)
const REPORT_VALUE = reporter((value) => makeObject(Object.entries<Val>({ status: 'fulfilled', value })))
const REPORT_REASON = reporter((reason) => makeObject(Object.entries<Val>({ status: 'rejected', reason })))

/** An outcome that has no reporter settles the whole at once. */
function combinator(onValue?: number, onReason?: number): Method {
  const combine: Call = (type, [iterable]) => {
    const capability = makeCapability(type)
    const outcomes = makeArray()
    const tally = makeRecord(capability, outcomes, 1, onValue === undefined)
    try {
      const resolve = get(type as Obj, 'resolve')
      assertCallable(resolve)
      forEachOf(iterable, (item) => {
        const state = makeRecord(tally, lengthOfArray(outcomes), false)
        append(outcomes, undefined)
        const promise = call(resolve, type, [item])
        ;(tally.slot2 as number)++
        const first = onValue ? makeStateful(onValue, state) : (capability.slot1 as Obj)
        callThen(promise, first, onReason ? makeStateful(onReason, state) : (capability.slot2 as Obj))
      })
      if (onValue ?? onReason) countDown(tally)
    } catch (error) {
      settleTarget(capability, caught(error).value, true)
    }
    return promiseOf(capability)
  }
  return [1, combine]
}

function rejected(type: Val, [reason]: Val[]): Obj {
  const target = makeTarget(type)
  settleTarget(target, reason, true)
  return promiseOf(target)
}

const onThen: Call = (self, [onValue, onReason]) => {
  const promise = receiver(self, 'Promise', 'then')
  return then(promise, onValue, onReason, makeTarget(classOf(promise)))
}

export const installPromise = defineClass({
  name: 'Promise',
  construct([executor], prototype) {
    if (!isCallable(executor)) throw typeError(`Promise resolver ${show(executor)} is not a function`)
    const promise = makePromise(prototype())
    entrust(promise, executor, undefined)
    return promise
  },
  statics: [
    methods({
      resolve: [1, (type, [value]) => toPromise(value, asType(type, 'resolve'))],
      reject: [1, rejected],
      all: combinator(REPORT),
      allSettled: combinator(REPORT_VALUE, REPORT_REASON),
      any: combinator(undefined, REPORT),
      race: combinator(),
    }),
  ],
  members: [
    methods({
      then: [2, onThen],
      catch: [1, (self, [onReason]) => callThen(self, undefined, onReason)],
      finally: [1, onFinally],
    }),
    tag('Promise'),
  ],
})
