// What a script's values are made of.

import type { Handle, Heap, HeapHost, HeapList, HeapMap, StructType, Value } from 'refheap'
import { type Cell, environment, type FlatClosure } from 'refheap/env'

import type { Sym } from './symbols'

export type Primitive = undefined | null | boolean | number | string | Sym
export type Val = Primitive | Obj

/** A property's key. An array index is always a number, and nothing else is. */
export type Key = string | number | Sym

/** A value as a slot holds it: see text.ts. */
export type Stowed = Val | Text

/** The one bigint that is no symbol. It marks a gap among elements, and the end of an iteration. */
export const HOLE: Sym = 0n

/** Every object of a script has this one type, so that the code that handles them stays monomorphic. */
export interface Obj extends Handle {
  /** A place in the realm's table of shapes. */
  shape: number
  /** A place in the realm's table of code, or 0 if the object is not a function. */
  code: number
  proto: Obj | null
  closure: FlatClosure | null
  /** The indexed properties that have the default attributes, unless they lie far apart. */
  elements: HeapList<Stowed> | null
  /** The slots after these four, or else all the properties, if the shape is a dictionary's. */
  rest: HeapList | HeapMap | null
  slot0: Value
  slot1: Value
  slot2: Value
  slot3: Value
}

/** An accessor, a property that stands for a variable, or a dictionary's property with other than the default attributes. */
export interface Special extends Handle {
  flags: number
  /** The value, the getter, or the variable's cell. */
  value: Stowed | Cell
  setter: Obj | null
}

/** A long string, which the host keeps. */
export interface Box {
  text: string
  /** Whether a longer text has replaced another since the ledger last copied the boxes. */
  hasGrown: boolean
}

export interface Text extends Handle {
  box: HeapHost<Box>
}

/** Something to be done with a promise's outcome. It waits on the promise, and then in the realm's queue. */
export interface Job extends Handle {
  /** A place in the table of jobs.ts, which says what the three operands mean. */
  handler: number
  isRejected: boolean
  epoch: number
  position: number
  next: Job | null
  outcome: Stowed
  first: Value
  second: Value
  third: Value
}

export interface WeakLink extends Handle {
  target: Handle | null
}

export const WRITABLE = 1
export const ENUMERABLE = 2
export const CONFIGURABLE = 4
export const ACCESSOR = 8
export const DEFAULT = WRITABLE | ENUMERABLE | CONFIGURABLE
/** The attributes of a built-in method. */
export const HIDDEN = WRITABLE | CONFIGURABLE

/** An own property. An accessor's `value` is its getter. */
export interface Property {
  flags: number
  value: Val
  setter?: Obj
  /** The variable that an element of `arguments`, or a module's export, stands for. */
  cell?: Cell
}

export interface Types {
  readonly object: StructType<Obj>
  readonly special: StructType<Special>
  readonly text: StructType<Text>
  readonly job: StructType<Job>
  readonly weakLink: StructType<WeakLink>
}

function defineTypes(heap: Heap): Types {
  const object = heap.struct<Obj>('Object', {
    shape: 'i32',
    code: 'i32',
    proto: 'self',
    closure: environment(heap).closures.type,
    elements: 'ref',
    rest: 'ref',
    slot0: 'any',
    slot1: 'any',
    slot2: 'any',
    slot3: 'any',
  })
  return {
    object,
    special: heap.struct<Special>('Property', { flags: 'u8', value: 'any', setter: object }),
    text: heap.struct<Text>('Text', { box: 'ref' }),
    job: heap.struct<Job>('Job', {
      handler: 'u8',
      isRejected: 'bool',
      epoch: 'u32',
      position: 'f64',
      next: 'self',
      outcome: 'any',
      first: 'any',
      second: 'any',
      third: 'any',
    }),
    weakLink: heap.struct<WeakLink>('WeakLink', { target: 'weak' }),
  }
}

const typesByHeap = new WeakMap<Heap, Types>()

export function typesOf(heap: Heap): Types {
  let types = typesByHeap.get(heap)
  if (types === undefined) typesByHeap.set(heap, (types = defineTypes(heap)))
  return types
}

export function isObject(value: unknown): value is Obj {
  return typeof value === 'object' && value !== null
}

export function isNullish(value: Val): value is null | undefined {
  return value === undefined || value === null
}

export function isHole(value: unknown): boolean {
  return typeof value === 'bigint' && value === HOLE
}

declare const callable: unique symbol
export type Callable = Obj & { readonly [callable]: true }

export function isCallable(value: Val): value is Callable {
  return isObject(value) && value.code !== 0
}

export const MAX_ARRAY_LENGTH = 2 ** 32 - 1

export function isIndex(number: number): boolean {
  return number >>> 0 === number && number !== MAX_ARRAY_LENGTH
}

export function keyOf(text: string): Key {
  const first = text.charCodeAt(0)
  if (!(first >= 48 && first <= 57) || text.length > 10) return text
  const number = Number(text)
  return isIndex(number) && String(number) === text ? number : text
}

/** A key as a script sees it. */
export function valueOfKey(key: Key): string | Sym {
  return typeof key === 'number' ? String(key) : key
}
