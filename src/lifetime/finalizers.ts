// Users' callbacks for the death of an object. Nothing here refers to the heap, so that the callbacks can still be run
// after V8 has collected a heap that nobody disposed.

import { inspect, types } from 'node:util'

import { AddressTable } from '../memory/address-table'

/** Running or cancelling a finalizer removes its callback, so the callback runs at most once. */
interface Finalizer {
  callback: (() => void) | undefined
}

const forgottenHeaps = new FinalizationRegistry<Finalizers>((finalizers) => finalizers.runAll())

function warn(error: unknown): void {
  const text = types.isNativeError(error) ? error.message : inspect(error)
  const warning = new Error(`A finalizer threw: ${text}`, { cause: error })
  process.emitWarning(Object.assign(warning, { name: 'RefheapWarning' }))
}

function canceller(waiting: Set<Finalizer>, finalizer: Finalizer): () => void {
  return () => {
    finalizer.callback = undefined
    waiting.delete(finalizer)
  }
}

export class Finalizers {
  private readonly waiting = new AddressTable<Set<Finalizer>>()
  private due: Finalizer[] = []
  private next = 0
  private running = false
  private guardsHeap = false

  constructor(private readonly onError: (error: unknown) => void = warn) {}

  /** False inside a finalizer: the loop that called it will get to the rest, so nothing recurses. */
  get runnable(): boolean {
    return this.next < this.due.length && !this.running
  }

  /** Whether a finalizer has been added since `runAll` last began. */
  get hasNew(): boolean {
    return this.guardsHeap
  }

  add(heap: object, address: number, callback: () => void): () => void {
    if (!this.guardsHeap) forgottenHeaps.register(heap, this, this)
    this.guardsHeap = true
    const waiting = this.waiting.get(address) ?? new Set()
    const finalizer = { callback }
    const cancel = canceller(waiting, finalizer)
    this.waiting.set(address, waiting)
    waiting.add(finalizer)
    return cancel
  }

  reclaimed(address: number): void {
    const waiting = this.waiting.get(address)
    if (waiting === undefined) return
    for (const finalizer of waiting) this.due.push(finalizer)
    this.waiting.delete(address)
  }

  runDue(): void {
    const wasRunning = this.running
    this.running = true
    try {
      while (this.next < this.due.length) this.run(this.due[this.next++])
      this.due = []
      this.next = 0
    } finally {
      this.running = wasRunning
    }
  }

  /** Makes every finalizer due, because `clear` or `dispose` has freed all objects. */
  reclaimedAll(): void {
    if (!this.guardsHeap) return
    forgottenHeaps.unregister(this)
    this.guardsHeap = false
    for (const waiting of this.waiting.values()) for (const finalizer of waiting) this.due.push(finalizer)
    this.waiting.clear()
  }

  runAll(): void {
    this.reclaimedAll()
    this.runDue()
  }

  private run(finalizer: Finalizer): void {
    const { callback } = finalizer
    finalizer.callback = undefined
    try {
      const result: unknown = callback?.()
      if (types.isPromise(result)) result.catch((error: unknown) => this.report(error))
    } catch (error) {
      this.report(error)
    }
  }

  private report(error: unknown): void {
    const { onError } = this
    try {
      onError(error)
    } catch (failure) {
      warn(failure)
    }
  }
}
