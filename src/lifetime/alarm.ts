// The only timers in refheap. An alarm keeps nothing alive that it does not serve:
//
//   the process          its timer is unreferenced
//   an async context     its timer starts in the context that loaded refheap, not in that of whoever set it
//   a disposed heap      `cancel` lets go at once. A WeakRef would not: making one pins its target for the turn
//   a forgotten heap     a long wait holds it weakly

import { AsyncResource } from 'node:async_hooks'
import timers from 'node:timers'

import { assertStackRoom } from './stack-room'

type Clock = Pick<typeof timers, 'setTimeout' | 'clearTimeout' | 'setImmediate' | 'clearImmediate'>

/** Sinon's fake timers, which Jest and Vitest use too, have a `clock` property. Those of node:test are bound methods. */
function isFake(start: { name: string }): boolean {
  return 'clock' in start || start.name.startsWith('bound ')
}

/** A test's fake timers drop what they hold when they are turned off, so the real ones are taken early, and kept. */
function realClock(): Clock | undefined {
  const { setTimeout, clearTimeout, setImmediate, clearImmediate } = timers
  if (isFake(setTimeout) || isFake(setImmediate)) return undefined
  return { setTimeout, clearTimeout, setImmediate, clearImmediate }
}

let clock = realClock()
const outside = new AsyncResource('refheap')

/**
 * Starts a timer in the context that loaded refheap. It needs room: an overflow while changing contexts aborts the
 * process.
 */
function startOutside<T>(start: () => T): T {
  assertStackRoom()
  return outside.runInAsyncScope(start)
}

/**
 * Resolves in the next turn of the event loop. Unlike an alarm it keeps the process alive, because someone is waiting.
 */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => ((clock ??= realClock()) ?? timers).setImmediate(resolve))
}

/** Resolves after that long, and keeps the process alive meanwhile. */
export function delay(ms: number): Promise<void> {
  return new Promise((resolve) => ((clock ??= realClock()) ?? timers).setTimeout(resolve, ms))
}

/** Gives `undefined` if `pending` has not settled in that time. */
export function atMost<T>(ms: number, pending: Promise<T>): Promise<T | undefined> {
  const { setTimeout, clearTimeout } = (clock ??= realClock()) ?? timers
  return new Promise((resolve, reject) => {
    const timeout = setTimeout(() => resolve(undefined), ms)
    pending.finally(() => clearTimeout(timeout)).then(resolve, reject)
  })
}

/** Calls back once, between turns of the event loop. Its owner must hold it. */
export class Alarm {
  /** False even after `after` or `atEndOfTurn` if refheap has so far seen only fake timers: set it again later. */
  isSet = false
  private timeout: NodeJS.Timeout | undefined = undefined
  private immediate: NodeJS.Immediate | undefined = undefined

  constructor(private readonly callback: () => void) {}

  /**
   * Replaces the earlier setting. Only the callback may ask for over 1 ms: a long wait's WeakRef pins the heap for the
   * turn.
   */
  after(ms: number): void {
    const real = (clock ??= realClock())
    if (real === undefined) return
    this.cancel()
    const target = ms > 1 ? new WeakRef(this) : this
    this.timeout = startOutside(() => real.setTimeout(Alarm.ring, Math.ceil(ms), target).unref())
    this.isSet = true
  }

  /** Does nothing if it is set already. Unlike `after`, it does not wake a sleeping event loop. */
  atEndOfTurn(): void {
    const real = (clock ??= realClock())
    if (real === undefined || this.isSet) return
    this.immediate = startOutside(() => real.setImmediate(Alarm.ring, this).unref())
    this.isSet = true
  }

  cancel(): void {
    this.isSet = false
    if (this.timeout !== undefined) clock?.clearTimeout(this.timeout)
    if (this.immediate !== undefined) clock?.clearImmediate(this.immediate)
    this.timeout = this.immediate = undefined
  }

  private static ring(this: void, target: Alarm | WeakRef<Alarm>): void {
    const alarm = target instanceof Alarm ? target : target.deref()
    if (alarm === undefined) return
    alarm.isSet = false
    alarm.timeout = alarm.immediate = undefined
    alarm.callback()
  }
}
