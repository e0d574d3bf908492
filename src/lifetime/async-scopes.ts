// Scopes that follow their awaits. Each has a stack of its own, and AsyncLocalStorage says which is innermost.

import { AsyncLocalStorage, executionAsyncId } from 'node:async_hooks'

import { addon } from '../memory/addon'
import type { Arena } from '../memory/arena'
import { ASYNC_SCOPES } from '../memory/layout'
import { Alarm } from './alarm'
import { nextSerial } from './handle'
import type { Pacer } from './pacer'
import { extendStack, isChunkEnd } from './stack'
import { Tether } from './tether'

/** What the heap holds of an open scope. `top` is 0 until the scope owns something. */
export interface Stack {
  top: number
  open: boolean
}

/**
 * What the scope's tasks and handles hold. When V8 collects it, nothing can resume the scope or use what it owns.
 * Its state is private, so that comparing or printing a handle does not wander into it.
 */
export class AsyncScope {
  readonly serial = nextSerial()
  readonly #stack: Stack = { top: 0, open: true }
  #parent: AsyncScope | undefined

  constructor(parent: AsyncScope | undefined) {
    this.#parent = parent
    // A task that starts its successor and ends must not leave a chain of all its ancestors.
    if (parent !== undefined) parent.#parent = AsyncScope.nearestOpen(parent.#parent)
  }

  get stack(): Stack {
    return this.#stack
  }

  static nearestOpen(scope: AsyncScope | undefined): AsyncScope | undefined {
    while (scope !== undefined && !scope.#stack.open) scope = scope.#parent
    return scope
  }
}

type Storage = AsyncLocalStorage<AsyncScope | undefined>

/**
 * Where AsyncLocalStorage is built on async hooks, before Node 24, asking it costs more than making an object. But
 * there its answer cannot change while the id of the running callback stays the same.
 */
function idsIdentifyContexts(storage: Storage): boolean {
  return 'kResourceStore' in storage
}

const NO_ID = -1

/** Node holds an enabled storage for ever. This disables the storage of a heap that was forgotten with a scope open. */
const forgottenHeaps = new FinalizationRegistry<Storage>((storage) => storage.disable())

const abandoned = new FinalizationRegistry<[Tether<AsyncScopes>, Stack]>(([scopes, stack]) =>
  scopes.deref()?.close(stack),
)

export class AsyncScopes {
  readonly stacks = new Set<Stack>()
  /**
   * Before Node 24 a storage slows every promise in the process. So the first scope makes it, and the last disables it.
   */
  private storage: Storage | undefined = undefined
  private cachesAnswers = false
  private lastId = NO_ID
  /**
   * The scope that `lookUp` found last. It is forgotten at the end of the turn, so that V8 can collect an abandoned
   * one.
   */
  private lastAnswer: AsyncScope | undefined = undefined
  private readonly forgetting = new Alarm(() => this.forget())
  private tether: Tether<AsyncScopes> | undefined = undefined

  constructor(
    private readonly arena: Arena,
    private readonly pacer: Pacer,
  ) {}

  innermost(): AsyncScope | undefined {
    if (this.arena.mem[ASYNC_SCOPES] === 0) return undefined
    if (!this.cachesAnswers) return AsyncScope.nearestOpen(this.storage?.getStore())
    return executionAsyncId() === this.lastId ? this.lastAnswer : this.lookUp()
  }

  open(): AsyncScope {
    const scope = new AsyncScope(this.innermost())
    const { stack } = scope
    this.storage ??= this.makeStorage()
    abandoned.register(scope, [(this.tether ??= new Tether(this)), stack], stack)
    this.stacks.add(stack)
    this.arena.mem[ASYNC_SCOPES]++
    return scope
  }

  /** Runs `fn`, and whatever it starts, in `scope` or in none. */
  within<R>(scope: AsyncScope | undefined, fn: () => R): R {
    if (this.arena.mem[ASYNC_SCOPES] === 0 || this.storage === undefined) return fn()
    this.lastId = NO_ID
    try {
      return this.storage.run(scope, fn)
    } finally {
      this.lastId = NO_ID
    }
  }

  /** Makes room for one entry in the scope's stack, and returns it. */
  reserve(stack: Stack): number {
    if (stack.top === 0 || isChunkEnd(stack.top)) stack.top = extendStack(this.arena, stack.top)
    return stack.top
  }

  /** Moves the count in `slot` to the scope, and returns its entry. */
  hold({ stack }: AsyncScope, slot: number): number {
    const { mem } = this.arena
    mem[this.reserve(stack)] = mem[slot]
    mem[slot] = 0
    return stack.top++
  }

  close(stack: Stack): void {
    const { arena } = this
    if (!stack.open) return
    if (stack.top !== 0) addon.unwind(arena.core, stack.top, 0)
    stack.open = false
    this.lastId = NO_ID
    this.stacks.delete(stack)
    abandoned.unregister(stack)
    if (--arena.mem[ASYNC_SCOPES] === 0) this.storage?.disable()
    this.pacer.afterDrop()
  }

  /** Closes every scope without dropping its counts, because the heap is being disposed. */
  abandonAll(): void {
    for (const stack of this.stacks) {
      stack.open = false
      abandoned.unregister(stack)
    }
    this.stacks.clear()
    this.storage?.disable()
    forgottenHeaps.unregister(this)
    this.tether?.cut()
    this.forgetting.cancel()
    this.forget()
  }

  private lookUp(): AsyncScope | undefined {
    const { storage, forgetting } = this
    const scope = AsyncScope.nearestOpen(storage?.getStore())
    if (!forgetting.isSet) forgetting.atEndOfTurn()
    this.lastId = executionAsyncId()
    return (this.lastAnswer = scope)
  }

  private forget(): void {
    this.lastId = NO_ID
    this.lastAnswer = undefined
  }

  private makeStorage(): Storage {
    const storage: Storage = new AsyncLocalStorage()
    this.cachesAnswers = idsIdentifyContexts(storage)
    forgottenHeaps.register(this, storage, this)
    return storage
  }
}
