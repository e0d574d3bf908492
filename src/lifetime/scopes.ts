// Who owns a count: the innermost synchronous scope, else the innermost async one, else the program, as a root.

import { types } from 'node:util'

import type { Arena } from '../memory/arena'
import { CHUNK_ABOVE, CHUNK_FIRST, CHUNK_MASK, CHUNK_TYPE, FRESH, TOP } from '../memory/layout'
import { AsyncScope, AsyncScopes } from './async-scopes'
import { beforeMove, drop, isAlive, share } from './counts'
import { escape } from './escape'
import { ADDRESS, BIRTH, BORROWED, ENTRY, HOME, type Home, isView, nextSerial, OWNER, type Ref } from './handle'
import type { Pacer } from './pacer'
import { reclaimFew } from './reclaim'
import type { Roots } from './roots'
import { extendStack, isChunkEnd } from './stack'

/** The value of `Scopes.current` when the innermost scope is not a synchronous one. */
export const NONE = 0
/** A scope with more entries than this is emptied faster by the addon. */
const FEW_ENTRIES = 8

/** What scopes ask of their heap. */
export interface Lender extends Home {
  addressOf(handle: Ref): number
  own(handle: Ref): Ref
}

function refusePromise(result: object): void {
  if (isView(result) || HOME in result || typeof (result as Partial<PromiseLike<unknown>>).then !== 'function') return
  // The task will fail when it meets its freed handles. This error is the one that says why.
  if (types.isPromise(result)) result.catch(() => undefined)
  throw new TypeError(
    'A synchronous scope ends before the promise that it returned settles. Use scopeAsync, or an async closure body.',
  )
}

export class Scopes {
  /** The serial of the innermost scope, or NONE. */
  current = NONE
  readonly async: AsyncScopes
  private readonly mem: Int32Array
  private bottom = 0
  private depth = 0
  /** By depth: each open scope's serial and its first entry. The serials rise with the depth. */
  private readonly serials: number[] = []
  private readonly marks: number[] = []

  constructor(
    private readonly arena: Arena,
    private readonly pacer: Pacer,
    private readonly roots: Roots,
    private readonly lender: Lender,
  ) {
    this.mem = arena.mem
    this.async = new AsyncScopes(arena, pacer)
    this.startStacks()
  }

  /** Gives a new or cleared heap its first chunk. The scopes that are open stay open, with no entries. */
  startStacks(): void {
    this.bottom = this.mem[TOP] = extendStack(this.arena, 0)
    this.marks.fill(this.bottom, 0, this.depth)
    for (const stack of this.async.stacks) stack.top = 0
  }

  /** If the stack overflows even in `finally`, the scope is still closed, and its entries fall to the one around it. */
  run<A, B, C, R>(body: (a: A, b: B, c: C) => R, a?: A, b?: B, c?: C): R {
    const { mem, depth, current: outer } = this
    const serial = nextSerial()
    this.marks[depth] = depth === 0 ? this.bottom : mem[TOP]
    this.serials[depth] = this.current = serial
    this.depth = depth + 1
    let returned = false
    try {
      let result = body(a as A, b as B, c as C)
      if ((typeof result === 'object' && result !== null) || typeof result === 'function') {
        result = this.passOut(result, outer) as R
      }
      returned = true
      return result
    } finally {
      this.current = outer
      this.depth = depth
      if (!returned) mem[FRESH] = 1 // a slice will empty the registers
      if (mem[TOP] !== this.marks[depth] || !returned) this.unwind(this.marks[depth])
    }
  }

  /** This function resumes in its caller's context, so the result that it hands over goes to the enclosing scope. */
  async runAsync<R>(body: () => R): Promise<Awaited<R>> {
    const scope = this.async.open()
    try {
      const result = await this.start(scope, body)
      if (this.arena.closed) return result
      return escape(result, this.lender, (handles) => {
        for (const handle of handles) this.lender.addressOf(handle)
        return handles.map((handle) => (owns(scope, handle) ? this.adoptOutside(handle) : this.lender.own(handle)))
      }) as Awaited<R>
    } finally {
      this.async.close(scope.stack)
    }
  }

  /** Runs `fn` with `scope`, or nothing, as the innermost scope. */
  within<R>(scope: AsyncScope | undefined, fn: () => R): R {
    const outer = this.current
    this.current = NONE
    try {
      return this.async.within(scope, fn)
    } finally {
      this.current = outer
    }
  }

  /** Makes room for one entry in the synchronous stack, and returns it. */
  reserve(): number {
    const { mem } = this
    if (isChunkEnd(mem[TOP])) mem[TOP] = extendStack(this.arena, mem[TOP])
    return mem[TOP]
  }

  /** Moves the count in `slot` to the synchronous stack, and returns its entry. */
  push(slot: number): number {
    const { mem } = this
    const entry = this.reserve()
    mem[entry] = mem[slot]
    mem[slot] = 0
    mem[TOP] = entry + 1
    return entry
  }

  /** Gives the count in `slot`, by default the handle's own entry, to the innermost async scope or to a root. */
  adoptOutside(handle: Ref, slot: number = handle[ENTRY]): Ref {
    const scope = this.async.innermost()
    if (scope === undefined) {
      this.roots.adopt(handle, slot)
    } else {
      handle[ENTRY] = BORROWED
      handle[OWNER] = scope
      handle[ENTRY] = this.async.hold(scope, slot)
    }
    return handle
  }

  /** Rule 4: empties `slot`, and keeps its object until the innermost scope ends. */
  retire(slot: number): void {
    const { mem } = this
    if (mem[slot] === 0) return
    const scope = this.current === NONE ? this.async.innermost() : undefined
    if (this.current === NONE && scope === undefined) return drop(mem, slot)
    beforeMove(this.arena, mem[slot])
    if (scope === undefined) this.push(slot)
    else this.async.hold(scope, slot)
  }

  /** Makes sure that so many slots can be retired without fail, for an operation that retires them after its change. */
  makeRoom(slots: number): void {
    const top = this.current === NONE ? this.async.innermost()?.stack.top : this.mem[TOP]
    if (top === 0 || (top !== undefined && (top & CHUNK_MASK) + slots > CHUNK_ABOVE)) this.arena.stock(CHUNK_TYPE)
  }

  /** Keeps a living object until the innermost scope ends, if there is one. */
  keep(address: number): void {
    if (this.current === NONE) return this.shelter(address)
    const entry = this.reserve()
    share(this.arena, address, entry)
    this.mem[TOP] = entry + 1
  }

  /** Rule 3: keeps what has just been read, if the innermost scope is async. */
  shelter(address: number): void {
    const stack = this.current === NONE ? this.async.innermost()?.stack : undefined
    if (stack === undefined) return
    share(this.arena, address, this.async.reserve(stack))
    stack.top++
  }

  /** Rule 6, for a handle that a scope owns or once owned. A loop that releases its newest does not grow the stack. */
  release(handle: Ref): void {
    const { mem } = this
    const owner = handle[OWNER]
    const entry = handle[ENTRY]
    const stack = owner instanceof AsyncScope ? owner.stack : undefined
    if (!(stack?.open ?? this.isOpen(owner as number)) || !this.holds(handle)) return
    handle[ENTRY] = BORROWED
    drop(mem, entry)
    if (stack?.top === entry + 1) stack.top = entry
    else if (owner === this.current && mem[TOP] === entry + 1) mem[TOP] = entry
    this.pacer.settle()
  }

  /** Drops the entries that a stack overflow kept the outermost scope from dropping. */
  tidy(): void {
    if (this.depth === 0 && this.mem[TOP] !== this.bottom) this.pacer.unwind(this.bottom)
  }

  /** The top of every stack in use. */
  tops(): number[] {
    return [this.mem[TOP], ...[...this.async.stacks].map((stack) => stack.top)].filter((top) => top !== 0)
  }

  /**
   * Whether the handle's entry still has its count. After a clear, a new object may have both its entry and its
   * address.
   */
  private holds(handle: Ref): boolean {
    const address = handle[ADDRESS]
    return this.mem[handle[ENTRY]] === address && isAlive(this.mem, address, handle[BIRTH])
  }

  private isOpen(serial: number): boolean {
    if (serial === this.current) return true
    let low = 0
    for (let high = this.depth; low < high;) {
      const middle = (low + high) >> 1
      if (this.serials[middle] < serial) low = middle + 1
      else high = middle
    }
    return low < this.depth && this.serials[low] === serial
  }

  /**
   * A thenable may do its work in `then`, which runs in the context that made its promise. A throw becomes a rejection,
   * so that the scope is closed on an empty stack.
   */
  private start<R>(scope: AsyncScope, body: () => R): Promise<Awaited<R>> {
    try {
      return this.within(scope, () => Promise.resolve(body()))
    } catch (error) {
      // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- whatever was thrown
      return Promise.reject(error)
    }
  }

  private unwind(mark: number): void {
    const { mem } = this
    let top = mem[TOP]
    if (top - mark > FEW_ENTRIES || (top ^ mark) > CHUNK_MASK || this.arena.closed) return this.pacer.unwind(mark)
    const sliceIsDue = mem[FRESH] !== 0
    while (top > mark) {
      drop(mem, --top)
      mem[TOP] = top
    }
    if (!sliceIsDue && mem[FRESH] !== 0 && reclaimFew(this.arena)) this.pacer.afterDrop()
    else this.pacer.settle()
  }

  /** Rule 5, while the scope is still the innermost. */
  private passOut(result: object, outer: number): unknown {
    if (this.arena.closed) return result
    if ((result as Partial<Ref>)[HOME] === this.lender) return this.moveOut(this.claim(result as Ref), outer)
    return this.passOutContents(result, outer)
  }

  private passOutContents(result: object, outer: number): unknown {
    refusePromise(result)
    return escape(result, this.lender, (handles) => {
      const owned = handles.map((handle) => this.claim(handle))
      // The entries first go to the top, in order, so that no swap in `moveOut` displaces one that has yet to move.
      for (const handle of owned) this.raise(handle)
      return owned.map((handle) => this.moveOut(handle, outer))
    })
  }

  /** A handle to the same object that the innermost scope owns. */
  private claim(handle: Ref): Ref {
    return owns(this.current, handle) && this.holds(handle) ? handle : this.lender.own(handle)
  }

  private raise(handle: Ref): void {
    handle[ENTRY] = this.push(handle[ENTRY])
  }

  /** The handle's entry trades places with the scope's first, which then becomes the last of the scope around it. */
  private moveOut(handle: Ref, outer: number): Ref {
    if (outer === NONE) return this.adoptOutside(handle)
    const { mem, marks } = this
    const mark = marks[this.depth - 1]
    const first = isChunkEnd(mark) ? mem[mark] + CHUNK_FIRST : mark
    const entry = handle[ENTRY]
    const address = mem[entry]
    handle[OWNER] = outer
    handle[ENTRY] = first
    mem[entry] = mem[first]
    mem[first] = address
    marks[this.depth - 1] = first + 1
    return handle
  }
}

function owns(scope: AsyncScope | number, handle: Ref): boolean {
  return handle[OWNER] === scope && handle[ENTRY] > BORROWED
}
