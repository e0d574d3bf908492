// Suspending a call, and resuming it.
//
// A suspended call leaves nothing on the host's stack or in the host's memory: it is a coroutine, with its variables and
// half-computed values in a frame. It is resumed by running its body again from the top, with `activation.point` set.
// Each node then skips what it has already done (see compile/context.ts), until the one at that point takes over. No
// script code runs on the way out or on the way back in, so what travels can wait in `transfer`.

import type { Coroutine } from 'refheap/env'

import type { Activation } from './activation'
import type { Code } from './code'
import { receive, send, thrown } from './failures'
import { codeOf, hold, realm } from './realm'
import { isLong } from './text'
import { isObject, type Obj, type Val } from './values'

/** How a coroutine is resumed. */
export type Mode = typeof NEXT | typeof THROW | typeof RETURN
export const NEXT = 0
export const THROW = 1
export const RETURN = 2

/** Why it stopped. `yield*` passes on what the inner iterator gave, which is then neither wrapped nor awaited. */
export type Reason = 'finished' | 'yield' | 'pass' | 'await'

export const transfer = {
  mode: NEXT as Mode,
  reason: 'finished' as Reason,
  point: 0,
  /** Where in the sources that point lies. */
  position: 0,
  value: undefined as Val,
  /** Whether the value is in `realm.inTransit` instead. */
  isSent: false,
}

/** The completion of a statement that has suspended its call. */
export const SUSPENDED = Symbol('suspended')
/** Thrown for the same purpose, from inside an expression. */
export const SUSPENSION: Error = { name: 'Suspension', message: '' }
/** Thrown where a generator is told to return. The value is in `realm.inTransit`. */
export const RETURNING: Error = { name: 'Returning', message: '' }

/** The value may be borrowed. */
export function suspend(reason: Reason, point: number, value: Val): typeof SUSPENDED {
  transfer.isSent = isObject(value) || isLong(value)
  if (transfer.isSent) send(value)
  else transfer.value = value
  transfer.reason = reason
  transfer.point = point
  return SUSPENDED
}

export function returning(value: Val): Error {
  send(value)
  return RETURNING
}

/** The coroutine is back where it stopped. Gives what it was resumed with, by whichever `transfer.mode`. */
export function arrive(activation: Activation): Val {
  const { value } = transfer
  activation.point = 0
  transfer.value = undefined
  return value
}

/** Like `arrive`, for a node that goes on only if it is resumed with a value. */
export function arriveWithValue(activation: Activation): Val {
  const value = arrive(activation)
  if (transfer.mode === NEXT) return value
  throw transfer.mode === THROW ? thrown(value) : returning(value)
}

/** Runs a coroutine's body, and gives its result or the value with which it stopped. */
export function conclude(body: (activation: Activation) => Val | symbol, activation: Activation): Val {
  let completion: Val | symbol
  try {
    completion = body(activation)
  } catch (error) {
    if (error !== SUSPENSION && error !== RETURNING) throw error
    completion = error === SUSPENSION ? SUSPENDED : receive()
  }
  if (completion === SUSPENDED) return transfer.isSent ? receive() : transfer.value
  transfer.reason = 'finished'
  return typeof completion === 'symbol' ? undefined : completion
}

/** Runs a suspended coroutine, which the caller keeps alive, until it stops. `transfer.reason` then says why. */
export function resume(coroutine: Coroutine, mode: Mode, value: Val): Val {
  const { coroutines } = realm
  const callee = coroutines.code(coroutine) as Obj
  const proceed = codeOf(callee).proceed as NonNullable<Code['proceed']>
  const point = coroutines.resume(coroutine)
  let result: Val
  try {
    transfer.mode = mode
    transfer.value = point === 0 ? undefined : value
    result = proceed(coroutine, callee, point)
  } catch (error) {
    coroutines.finish(coroutine)
    throw error
  }
  if (transfer.reason === 'finished') coroutines.finish(coroutine)
  else coroutines.suspend(coroutine, transfer.point)
  return result
}

/** The coroutine in a generator's first slot. */
export function coroutineOf(generator: Obj): Coroutine {
  return hold(generator.slot0 as Coroutine)
}
