// Says where in a graph something was found, as the expression that would reach it.

import { describe } from '../lifetime/handle'
import { assertPatternRoom } from '../lifetime/stack-room'
import { TAG_OBJECT } from '../memory/layout'
import { LEAF, LIST, MAP, RECORD } from '../reader/kinds'
import type { Reader } from '../reader/reader'

export const MOST_STEPS_SHOWN = 40

/** The step to a map's key, and to a set's item. */
export const KEY_STEP = '.keys()'
export const ITEM_STEP = '.values()'

export function indexStep(index: number): string {
  return `[${index}]`
}

export function nameStep(name: string): string {
  assertPatternRoom()
  return /^[A-Za-z_$][\w$]*$/.test(name) ? `.${name}` : `[${JSON.stringify(name)}]`
}

export function mapStep(key: unknown): string {
  return `.get(${typeof key === 'string' ? JSON.stringify(key) : describe(key)})`
}

/** The keys and indexes that lead to a value in plain data, from the innermost out. */
export interface Path {
  readonly outer: Path | undefined
  readonly key: string | number
}

/** `last` are the last of `length` steps, which follow `start`. */
export function showPath(last: string[], length: number, start?: Path): string {
  const steps = [...last]
  for (let path = start; path !== undefined; path = path.outer) {
    if (length++ === steps.length && steps.length < MOST_STEPS_SHOWN) steps.unshift(keyStep(path.key))
  }
  return `value${length > steps.length ? '…' : ''}${steps.join('')}`
}

export function keyStep(key: string | number): string {
  return typeof key === 'number' ? indexStep(key) : nameStep(key)
}

/** Calls `visit` with each object that a container refers to, and a way to name the step. Stops if it returns true. */
export function someChild(
  reader: Reader,
  parent: number,
  visit: (child: number, step: () => string, place: number) => boolean,
): boolean {
  const tries = (cell: number, step: () => string, place = -1): boolean =>
    reader.tagAt(cell) === TAG_OBJECT && visit(reader.addressAt(cell), step, place)
  const { form } = reader.kindAt(parent)
  if (form === LEAF) return false
  if (form === LIST) {
    for (let index = 0; index < reader.lengthOf(parent); index++) {
      if (tries(reader.item(parent, index), () => indexStep(index))) return true
    }
    return false
  }
  const shape = form === RECORD ? reader.shapeOf(parent) : undefined
  if (shape) return shape.names.some((name, place) => tries(reader.member(parent, place), () => nameStep(name), place))

  const cursor = reader.cursor(parent)
  const step = (): string => {
    if (form !== MAP) return form === RECORD ? nameStep(cursor.name()) : ITEM_STEP
    const isObject = reader.tagAt(cursor.key) === TAG_OBJECT
    return mapStep(isObject ? reader.handleAt(reader.addressAt(cursor.key)) : reader.primitiveAt(cursor.key))
  }
  for (let cell; (cell = cursor.next()) !== 0;) {
    if ((form === MAP && tries(cursor.key, () => KEY_STEP)) || tries(cell, step)) return true
  }
  return false
}

/** The step from a container to an object in it, if it is there. */
export function stepBetween(reader: Reader, parent: number, child: number, search = someChild): string | undefined {
  let found: string | undefined
  search(reader, parent, (object, step) => object === child && (found = step()) !== undefined)
  return found
}

/** The last steps along a chain of objects, of which each holds the next. */
export function stepsAlong(reader: Reader, chain: ArrayLike<number>, search = someChild): string[] {
  const steps: string[] = []
  for (let at = Math.max(1, chain.length - MOST_STEPS_SHOWN); at < chain.length; at++) {
    steps.push(stepBetween(reader, chain[at - 1], chain[at], search) ?? '[?]')
  }
  return steps
}
