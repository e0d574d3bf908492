// Finds the value at one path in each item of a list.

import { types } from 'node:util'

import { familyOf } from '../kinds/builtin'
import { timeOf } from '../kinds/date'
import type { Ref } from '../lifetime/handle'
import { mismatchError } from '../lifetime/runtime'
import { PAGE_WORDS, TAG_OBJECT, TAG_UNDEFINED } from '../memory/layout'
import { KINDS } from '../reader/kinds'
import { parsePath, Step } from '../reader/paths'
import type { Reader } from '../reader/reader'
import type { HeapDate, Value } from '../types'

/** How many items are fetched together. It is a power of two. */
export const FETCHED = 64

export class Route {
  private readonly steps: Step[]
  /** The items that were fetched last: an object's address, or 0 for any other value. */
  private readonly objects: number[] = []
  /** What was fetched is kept, or V8 would drop the reads. */
  fetched = 0

  constructor(
    readonly reader: Reader,
    path: unknown,
    what: string,
  ) {
    this.steps = parsePath(path, what).map((key) => new Step(key))
  }

  /** The cell of the value, or 0 where the path leads nowhere. */
  cellIn(list: number, index: number): number {
    const cell = this.reader.item(list, index)
    return this.steps.length === 0 ? cell : this.cellBelow(this.reader.objectAt(cell))
  }

  /** The same, for a caller that goes through a list in order while it cannot change. */
  cellInTurn(list: number, index: number): number {
    if (this.steps.length === 0) return this.reader.item(list, index)
    if ((index & (FETCHED - 1)) === 0) this.fetch(list, index)
    return this.cellBelow(this.objects[index & (FETCHED - 1)])
  }

  tagAt(cell: number): number {
    return cell === 0 ? TAG_UNDEFINED : this.reader.tagAt(cell)
  }

  /** An object comes as a borrowed handle. */
  valueAt(cell: number): Value {
    const { reader } = this
    if (cell === 0) return undefined
    return reader.tagAt(cell) === TAG_OBJECT ? reader.handleAt(reader.addressAt(cell)) : reader.primitiveAt(cell)
  }

  private cellBelow(object: number): number {
    const { reader, steps } = this
    let cell = object && reader.child(object, steps[0])
    for (let depth = 1; depth < steps.length && cell !== 0; depth++) {
      object = reader.objectAt(cell)
      cell = object && reader.child(object, steps[depth])
    }
    return cell
  }

  /** The processor foresees items that lie in order. For others, only the cache misses of a very short loop all overlap. */
  private fetch(list: number, first: number): void {
    const { reader, objects } = this
    const { words } = reader
    const count = Math.min(FETCHED, reader.lengthOf(list) - first)
    reader.objectsIn(list, first, count, objects)
    if ((objects[count - 1] - objects[0]) >>> 0 < PAGE_WORDS) return
    let fetched = 0
    for (let at = 0; at < count; at++) fetched ^= words[objects[at]]
    this.fetched = fetched
  }
}

/** The address of a list. A method can be called on a handle of another kind. */
export function listOf(reader: Reader, handle: Ref): number {
  const list = reader.addressOf(handle)
  if (reader.kindAt(list) !== KINDS.list) throw mismatchError(handle)
  return list
}

/** A date, whether it is a handle or a Date, counts as its time. */
export function timeOr(value: unknown): unknown {
  if (typeof value !== 'object') return value
  return familyOf(value) === 'date' ? (value as HeapDate).time : types.isDate(value) ? timeOf(value) : value
}
