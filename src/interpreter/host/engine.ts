// A realm, and the one way into it. `Context` and `run` are two faces of this.

import { type Handle, Heap, RefheapError, UseAfterFreeError } from 'refheap'

import { installBuiltins } from '../builtins/index'
import { Library } from '../compile/compilation'
import { compileScript } from '../compile/program'
import type { ScriptError } from '../errors'
import { caught } from '../runtime/exceptions'
import { thrown } from '../runtime/failures'
import { meter, scoped } from '../runtime/meter'
import { discardJobs, markHandled, outcomeOf, runJobs } from '../runtime/promises'
import { get } from '../runtime/read'
import { hold, Realm, realm, withRealm } from '../runtime/realm'
import { keyOf, type Obj, type Val } from '../runtime/values'
import { createProperty, define, insist } from '../runtime/write'
import type { Script } from '../sources'
import { Bridge, type Gate } from './bridge'
import { Uncrossable } from './copy-in'
import { disposedError, type Fatal, isFatal, locateFatal } from './errors'
import { type Load, Loader } from './loader'
import { isUsable } from './loans'
import { Modules } from './modules'

export interface ContextOptions {
  /** Its `limit` bounds the script's memory. By default, a heap that all such contexts share. */
  heap?: Heap
  /** Each property becomes a global variable, as a deep copy. A view is read in place. */
  globals?: object
  /** The most milliseconds that one entry from the host may take. */
  timeout?: number
  /** Gets the text of each `console.log`. By default the host's `console.log`. */
  print?: (line: string) => void
  /** With it, scripts have `require` and `import`. What it throws, they can catch. */
  load?: Load
  /** Gets each rejection that has no handler once the jobs have run. */
  onUnhandledRejection?: (error: ScriptError) => void
}

let sharedHeap: Heap | undefined

export function rethrow(promise: Obj): never {
  markHandled(promise)
  throw thrown(outcomeOf(promise), promise.slot2 as number)
}

export class Engine implements Gate {
  bridge!: Bridge
  private readonly heap: Heap
  private readonly library = new Library(Modules.importLater)
  private readonly timeout: number
  private readonly onUnhandledRejection: ContextOptions['onUnhandledRejection']
  private realm!: Realm
  private root!: Handle
  private modules!: Modules
  private depth = 0
  private isDisposed = false

  /** With `outlivesErrors`, jobs still run after an exception, and a `ScriptError` has a copy of what was thrown. */
  constructor(
    {
      heap,
      globals,
      timeout = Infinity,
      print = (line) => console.log(line),
      load,
      onUnhandledRejection,
    }: ContextOptions,
    private readonly outlivesErrors: boolean,
  ) {
    this.heap = heap ?? (sharedHeap ??= new Heap())
    this.onUnhandledRejection = onUnhandledRejection
    this.timeout = Infinity
    try {
      this.heap.scope(() =>
        withRealm((this.realm = new Realm(this.heap, print, this.library.sources)), () => this.furnish(load)),
      )
      if (globals !== undefined) this.enter(() => this.defineGlobals(globals))
    } catch (error) {
      this.dispose()
      throw error
    }
    this.timeout = timeout
  }

  get isClosed(): boolean {
    return this.isDisposed || !isUsable(this.heap, this.root)
  }

  assertOpen(): void {
    if (this.isDisposed || this.wasCleared()) throw disposedError()
  }

  /** Runs `body` in the realm, against the clock. The outermost entry then runs the jobs. */
  enter<R>(body: () => R): R {
    this.assertOpen()
    const { deadline, timeout, working } = meter
    const { position, calls } = this.realm
    const callDepth = calls.depth
    const own = this.timeout === Infinity ? Infinity : performance.now() + this.timeout
    let result!: R
    try {
      this.depth++
      if (own < deadline) Object.assign(meter, { deadline: own, timeout: this.timeout })
      withRealm(this.realm, () => this.heap.scope(() => void (result = this.guard(body))))
      return result
    } catch (error) {
      throw error instanceof RefheapError && this.wasCleared() ? disposedError() : error
    } finally {
      // The outermost deadline stays as it is, since it may have been marked as passed.
      if (own < deadline) Object.assign(meter, { deadline, timeout })
      meter.working = working
      this.realm.position = position
      calls.depth = callDepth
      if (--this.depth === 0) this.tidy()
    }
  }

  /** Runs the jobs, unless an entry further out will. */
  settle(): void {
    if (this.depth === 1) runJobs()
  }

  /** Runs the jobs, and then reports the unhandled rejections. Describing one can run script code, which may add more. */
  finish(): void {
    const { unhandled } = realm
    if (realm.lastJob !== realm.firstJob) this.translating(() => this.settle())
    if (unhandled === undefined || unhandled.size === 0 || this.depth > 1) return
    for (const promise of unhandled) {
      const error = scoped(() => {
        const exception = { value: outcomeOf(promise), position: promise.slot2 as number }
        markHandled(hold(promise))
        return this.bridge.scriptError(exception, this.outlivesErrors)
      })
      this.onUnhandledRejection?.call(undefined, error)
      this.assertOpen()
      this.translating(() => this.settle())
    }
  }

  /** Returns a function that runs the script. It gives a script's value, or a promise of a module's namespace. */
  prepare(script: Script, wantsValue: boolean): () => Val {
    if (script.module) return this.modules.prepare(script, false)
    const program = compileScript(this.library.open(script), wantsValue)
    return () => {
      const value = this.modules.loader.requireFrom(script.filename)
      if (value !== undefined) define(realm.global, 'require', { value, writable: true, configurable: true })
      return program()
    }
  }

  /** Inside a host function, it takes effect when the script has been unwound. */
  dispose(): void {
    if (this.isDisposed) return
    this.isDisposed = true
    if (this.depth === 0) this.tidy()
  }

  /** Only `heap.clear()` can free the root of a context that is still open. */
  private wasCleared(): boolean {
    if (this.isDisposed) return false
    try {
      this.heap.id(this.root)
      return false
    } catch (error) {
      return error instanceof UseAfterFreeError
    }
  }

  private furnish(load: Load | undefined): void {
    installBuiltins()
    if (this.onUnhandledRejection !== undefined) realm.unhandled = realm.pin(this.heap.set<Obj>())
    this.bridge = new Bridge(this)
    this.modules = new Modules(new Loader(load, this.library), this.library)
    this.root = this.heap.retain(realm.pinned)
  }

  private defineGlobals(globals: object): void {
    const entries = Object.entries(globals)
    const values = this.bridge.toScript(entries.map(([, value]) => value as unknown)) as Obj
    entries.forEach(([name], index) => insist(createProperty(realm.global, keyOf(name), get(values, index))))
  }

  private guard<R>(body: () => R): R {
    try {
      let result: R
      try {
        result = this.translating(body)
      } catch (error) {
        if (this.outlivesErrors && !isFatal(error) && !this.isDisposed) this.finish()
        throw error
      }
      this.finish()
      return result
    } catch (error) {
      if (isFatal(error)) this.abandon(error)
      throw error
    }
  }

  private translating<R>(body: () => R): R {
    let refusal: string
    try {
      return body()
    } catch (error) {
      if (!(error instanceof Uncrossable)) throw this.bridge.scriptError(caught(error), this.outlivesErrors)
      refusal = error.message
    }
    throw new TypeError(refusal)
  }

  private abandon(reason: Fatal): void {
    discardJobs()
    locateFatal(reason)
    if (this.depth === 1) realm.calls.awaiters = undefined
    realm.cells.set(realm.inTransit, undefined)
    this.bridge.abandon(reason)
  }

  private tidy(): void {
    const { heap, root } = this
    if (!this.isDisposed) return isUsable(heap, root) ? this.realm.ledger.trim() : undefined
    this.bridge?.close(disposedError())
    if (root !== undefined && !isUsable(heap, root)) return
    if (root !== undefined) heap.release(root)
    heap.collect()
  }
}
