// The options of the JSON methods, and of the others that take turns.

import { describe } from '../lifetime/handle'

export interface JSONOptions {
  indent?: number | string | undefined
  lines?: boolean | undefined
  sequence?: boolean | undefined
  gzip?: boolean | undefined
  bigints?: boolean | undefined
  verify?: boolean | undefined
  signal?: AbortSignal | undefined
  onProgress?: ((bytesRead: number) => void) | undefined
  onBadLine?: ((error: SyntaxError) => void) | undefined
  at?: unknown
  types?: unknown
}

const KINDS: Record<keyof JSONOptions, [string, (value: unknown) => boolean]> = {
  indent: ['a number or a string', (value) => typeof value === 'number' || typeof value === 'string'],
  lines: ['a boolean', (value) => typeof value === 'boolean'],
  sequence: ['a boolean', (value) => typeof value === 'boolean'],
  gzip: ['a boolean', (value) => typeof value === 'boolean'],
  bigints: ['a boolean', (value) => typeof value === 'boolean'],
  verify: ['a boolean', (value) => typeof value === 'boolean'],
  signal: ['an AbortSignal', (value) => typeof (value as AbortSignal | null)?.throwIfAborted === 'function'],
  onProgress: ['a function', (value) => typeof value === 'function'],
  onBadLine: ['a function', (value) => typeof value === 'function'],
  types: ['an array', Array.isArray],
  at: ['keys joined by dots, or an array of keys', (value) => typeof value === 'string' || Array.isArray(value)],
}

const NONE: JSONOptions = Object.freeze({})

export function checkedOptions(method: string, given: unknown, names: readonly (keyof JSONOptions)[]): JSONOptions {
  if (given === undefined) return NONE
  if (typeof given !== 'object' || given === null || Array.isArray(given)) {
    throw new TypeError(`${method}'s options must be an object, not ${describe(given)}.`)
  }
  const unknown = Object.keys(given).find((name) => !(names as string[]).includes(name))
  if (unknown !== undefined) {
    throw new TypeError(`${method} has no option ${JSON.stringify(unknown)}. Its options are ${names.join(', ')}.`)
  }
  const options: Record<string, unknown> = {}
  for (const name of names) {
    const value = (options[name] = (given as Record<string, unknown>)[name])
    const [kind, fits] = KINDS[name]
    if (value !== undefined && !fits(value))
      throw new TypeError(`The option ${name} must be ${kind}, not ${describe(value)}.`)
  }
  return options
}
