// The state of one context, and the rule by which the interpreter keeps objects alive.
//
// A handle read from the heap is borrowed, and any script code that runs may free its object. So values are *held*:
// the innermost scope, which is a call or one pass of a loop, has a count on them. Every function here takes and
// returns held values, unless its name says "peek" or its comment says otherwise.

import type { Handle, Heap, HeapList, HeapMap, HeapSet, Value } from 'refheap'
import {
  type Cell,
  type Cells,
  type Closures,
  type Coroutines,
  environment,
  type Frame,
  type Frames,
} from 'refheap/env'

import type { Sources } from '../sources'
import { type Code, NATIVE_CODE } from './code'
import { Ledger, MOST_HOST_CHARACTERS } from './ledger'
import { type Kind, Name, type NamedKey, Shapes } from './shapes'
import { SYMBOLS } from './symbols'
import { type Box, type Job, type Obj, type Text, type Types, typesOf, type Val } from './values'
import { ViewTable } from './view-table'

export const ERROR_TYPES = [
  'Error',
  'EvalError',
  'RangeError',
  'ReferenceError',
  'SyntaxError',
  'TypeError',
  'URIError',
  'AggregateError',
] as const

export type ErrorType = (typeof ERROR_TYPES)[number]

/** The built-in prototypes that are ordinary objects, each after the one that it inherits from. */
const PARENTS = {
  Error: 'Object',
  EvalError: 'Error',
  RangeError: 'Error',
  ReferenceError: 'Error',
  SyntaxError: 'Error',
  TypeError: 'Error',
  URIError: 'Error',
  AggregateError: 'Error',
  Symbol: 'Object',
  Date: 'Object',
  RegExp: 'Object',
  Map: 'Object',
  Set: 'Object',
  WeakMap: 'Object',
  WeakSet: 'Object',
  Promise: 'Object',
  Iterator: 'Object',
  AsyncIterator: 'Object',
  Generator: 'Iterator',
  AsyncGenerator: 'AsyncIterator',
  GeneratorFunction: 'Function',
  AsyncFunction: 'Function',
  AsyncGeneratorFunction: 'Function',
  'Array Iterator': 'Iterator',
  'String Iterator': 'Iterator',
  'Map Iterator': 'Iterator',
  'Set Iterator': 'Iterator',
  'RegExp String Iterator': 'Iterator',
  'Async-from-Sync Iterator': 'AsyncIterator',
} as const

export type Intrinsic = 'Object' | 'Function' | 'Array' | 'String' | 'Number' | 'Boolean' | keyof typeof PARENTS

/** The keys that the interpreter itself looks up often. */
const COMMON_KEYS = {
  ...SYMBOLS,
  prototype: 'prototype',
  constructor: 'constructor',
  length: 'length',
  next: 'next',
  return: 'return',
  done: 'done',
  value: 'value',
  then: 'then',
  exec: 'exec',
  lastIndex: 'lastIndex',
  toJSON: 'toJSON',
}

/** What a built-in may have in hand, outside the heap, beyond the heap's own limit. */
const WORKING_ALLOWANCE = 1 << 24

/** The state of stack.ts. */
class Calls {
  /** Where the caller of each call under way stands. The first caller is the host or a job, and has no frame. */
  readonly sites: number[] = [0]
  depth = 0
  /** The last of the host's exceptions to leave a call, and the depth at which it was thrown. */
  failure: unknown = undefined
  depthOfFailure = 0
  /** While a job resumes an async function: gives the positions of the `await`s that wait for it. */
  awaiters: (() => number[]) | undefined = undefined
  /** The last `throw` of a value that has no frames of its own. */
  lastThrow: { readonly position: number; readonly frames: string } | undefined = undefined
}

/** A realm is made inside a heap scope. Afterwards the list `pinned` keeps all of its objects alive. */
export class Realm {
  readonly cells: Cells
  readonly frames: Frames
  readonly closures: Closures
  readonly coroutines: Coroutines
  readonly types: Types
  readonly shapes = new Shapes()
  readonly names: Readonly<Record<keyof typeof COMMON_KEYS, Name>>
  /** What a function's code number stands for. */
  readonly codes: Code[] = NATIVE_CODE.slice()
  readonly pinned: HeapList<Handle>
  readonly prototypes: Readonly<Record<Intrinsic, Obj>>
  readonly constructors = {} as Record<Intrinsic, Obj>
  readonly global: Obj
  /** The global `let`, `const` and `class` bindings. */
  readonly lexicals: Frame
  lexicalCount = 0
  readonly constantNames = new Set<string>()
  /** The value that is being thrown, or yielded. */
  readonly inTransit: Cell
  /** The built-in functions that stand in more than one place, by name. They are pinned. */
  readonly shared: Record<string, Obj> = {}
  /** Whether any object has had an index that is an accessor or read-only, which an heir must then look for. */
  hasGuardedIndices = false
  /** Where in the sources the last operation that can throw stands. */
  position = 0
  readonly calls = new Calls()

  /** The queue of jobs follows this one, which never runs. */
  readonly firstJob: Job
  lastJob: Job
  /** How often the context has met its timeout or its limit. A job from before the last time never runs. */
  epoch = 0
  /** The rejected promises that have no handler, if anybody wants to know. */
  unhandled: HeapSet<Obj> | undefined = undefined
  /** The links from each weak collection to its keys, by the collection's serial. See builtins/weak.ts. */
  readonly weakLinks: HeapMap<number, HeapList>

  readonly views: ViewTable
  readonly ledger: Ledger
  readonly longestString: number
  readonly mostWorking: number
  /** Long strings read or stored lately, by length. They may have died since. */
  readonly recentTexts: ({ readonly text: Text; readonly box: Box } | undefined)[] = []

  constructor(
    readonly heap: Heap,
    readonly print: (line: string) => void,
    readonly sources: Sources,
  ) {
    const { cells, frames, closures, coroutines } = environment(heap)
    this.cells = cells
    this.frames = frames
    this.closures = closures
    this.coroutines = coroutines
    this.types = typesOf(heap)
    this.names = Object.fromEntries(
      Object.entries(COMMON_KEYS).map(([name, key]) => [name, this.name(key)]),
    ) as Realm['names']
    this.pinned = heap.list<Handle>()
    this.lexicals = this.pin(frames.create())
    this.inTransit = this.pin(cells.create())
    this.lastJob = this.firstJob = this.pin(this.types.job.create())
    this.weakLinks = this.pin(heap.map<number, HeapList>())
    this.ledger = new Ledger(heap, this.pin(heap.list([])))
    this.longestString = Math.min(heap.stats().limit, MOST_HOST_CHARACTERS)
    this.mostWorking = this.longestString + WORKING_ALLOWANCE
    this.views = new ViewTable(heap, this.mostWorking)
    this.prototypes = this.makePrototypes()
    this.global = this.pin(this.object('Object', this.prototypes.Object))
  }

  object(kind: Kind, proto: Obj | null, slot0?: Value, slot1?: Value, slot2?: Value, slot3?: Value): Obj {
    return this.allocate(this.shapes.empty[kind].id, 0, proto, null, null, slot0, slot1, slot2, slot3)
  }

  /** Every object is made here, so that `create` meets one form of literal and stays monomorphic. */
  allocate(
    shape: number,
    code: number,
    proto: Obj | null,
    closure: Obj['closure'],
    elements: Obj['elements'],
    slot0?: Value,
    slot1?: Value,
    slot2?: Value,
    slot3?: Value,
  ): Obj {
    return this.types.object.create({ shape, code, proto, closure, elements, rest: null, slot0, slot1, slot2, slot3 })
  }

  /** Keeps something for as long as the realm lasts. */
  pin<T extends Handle>(handle: T): T {
    this.pinned.push(handle)
    return handle
  }

  name(key: NamedKey): Name {
    return new Name(key, this.shapes)
  }

  private makePrototypes(): Realm['prototypes'] {
    const root = this.object('Object', null)
    const prototypes = {
      Object: root,
      Function: this.object('Function', root),
      Array: this.object('Array', root, 0),
      String: this.object('String', root, ''),
      Number: this.object('Number', root, 0),
      Boolean: this.object('Boolean', root, false),
    } as Record<Intrinsic, Obj>
    const derived = Object.entries(PARENTS) as [Intrinsic, Intrinsic][]
    for (const [name, parent] of derived) prototypes[name] = this.object('Object', prototypes[parent])
    for (const prototype of Object.values(prototypes)) this.pin(prototype)
    // A copy, since V8 keeps an object that has gained so many properties one by one as a hash table.
    return { ...prototypes }
  }
}

/** The realm whose script is running. */
export let realm: Realm

/** Entries can nest, since a host function may make one. */
export function withRealm<R>(inner: Realm, body: () => R): R {
  const outer = realm
  realm = inner
  try {
    return body()
  } finally {
    realm = outer
  }
}

export function hold<T extends Value>(value: T): T {
  return typeof value === 'object' && value !== null ? realm.heap.own(value as T & Obj) : value
}

export function kindOf(object: Obj): Kind {
  return realm.shapes.all[object.shape].kind
}

declare const known: unique symbol

export function isKind(value: Val, kind: Kind): value is Obj & { readonly [known]: true } {
  return typeof value === 'object' && value !== null && kindOf(value) === kind
}

export function codeOf(callable: Obj): Code {
  return realm.codes[callable.code]
}
