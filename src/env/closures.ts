import type { Handle, Heap, HeapList, StructType, Value } from 'refheap'

import type { Cell, Cells } from './cells'
import { badPosition, expect } from './errors'

declare const closureBrand: unique symbol

/** Code, and only the cells that it uses: what its siblings captured is not kept. */
export interface FlatClosure extends Handle {
  readonly [closureBrand]: true
}

export interface Closures {
  /** The struct type, for a field of your own that holds a closure. */
  readonly type: StructType<FlatClosure>
  /** `code` is whatever finds the code again: a place in your table of functions, or `heap.host(node)`. */
  create(code: Value, cells?: readonly Cell[]): FlatClosure
  code(closure: FlatClosure): Value
  /** The captured cell at a position, borrowed. */
  cell(closure: FlatClosure, position: number): Cell
  size(closure: FlatClosure): number
  is(value: unknown): value is FlatClosure
}

interface ClosureFields extends FlatClosure {
  code: Value
  size: number
  cell0: Cell | null
  cell1: Cell | null
  cell2: Cell | null
  cell3: Cell | null
  rest: HeapList<Cell> | null
}

const INLINE_CELLS = 4

export function defineClosures(heap: Heap, { type: cellType }: Cells): Closures {
  const type = heap.struct<ClosureFields>('FlatClosure', {
    code: 'any',
    size: 'u32',
    cell0: cellType,
    cell1: cellType,
    cell2: cellType,
    cell3: cellType,
    rest: 'ref',
  })

  function checked(closure: unknown): ClosureFields {
    return expect(type, closure, 'closure')
  }

  function build(code: Value, cells: readonly Cell[], rest: HeapList<Cell> | null): FlatClosure {
    const size = cells.length
    return type.create({
      code,
      size,
      cell0: size > 0 ? cells[0] : null,
      cell1: size > 1 ? cells[1] : null,
      cell2: size > 2 ? cells[2] : null,
      cell3: size > 3 ? cells[3] : null,
      rest,
    })
  }

  return {
    type,
    is: (value) => type.is(value),
    create(code, cells = []) {
      for (const cell of cells) {
        if (!cellType.is(cell)) throw new TypeError('A closure captures cells. Box a value with cells.create(value).')
      }
      if (cells.length <= INLINE_CELLS) return build(code, cells, null)
      return heap.scope(() => build(code, cells, heap.list(cells.slice(INLINE_CELLS))))
    },
    code: (closure) => checked(closure).code,
    size: (closure) => checked(closure).size,
    cell(closure: ClosureFields, position) {
      let cell: Cell | null | undefined
      if (position === 0) cell = closure.cell0
      else if (position === 1) cell = closure.cell1
      else if (position === 2) cell = closure.cell2
      else if (position === 3) cell = closure.cell3
      else if (position >= INLINE_CELLS && position < closure.size) cell = closure.rest?.get(position - INLINE_CELLS)
      if (cell === null || cell === undefined) throw badPosition(position, checked(closure).size, 'captured cell')
      return cell
    },
  }
}
