// Promises and the queue of jobs, both on the heap.
//
//   promise   slot0: its state   slot1: its outcome, or the jobs that wait, newest first
//             slot2: where it was rejected   slot3: whether anything has ever waited on it

import type { Value } from 'refheap'

import { nativeCode } from './code'
import { sameValue } from './convert'
import { caught, newError } from './exceptions'
import { showQuoted, typeError } from './failures'
import { scoped, tick } from './meter'
import { call, construct, isConstructor, makeRecord, makeStateful, stateOf } from './objects'
import { getNamed } from './read'
import { hold, isKind, kindOf, realm } from './realm'
import { stow, unstow } from './text'
import { isCallable, isObject, type Job, type Obj, type Val } from './values'

export const PENDING = 0
export const FULFILLED = 1
export const REJECTED = 2

/** The job keeps its operands alive. */
type Handler = (job: Job, outcome: Val, isRejected: boolean) => void

const handlers: Handler[] = []

/** Registers a kind of job. Call it only while a file loads. */
export function defineJob(handler: Handler): number {
  return handlers.push(handler) - 1
}

export function makeJob(handler: number, first?: Value, second?: Value, third?: Value): Job {
  const { epoch, position } = realm
  return realm.types.job.create({
    handler,
    isRejected: false,
    epoch,
    position,
    next: null,
    outcome: undefined,
    first,
    second,
    third,
  })
}

export function enqueue(job: Job, outcome?: Job['outcome']): void {
  job.outcome = outcome
  realm.lastJob.next = job
  realm.lastJob = job
}

function runFirstJob(): void {
  const { firstJob } = realm
  const job = hold(firstJob.next as Job)
  if (job.next === null) realm.lastJob = firstJob
  firstJob.next = job.next
  job.next = null
  if (job.epoch !== realm.epoch) return
  realm.position = job.position
  handlers[job.handler](job, unstow(job.outcome), job.isRejected)
}

export function runJobs(): void {
  while (realm.lastJob !== realm.firstJob) scoped(runFirstJob)
}

/** The jobs that wait on promises cannot be found from here, so they are passed over when their turn comes. */
export function discardJobs(): void {
  realm.epoch++
  realm.lastJob = realm.firstJob
  realm.firstJob.next = null
  realm.unhandled?.clear()
}

export function makePromise(prototype = realm.prototypes.Promise): Obj {
  return realm.object('Promise', prototype, PENDING, null, 0, false)
}

export function outcomeOf(promise: Obj): Val {
  return hold(unstow(promise.slot1))
}

function schedule(job: Job, promise: Obj): void {
  job.isRejected = promise.slot0 === REJECTED
  if (job.isRejected) job.position = promise.slot2 as number
  enqueue(job, promise.slot1 as Job['outcome'])
}

function settle(promise: Obj, state: number, outcome: Val): void {
  const waiting: Job[] = []
  for (let job = promise.slot1 as Job | null; job !== null; job = job.next, tick()) waiting.push(job)
  promise.slot1 = stow(outcome)
  promise.slot0 = state
  for (const job of waiting.reverse()) {
    tick()
    job.next = null
    schedule(job, promise)
  }
}

/** Unlike `resolve`, it runs no script code. */
export function fulfil(promise: Obj, value: Val): void {
  settle(promise, FULFILLED, value)
}

export function reject(promise: Obj, reason: Val, position = realm.position): void {
  promise.slot2 = position
  settle(promise, REJECTED, reason)
  if (promise.slot3 === false) realm.unhandled?.add(promise)
}

export function rejectWith(promise: Obj, error: unknown): void {
  const { value, position } = caught(error)
  reject(promise, value, position)
}

export function resolve(promise: Obj, value: Val): void {
  if (!isObject(value)) return fulfil(promise, value)
  if (sameValue(value, promise)) {
    return reject(promise, newError('TypeError', 'Chaining cycle detected for promise #<Promise>'))
  }
  let then: Val
  try {
    then = getNamed(value, realm.names.then)
  } catch (error) {
    return rejectWith(promise, error)
  }
  if (isCallable(then)) enqueue(makeJob(FOLLOW, promise, then), value)
  else fulfil(promise, value)
}

/** Runs the job once the promise has settled. */
export function subscribe(promise: Obj, job: Job): void {
  if (promise.slot0 === PENDING) {
    job.next = promise.slot1 as Job | null
    promise.slot1 = job
  } else {
    schedule(job, promise)
  }
  markHandled(promise)
}

export function markHandled(promise: Obj): void {
  if (promise.slot0 === REJECTED) realm.unhandled?.delete(promise)
  promise.slot3 = true
}

/** The two functions of a pair share a record, which has the promise until either is called. */
function resolvingCode(finish: (promise: Obj, outcome: Val) => void): number {
  return nativeCode({
    length: 1,
    usesCallee: true,
    call(_, [outcome], callee) {
      const shared = stateOf(callee) as Obj
      const promise = hold(shared.slot0 as Obj | undefined)
      shared.slot0 = undefined
      if (promise !== undefined) finish(promise, outcome)
      return undefined
    },
  })
}

const RESOLVE = resolvingCode(resolve)
const REJECT = resolvingCode(reject)

export function resolvingFunctions(promise: Obj): [resolve: Obj, reject: Obj] {
  const shared = makeRecord(promise)
  return [makeStateful(RESOLVE, shared), makeStateful(REJECT, shared)]
}

/** Gives an executor, or a thenable's `then`, the means to settle the promise. */
export function entrust(promise: Obj, executor: Val, self: Val): void {
  const [onValue, onReason] = resolvingFunctions(promise)
  try {
    call(executor, self, [onValue, onReason])
  } catch (error) {
    const { value, position } = caught(error)
    realm.position = position
    call(onReason, undefined, [value])
  }
}

const FOLLOW = defineJob((job, thenable) => entrust(job.first as Obj, job.second as Obj, thenable))

const TAKE_FUNCTIONS = nativeCode({
  length: 2,
  usesCallee: true,
  call(_, [onValue, onReason], callee) {
    const capability = stateOf(callee) as Obj
    if (capability.slot1 !== undefined || capability.slot2 !== undefined) {
      throw typeError('Promise executor has already been invoked with non-undefined arguments')
    }
    capability.slot1 = stow(onValue)
    capability.slot2 = stow(onReason)
    return undefined
  },
})

/** A record of a new promise of any class, and the functions that resolve and reject it. */
export function makeCapability(type: Val): Obj {
  if (!isConstructor(type)) throw typeError(`${showQuoted(type)} is not a constructor`)
  const capability = makeRecord()
  capability.slot0 = construct(type, [makeStateful(TAKE_FUNCTIONS, capability)])
  if (!isCallable(unstow(capability.slot1)) || !isCallable(unstow(capability.slot2))) {
    throw typeError('Promise resolve or reject function is not callable')
  }
  return capability
}

/** A plain promise stands for its own capability, since nothing else can settle it. */
export function makeTarget(type: Val): Obj {
  return sameValue(type, realm.constructors.Promise) ? makePromise() : makeCapability(type)
}

export function promiseOf(target: Obj): Obj {
  return kindOf(target) === 'Record' ? hold(target.slot0 as Obj) : target
}

export function settleTarget(target: Obj, outcome: Val, isRejected: boolean): void {
  if (kindOf(target) === 'Record') call((isRejected ? target.slot2 : target.slot1) as Obj, undefined, [outcome])
  else if (isRejected) reject(target, outcome)
  else resolve(target, outcome)
}

/** The specification's PromiseResolve. */
export function toPromise(value: Val, type: Val = realm.constructors.Promise): Obj {
  if (isKind(value, 'Promise') && sameValue(getNamed(value, realm.names.constructor), type)) return value
  const target = makeTarget(type)
  settleTarget(target, value, false)
  return promiseOf(target)
}

/** What `await` does with its operand. If that throws, the job is not queued. */
export function whenSettled(value: Val, job: Job): void {
  if (isObject(value)) subscribe(toPromise(value), job)
  else enqueue(job, stow(value))
}

const REACT = defineJob((job, outcome, isRejected) => {
  const callback = (isRejected ? job.third : job.second) as Obj | undefined
  try {
    if (callback !== undefined) {
      outcome = call(callback, undefined, [outcome])
      isRejected = false
    }
  } catch (error) {
    ;({ value: outcome, position: realm.position } = caught(error))
    isRejected = true
  }
  settleTarget(job.first as Obj, outcome, isRejected)
})

export function then(promise: Obj, onValue: Val, onReason: Val, target = makePromise()): Obj {
  const callbackOf = (value: Val): Val => (isCallable(value) ? value : undefined)
  subscribe(promise, makeJob(REACT, target, callbackOf(onValue), callbackOf(onReason)))
  return promiseOf(target)
}
