// Functions and promises, which cross between the host and a script by reference.
//
//   a script's function   is on loan until V8 collects the host's wrapper of it
//   a host's function     is boxed in the state of a built-in function, and dies with that
//   a script's promise    has a job waiting on it, which holds the means to settle the host's twin
//   a host's promise      has a twin on loan, until it settles or V8 collects it

import type { Heap, HeapHost, HeapWeak } from 'refheap'

import { install } from '../builtins/natives'
import { ScriptError } from '../errors'
import { nativeCode } from '../runtime/code'
import { caught, type Exception, framesOf, newError } from '../runtime/exceptions'
import { Failure, Thrown, thrown, typeError } from '../runtime/failures'
import { demandStack, demandTime } from '../runtime/meter'
import { call, makeStateful, stateOf } from '../runtime/objects'
import { defineJob, fulfil, makeJob, makePromise, reject, subscribe } from '../runtime/promises'
import { codeOf, realm } from '../runtime/realm'
import { nextSerial } from '../runtime/symbols'
import { CONFIGURABLE, DEFAULT, type Obj, type Val } from '../runtime/values'
import { CopyIn, type HostFunction, type Importer, isHostErrorObject, Uncrossable } from './copy-in'
import { CopyOut, type Exporter } from './copy-out'
import { describeUncaught, disposedError, errorLike, isFatal } from './errors'
import { Loans } from './loans'

/** What the bridge asks of its context. */
export interface Gate {
  enter<R>(body: () => R): R
  /** Whether the context, or its heap, is gone. */
  readonly isClosed: boolean
  /** Throws if the context has been disposed, or its heap cleared. */
  assertOpen(): void
}

class Settlers {
  constructor(
    readonly id: number,
    readonly resolve: (value: unknown) => void,
    readonly reject: (reason: unknown) => void,
  ) {}
}

const bridges = new WeakMap<object, Bridge>()
/** Keeps a promise's settlers for as long as the host holds the promise. */
const settlersOf = new WeakMap<Promise<unknown>, Settlers>()

function ignore(): void {}

const CALL_HOST = nativeCode({
  usesCallee: true,
  call: (_, args, callee) =>
    (bridges.get(realm) as Bridge).callHost((stateOf(callee) as HeapHost<HostFunction>).value, args),
})

const SETTLE_TWIN = defineJob((job, outcome, isRejected) =>
  (bridges.get(realm) as Bridge).settleTwin((job.first as HeapHost<Settlers>).value, outcome, isRejected),
)

export class Bridge implements Importer, Exporter {
  private readonly heap: Heap = realm.heap
  private readonly loans = new Loans(() => this.abandon(disposedError()))
  private readonly originals = new WeakMap<HostFunction, HeapWeak<Obj>>()

  constructor(private readonly gate: Gate) {
    bridges.set(realm, this)
  }

  toScript(value: unknown): Val {
    return new CopyIn(this).copy(value)
  }

  toHost(value: Val): unknown {
    return new CopyOut(this).copy(value)
  }

  /** What the host gets for an exception. Its `cause` is a copy of the value, if that can cross. */
  scriptError(exception: Exception, withCause = true): ScriptError {
    const { value, position } = exception
    const scriptStack = framesOf(exception)
    const message = describeUncaught(value)
    let options: { cause: unknown } | undefined
    try {
      if (withCause) options = { cause: this.toHost(value) }
    } catch (error) {
      if (!(error instanceof Uncrossable)) caught(error)
    }
    return Object.assign(new ScriptError(message, realm.sources.locate(position), options), { scriptStack })
  }

  callHost(callee: HostFunction, args: Val[]): Val {
    let result: unknown
    const copy = new CopyOut(this)
    const copies = asTypeError(() => args.map((value) => copy.copy(value)))
    demandTime()
    try {
      result = callee(...copies)
    } catch (error) {
      this.gate.assertOpen()
      if (isFatal(error)) throw error
      demandTime()
      throw thrown(this.reasonFrom(error))
    }
    this.gate.assertOpen()
    demandTime()
    try {
      return asTypeError(() => this.toScript(result))
    } catch (error) {
      // One of the host's getters has thrown.
      if (isFatal(error) || error instanceof Failure || error instanceof Thrown) throw error
      throw thrown(this.reasonFrom(error))
    }
  }

  importFunction(value: HostFunction): Obj {
    const known = this.originals.get(value)?.deref()
    if (known !== undefined) return known
    const callable = makeStateful(CALL_HOST, this.heap.host(value))
    install(callable, 'length', typeof value.length === 'number' ? value.length : 0, CONFIGURABLE)
    install(callable, 'name', typeof value.name === 'string' ? value.name : '', CONFIGURABLE)
    this.originals.set(value, this.heap.weak(callable))
    return callable
  }

  exportFunction(value: Obj): HostFunction {
    if (value.code === CALL_HOST) return (stateOf(value) as HeapHost<HostFunction>).value
    // While the loan lasts, no other object has this id.
    const id = -this.heap.id(value)
    const known = this.loans.borrowerOf(id) as HostFunction | undefined
    if (known !== undefined) return known
    const wrapper = this.wrap(id)
    const { name, length } = codeOf(value)
    Object.defineProperties(wrapper, { name: { value: name }, length: { value: length } })
    this.loans.lend(id, wrapper, value)
    this.originals.set(wrapper, this.heap.weak(value))
    return wrapper
  }

  importPromise(value: Promise<unknown>): Obj {
    const twin = makePromise()
    const id = nextSerial()
    twin.slot2 = realm.position
    const onValue = (outcome: unknown): void => this.settleLent(id, outcome, false)
    const onReason = (outcome: unknown): void => this.settleLent(id, outcome, true)
    this.loans.lend(id, onValue, twin)
    void Promise.prototype.then.call(value, onValue, onReason)
    return twin
  }

  exportPromise(value: Obj): Promise<unknown> {
    let settlers!: Settlers
    const twin = new Promise((resolve, reject) => (settlers = new Settlers(nextSerial(), resolve, reject)))
    twin.catch(ignore) // or a script could end the process, with a rejection that the host never asked for
    this.loans.lend(settlers.id, settlers)
    subscribe(value, makeJob(SETTLE_TWIN, this.heap.host(settlers)))
    settlersOf.set(twin, settlers)
    return twin
  }

  settleTwin(settlers: Settlers, outcome: Val, isRejected: boolean): void {
    try {
      if (isRejected) settlers.reject(this.scriptError({ value: outcome, position: realm.position }))
      else settlers.resolve(this.toHost(outcome))
    } catch (error) {
      settlers.reject(error instanceof Uncrossable ? new TypeError(error.message) : this.scriptError(caught(error)))
    }
    this.loans.end(settlers.id)
  }

  /** Rejects the promises that the host holds. */
  abandon(reason: unknown): void {
    for (const borrower of this.loans.borrowers()) {
      if (!(borrower instanceof Settlers)) continue
      borrower.reject(reason)
      this.loans.forget(borrower.id)
    }
  }

  close(reason: unknown): void {
    this.abandon(reason)
    this.loans.close()
  }

  private wrap(id: number): HostFunction {
    const invoke = (self: unknown, args: unknown[]): unknown =>
      this.gate.enter(() => {
        const callee = this.loans.objectOf(id)
        if (realm.calls.depth === 0) realm.position = codeOf(callee).position ?? realm.position
        const copy = new CopyIn(this)
        const receiver = codeOf(callee).usesThis && self !== globalThis ? copy.copy(self) : undefined
        return this.toHost(
          call(
            callee,
            receiver,
            args.map((value) => copy.copy(value)),
          ),
        )
      })
    return function (this: unknown, ...args) {
      return invoke(this, args)
    }
  }

  /** No script code runs here but in jobs, so none that was waiting at a timeout does. */
  private settleLent(id: number, outcome: unknown, isRejected: boolean): void {
    try {
      this.gate.enter(() => {
        const twin = this.loans.objectOf(id)
        this.loans.end(id)
        realm.position = twin.slot2 as number
        try {
          if (isRejected) reject(twin, this.reasonFrom(outcome))
          else fulfil(twin, this.toScript(outcome))
        } catch (error) {
          if (isFatal(error)) throw error
          reject(twin, this.reasonFrom(error))
        }
      })
    } catch (error) {
      // Each of these has rejected the promises that the host holds. Anything else was thrown by `onUnhandledRejection`.
      if (!isFatal(error) && !this.gate.isClosed) throw error
    }
  }

  /** An error that is thrown was not meant for the script, and may hold a socket or a client: only its primitives cross. */
  private reasonFrom(error: unknown): Val {
    if (error instanceof Uncrossable) return newError('TypeError', error.message)
    if (error instanceof ScriptError && 'cause' in error) return this.toScript(error.cause)
    if (!isHostErrorObject(error)) return asTypeError(() => this.toScript(error))
    demandStack()
    const copy = errorLike(error)
    for (const [key, value] of Object.entries(error) as [string, unknown][]) {
      if (/^(string|number|boolean)$/.test(typeof value) && /^[a-z_]/i.test(key) && key !== 'stack')
        install(copy, key, value as Val, DEFAULT)
    }
    return copy
  }
}

function asTypeError<R>(cross: () => R): R {
  try {
    return cross()
  } catch (error) {
    throw error instanceof Uncrossable ? typeError(error.message) : error
  }
}
