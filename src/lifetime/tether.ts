// How a FinalizationRegistry finds a heap without keeping it.
//
// Every registry is the process's, never a heap's. Before Node 26, one that is collected with callbacks pending stops
// all the others for good, the user's too.

import { Alarm } from './alarm'

/** A weak reference that can be cut. It is strong for its first turn, during which a WeakRef could not be let go of. */
export class Tether<T extends object> {
  private strong: T | undefined
  private weak: WeakRef<T> | undefined = undefined
  private readonly alarm = new Alarm(() => this.slacken())

  constructor(target: T) {
    this.strong = target
    this.alarm.atEndOfTurn()
  }

  deref(): T | undefined {
    return this.strong ?? this.weak?.deref()
  }

  cut(): void {
    this.alarm.cancel()
    this.strong = this.weak = undefined
  }

  private slacken(): void {
    this.weak = this.strong && new WeakRef(this.strong)
    this.strong = undefined
  }
}
