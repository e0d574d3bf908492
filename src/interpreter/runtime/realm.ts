// The state of one run, and the rule by which the interpreter keeps objects alive.
//
// A handle read from the heap is borrowed, and any script code that runs may free its object. So values are *held*:
// the innermost scope, which is a call or one pass of a loop, has a count on them. Every function here takes and
// returns held values, unless its name says "peek" or its comment says otherwise.

import type { Handle, Heap, HeapList } from 'refheap'
import { type Cell, type Cells, type Closures, environment, type Frame, type Frames } from 'refheap/env'

import { type Kind, Name, Shapes } from './shapes'
import { type Code, type Obj, type Text, type Types, typesOf, type Val } from './values'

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

type Prototypes = Record<
  'Object' | 'Function' | 'Array' | 'String' | 'Number' | 'Boolean' | 'Array Iterator' | ErrorType,
  Obj
>

/** Its handles belong to the scope in which it is made. */
export class Realm {
  readonly cells: Cells
  readonly frames: Frames
  readonly closures: Closures
  readonly types: Types
  readonly shapes = new Shapes()
  /** What a closure's code number stands for. */
  readonly codes: Code[] = []
  readonly prototypes: Prototypes
  readonly global: Obj
  /** The global `let` and `const` bindings. */
  readonly lexicals: Frame
  /** The value that is being thrown. */
  readonly thrown: Cell
  /** The getter and setter of `callee` in strict code. */
  thrower: Obj | undefined = undefined
  /** The code of every bound function, whose first cell holds its target. */
  boundCode = -1
  /** The long string read or stored last, which may have died since. */
  recentText: Text | undefined = undefined
  /** Where in the sources the last operation that can throw stands. */
  position = 0
  private readonly pinned: HeapList<Handle>
  private readonly names = new Map<string, Name>()

  constructor(readonly heap: Heap) {
    const { cells, frames, closures } = environment(heap)
    this.cells = cells
    this.frames = frames
    this.closures = closures
    this.types = typesOf(heap)
    this.lexicals = frames.create()
    this.pinned = heap.list<Handle>()
    this.thrown = cells.create()

    const root = this.object('Object', null)
    const error = this.object('Object', root)
    this.global = this.object('Object', root)
    this.prototypes = {
      ...Object.fromEntries(ERROR_TYPES.map((type) => [type, type === 'Error' ? error : this.object('Object', error)])),
      Object: root,
      Function: this.object('Function', root),
      Array: this.object('Array', root, 0),
      String: this.object('String', root, ''),
      Number: this.object('Number', root, 0),
      Boolean: this.object('Boolean', root, false),
      'Array Iterator': this.object('Object', root),
    } as Prototypes
  }

  object(kind: Kind, proto: Obj | null, slot0?: Obj['slot0']): Obj {
    return this.allocate(this.shapes.empty[kind].id, proto, null, null, slot0)
  }

  /** Every object is made here, so that `create` meets one form of literal and stays monomorphic. */
  allocate(
    shape: number,
    proto: Obj | null,
    closure: Obj['closure'],
    elements: Obj['elements'],
    slot0?: Obj['slot0'],
    slot1?: Obj['slot1'],
    slot2?: Obj['slot2'],
    slot3?: Obj['slot3'],
  ): Obj {
    return this.types.object.create({ shape, proto, closure, elements, rest: null, slot0, slot1, slot2, slot3 })
  }

  /** Keeps something that compiled code refers to, until the run ends. */
  pin<T extends Handle>(handle: T): T {
    this.pinned.push(handle)
    return handle
  }

  name(key: string): Name {
    let name = this.names.get(key)
    if (name === undefined) this.names.set(key, (name = new Name(key, this.shapes)))
    return name
  }
}

/** The realm whose script is running. */
export let realm: Realm

/** Runs can nest, since `print` and `load` may start one. */
export function withRealm<R>(inner: Realm, body: () => R): R {
  const outer = realm
  realm = inner
  try {
    return body()
  } finally {
    realm = outer
  }
}

export function hold<T extends Val>(value: T): T {
  return typeof value === 'object' && value !== null ? realm.heap.own(value as T & Obj) : value
}

export function kindOf(object: Obj): Kind {
  return realm.shapes.all[object.shape].kind
}

export function isKind(value: Val, kind: Kind): value is Obj & { readonly shape: number } {
  return typeof value === 'object' && value !== null && kindOf(value) === kind
}

export function codeOf(callable: Obj): Code {
  return realm.codes[realm.closures.code(callable.closure as NonNullable<Obj['closure']>) as number]
}
