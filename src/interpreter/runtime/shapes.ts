// Shapes say which slot holds which property. They are immutable, so what a cache knows of one stays true.
//
// They live outside the heap, so there is a budget for them: once it is spent, objects become dictionaries instead.

import type { Cell } from 'refheap/env'

import type { Sym } from './symbols'
import { ACCESSOR, CONFIGURABLE, DEFAULT, type Key, keyOf, type Obj, WRITABLE } from './values'

/** How many of the first slots are internal in each kind of object, such as an array's length or a wrapper's primitive. */
const INTERNAL_SLOTS = {
  Object: 0,
  Function: 0,
  Error: 1,
  Arguments: 0,
  Module: 0,
  Array: 1,
  Boolean: 1,
  Number: 1,
  String: 1,
  Symbol: 1,
  Date: 1,
  RegExp: 3,
  Map: 1,
  Set: 1,
  WeakMap: 2,
  WeakSet: 2,
  Promise: 4,
  Generator: 1,
  AsyncGenerator: 3,
  'Array Iterator': 3,
  'String Iterator': 2,
  'Map Iterator': 3,
  'Set Iterator': 3,
  'RegExp String Iterator': 2,
  /** Four values that a built-in keeps together. No script sees one. */
  Record: 4,
}

/** The key of a property that is not an index. */
export type NamedKey = string | Sym

export type Kind = keyof typeof INTERNAL_SLOTS

/** A dictionary's restrictions. */
export const NOT_EXTENSIBLE = 1
export const FIXED_LENGTH = 2
/** Marks the shape of a view, which reads its properties from the host and has no dictionary. See views.ts. */
export const VIEWED = 4

const MOST_SLOTS = 256
const LONGEST_KEY = 100
const MOST_ROW_KEYS = 64
const LARGEST_SYMBOL = 1n << BigInt(64 + 16 * LONGEST_KEY)
const BUDGET = 1 << 16

function isLongKey(key: NamedKey): boolean {
  return typeof key === 'string' ? key.length > LONGEST_KEY : key > LARGEST_SYMBOL
}

export interface Entry {
  readonly slot: number
  readonly flags: number
}

export class Shape {
  /** The shapes that extend this one, by the added key and then by its attributes. */
  transitions: Map<NamedKey, Shape[]> | undefined = undefined
  /** Whether every indexed property of its objects is among their elements. */
  readonly plainIndices: boolean
  /** For a built-in object whose properties have not been made yet, this puts them in the object that it is given. */
  populate: ((object: Obj) => void) | undefined = undefined
  private keysOfRow: readonly string[] | null | undefined = undefined

  constructor(
    readonly id: number,
    readonly kind: Kind,
    /** Slots in use. */
    readonly size: number,
    /**
     * The table is shared with the shapes that extend this one, whose entries have slots from `size` on. A dictionary
     * has none.
     */
    readonly table: Map<NamedKey, Entry> | undefined,
    readonly restrictions = 0,
  ) {
    this.plainIndices = table !== undefined && kind !== 'String'
  }

  find(key: NamedKey): Entry | undefined {
    const entry = this.table?.get(key)
    return entry !== undefined && entry.slot < this.size ? entry : undefined
  }

  entries(): [NamedKey, Entry][] {
    return [...(this.table ?? [])].filter(([, { slot }]) => slot < this.size)
  }

  /** The key of each slot, if its objects are rows: small and ordinary, with only string keys and default attributes. */
  get rowKeys(): readonly string[] | null {
    if (this.keysOfRow !== undefined) return this.keysOfRow
    const isSmall = this.kind === 'Object' && this.plainIndices && this.size <= MOST_ROW_KEYS && !this.populate
    const entries = isSmall ? this.entries() : undefined
    const isRow = entries?.every(([key, { flags }]) => typeof key === 'string' && flags === DEFAULT)
    return (this.keysOfRow = entries && isRow ? entries.map(([key]) => key as string) : null)
  }
}

export class Shapes {
  readonly all: Shape[] = []
  readonly empty = {} as Record<Kind, Shape>
  /** The shape of a function whose own properties have not been made yet. */
  readonly unborn = this.make('Function', 0, new Map())
  /** The shape that such a function gets once they are made. */
  readonly newFunction: Shape
  readonly newConstructor: Shape
  /** `{ value, done }`. */
  readonly result: Shape
  readonly newRegExp: Shape
  private readonly dictionaries = new Map<string, Shape>()
  private readonly ofViews: Partial<Record<Kind, Shape>> = {}
  private budget = BUDGET
  private lastRow: Shape | undefined = undefined

  constructor() {
    for (const [kind, size] of Object.entries(INTERNAL_SLOTS) as [Kind, number][]) {
      this.empty[kind] = this.make(kind, size, new Map())
    }
    const withLength = this.extend(this.empty.Function, 'length', CONFIGURABLE) as Shape
    this.newFunction = this.extend(withLength, 'name', CONFIGURABLE) as Shape
    this.newConstructor = this.extend(this.newFunction, 'prototype', WRITABLE) as Shape
    this.result = this.extend(this.extend(this.empty.Object, 'value', DEFAULT) as Shape, 'done', DEFAULT) as Shape
    this.newRegExp = this.extend(this.empty.RegExp, 'lastIndex', WRITABLE) as Shape
  }

  unpopulated(kind: Kind, populate: Shape['populate']): Shape {
    const { size, table } = this.empty[kind]
    const shape = this.make(kind, size, table)
    shape.populate = populate
    return shape
  }

  dictionary(kind: Kind, restrictions: number): Shape {
    const id = `${kind}${restrictions}`
    let shape = this.dictionaries.get(id)
    if (shape === undefined) {
      this.dictionaries.set(id, (shape = this.make(kind, INTERNAL_SLOTS[kind], undefined, restrictions)))
    }
    return shape
  }

  viewed(kind: Kind): Shape {
    return (this.ofViews[kind] ??= this.dictionary(kind, NOT_EXTENSIBLE | FIXED_LENGTH | VIEWED))
  }

  /** The shape with one more property, unless the object had better become a dictionary. */
  extend(shape: Shape, key: NamedKey, flags: number): Shape | undefined {
    const known = shape.transitions?.get(key)?.[flags]
    if (known !== undefined) return known
    let { table } = shape
    if (table === undefined || shape.size >= MOST_SLOTS || isLongKey(key) || this.budget <= 0) return
    if (INTERNAL_SLOTS[shape.kind] + table.size > shape.size) {
      table = new Map(shape.entries())
      this.budget -= table.size
    }
    this.budget -= 4
    const next = this.make(shape.kind, shape.size + 1, table.set(key, { slot: shape.size, flags }))
    const byFlags = (shape.transitions ??= new Map<NamedKey, Shape[]>()).get(key) ?? []
    byFlags[flags] = next
    shape.transitions.set(key, byFlags)
    return next
  }

  /** The shape of a row with these keys, unless one is an index or the object had better become a dictionary. */
  ofRow(keys: readonly string[]): Shape | undefined {
    const last = this.lastRow?.rowKeys
    if (last?.length === keys.length && last.every((key, slot) => key === keys[slot])) return this.lastRow
    let shape: Shape | undefined = this.empty.Object
    for (const key of keys) shape = shape && keyOf(key) === key ? this.extend(shape, key, DEFAULT) : undefined
    return (this.lastRow = shape)
  }

  private make(kind: Kind, size: number, table: Shape['table'], restrictions?: number): Shape {
    const shape = new Shape(this.all.length, kind, size, table, restrictions)
    this.all.push(shape)
    return shape
  }
}

/** What `Name.locate` answers when it has no slot to give. */
export const ABSENT = -1
export const ASK = -2

const CACHE_MASK = 7

/** A property name that stands in the source, with a cache of where it is in the last few shapes. */
export class Name {
  /** The global `let` or `const` of this name, as of when the realm had `lexicalCount` of them. */
  cell: Cell | undefined = undefined
  lexicalCount = 0
  /** The last transition that added this property. */
  from = -1
  to: Shape | undefined = undefined
  /** Pairs of a shape's id and what `locate` answered for it. */
  private readonly cache = new Array<number>(2 * (CACHE_MASK + 1)).fill(-1)

  constructor(
    readonly key: NamedKey,
    private readonly shapes: Shapes,
  ) {}

  /** For a data property, returns its slot times two, plus one if an assignment can simply overwrite the slot. */
  locate(shape: number): number {
    const line = (shape & CACHE_MASK) << 1
    return this.cache[line] === shape ? this.cache[line + 1] : this.learn(shape, line)
  }

  private learn(id: number, line: number): number {
    const answer = this.search(this.shapes.all[id])
    this.cache[line] = id
    return (this.cache[line + 1] = answer)
  }

  private search(shape: Shape): number {
    if (this.key === 'length' && shape.kind === 'Array') return shape.restrictions & VIEWED ? ASK : 0
    if (this.key === 'length' && shape.kind === 'String') return ASK
    if (shape === this.shapes.unborn) return isBornWith(this.key) ? ASK : ABSENT
    if (shape.table === undefined || shape.populate !== undefined) return ASK
    const entry = shape.find(this.key)
    if (entry === undefined) return ABSENT
    return entry.flags & ACCESSOR ? ASK : (entry.slot << 1) | (entry.flags & WRITABLE)
  }
}

/** Whether a new function may have this property. */
export function isBornWith(key: Key): boolean {
  return key === 'length' || key === 'name' || key === 'prototype'
}
