// The command's event loop. The callbacks stay on the heap, under the limit; the host keeps only the clock.

import type { Script } from './scripts'

export const TIMERS = '<timers>'

/** Runs before the user's files. A timer is a node of a skew heap, by its time and then by its number. */
const SOURCE = `((host) => {
  'use strict'
  delete globalThis.refheapTimers
  const waiting = new Map()
  const settled = Promise.resolve()
  const { apply } = Reflect
  const { then } = Promise.prototype
  let first, count = 0, cleared = 0

  function merge(a, b) {
    const top = {}
    let last = top
    while (a && b) {
      if (b.time < a.time || (b.time === a.time && b.id < a.id)) { const other = a; a = b; b = other }
      last = last.left = a
      a = last.right
      last.right = last.left
    }
    last.left = a ?? b
    return top.left
  }
  function check(callback) {
    if (typeof callback !== 'function') throw new TypeError('The "callback" argument must be of type function')
  }
  function setTimeout(callback, delay, ...args) {
    check(callback)
    delay = +delay
    const time = host.now() + (delay >= 1 && delay < 2 ** 31 ? Math.trunc(delay) : 1)
    const timer = { id: ++count, time, callback, args, left: undefined, right: undefined }
    waiting.set(timer.id, timer)
    first = merge(first, timer)
    return timer.id
  }
  function clearTimeout(id) {
    if (!waiting.delete(+id) || ++cleared < waiting.size + 64) return
    first = undefined
    cleared = 0
    waiting.forEach((timer) => {
      timer.left = timer.right = undefined
      first = merge(first, timer)
    })
  }
  function queueMicrotask(callback) {
    check(callback)
    apply(then, settled, [() => void callback()])
  }
  Object.assign(globalThis, { setTimeout, clearTimeout, queueMicrotask })

  host.onIdle(() => {
    while (first && !waiting.has(first.id)) first = merge(first.left, first.right)
    if (!first) return false
    const { id, time, callback, args } = first
    if (!host.sleepUntil(time)) return true
    waiting.delete(id)
    first = merge(first.left, first.right)
    apply(callback, undefined, args)
    return true
  })
})(refheapTimers)`

const neverChanged = new Int32Array(new SharedArrayBuffer(4))

export interface Timers {
  readonly script: Script
  readonly globals: object
  /** Waits for the next timer and runs it. Returns false if there is none. */
  readonly onIdle: () => boolean
}

/** No wait outlasts the timeout by more than a moment. */
export function makeTimers(timeout = Infinity): Timers {
  let fire = (): boolean => false
  let deadline = Infinity
  /** As in Node, time stands still within a turn, so timers that are set together fire in the order of their delays. */
  let turnBegan: number | undefined
  const refheapTimers = {
    now: (): number => (turnBegan ??= performance.now()),
    onIdle(callback: () => boolean): void {
      fire = callback
      deadline = performance.now() + timeout
    },
    sleepUntil(time: number): boolean {
      const left = Math.min(time, deadline) - performance.now()
      if (left > 0) Atomics.wait(neverChanged, 0, 0, left)
      turnBegan = undefined
      return performance.now() >= time
    },
  }
  return {
    script: { source: SOURCE, filename: TIMERS, module: false },
    globals: { refheapTimers },
    onIdle: () => fire(),
  }
}
