// What a script spends outside the heap: time, and the host's memory for work in hand.
//
// Every call, every pass of a loop and every step of a built-in burns fuel, and an operation on a long string burns it by
// length. The clock is read when the fuel runs out. The same code runs with no timeout, so a timeout costs nothing.

import { ScriptTimeoutError } from '../errors'
import { noRoomFor } from './ledger'
import { realm } from './realm'

const FUEL = 256
const CHARACTERS_PER_TICK = 64
const POLLS_PER_TRIM = 16

export const meter = {
  fuel: FUEL,
  polls: 0,
  deadline: Infinity,
  timeout: Infinity,
  /** Bytes of strings and lists that are not stored yet. A call, a statement or a pass puts it back as it found it. */
  working: 0,
}

/** Throws unless there are `ms` left. Once it has, every tick does, so nothing that catches the error can go on. */
export function demandTime(ms = 0): void {
  if (meter.deadline === Infinity || performance.now() + ms <= meter.deadline) return
  meter.fuel = 0
  meter.deadline = -Infinity
  throw new ScriptTimeoutError(meter.timeout)
}

function poll(): void {
  meter.fuel = FUEL
  demandTime()
  meter.polls = (meter.polls + 1) % POLLS_PER_TRIM
  if (meter.polls === 0) realm.ledger.trim()
}

export function tick(): void {
  if (--meter.fuel < 0) poll()
}

/** Burns fuel for work that the host is about to do on this many characters. */
export function spend(characters: number): void {
  if ((meter.fuel -= 1 + ((characters / CHARACTERS_PER_TICK) | 0)) < 0) poll()
}

const PATTERN_STACK = new Array<undefined>(2048).fill(undefined)
const LIBRARY_STACK = new Array<undefined>(8192).fill(undefined)

/**
 * Throws if the stack is nearly full. Call it before the host matches a pattern: V8 ends the process if compiling one
 * overflows.
 */
export function demandStack(): void {
  Reflect.apply(Boolean, undefined, PATTERN_STACK)
}

/** Like `demandStack`, for a parser or a formatter that matches patterns many calls further down. */
export function demandDeepStack(): void {
  Reflect.apply(Boolean, undefined, LIBRARY_STACK)
}

/** Counts bytes of the host's memory that a built-in is about to take, and throws if they are too many. */
export function reserve(bytes: number): void {
  if (meter.working + bytes > realm.mostWorking) throw noRoomFor(meter.working + bytes)
  meter.working += bytes
}

/** Runs one step of a built-in's loop in a heap scope of its own, so that the loop frees as it goes. */
export function scoped<R>(body: () => R): R {
  tick()
  const { working } = meter
  const result = realm.heap.scope(body)
  meter.working = working
  return result
}
