// The pending work of a heap or a frozen graph, which its owner can end all at once.
//
// The owner holds a task weakly, and the task's promise holds it strongly. So a task that waits on a stream which the
// program has dropped is collected with all that it has built, unless the program still has the promise.

import { Tether } from './tether'
import { Turns } from './turns'

const turnsByPromise = new WeakMap<Promise<unknown>, Turns>()
const abandoned = new FinalizationRegistry<() => void>((forget) => forget())

export class Tasks {
  private readonly pending = new Set<Tether<Turns>>()

  /** Starts `work` at once, as a task that lasts until it settles. Give the user this very promise. */
  run<R>(work: (turns: Turns) => Promise<R>): Promise<R> {
    const turns = new Turns()
    const leave = this.enter(turns)
    const promise = work(turns).finally(() => {
      turnsByPromise.delete(promise)
      leave()
    })
    turnsByPromise.set(promise, turns)
    return promise
  }

  /**
   * Registers a task that is not one promise, such as an iterator. The task calls the returned function when it is
   * done.
   */
  enter(turns: Turns): () => void {
    const tether = new Tether(turns)
    const leave = this.forget.bind(this, tether)
    this.pending.add(tether)
    abandoned.register(turns, leave, tether)
    return leave
  }

  /** Every pending task rejects with the error, which is made only if there is one. Later tasks run as usual. */
  endAll(makeError: () => Error): void {
    for (const tether of [...this.pending]) {
      tether.deref()?.stop(makeError())
      this.forget(tether)
    }
  }

  private forget(tether: Tether<Turns>): void {
    this.pending.delete(tether)
    abandoned.unregister(tether)
    tether.cut()
  }
}
