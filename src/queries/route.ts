// Finds the value at one path in each item of a list.

import { types } from 'node:util'

import { familyOf } from '../kinds/builtin'
import { timeOf } from '../kinds/date'
import type { Ref } from '../lifetime/handle'
import { mismatchError } from '../lifetime/runtime'
import { TAG_OBJECT, TAG_UNDEFINED } from '../memory/layout'
import { KINDS } from '../reader/kinds'
import { parsePath, Step } from '../reader/paths'
import type { Reader } from '../reader/reader'
import type { HeapDate, Value } from '../types'

export class Route {
  private readonly steps: Step[]

  constructor(
    readonly reader: Reader,
    path: unknown,
    what: string,
  ) {
    this.steps = parsePath(path, what).map((key) => new Step(key))
  }

  /** The cell of the value, or 0 where the path leads nowhere. */
  cellIn(list: number, index: number): number {
    const { reader, steps } = this
    let cell = reader.item(list, index)
    for (let depth = 0; depth < steps.length && cell !== 0; depth++) {
      const object = reader.objectAt(cell)
      cell = object && reader.child(object, steps[depth])
    }
    return cell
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
