import { assertFunction, describe } from './lifetime/handle'
import type { Settings } from './lifetime/runtime'
import { MAX_LIMIT } from './memory/arena'
import type { HeapOptions } from './types'

const OPTION_NAMES = ['limit', 'budget', 'debug', 'onError']
const DEFAULT_BUDGET = 1024

function assertWholeNumber(value: unknown, name: string, most: number, range: string): void {
  if (typeof value !== 'number') throw new TypeError(`The option ${name} must be a number, not ${describe(value)}.`)
  if (!(value >= 1 && value <= most && Math.floor(value) === value)) {
    throw new RangeError(`The option ${name} must be a whole number ${range}, not ${value}.`)
  }
}

export function settingsFrom(options: unknown): Settings {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new TypeError(`A heap's options must be an object, not ${describe(options)}.`)
  }
  const unknown = Object.keys(options).find((name) => !OPTION_NAMES.includes(name))
  if (unknown !== undefined) {
    throw new TypeError(`There is no option ${JSON.stringify(unknown)}. The options are ${OPTION_NAMES.join(', ')}.`)
  }
  const { limit, budget = DEFAULT_BUDGET, debug = false, onError } = options as HeapOptions
  if (limit !== undefined) assertWholeNumber(limit, 'limit', MAX_LIMIT, 'of bytes, from 1 to 8 GiB')
  assertWholeNumber(budget, 'budget', Infinity, 'of references, 1 or more')
  if (typeof debug !== 'boolean') throw new TypeError(`The option debug must be a boolean, not ${describe(debug)}.`)
  if (onError !== undefined) assertFunction(onError, 'The option onError')
  return { limit, budget: Math.min(budget, Number.MAX_SAFE_INTEGER), debug, onError }
}
