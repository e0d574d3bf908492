import type { Handle, Heap, HeapList, HeapRecord, StructType, Value } from 'refheap'

import type { Cell, Cells } from './cells'
import { badPosition, expect } from './errors'

declare const frameBrand: unique symbol

/** An activation record: slots found by position, cells found by name, and the frame around it. */
export interface Frame extends Handle {
  readonly [frameBrand]: true
}

export interface Frames {
  /** The struct type, for a field of your own that holds a frame. */
  readonly type: StructType<Frame>
  /** A frame of `size` slots, all `undefined`. Made in the scope of a call, it dies on return unless it is captured. */
  create(size?: number, parent?: Frame | null): Frame
  /** A frame with a slot for each value: a call's arguments, say. */
  of(values: readonly Value[], parent?: Frame | null): Frame
  /** A handle comes back borrowed. */
  get(frame: Frame, slot: number): Value
  set(frame: Frame, slot: number, value: Value): void
  size(frame: Frame): number
  parent(frame: Frame): Frame | null
  /** Gives `cell` a name in this frame, in place of any cell that had it. */
  bind(frame: Frame, name: string, cell: Cell): void
  /** The cell of that name in this frame or the nearest one around it, borrowed. */
  lookup(frame: Frame, name: string): Cell | undefined
  /** The names bound in this frame itself. */
  names(frame: Frame): string[]
  is(value: unknown): value is Frame
}

interface FrameFields extends Frame {
  size: number
  parent: FrameFields | null
  rest: Rest | null
  slot0: Value
  slot1: Value
  slot2: Value
  slot3: Value
  slot4: Value
  slot5: Value
}

/** The parts of a frame that most frames do not need, and that are made only when one does. */
interface Rest extends Handle {
  slots: HeapList | null
  names: HeapRecord<Cell> | null
}

const INLINE_SLOTS = 6

export function defineFrames(heap: Heap, cells: Cells): Frames {
  const restType = heap.struct<Rest>('FrameRest', { slots: 'ref', names: 'ref' })
  const type = heap.struct<FrameFields>('Frame', {
    size: 'u32',
    parent: 'self',
    rest: restType,
    slot0: 'any',
    slot1: 'any',
    slot2: 'any',
    slot3: 'any',
    slot4: 'any',
    slot5: 'any',
  })

  function build(values: readonly Value[], parent: FrameFields | null, rest: Rest | null): FrameFields {
    const size = values.length
    return type.create({
      size,
      parent,
      rest,
      slot0: size > 0 ? values[0] : undefined,
      slot1: size > 1 ? values[1] : undefined,
      slot2: size > 2 ? values[2] : undefined,
      slot3: size > 3 ? values[3] : undefined,
      slot4: size > 4 ? values[4] : undefined,
      slot5: size > 5 ? values[5] : undefined,
    })
  }

  function createLarge(size: number, parent: FrameFields | null): Frame {
    return heap.scope(() => {
      const slots = heap.list()
      const frame = type.create({ size, parent, rest: restType.create({ slots }) })
      for (let slot = INLINE_SLOTS; slot < size; slot++) slots.push(undefined)
      return frame
    })
  }

  function buildLarge(values: readonly Value[], parent: FrameFields | null): Frame {
    return heap.scope(() => build(values, parent, restType.create({ slots: heap.list(values.slice(INLINE_SLOTS)) })))
  }

  function laterSlots(frame: FrameFields, slot: number): HeapList {
    if (!Number.isInteger(slot) || slot < 0 || slot >= checked(frame).size) throw badPosition(slot, frame.size, 'slot')
    return frame.rest?.slots as HeapList
  }

  function checked(frame: unknown): FrameFields {
    return expect(type, frame, 'frame')
  }

  return {
    type,
    is: (value) => type.is(value),
    create(size = 0, parent: FrameFields | null = null) {
      return size > INLINE_SLOTS ? createLarge(size, parent) : type.create({ size, parent })
    },
    of(values, parent: FrameFields | null = null) {
      if (!Array.isArray(values)) throw new TypeError("A frame's values must be an array.")
      return values.length > INLINE_SLOTS ? buildLarge(values, parent) : build(values, parent, null)
    },
    get(frame: FrameFields, slot) {
      if (slot < frame.size) {
        // prettier-ignore
        switch (slot) {
          case 0: return frame.slot0
          case 1: return frame.slot1
          case 2: return frame.slot2
          case 3: return frame.slot3
          case 4: return frame.slot4
          case 5: return frame.slot5
        }
      }
      return laterSlots(frame, slot).get(slot - INLINE_SLOTS)
    },
    set(frame: FrameFields, slot, value) {
      if (slot < frame.size) {
        // prettier-ignore
        switch (slot) {
          case 0: frame.slot0 = value; return
          case 1: frame.slot1 = value; return
          case 2: frame.slot2 = value; return
          case 3: frame.slot3 = value; return
          case 4: frame.slot4 = value; return
          case 5: frame.slot5 = value; return
        }
      }
      laterSlots(frame, slot).set(slot - INLINE_SLOTS, value)
    },
    size: (frame) => checked(frame).size,
    parent: (frame) => checked(frame).parent,
    bind(frame, name, cell) {
      if (!cells.is(cell)) throw new TypeError('A name is bound to a cell. Box the value with cells.create(value).')
      heap.scope(() => {
        const rest = (checked(frame).rest ??= restType.create())
        ;(rest.names ??= heap.record<Cell>()).set(name, cell)
      })
    },
    lookup(frame, name) {
      for (let at: FrameFields | null = checked(frame); at !== null; at = at.parent) {
        const cell = at.rest?.names?.get(name)
        if (cell !== undefined) return cell
      }
      return undefined
    },
    names: (frame) => [...(checked(frame).rest?.names?.keys() ?? [])],
  }
}
