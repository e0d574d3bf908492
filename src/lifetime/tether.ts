// How a FinalizationRegistry finds a heap without keeping it.
//
// Every registry belongs to the process, never to a heap. Before Node 26, a registry that is collected with callbacks
// pending stops all the others for good, the user's too.

import { Alarm } from './alarm'

/**
 * A weak reference that can be cut. It stays strong for its first turn, because a WeakRef would pin its target until
 * then.
 */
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
