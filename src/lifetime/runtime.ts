// One heap's lifetime machinery, and the rules that concern any handle.

import { ForeignHandleError, FrozenHandleError, HeapDisposedError, UseAfterFreeError } from '../errors'
import { Arena, heapClearedError, heapDisposedError, pageOf } from '../memory/arena'
import { OBJECT_REGISTER, PAGE_FLOOR, PAGE_GROUP, PAGE_TYPE, STAMP } from '../memory/layout'
import type { SlotType } from '../memory/shapes'
import type { HeapOptions } from '../types'
import { isAlive, share, vacate } from './counts'
import { ADDRESS, BIRTH, BORROWED, describe, ENTRY, handleBehind, homeOf, KIND, nextSerial, type Ref } from './handle'
import { Pacer } from './pacer'
import { Roots } from './roots'
import { type Lender, NONE, Scopes } from './scopes'
import { Snapshots } from './snapshots'
import { assertFinalizerRoom } from './stack-room'
import { Tasks } from './tasks'
import { TypeGraph } from './type-graph'
import { ValueStacks } from './value-stacks'
import { Watches } from './watches'

export type Settings = HeapOptions & { budget: number }

const HOW_TO_KEEP =
  'To keep an object, store it, retain it, or return it from its scope, alone or directly in an array or plain object: ' +
  'a handle nested deeper, or in a Map, a Set or an instance, does not escape. With no scope open, an object dies ' +
  'as soon as it is overwritten or deleted, so put a swap or a move inside heap.scope().'

/** Finalizers may add others for ever. Those that are left after this many rounds of them wait for the next slice. */
const MOST_FINALIZER_ROUNDS = 16

export abstract class Runtime implements Lender {
  readonly arena: Arena
  readonly mem: Int32Array
  readonly graph: TypeGraph
  readonly watches: Watches
  readonly snapshots: Snapshots
  readonly pacer: Pacer
  readonly roots: Roots
  readonly scopes: Scopes
  readonly valueStacks: ValueStacks
  readonly tasks = new Tasks()
  /** The OWNER of a borrowed handle that was read through no other. */
  readonly serial = nextSerial()
  private closing = false
  private clearing = false

  constructor({ limit, budget, onError }: Settings) {
    this.arena = new Arena(limit, budget)
    this.mem = this.arena.mem
    this.graph = new TypeGraph(this.arena)
    this.watches = new Watches(this.mem, onError)
    this.snapshots = new Snapshots(this.arena)
    this.pacer = new Pacer(this.arena, this.watches, this.snapshots, (fn) => this.scopes.within(undefined, fn))
    this.roots = new Roots(this.mem, this.pacer, this.watches)
    this.arena.advice = () => this.roots.advice()
    this.scopes = new Scopes(this.arena, this.pacer, this.roots, this)
    this.valueStacks = new ValueStacks(this.arena, this.pacer)
  }

  /** A new handle to a living object. */
  abstract wrap(address: number, owner: unknown, entry: number): Ref

  /**
   * Checks that the object lives and has that type. A method can be called on a handle of another kind, and
   * Object.assign can point a handle at another's object.
   */
  checkedAs(type: number, address: number, birth: number, handle: Ref): number {
    if (this.mem[pageOf(this.checked(address, birth, handle)) + PAGE_TYPE] !== type) throw mismatchError(handle)
    return address
  }

  /** The same, for a kind that has a type for each size. */
  checkedIn(group: number, address: number, birth: number, handle: Ref): number {
    if (this.mem[pageOf(this.checked(address, birth, handle)) + PAGE_GROUP] !== group) throw mismatchError(handle)
    return address
  }

  /** Rule 1. The caller reads the handle's fields, because there V8 sees only one kind of handle. */
  checked(address: number, birth: number, handle: Ref): number {
    const { mem } = this
    if (mem[address + STAMP] !== birth || birth < mem[pageOf(address) + PAGE_FLOOR]) this.recheck(handle)
    return address
  }

  /** The address of a handle of this heap, if its object lives. */
  addressOf(handle: Ref): number {
    return this.checked(handle[ADDRESS], handle[BIRTH], handle)
  }

  /** Checks that an argument is a handle of this heap, alive or not, or the view of one. Returns the handle. */
  ours(value: unknown, what: string): Ref {
    if (homeOf(value) === this) return value as Ref
    const handle = handleBehind(value)
    if (homeOf(handle) !== this) throw this.refusal(handle, `${what} must be a handle`)
    return handle as Ref
  }

  /** The error for a value that is not a handle of this heap. */
  refusal(value: unknown, expectation: string): Error {
    this.arena.assertOpen()
    const home = homeOf(value)
    if (home === undefined || home === this) return new TypeError(`${expectation}, not ${describe(value)}.`)
    const name = (value as Ref)[KIND].name
    if ((value as Ref)[KIND].isFrozen) {
      return new FrozenHandleError(`This ${name} is frozen, and belongs to no heap. Copy it in with heap.thaw().`)
    }
    if ((home as Runtime).arena.closed) return disposedError(name)
    return new ForeignHandleError(
      `This ${name} belongs to another heap. Copy it across with heap.from(other.toJS(it)).`,
    )
  }

  /** Begins an object, whose count waits in OBJECT_REGISTER until `adopt`. */
  begin(type: SlotType): number {
    vacate(this.mem, OBJECT_REGISTER)
    const address = this.arena.allocate(type, OBJECT_REGISTER)
    this.watches.tracer?.made(address)
    return address
  }

  /** Rule 2: an owned handle, with the count in OBJECT_REGISTER. */
  adopt(): Ref {
    const { scopes } = this
    const address = this.mem[OBJECT_REGISTER]
    if (scopes.current === NONE) return scopes.adoptOutside(this.traced(address, NONE, BORROWED), OBJECT_REGISTER)
    const handle = this.traced(address, scopes.current, scopes.reserve())
    scopes.push(OBJECT_REGISTER)
    return handle
  }

  /**
   * A new owned handle to a living object. If a throw left a count on it in the register, that count is taken over and not
   * dropped, because it may be the last.
   */
  ownAt(address: number): Ref {
    if (this.mem[OBJECT_REGISTER] !== address) {
      vacate(this.mem, OBJECT_REGISTER)
      share(this.arena, address, OBJECT_REGISTER)
    }
    return this.adopt()
  }

  own(handle: Ref): Ref {
    return this.ownAt(this.addressOf(handle))
  }

  retain(handle: Ref): Ref {
    vacate(this.mem, OBJECT_REGISTER)
    const address = this.addressOf(handle)
    const root = this.traced(address, NONE, BORROWED)
    share(this.arena, address, OBJECT_REGISTER)
    this.roots.adopt(root, OBJECT_REGISTER)
    return root
  }

  release(handle: Ref): void {
    const entry = handle[ENTRY]
    if (entry === BORROWED || this.arena.closed) return
    if (entry < 0) this.roots.release(handle)
    else this.scopes.release(handle)
  }

  /**
   * Frees every object, after running the finalizers, which may do anything. An operation that is under way cannot go on
   * with its old addresses, because it gets them from a handle, a value stack or a reader, and all of those now throw.
   */
  freeAll(): void {
    if (this.clearing || this.closing) return
    const { arena, watches } = this
    assertFinalizerRoom()
    this.clearing = true
    try {
      this.scopes.within(undefined, () => {
        for (let round = 0; round === 0 || (watches.finalizers.hasNew && round < MOST_FINALIZER_ROUNDS); round++) {
          watches.finalizers.runAll()
          this.tasks.endAll(heapClearedError)
        }
      })
    } finally {
      this.clearing = false
    }
    if (arena.closed) return
    watches.readLog()
    arena.clear()
    this.scopes.startStacks()
    this.roots.clear()
    this.valueStacks.clear()
    this.snapshots.forgetAll()
    watches.reclaimedAll()
    watches.tracer?.cleared()
    this.pacer.afterClear()
  }

  /** Disposes of the heap. Its finalizers run while it still works, and any that they add run after it has gone. */
  close(): void {
    if (this.closing) return
    const { watches } = this
    watches.readLog()
    this.closing = true
    try {
      this.scopes.within(undefined, () => watches.finalizers.runAll())
      watches.reclaimedAll()
      this.pacer.stop()
      this.roots.close()
      this.scopes.async.abandonAll()
      this.tasks.endAll(heapDisposedError)
      this.snapshots.forgetAll()
      this.arena.close()
    } finally {
      this.closing = this.arena.closed
    }
    watches.finalizers.runAll()
  }

  private traced(address: number, owner: unknown, entry: number): Ref {
    const handle = this.wrap(address, owner, entry)
    this.watches.tracer?.owned(handle)
    return handle
  }

  private recheck(handle: Ref): void {
    if (isAlive(this.mem, handle[ADDRESS], handle[BIRTH])) return
    const { name } = handle[KIND]
    if (this.arena.closed) throw disposedError(name)
    const history =
      this.watches.tracer?.history(handle) ?? 'Turn on new Heap({ debug: true }) to see where it was made and freed.'
    const clears = this.arena.era > 0 ? ' Nothing outlasts heap.clear(), which has been called.' : ''
    throw new UseAfterFreeError(`This ${name} has been freed. ${HOW_TO_KEEP}${clears} ${history}`)
  }
}

export function mismatchError(handle: Ref): TypeError {
  const advice = 'Call only its own methods on it, and do not Object.assign one handle to another.'
  return new TypeError(`This ${handle[KIND].name} is being used as another object. ${advice}`)
}

function disposedError(name: string): HeapDisposedError {
  return new HeapDisposedError(`This ${name} belongs to a heap that has been disposed. Dispose of the heap later.`)
}
