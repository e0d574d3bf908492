// Turns what a user gives for a buffer's data into checked elements, in no more memory than the limit would allow them.

import { describe } from '../../lifetime/handle'
import type { Arena } from '../../memory/arena'
import type { BufferType } from '../../types'
import { misfit, type NumberType } from '../../values/numbers'
import { isIterable } from '../builtin'
import { allocateElements, type Elements, VIEWS } from './storage'

const typesByViewName = new Map(Object.entries(VIEWS).map(([type, view]) => [view.name, type as BufferType]))
typesByViewName.set('Uint8ClampedArray', 'u8')

/** The element type of a typed array from any realm. */
export function typeOfView(value: unknown): BufferType | undefined {
  return ArrayBuffer.isView(value) ? typesByViewName.get((value as Uint8Array)[Symbol.toStringTag]) : undefined
}

export function badElement(type: NumberType, value: unknown): Error {
  return misfit(type, value, `An element of this ${type.name} buffer`)
}

/** An array's length is known, so one that is too long is refused before any of it is read. */
function converted(arena: Arena, type: NumberType, view: Elements): Elements {
  const elements = allocateElements(arena, type.name, view.length)
  for (let index = 0; index < elements.length; index++) {
    if (!type.fits(view[index])) throw badElement(type, view[index])
    elements[index] = view[index]
  }
  return elements
}

/** An iterable may never end, so it is refused as soon as it passes the limit. */
function collected(arena: Arena, type: NumberType, items: Iterable<unknown>): Elements {
  const most = Math.floor(arena.limit / VIEWS[type.name].BYTES_PER_ELEMENT)
  let elements = allocateElements(arena, type.name, Array.isArray(items) ? items.length : 0)
  let length = 0
  for (const item of items) {
    if (!type.fits(item)) throw badElement(type, item)
    if (length === elements.length) {
      const full = elements
      elements = allocateElements(arena, type.name, Math.max(length + 1, Math.min(2 * length + 8, most)))
      elements.set(full)
    }
    elements[length++] = item as number | bigint
  }
  return length === elements.length ? elements : elements.subarray(0, length)
}

/** Runs whatever user code the data holds, and checks every element, before anything changes. */
export function gatherElements(arena: Arena, type: NumberType, data: unknown): Elements {
  const given = typeOfView(data)
  if (given !== undefined) return given === type.name ? (data as Elements) : converted(arena, type, data as Elements)
  if (isIterable(data) && typeof data !== 'string') return collected(arena, type, data)
  throw new TypeError(
    `A buffer's data must be a typed array, a buffer or an iterable of numbers, not ${describe(data)}.`,
  )
}
