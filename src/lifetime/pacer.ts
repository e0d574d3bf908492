// When slices and finalizers run: before an operation checks its handles, or after it is complete, and never between.
// native/core/pacer.h decides how much they do.

import { performance } from 'node:perf_hooks'

import { HeapLimitError } from '../errors'
import { addon } from '../memory/addon'
import { type Arena, binOf, heapClearedError } from '../memory/arena'
import { BIN_FREE, DEATHS, DEBT, DIRTY_PAGES, FRESH, QUEUE, RETURNING, SWEEPING, TOP, TRACING } from '../memory/layout'
import { RETURNED_BY_A_SLICE } from '../memory/returns'
import { isHandle } from './handle'
import { Idle } from './idle'
import { assertFinalizerRoom } from './stack-room'
import type { Turns } from './turns'
import type { Watches } from './watches'

function stock(arena: Arena, type: number): void {
  arena.stock(type)
}

export class Pacer {
  private readonly mem: Int32Array
  private readonly idle: Idle

  constructor(
    private readonly arena: Arena,
    private readonly watches: Watches,
    private readonly snapshots: { giveWay(): boolean },
    private readonly unscoped: (fn: () => void) => void,
  ) {
    this.mem = arena.mem
    this.idle = new Idle(arena, (mayStartRound) => this.stepOnce(mayStartRound))
  }

  /**
   * Runs an operation that allocates. It must check its handles itself, run no user code, and change nothing if it
   * throws: at the limit it is run again, once all garbage is gone.
   *
   * A finalizer may clear the heap. A caller that deals in handles then finds them dead. Any other may be keeping
   * addresses for its next step, so it gets an error.
   */
  attempt<A, B, C, D, R>(operation: (a: A, b: B, c: C, d: D) => R, a: A, b?: B, c?: C, d?: D): R {
    if (this.mem[DEBT] !== 0) this.pay()
    let result: R
    try {
      result = operation(a, b as B, c as C, d as D)
    } catch (error) {
      result = this.retry(error, operation, [a, b as B, c as C, d as D])
    }
    const { era } = this.arena
    this.settle()
    if (era !== this.arena.era && !isHandle(a) && !isHandle(result)) throw heapClearedError()
    return result
  }

  /** Puts a slot in the type's bin, and pays any debt that the refill has run up. */
  stock(type: number): void {
    while (this.mem[binOf(type) + BIN_FREE] === 0) {
      if (this.mem[DEBT] !== 0) this.pay()
      try {
        this.arena.stock(type)
      } catch (error) {
        this.retry(error, stock, [this.arena, type])
      }
      this.settle()
      if (this.mem[DEBT] !== 0) this.pay()
      this.settle()
    }
  }

  /** Ends an operation that may have dropped a reference, or put one on a scope's stack. */
  settle(): void {
    if (this.mem[FRESH] !== 0) this.freeSlice()
    else if (this.mem[DEBT] !== 0) this.payAfter()
    else if (!this.idle.awake && this.mem[DIRTY_PAGES] !== 0) this.idle.wake()
  }

  freeSlice(): void {
    if (this.arena.closed) return
    addon.freeSlice(this.arena.core)
    this.afterDrop()
  }

  /** Pops the synchronous scope stack down to `mark`. */
  unwind(mark: number): void {
    if (this.arena.closed) return
    addon.unwind(this.arena.core, this.mem[TOP], mark)
    this.mem[TOP] = mark
    this.afterDrop()
  }

  /** Follows a slice that the program caused by giving something up. */
  afterDrop(): void {
    this.noteSlice(true)
    if (this.mem[DEBT] !== 0) this.payAfter()
    else if (this.watches.finalizers.runnable) this.runFinalizers()
  }

  step(ms: number): boolean {
    const deadline = ms > 0 ? performance.now() + ms : 0
    let more: boolean
    do more = this.stepOnce(true) || this.mem[DIRTY_PAGES] !== 0
    while (more && ms > 0 && performance.now() < deadline)
    return more
  }

  /** Frees all that is queued, cycles too if asked, and all that the finalizers release meanwhile. */
  finish(cycles: boolean): void {
    const { arena, mem } = this
    while (!arena.closed) {
      const interrupted = addon.finish(arena.core, cycles)
      this.afterSlice()
      if (!interrupted && mem[QUEUE] === 0 && !(cycles && this.collectorHasWork())) break
    }
    arena.returns.giveBack(Infinity)
  }

  /** Frees what a task has let go of in the way that it was made: in slices. */
  async freeInTurns(turns: Turns): Promise<void> {
    while (!this.arena.closed && this.mem[QUEUE] !== 0) {
      this.freeSlice()
      if (turns.isOver) await turns.pause()
    }
  }

  /** Returns how many objects it freed, or 0 if a finalizer disposed of the heap. */
  collect(): number {
    const { arena } = this
    const before = arena.totals().freed
    this.finish(true)
    return arena.closed ? 0 : arena.totals().freed - before
  }

  /** Wakes the idle turns, which give the cleared pages back to the system. */
  afterClear(): void {
    this.noteSlice(false)
  }

  stop(): void {
    this.idle.stop()
  }

  private collectorHasWork(): boolean {
    const { mem } = this
    return mem[DIRTY_PAGES] !== 0 || mem[TRACING] !== 0 || mem[SWEEPING] !== 0
  }

  /** Finalizers wait for `settle`: one could drop an argument that the operation has borrowed and not yet counted. */
  private pay(): void {
    addon.pay(this.arena.core)
    this.noteSlice(false)
    if (this.watches.finalizers.runnable) this.mem[FRESH] = 1
  }

  private payAfter(): void {
    addon.pay(this.arena.core)
    this.afterSlice()
  }

  private stepOnce(mayStartRound: boolean): boolean {
    const more = addon.step(this.arena.core, mayStartRound)
    this.afterSlice()
    return !this.arena.closed && (more || this.mem[QUEUE] !== 0 || this.mem[RETURNING] !== 0)
  }

  /** Frees the garbage and runs the operation again. If that is not enough, the pending snapshots give way. */
  private retry<Args extends unknown[], R>(error: unknown, operation: (...args: Args) => R, args: Args): R {
    try {
      if (!(error instanceof HeapLimitError)) throw error
      const { era } = this.arena
      this.finish(true)
      if (era !== this.arena.era) throw heapClearedError()
      return operation(...args)
    } catch (failure) {
      if (failure instanceof HeapLimitError && this.snapshots.giveWay()) return this.retry(failure, operation, args)
      this.freeSlice() // drops what the operation left in the registers
      throw failure
    }
  }

  private afterSlice(): void {
    this.noteSlice(false)
    if (this.watches.finalizers.runnable) this.runFinalizers()
  }

  private noteSlice(dropped: boolean): void {
    if (this.watches.trusting.length > 0) this.watches.endTrust()
    this.watches.tracer?.sliced(dropped)
    if (!this.idle.awake) this.idle.wake()
    if (this.mem[DEATHS] !== 0) this.watches.readLog()
    if (this.mem[RETURNING] !== 0) this.arena.returns.giveBack(RETURNED_BY_A_SLICE)
  }

  private runFinalizers(): void {
    try {
      assertFinalizerRoom()
    } catch {
      return
    }
    this.unscoped(() => this.watches.finalizers.runDue())
  }
}
