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
  keeperOf,
  type Ref,
} from '../lifetime/handle'
import { CLOSURE_GROUP, INITIAL } from '../lifetime/type-graph'
import type { Payload } from '../lifetime/watches'
import { HEADER_WORDS, ROLE_OBJECT, TAG, TAG_OBJECT } from '../memory/layout'
import { builtinType, sizeClasses } from '../memory/shapes'
import { FunctionHandle } from './function-handle'
import { defineData } from '../values/plain'
import { builtinKinds, isValue, type Kind, type Store } from '../values/store'

const MAX_CAPTURES = 512

interface Code {
  readonly body: (captures: object, ...args: unknown[]) => unknown
  readonly names: string[]
  readonly isAsync: boolean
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
    this.names = code.names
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

/** Captures never change, so each handle makes this object once. */
function readCaptures(store: Store, closure: Ref, address: number, { names }: Code): object {
  const { mem } = store
  const captures = {}
  let slot = address + HEADER_WORDS
  for (const name of names) {
    const isObject = mem[slot + TAG] === TAG_OBJECT
    defineData(
      captures,
      name,
      isObject ? store.wrap(mem[slot], keeperOf(closure), BORROWED) : store.readPrimitive(slot),
    )
    slot += 2
  }
  return Object.freeze(captures)
}

/** The call's scope holds a count on the closure, so the body may release it and still use its captures. */
function wrap(store: Store, address: number, birth: number, owner: unknown, entry: number): Ref {
  const { closures, code } = store.watches.payloads.get(address) as Body & { code: Code }
  let captures: object | undefined
  const enter = (args: unknown[]): unknown => {
    store.scopes.keep(store.checked(address, birth, closure))
    captures ??= readCaptures(store, closure, address, code)
    const { body } = code
    return args.length === 0 ? body(captures) : args.length === 1 ? body(captures, args[0]) : body(captures, ...args)
  }
  const closure = ((...args: unknown[]): unknown => {
    if (!code.isAsync) return store.scopes.run(enter, args)
    store.checked(address, birth, closure)
    return store.scopes.runAsync(() => enter(args))
  }) as unknown as Ref
  Object.setPrototypeOf(closure, closures.prototype)
  return new FunctionHandle(closure, address, birth, owner, entry) as unknown as Ref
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
  values.forEach((value, index) => store.put(address + HEADER_WORDS + 2 * index, value, CLOSURE_GROUP, INITIAL))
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
  const values = names.map((name) => {
    const value = (captures as Record<string, unknown>)[name]
    if (isValue(value)) return value
    throw new TypeError(
      `The capture ${name} must be a primitive or a handle, not ${describe(value)}. Box it with heap.host().`,
    )
  })

  let closures = closuresByStore.get(store)
  if (closures === undefined) closuresByStore.set(store, (closures = new Closures(store)))
  const isAsync = types.isAsyncFunction(body) && !types.isGeneratorFunction(body)
  return store.pacer.attempt(make, closures, { body: body as Code['body'], names, isAsync }, values)
}
