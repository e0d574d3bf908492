// What a script's values are made of.

import type { Handle, Heap, HeapBuffer, HeapHost, HeapList, HeapRecord, StructType } from 'refheap'
import { type Cell, environment, type FlatClosure } from 'refheap/env'

export type Primitive = undefined | null | boolean | number | string
export type Val = Primitive | Obj

/** A property's key. An array index is always a number, and nothing else is. */
export type Key = string | number

/** A value as a slot holds it: see text.ts. */
export type Packed = Val | Text

/** Scripts have no bigints, so one can mark the gaps among an object's elements. */
export const HOLE = 0n

/** Every object of a script has this one type, so that the code that handles them stays monomorphic. */
export interface Obj extends Handle {
  /** A place in the realm's table of shapes. */
  shape: number
  proto: Obj | null
  /** Only a function has one. */
  closure: FlatClosure | null
  /** The indexed properties that have the default attributes, unless they lie far apart. */
  elements: HeapList<Packed | typeof HOLE> | null
  /** The slots after these four, or else all the properties, if the shape is a dictionary's. */
  rest: HeapList<Packed | Special> | HeapRecord<Packed | Special> | null
  slot0: Packed | Special
  slot1: Packed | Special
  slot2: Packed | Special
  slot3: Packed | Special
}

/** An accessor, a mapped argument, or a dictionary's property with attributes other than the default. */
export interface Special extends Handle {
  flags: number
  /** The value, the getter, or the parameter's cell. */
  value: Packed | Cell
  setter: Obj | null
}

export interface Text extends Handle {
  box: HeapHost<{ text: string; flatLength: number }>
  ballast: HeapBuffer<'u8'>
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
  /** The parameter that an element of `arguments` stands for. */
  cell?: Cell
}

/** What the functions made from one piece of source, or one built-in, have in common. */
export interface Code {
  readonly name: string
  readonly length: number
  readonly source: string | undefined
  /** Whether each of its functions is born with a `prototype`. */
  readonly hasPrototype: boolean
  readonly sloppy: boolean
  /** Whether a call needs the function itself, or its cells. If not, the function may be freed meanwhile. */
  readonly usesCallee: boolean
  /** The caller keeps all that it passes alive, and gives up the array. An object comes back held. */
  readonly call: (self: Val, args: Val[], callee: Obj, closure: FlatClosure) => Val
  readonly construct: ((args: Val[], callee: Obj, closure: FlatClosure) => Obj) | undefined
}

export interface Types {
  readonly object: StructType<Obj>
  readonly special: StructType<Special>
  readonly text: StructType<Text>
}

const typesByHeap = new WeakMap<Heap, Types>()

export function typesOf(heap: Heap): Types {
  let types = typesByHeap.get(heap)
  if (types === undefined) {
    const object = heap.struct<Obj>('Object', {
      shape: 'i32',
      proto: 'self',
      closure: environment(heap).closures.type,
      elements: 'ref',
      rest: 'ref',
      slot0: 'any',
      slot1: 'any',
      slot2: 'any',
      slot3: 'any',
    })
    const special = heap.struct<Special>('Property', { flags: 'u8', value: 'any', setter: object })
    const text = heap.struct<Text>('Text', { box: 'ref', ballast: 'ref' })
    typesByHeap.set(heap, (types = { object, special, text }))
  }
  return types
}

export function isObject(value: unknown): value is Obj {
  return typeof value === 'object' && value !== null
}

export function isNullish(value: Val): value is null | undefined {
  return value === undefined || value === null
}

export function isCallable(value: Val): value is Obj & { closure: FlatClosure } {
  return isObject(value) && value.closure !== null
}

export const MAX_ARRAY_LENGTH = 2 ** 32 - 1

export function isIndex(number: number): boolean {
  return number >>> 0 === number && number !== MAX_ARRAY_LENGTH
}

export function keyOf(text: string): Key {
  const first = text.charCodeAt(0)
  if (!(first >= 48 && first <= 57)) return text
  const number = Number(text)
  return isIndex(number) && String(number) === text ? number : text
}
