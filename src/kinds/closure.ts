// Closures: | header | captures |, with the body kept beside the object. Every handle to one is a function.
//
// V8 closures made in one function share their variables, so a body often holds the closure's own root. If the heap
// held that body strongly, V8 could never collect the root. So the heap holds a body only weakly while V8 guards all
// the closure's counts, as roots: each of those functions holds the body itself.

import { types } from 'node:util'

import { birthOf, countOf, isAlive } from '../lifetime/counts'
import {
  ADDRESS,
  assertFunction,
  BORROWED,
  defineHandleMembers,
  defineMembers,
  describe,
  HOME,
  isPlainObject,
  type Ref,
} from '../lifetime/handle'
import { CLOSURE_GROUP, INITIAL } from '../lifetime/type-graph'
import type { Payload } from '../lifetime/watches'
import { HEADER_WORDS, ROLE_OBJECT, TAG, TAG_OBJECT } from '../memory/layout'
import { builtinType, sizeClasses } from '../memory/shapes'
import { CaptureList } from './captures'
import { type Callee, FunctionHandle } from './function-handle'
import { builtinKinds, isValue, type Kind, type Store } from '../values/store'

const MAX_CAPTURES = 512

interface Code {
  readonly body: (this: unknown, captures: object, ...args: unknown[]) => unknown
  readonly list: CaptureList
  readonly isAsync: boolean
  /** The closure's `length`. */
  readonly length: number
}

/** What one heap's closures share. */
class Closures {
  /** The process's, for the reason that tether.ts gives. */
  private static readonly collections = new FinalizationRegistry<WeakRef<Closures>>((them) => them.deref()?.review())

  readonly prototype = Object.create(FunctionHandle.prototype) as object
  /** Bodies held strongly although their closures have guarded roots. Nothing says when their other counts go. */
  readonly contested = new Set<Body>()
  private reviewBooked = false

  constructor(readonly store: Store) {
    defineHandleMembers(this.prototype, CLOSURE)
    defineMembers(this.prototype, { [HOME]: store })
  }

  /** They are looked at again after V8's next full collection, which an object that nothing holds reports. */
  contest(body: Body): void {
    this.contested.add(body)
    if (!this.reviewBooked) Closures.collections.register({}, new WeakRef(this))
    this.reviewBooked = true
  }

  private review(): void {
    this.reviewBooked = false
    for (const body of this.contested) body.reconsider()
  }
}

const closuresByStore = new WeakMap<Store, Closures>()

export class Body implements Payload {
  private strong: Code | undefined
  private weak: WeakRef<Code> | undefined = undefined
  private guardedRoots = 0
  readonly names: string[]

  constructor(
    readonly closures: Closures,
    private readonly address: number,
    private readonly birth: number,
    code: Code,
  ) {
    this.strong = code
    this.names = code.list.names
  }

  get code(): Code | undefined {
    return this.strong ?? this.weak?.deref()
  }

  intact(): boolean {
    return this.code !== undefined
  }

  stored(): void {
    this.strong = this.code
    if (this.guardedRoots > 0) this.closures.contest(this)
  }

  guarded(change: number): void {
    this.guardedRoots += change
    if (change > 0) this.reconsider()
    else if (this.guardedRoots === 0) this.closures.contested.delete(this)
  }

  reconsider(): void {
    const { closures, address, strong } = this
    const { mem } = closures.store
    if (strong !== undefined && isAlive(mem, address, this.birth)) {
      if (countOf(mem, address) > this.guardedRoots) return closures.contest(this)
      this.weak ??= new WeakRef(strong)
      this.strong = undefined
    }
    closures.contested.delete(this)
  }
}

/** What stands behind one handle to a closure. */
class ClosureCallee implements Callee {
  readonly handle: Ref
  private readonly code: Code
  /** Captures never change, so each handle makes this object once. */
  private captures: object | undefined = undefined

  constructor(
    private readonly store: Store,
    readonly address: number,
    readonly birth: number,
    public owner: unknown,
    public entry: number,
  ) {
    const { closures, code } = store.watches.payloads.get(address) as Body & { code: Code }
    this.code = code
    this.handle = new FunctionHandle(closures.prototype, this, code.length) as unknown as Ref
  }

  call(receiver: unknown, args: IArguments): unknown {
    if (this.code.isAsync) return this.callAsync(receiver, args)
    return this.store.scopes.run(ClosureCallee.enter, this, receiver, args)
  }

  /** The call's scope holds a count on the closure, so the body may release it and still use its captures. */
  private static enter(this: void, callee: ClosureCallee, receiver: unknown, args: IArguments): unknown {
    const { store, code } = callee
    store.scopes.keep(store.checked(callee.address, callee.birth, callee.handle))
    const captures = (callee.captures ??= callee.readCaptures())
    const { body } = code
    // V8 inlines only the plain calls.
    if (receiver !== undefined || args.length > 1) return body.call(receiver, captures, ...args)
    return args.length === 0 ? body(captures) : body(captures, args[0])
  }

  /** A dead closure throws at the call, and does not reject. */
  private callAsync(receiver: unknown, args: IArguments): Promise<unknown> {
    this.store.checked(this.address, this.birth, this.handle)
    return this.store.scopes.runAsync(() => ClosureCallee.enter(this, receiver, args))
  }

  private readCaptures(): object {
    const { store } = this
    const { list } = this.code
    const keeper = this.entry === BORROWED ? this.owner : this.handle
    const values = new Array<unknown>(list.names.length)
    for (let place = 0, slot = this.address + HEADER_WORDS; place < values.length; place++, slot += 2) {
      const isObject = store.mem[slot + TAG] === TAG_OBJECT
      values[place] = isObject ? store.wrap(store.mem[slot], keeper, BORROWED) : store.readPrimitive(slot)
    }
    return Object.freeze(list.objectOf(values))
  }
}

function wrap(store: Store, address: number, birth: number, owner: unknown, entry: number): Ref {
  return new ClosureCallee(store, address, birth, owner, entry).handle
}

const CLOSURE: Kind = { name: 'Closure', family: 'closure', wrap, locate: () => 0 }

const typeFor = sizeClasses(1, MAX_CAPTURES, (values) => {
  const type = builtinType(ROLE_OBJECT, CLOSURE_GROUP, { values })
  builtinKinds[type.id] = CLOSURE
  return type
})

function make(closures: Closures, code: Code, values: unknown[]): Ref {
  const { store } = closures
  const address = store.begin(typeFor(values.length))
  for (let place = 0; place < values.length; place++) {
    store.put(address + HEADER_WORDS + 2 * place, values[place], CLOSURE_GROUP, INITIAL)
  }
  store.watches.attach(address, new Body(closures, address, birthOf(store.mem, address), code))
  return store.adopt()
}

export function makeClosure(store: Store, captures: unknown, body: unknown): Ref {
  if (typeof captures !== 'object' || captures === null || !isPlainObject(captures) || ADDRESS in captures) {
    throw new TypeError(`A closure's captures must be a plain object, not ${describe(captures)}.`)
  }
  assertFunction(body, "A closure's body")
  const names = Object.keys(captures)
  if (names.length > MAX_CAPTURES)
    throw new RangeError(`A closure can have ${MAX_CAPTURES} captures. Capture a record.`)
  const list = CaptureList.of(names)
  const values = list.valuesOf(captures)
  const refused = values.findIndex((value) => !isValue(value))
  if (refused >= 0) {
    throw new TypeError(
      `The capture ${names[refused]} must be a primitive or a handle, not ${describe(values[refused])}. Box it with heap.host().`,
    )
  }

  let closures = closuresByStore.get(store)
  if (closures === undefined) closuresByStore.set(store, (closures = new Closures(store)))
  const isAsync = Symbol.toStringTag in body && types.isAsyncFunction(body) && !types.isGeneratorFunction(body)
  const code = { body: body as Code['body'], list, isAsync, length: Math.max(0, body.length - 1) }
  return store.pacer.attempt(make, closures, code, values)
}
