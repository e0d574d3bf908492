// How a long read or write shares the thread, and stops when it is told to.

import { performance } from 'node:perf_hooks'

import { nextTurn } from './alarm'

const TURN_MS = 1

export class Turns {
  private deadline = performance.now() + TURN_MS

  constructor(private readonly signal: AbortSignal | undefined) {}

  get isOver(): boolean {
    return performance.now() >= this.deadline
  }

  /** Lets the event loop turn. Awaiting a stream is not enough: one that has data ready answers in a microtask. */
  async pause(): Promise<void> {
    await nextTurn()
    this.deadline = performance.now() + TURN_MS
  }

  throwIfAborted(): void {
    this.signal?.throwIfAborted()
  }

  /** Waits for something that may never come, unless the signal aborts. */
  async wait<T>(pending: T | PromiseLike<T>): Promise<T> {
    const { signal } = this
    if (signal === undefined) return pending
    let abort = (): void => undefined
    const aborted = new Promise<void>((resolve) => (abort = resolve))
    if (signal.aborted) abort()
    signal.addEventListener('abort', abort)
    try {
      const result = await Promise.race([aborted, pending])
      signal.throwIfAborted()
      return result as T
    } finally {
      signal.removeEventListener('abort', abort)
    }
  }
}
