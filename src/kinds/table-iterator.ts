// Iterating a map or a set while it changes.

import { HOME } from '../lifetime/handle'
import type { Tables } from '../storage/table'
import { Cursor } from '../storage/table-cursor'
import { VALUE } from '../storage/table-layout'
import type { Value } from '../types'
import { HeapIterator } from './builtin'
import { addressOf, type Container, keeperOf } from './container'

type Pick<T> = (handle: Container, entry: number) => T

export function keyAt(handle: Container, entry: number): Value {
  return handle[HOME].read(entry, keeperOf(handle))
}

export function valueAt(handle: Container, entry: number): Value {
  return handle[HOME].read(entry + VALUE, keeperOf(handle))
}

export function pairAt(handle: Container, entry: number): [Value, Value] {
  return [keyAt(handle, entry), valueAt(handle, entry)]
}

export class TableIterator<T> extends HeapIterator<T> {
  readonly #handle: Container
  readonly #pick: Pick<T>
  /** The cursor is dropped once the end has been met, so the iterator stays done, as a Map's does. */
  #cursor: Cursor | undefined

  constructor(handle: Container, tables: Tables, pick: Pick<T>) {
    super()
    addressOf(handle, tables.type)
    this.#handle = handle
    this.#pick = pick
    this.#cursor = new Cursor(tables)
  }

  next(): IteratorResult<T, undefined> {
    const handle = this.#handle
    const cursor = this.#cursor
    const entry = cursor === undefined ? 0 : cursor.next(handle[HOME], addressOf(handle, cursor.tables.type))
    const done = entry === 0
    if (done) this.#cursor = undefined
    return { done, value: done ? undefined : this.#pick(handle, entry) } as IteratorResult<T, undefined>
  }
}
