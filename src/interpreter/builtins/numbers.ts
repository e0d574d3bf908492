// Number, Boolean, Math, and the global functions on numbers and text.

import { toNumber, toObject, toText } from '../runtime/convert'
import { failure } from '../runtime/failures'
import { get } from '../runtime/read'
import { realm } from '../runtime/realm'
import type { Val } from '../runtime/values'
import { install, installClass, installConstants, installMethods, type Method, type Methods } from './natives'
import { primitiveOf } from './string'

function fromNames(names: readonly string[], make: (name: string) => Method): Methods {
  return Object.fromEntries(names.map((name) => [name, make(name)]))
}

function namesOfType(host: object, type: 'number' | 'function'): string[] {
  return Object.getOwnPropertyNames(host).filter((name) => typeof Reflect.get(host, name) === type)
}

function constantsOf(host: object): Record<string, number> {
  const names = namesOfType(host, 'number').filter((name) => name !== 'length')
  return Object.fromEntries(names.map((name) => [name, Reflect.get(host, name) as number]))
}

const MATH_CONSTANTS = constantsOf(Math)
const NUMBER_CONSTANTS = constantsOf(Number)

const MATH = fromNames(namesOfType(Math, 'function'), (name) => {
  const compute = Reflect.get(Math, name) as (...numbers: number[]) => number
  if (['max', 'min', 'hypot'].includes(name)) return [2, (_, args) => compute(...args.map(toNumber))]
  if (compute.length === 2) return [2, (_, args) => compute(toNumber(args[0]), toNumber(args[1]))]
  return compute.length === 1 ? [1, (_, args) => compute(toNumber(args[0]))] : [0, () => compute()]
})

const NUMBER_METHODS: Methods = {
  ...fromNames(['toString', 'toFixed', 'toExponential', 'toPrecision'], (name) => {
    const format = Reflect.get(Number.prototype, name) as (this: unknown, digits?: number) => string
    return [
      1,
      (self, [digits]) =>
        format.call(primitiveOf(self, 'Number', name), digits === undefined ? digits : toNumber(digits)),
    ]
  }),
  toLocaleString: [
    0,
    (self) => (primitiveOf(self, 'Number', 'toLocaleString') as number).toLocaleString(),
  ] satisfies Method,
  valueOf: [0, (self) => primitiveOf(self, 'Number', 'valueOf')] satisfies Method,
}

const NUMBER_STATICS = fromNames(['isFinite', 'isInteger', 'isNaN', 'isSafeInteger'], (name) => {
  const test = Reflect.get(Number, name) as (value: unknown) => boolean
  return [1, (_, [value]) => test(value)]
})

const BOOLEAN_METHODS: Methods = {
  toString: [0, (self) => String(primitiveOf(self, 'Boolean', 'toString'))] satisfies Method,
  valueOf: [0, (self) => primitiveOf(self, 'Boolean', 'valueOf')] satisfies Method,
}

function uriFunction(convert: (text: string) => string): Method {
  return [
    1,
    (_, [value]) => {
      try {
        return convert(toText(value))
      } catch (error) {
        throw error instanceof URIError ? failure('URIError', error.message) : error
      }
    },
  ]
}

const GLOBAL_FUNCTIONS: Methods = {
  isNaN: [1, (_, [value]) => isNaN(toNumber(value))],
  isFinite: [1, (_, [value]) => isFinite(toNumber(value))],
  parseInt: [2, (_, [text, radix]) => parseInt(toText(text), toNumber(radix))],
  parseFloat: [1, (_, [text]) => parseFloat(toText(text))],
  encodeURI: uriFunction(encodeURI),
  encodeURIComponent: uriFunction(encodeURIComponent),
  decodeURI: uriFunction(decodeURI),
  decodeURIComponent: uriFunction(decodeURIComponent),
}

export function installNumbers(): void {
  const { global, prototypes } = realm
  installMethods(global, GLOBAL_FUNCTIONS)

  const toNumeric = (args: Val[]): number => (args.length === 0 ? 0 : toNumber(args[0]))
  const number = installClass({
    name: 'Number',
    call: toNumeric,
    construct: (args) => toObject(toNumeric(args)),
    statics: NUMBER_STATICS,
    methods: NUMBER_METHODS,
  })
  installConstants(number, NUMBER_CONSTANTS)
  for (const name of ['parseInt', 'parseFloat']) install(number, name, get(global, name))

  installClass({
    name: 'Boolean',
    call: ([value]) => Boolean(value),
    construct: ([value]) => toObject(Boolean(value)),
    methods: BOOLEAN_METHODS,
  })

  const math = realm.object('Math', prototypes.Object)
  installMethods(math, MATH)
  installConstants(math, MATH_CONSTANTS)
  install(global, 'Math', math)
}
