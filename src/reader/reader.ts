// The one way to read an object, whether it is on a heap or in a frozen graph.
//
// An object is known by its address, and a value by its cell, which is a number that only its reader can interpret. No
// cell is 0. A cell lasts until the next one is asked for, since a struct's field may lie in no slot of the usual form.
//
// A reader changes no count and runs no slice. Whoever lets other code run between two reads must keep the objects
// alive, and must ask again for their lengths and shapes.

import type { Ref } from '../lifetime/handle'
import type { Handle, Value } from '../types'
import type { Decoder } from '../values/decoder'
import type { KindRow } from './kinds'
import type { Step } from './paths'
import type { Shape } from './shapes'

export type Primitive = Exclude<Value, Handle>

/** What `smallAt` gives for an object, and for a string that is worth copying only once. */
export const LARGE = Object.freeze({})
export const MOST_SMALL_LENGTH = 256

export interface Reader {
  /** Generated code is made once for each of the two variants, so that it sees only one class. */
  readonly variant: 0 | 1
  /** A sound graph has no more values than this, which ends the walk of a damaged one. */
  readonly mostValues: number
  /** The memory that a `Run` refers to. */
  readonly words: Int32Array
  readonly decoder: Decoder

  /** Throws if the heap or graph has been disposed, or if the heap has been cleared since this reader was given out. */
  assertOpen(): void
  /** Throws the error for a graph that is damaged. */
  fail(): never

  isAlive(handle: Ref): boolean
  /** Throws if the object has died. */
  addressOf(handle: Ref): number
  /** A borrowed handle for the library's own use. No async scope keeps its object. */
  handleAt(object: number, keeper?: unknown): Ref
  /** Rule 3: a borrowed handle for the program, whose object an async scope keeps. */
  borrow(object: number, keeper: unknown): Ref
  /** A string that no other object of any heap or graph in this thread has had. The object may have died. */
  identityOf(handle: Ref): string
  kindAt(object: number): KindRow

  lengthOf(list: number): number
  /** The cell of a list's item. The index must be below the length. */
  item(list: number, index: number): number
  /** The same by the list's handle, and 0 past the end. Throws if the list has died. */
  itemOf(list: Ref, index: number): number
  /** Gives `objectAt` of each of `count` items from `first` on. */
  objectsIn(list: number, first: number, count: number, objects: number[]): void
  /** The keys of a struct, of a closure, or of a record that is like others. Any other record needs a cursor. */
  shapeOf(object: number): Shape | undefined
  /** The value at a place of the object's shape. */
  member(object: number, place: number): number
  /** The value of a key of a record or a struct, or 0. */
  find(object: number, key: string): number
  /** The value at one key of a path, or 0. A path goes through records, structs and lists. */
  child(object: number, step: Step): number
  /** Visits a map, a set, or a record from a place of its shape on. */
  cursor(object: number, fromPlace?: number): Cursor

  /** One of the tags of memory/layout.ts. A double has one below TAG_INT. */
  tagAt(cell: number): number
  /** The address of the object or string in the cell. */
  addressAt(cell: number): number
  /** The address if the value is an object, and otherwise 0. */
  objectAt(cell: number): number
  /** The tag must be TAG_INT or below. */
  numberAt(cell: number): number
  primitiveAt(cell: number): Primitive
  smallAt(cell: number): Primitive | typeof LARGE
  /** The code units of a string from `offset` on, or as many of them as lie together. It lasts until the next call. */
  run(text: number, offset: number): Run

  /** Whether a container shares its storage with no copy, which would hold one count for them both. */
  ownsStorage(container: number): boolean
  /** Whether only one slot refers to the object or string. */
  isLone(address: number): boolean
}

/** Goes through entries in order, and sees changes as iteration does. */
export interface Cursor {
  /** The cell of the next value, or of a set's next item. It is 0 at the end. */
  next(): number
  /** The cell of the entry's key, valid until `next`. A record's key is a string, or the number of an array index. */
  readonly key: number
  /** A record's key. */
  name(): string
}

/** A part of a string, of at most PIECE_LENGTH code units. */
export class Run {
  /** The word at which its code units begin. */
  start = 0
  length = 0
  isWide = false
  /** The arguments of `run` that give the next part. `rest` is 0 after the last. */
  rest = 0
  offset = 0
}
