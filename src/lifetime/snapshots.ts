// Lets a walk that takes many turns see a graph as it was when the walk began.
//
// Before an object first changes, each pending snapshot keeps a shallow copy of it, which the walk reads in its place.
// The snapshot holds the root and the copies. So every reference that the graph had at the start is still counted, in an
// object that has not changed or in a copy, and all the graph's objects stay alive at their addresses.
//
// A changed object is not held itself: if it is part of the graph, whatever referred to it at the start holds it.

import { addon } from '../memory/addon'
import { type Arena, pageOf } from '../memory/arena'
import { OBJECT_REGISTER, PAGE_GENERATION, PAGE_SHIFT, SNAPSHOTS } from '../memory/layout'
import { birthOf } from './counts'
import type { Turns } from './turns'
import type { ValueStack } from './value-stacks'

export class Snapshot {
  /** By page: its generation at the start. An object with a higher stamp was made later, and needs no copy. */
  private readonly generations: Int32Array
  /** By page, so that no table is ever rehashed for long: the copy of each object that has changed. */
  private readonly copies: (Map<number, number> | undefined)[]
  /** False once the walk has read all that it needs. */
  isWalking = true

  constructor(
    private readonly arena: Arena,
    readonly held: ValueStack,
    readonly turns: Turns,
  ) {
    const pages = addon.endOfPages(arena.core)
    this.copies = new Array<undefined>(pages)
    this.generations = new Int32Array(pages)
    for (let page = 0; page < pages; page++) {
      this.generations[page] = arena.mem[pageOf(page << PAGE_SHIFT) + PAGE_GENERATION]
    }
  }

  /** The object that now holds what this one held at the start: its copy, or itself. */
  versionOf(object: number): number {
    return this.copies[object >> PAGE_SHIFT]?.get(object) ?? object
  }

  needsCopyOf(object: number): boolean {
    const isOld = birthOf(this.arena.mem, object) <= (this.generations[object >> PAGE_SHIFT] ?? 0)
    return this.isWalking && isOld && this.versionOf(object) === object
  }

  /** Takes over the copy in OBJECT_REGISTER. */
  keepCopyOf(object: number): void {
    const copy = this.arena.mem[OBJECT_REGISTER]
    this.held.pushFrom(OBJECT_REGISTER)
    ;(this.copies[object >> PAGE_SHIFT] ??= new Map()).set(object, copy)
  }
}

/** One heap's pending snapshots. SNAPSHOTS counts them, so that a write tests one word while there is none. */
export class Snapshots {
  pending: readonly Snapshot[] = []

  constructor(private readonly arena: Arena) {}

  /** `held` must already hold the root. */
  begin(held: ValueStack, turns: Turns): Snapshot {
    const snapshot = new Snapshot(this.arena, held, turns)
    this.keepOnly([...this.pending, snapshot])
    return snapshot
  }

  end(snapshot: Snapshot): void {
    this.keepOnly(this.pending.filter((other) => other !== snapshot))
  }

  /** For the end of every object, which takes the copies with it. */
  forgetAll(): void {
    this.keepOnly([])
  }

  /** Rejects them all, and drops what they hold, to make room under the limit. Returns whether there were any. */
  giveWay(): boolean {
    const { pending } = this
    for (const snapshot of pending) {
      snapshot.turns.stop(this.arena.limitError('The snapshot was given up to make room. '))
      snapshot.held.dropTo(0)
      this.end(snapshot)
    }
    return pending.length > 0
  }

  private keepOnly(pending: readonly Snapshot[]): void {
    this.pending = pending
    this.arena.mem[SNAPSHOTS] = pending.length
  }
}
