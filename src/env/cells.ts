import type { Handle, Heap, StructType, Value } from 'refheap'

import { BindingError, expect } from './errors'

declare const cellBrand: unique symbol

/** A boxed variable, which every closure that uses it shares. */
export interface Cell extends Handle {
  readonly [cellBrand]: true
}

/** Each `name` is only for the message of a `BindingError`. */
export interface Cells {
  /** The struct type, for a field of your own that holds a cell. */
  readonly type: StructType<Cell>
  /** A variable that already has its value. */
  create(value?: Value): Cell
  /** A variable or constant that cannot be read or assigned until `initialise`. */
  declare(kind?: 'variable' | 'constant'): Cell
  initialise(cell: Cell, value: Value, name?: string): void
  isInitialised(cell: Cell): boolean
  /** A handle comes back borrowed. */
  get(cell: Cell, name?: string): Value
  set(cell: Cell, value: Value, name?: string): void
  /** A new cell in the same state: the binding for a loop's next pass. */
  copy(cell: Cell): Cell
  is(value: unknown): value is Cell
}

interface CellFields extends Cell {
  state: number
  value: Value
}

const READY = 1
const CONSTANT = 2

export function defineCells(heap: Heap): Cells {
  const type = heap.struct<CellFields>('Cell', { state: 'u8', value: 'any' })

  /** The slow path of every check, so that the fast ones are a single comparison. */
  function refusal(cell: unknown, code: BindingError['code'], name: string | undefined): Error {
    expect(type, cell, 'cell')
    return new BindingError(code, name)
  }

  return {
    type,
    is: (value) => type.is(value),
    create: (value) => type.create({ state: READY, value }),
    declare(kind = 'variable') {
      if (kind !== 'variable' && kind !== 'constant') throw new TypeError("A cell is a 'variable' or a 'constant'.")
      return type.create({ state: kind === 'constant' ? CONSTANT : 0, value: undefined })
    },
    initialise(cell: CellFields, value, name) {
      const { state } = cell
      if (state !== 0 && state !== CONSTANT) throw refusal(cell, 'ERR_INITIALISED', name)
      cell.value = value
      cell.state = state | READY
    },
    isInitialised: (cell) => (expect(type, cell, 'cell').state & READY) !== 0,
    get(cell: CellFields, name) {
      if ((cell.state & READY) === 0) throw refusal(cell, 'ERR_UNINITIALISED', name)
      return cell.value
    },
    set(cell: CellFields, value, name) {
      const { state } = cell
      if (state !== READY) throw refusal(cell, state & READY ? 'ERR_CONSTANT' : 'ERR_UNINITIALISED', name)
      cell.value = value
    },
    copy: (cell: CellFields) => type.create({ state: expect(type, cell, 'cell').state, value: cell.value }),
  }
}
