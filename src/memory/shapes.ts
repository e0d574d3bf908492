import { CHUNK_TYPE, HEADER_WORDS, MIN_OBJECT_WORDS } from './layout'

/** All that the addon knows of a type. See "Objects" in layout.ts. */
export interface Shape {
  readonly words: number
  readonly refs: number
  readonly values: number
  readonly role: number
  /** Its node in the type graph; 0 if it can never be part of a cycle. */
  readonly group: number
}

export interface SlotType extends Shape {
  readonly id: number
}

/** The types that every heap has, under the same ids. */
export const builtinTypes: SlotType[] = []

export function roundUpToEven(words: number): number {
  return (words + 1) & ~1
}

export function builtinType(role: number, group: number, { refs = 0, values = 0, raw = 0 }): SlotType {
  const words = Math.max(MIN_OBJECT_WORDS, roundUpToEven(HEADER_WORDS + refs + 2 * values + raw))
  const type = { id: CHUNK_TYPE + 1 + builtinTypes.length, words, refs, values, role, group }
  builtinTypes.push(type)
  return type
}

/** Types for storage that doubles, from `least` to `most` elements. Returns a function that finds the smallest to fit. */
export function sizeClasses(least: number, most: number, make: (size: number) => SlotType): (size: number) => SlotType {
  const types: SlotType[] = []
  for (let size = least; size <= most; size *= 2) types.push(make(size))
  return (size) => types[size <= least ? 0 : Math.clz32(least - 1) - Math.clz32(size - 1)]
}

/**
 * Types for objects that are made at their final size. By size, the result has the smallest, which wastes under an
 * eighth.
 */
export function closeSizeClasses(least: number, most: number, make: (size: number) => SlotType): SlotType[] {
  const types: SlotType[] = []
  for (let size = least; size <= most; size += Math.max(1, 2 ** (28 - Math.clz32(size)))) {
    const type = make(size)
    while (types.length <= size) types.push(type)
  }
  return types
}
