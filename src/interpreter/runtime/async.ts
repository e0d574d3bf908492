// What drives the coroutines of async functions and async generators, and how those iterate.
//
//   async generator   slot0: its coroutine   slot1: its requests, each a record of a mode, a value and a promise
//                     slot2: whether it is working on the first

import type { HeapList } from 'refheap'
import type { Coroutine } from 'refheap/env'

import { getMethod } from './convert'
import { caught } from './exceptions'
import { showQuoted, typeError } from './failures'
import { getIterator, iteratorFrom, nextOf } from './iterate'
import { tick } from './meter'
import { makeRecord, makeResult } from './objects'
import { defineJob, makeJob, makePromise, PENDING, reject, rejectWith, resolve, whenSettled } from './promises'
import { hold, realm } from './realm'
import { MOST_FRAMES } from './stack'
import { coroutineOf, type Mode, NEXT, resume, RETURN, THROW, transfer } from './suspension'
import { stow, unstow } from './text'
import { isNullish, type Job, type Obj, type Val } from './values'

/** Runs an async function up to its next `await`, or to its end. */
export function driveAsync(coroutine: Coroutine, promise: Obj, mode: Mode, value: Val): void {
  for (;;) {
    try {
      value = resume(coroutine, mode, value)
    } catch (error) {
      return rejectWith(promise, error)
    }
    if (transfer.reason === 'finished') return resolve(promise, value)
    try {
      const job = makeJob(RESUME_FUNCTION, coroutine, promise)
      job.position = transfer.position
      return whenSettled(value, job)
    } catch (error) {
      value = caught(error).value
      mode = THROW
    }
  }
}

/** The `await` that waits for the promise, if there is just one, then that which waits for its function, and so on. */
function awaitersOf(promise: Obj): number[] {
  const positions: number[] = []
  while (positions.length < MOST_FRAMES && realm.heap.isAlive(promise) && promise.slot0 === PENDING) {
    const job = promise.slot1 as Job | null
    if (job?.handler !== RESUME_FUNCTION || job.next !== null) break
    positions.push(job.position)
    promise = job.second as Obj
  }
  return positions
}

const RESUME_FUNCTION = defineJob((job, outcome, isRejected) => {
  const promise = job.second as Obj
  realm.calls.awaiters = () => awaitersOf(promise)
  driveAsync(job.first as Coroutine, promise, isRejected ? THROW : NEXT, outcome)
  realm.calls.awaiters = undefined
})

/** What an async generator awaits: an operand of `await` or `yield`, or the value that it is to return, alive or finished. */
type Purpose = 'await' | 'yield' | 'return' | 'result'

function requestsOf(generator: Obj): HeapList<Obj> {
  return generator.slot1 as HeapList<Obj>
}

function answer(generator: Obj, outcome: Val, isRejected: boolean, done: boolean): void {
  const promise = (requestsOf(generator).shift() as Obj).slot2 as Obj
  if (isRejected) reject(promise, outcome)
  else resolve(promise, makeResult(outcome, done))
  generator.slot2 = false
}

function goOn(generator: Obj, purpose: Purpose, outcome: Val, isRejected: boolean): void {
  if (purpose === 'result') answer(generator, outcome, isRejected, true)
  else if (isRejected) driveGenerator(generator, THROW, outcome)
  else if (purpose === 'yield') answer(generator, outcome, false, false)
  else driveGenerator(generator, purpose === 'return' ? RETURN : NEXT, outcome)
}

const RESUME_GENERATOR = defineJob((job, outcome, isRejected) => {
  goOn(job.first as Obj, job.second as Purpose, outcome, isRejected)
  serve(job.first as Obj)
})

function awaitFor(generator: Obj, purpose: Purpose, value: Val): void {
  try {
    whenSettled(value, makeJob(RESUME_GENERATOR, generator, purpose))
  } catch (error) {
    goOn(generator, purpose, caught(error).value, true)
  }
}

function driveGenerator(generator: Obj, mode: Mode, sent: Val): void {
  let value: Val
  try {
    value = resume(coroutineOf(generator), mode, sent)
  } catch (error) {
    ;({ value, position: realm.position } = caught(error))
    return answer(generator, value, true, true)
  }
  const { reason } = transfer
  if (reason === 'await' || reason === 'yield') awaitFor(generator, reason, value)
  else answer(generator, value, false, reason === 'finished')
}

function serve(generator: Obj): void {
  const { coroutines } = realm
  for (; generator.slot2 === false && requestsOf(generator).length > 0; tick()) {
    const request = requestsOf(generator).get(0)
    const mode = request.slot0 as Mode
    const value = hold(unstow(request.slot1))
    const coroutine = coroutineOf(generator)
    generator.slot2 = true
    if (mode !== NEXT && coroutines.state(coroutine) === 'new') coroutines.finish(coroutine)
    const isFinished = coroutines.state(coroutine) === 'finished'
    if (mode === RETURN) awaitFor(generator, isFinished ? 'result' : 'return', value)
    else if (isFinished) answer(generator, mode === THROW ? value : undefined, mode === THROW, true)
    else driveGenerator(generator, mode, value)
  }
}

export function makeAsyncGenerator(prototype: Obj, coroutine: Coroutine): Obj {
  return realm.object('AsyncGenerator', prototype, coroutine, realm.heap.list(), false)
}

export function request(generator: Obj, mode: Mode, value: Val): Obj {
  const promise = makePromise()
  requestsOf(generator).push(makeRecord(mode, stow(value), promise))
  serve(generator)
  return promise
}

/** An ordinary iterator is wrapped in a record of itself and its `next`. */
export function getAsyncIterator(value: Val, text?: string): Obj {
  if (isNullish(value)) throw typeError(`${text ?? showQuoted(value)} is not async iterable`)
  const method = getMethod(value, realm.names.asyncIterator)
  if (method !== undefined) return iteratorFrom(value, method)
  const iterator = getIterator(value, text)
  return realm.object('Record', realm.prototypes['Async-from-Sync Iterator'], iterator, stow(nextOf(iterator)))
}
