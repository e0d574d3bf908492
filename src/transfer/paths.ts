// Says where in a graph something was found, as the expression that would reach it.

import { describe } from '../lifetime/handle'
import { assertPatternRoom } from '../lifetime/stack-room'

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

/** `last` are the last of `length` steps. */
export function showPath(last: string[], length: number): string {
  return `value${length > last.length ? '…' : ''}${last.join('')}`
}
