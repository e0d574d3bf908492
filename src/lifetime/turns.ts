// How a long task shares the thread, and stops when it is told to.

import { performance } from 'node:perf_hooks'

import { nextTurn } from './alarm'

const TURN_MS = 1

/** Long work, which yields after each short step. */
export type Work<R = void> = Generator<void, R, void>

export function atOnce<R>(steps: Work<R>): R {
  for (;;) {
    const step = steps.next()
    if (step.done) return step.value
  }
}

/** One task's turns. Its caller stops it through a signal, and its owner through `stop`. */
export class Turns {
  private deadline = performance.now() + TURN_MS
  private signal: AbortSignal | undefined = undefined
  private stopped: { reason: unknown } | undefined = undefined
  private readonly listeners = new Set<() => void>()
  private readonly onAbort = (): void => this.stop(this.signal?.reason)

  /** Takes the caller's signal, before the first wait. It throws if the task is stopped already. */
  heed(signal: AbortSignal | undefined): void {
    this.signal = signal
    this.throwIfStopped()
  }

  get isOver(): boolean {
    return performance.now() >= this.deadline
  }

  get isStopped(): boolean {
    return this.stopped !== undefined || this.signal?.aborted === true
  }

  /** Lets the event loop turn. Awaiting a stream is not enough: one that has data ready answers in a microtask. */
  async pause(): Promise<void> {
    await nextTurn()
    this.deadline = performance.now() + TURN_MS
  }

  /** Takes the steps a turn at a time, unless the task is stopped. */
  async take<R>(steps: Work<R>): Promise<R> {
    for (;;) {
      if (this.isOver) await this.pause()
      this.throwIfStopped()
      const step = steps.next()
      if (step.done) return step.value
    }
  }

  throwIfStopped(): void {
    if (this.stopped !== undefined) throw this.stopped.reason
    this.signal?.throwIfAborted()
  }

  /** Stops the task. If it is stopped twice, it keeps the first reason. */
  stop(reason: unknown): void {
    if (this.stopped !== undefined) return
    this.stopped = { reason: this.signal?.aborted ? this.signal.reason : reason }
    for (const listener of this.listeners) listener()
  }

  /** Calls `listener` at the moment of a later stop. The task must call the result, which takes the listener off. */
  onStop(listener: () => void): () => void {
    if (this.listeners.size === 0) this.signal?.addEventListener('abort', this.onAbort)
    this.listeners.add(listener)
    return () => {
      this.listeners.delete(listener)
      if (this.listeners.size === 0) this.signal?.removeEventListener('abort', this.onAbort)
    }
  }

  /** Waits for something that may never come, unless the task is stopped. */
  async wait<T>(pending: T | PromiseLike<T>): Promise<T> {
    let wake = (): void => undefined
    const stopListening = this.onStop(() => wake())
    try {
      const result = await new Promise<T | void>((resolve, reject) => {
        Promise.resolve(pending).then(resolve, reject)
        wake = resolve
        if (this.isStopped) wake()
      })
      this.throwIfStopped()
      return result as T
    } finally {
      stopListening()
    }
  }
}
