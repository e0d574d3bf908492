import { Heap } from 'refheap'

type Check = readonly [wanted: string, test: (value: unknown) => boolean]

const aFunction: Check = ['a function', (value) => typeof value === 'function']

const CHECKS = {
  heap: ['a Heap', (value) => value instanceof Heap],
  globals: ['an object', (value) => typeof value === 'object' && value !== null && !(Symbol.iterator in value)],
  timeout: ['a number of milliseconds above 0', (value) => typeof value === 'number' && value > 0],
  print: aFunction,
  load: aFunction,
  onUnhandledRejection: aFunction,
  onIdle: aFunction,
  filename: ['a string', (value) => typeof value === 'string'],
  module: ['a boolean', (value) => typeof value === 'boolean'],
} satisfies Record<string, Check>

export const CONTEXT_OPTIONS = ['heap', 'globals', 'timeout', 'print', 'load', 'onUnhandledRejection'] as const

export function checkOptions(options: unknown, owner: string, names: readonly (keyof typeof CHECKS)[]): void {
  if (typeof options !== 'object' || options === null) throw new TypeError(`${owner}'s options must be an object.`)
  if (options instanceof Heap) throw new TypeError(`${owner}'s options must be an object. Pass the heap as { heap }.`)
  for (const [key, value] of Object.entries(options)) {
    const name = names.find((known) => known === key)
    if (name === undefined)
      throw new TypeError(`There is no option ${JSON.stringify(key)}. The options are ${names.join(', ')}.`)
    const [wanted, test] = CHECKS[name]
    if (value === undefined || test(value)) continue
    throw new (name === 'timeout' && typeof value === 'number' ? RangeError : TypeError)(
      `The option ${name} must be ${wanted}.`,
    )
  }
}
