// Functions and promises, which cross between the host and a script by reference.
//
//   a script's function   stays in `lent` until V8 collects the host's wrapper of it
//   a host's function     is boxed in the state of a built-in function, and dies with that
//   a script's promise    has a job waiting on it, which holds the means to settle the host's twin
//   a host's promise      has a twin in `lent`, until it settles or V8 collects it

import { type Handle, type Heap, HeapDisposedError, type HeapHost, type HeapMap, type HeapWeak } from 'refheap'

import { install } from '../builtins/natives'
import { ScriptError } from '../errors'
import { nativeCode } from '../runtime/code'
import { caught, newError } from '../runtime/exceptions'
import { Failure, Thrown, thrown, typeError } from '../runtime/failures'
import { noRoomFor } from '../runtime/ledger'
import { demandStack, demandTime } from '../runtime/meter'
import { call, makeStateful, stateOf } from '../runtime/objects'
import { defineJob, makeJob, makePromise, reject, resolve, subscribe } from '../runtime/promises'
import { codeOf, hold, realm } from '../runtime/realm'
import { nextSerial } from '../runtime/symbols'
import { CONFIGURABLE, DEFAULT, type Obj, type Val } from '../runtime/values'
import type { Sources } from '../sources'
import { CopyIn, type HostFunction, type Importer, isHostErrorObject, Uncrossable } from './copy-in'
import { CopyOut, type Exporter } from './copy-out'
import { describeUncaught, errorLike, isFatal } from './errors'

/** What the bridge asks of its context. */
export interface Gate {
  readonly sources: Sources
  enter<R>(body: () => R): R
  /** Throws if the context has been disposed. */
  assertOpen(): void
}

interface Settlers {
  readonly id: number
  resolve(value: unknown): void
  reject(reason: unknown): void
}

interface Loan {
  readonly bridge: WeakRef<Bridge>
  readonly id: number
}

/** What a loan counts as. V8 lets go of none within a turn, so one entry could otherwise fill the host. */
const BYTES_PER_LOAN = 256

const collected = new FinalizationRegistry<Loan>(({ bridge, id }) => bridge.deref()?.endLoan(id))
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
  private readonly lent: HeapMap<number, Obj> = realm.pin(realm.heap.map<number, Obj>())
  private readonly wrappers = new Map<number, WeakRef<HostFunction>>()
  private readonly originals = new WeakMap<HostFunction, HeapWeak<Obj>>()
  private readonly pending = new Map<number, WeakRef<Settlers>>()
  private self: WeakRef<Bridge> | undefined = undefined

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
  scriptError(value: Val, position: number, withCause = true): ScriptError {
    const [message, location] = [describeUncaught(value), this.gate.sources.locate(position)]
    try {
      return new ScriptError(message, location, withCause ? { cause: this.toHost(value) } : undefined)
    } catch (error) {
      if (!(error instanceof Uncrossable)) caught(error)
      return new ScriptError(message, location)
    }
  }

  callHost(callee: HostFunction, args: Val[]): Val {
    let result: unknown
    const copy = new CopyOut(this)
    const copies = asTypeError(() => args.map((value) => copy.copy(value)))
    try {
      result = callee(...copies)
    } catch (error) {
      this.gate.assertOpen()
      throw isFatal(error) ? error : thrown(this.reasonFrom(error))
    }
    this.gate.assertOpen()
    demandTime()
    try {
      return asTypeError(() => this.toScript(result))
    } catch (error) {
      // One of the host's getters has thrown.
      throw isFatal(error) || error instanceof Failure || error instanceof Thrown
        ? error
        : thrown(this.reasonFrom(error))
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
    const known = this.wrappers.get(id)?.deref()
    if (known !== undefined) return known
    const wrapper = this.wrap(id)
    const { name, length } = codeOf(value)
    Object.defineProperties(wrapper, { name: { value: name }, length: { value: length } })
    this.lend(id, value, wrapper)
    this.wrappers.set(id, new WeakRef(wrapper))
    this.originals.set(wrapper, this.heap.weak(value))
    return wrapper
  }

  importPromise(value: Promise<unknown>): Obj {
    const twin = makePromise()
    const id = nextSerial()
    const onValue = (outcome: unknown): void => this.settleLent(id, outcome, false)
    const onReason = (outcome: unknown): void => this.settleLent(id, outcome, true)
    this.lend(id, twin, onValue)
    void Promise.prototype.then.call(value, onValue, onReason)
    return twin
  }

  exportPromise(value: Obj): Promise<unknown> {
    this.assertRoomForLoan()
    const id = nextSerial()
    let settlers!: Settlers
    const twin = new Promise((resolve, reject) => (settlers = { id, resolve, reject }))
    twin.catch(ignore) // or a script could end the process, with a rejection that the host never asked for
    subscribe(value, makeJob(SETTLE_TWIN, this.heap.host(settlers)))
    settlersOf.set(twin, settlers)
    this.pending.set(id, new WeakRef(settlers))
    collected.register(settlers, { bridge: this.weakSelf(), id }, settlers)
    return twin
  }

  settleTwin(settlers: Settlers, outcome: Val, isRejected: boolean): void {
    if (!this.pending.has(settlers.id)) return
    try {
      if (isRejected) settlers.reject(this.scriptError(outcome, realm.position))
      else settlers.resolve(this.toHost(outcome))
    } catch (error) {
      const exception = error instanceof Uncrossable ? undefined : caught(error)
      settlers.reject(
        exception ? this.scriptError(exception.value, exception.position) : new TypeError((error as Error).message),
      )
    }
    this.pending.delete(settlers.id)
    collected.unregister(settlers)
  }

  /** Rejects the promises that the host holds. */
  abandon(reason: unknown): void {
    for (const settlers of this.pending.values()) settlers.deref()?.reject(reason)
    this.pending.clear()
  }

  close(reason: unknown): void {
    this.abandon(reason)
    this.wrappers.clear()
    collected.unregister(this)
  }

  /** A new wrapper may have been made since the old one was collected. */
  endLoan(id: number): void {
    this.pending.delete(id)
    if (this.wrappers.get(id)?.deref() !== undefined) return
    this.wrappers.delete(id)
    if (isUsable(this.heap, this.lent)) this.heap.scope(() => void this.lent.delete(id))
  }

  private weakSelf(): WeakRef<Bridge> {
    return (this.self ??= new WeakRef(this))
  }

  private assertRoomForLoan(): void {
    const bytes = BYTES_PER_LOAN * (this.lent.size + this.pending.size)
    if (bytes > realm.mostWorking) throw noRoomFor(bytes, 'the functions and promises that the host holds')
  }

  private lend(id: number, value: Obj, borrower: object): void {
    this.assertRoomForLoan()
    this.lent.set(id, value)
    collected.register(borrower, { bridge: this.weakSelf(), id }, this)
  }

  private wrap(id: number): HostFunction {
    const invoke = (self: unknown, args: unknown[]): unknown =>
      this.gate.enter(() => {
        const callee = hold(this.lent.get(id) as Obj)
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

  private settleLent(id: number, outcome: unknown, isRejected: boolean): void {
    try {
      this.gate.enter(() => {
        const twin = hold(this.lent.get(id) as Obj)
        this.lent.delete(id)
        try {
          if (isRejected) reject(twin, this.reasonFrom(outcome))
          else resolve(twin, this.toScript(outcome))
        } catch (error) {
          if (isFatal(error)) throw error
          reject(twin, this.reasonFrom(error))
        }
      })
    } catch {
      // The context is disposed, or has met its timeout or its limit. Either has rejected the promises that the host holds.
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

/** False once the object has died, or its heap has been disposed. */
export function isUsable(heap: Heap, handle: Handle): boolean {
  try {
    return heap.isAlive(handle)
  } catch (error) {
    if (error instanceof HeapDisposedError) return false
    throw error
  }
}
