// Number, Boolean, Math, and the global functions on numbers and text.

import { toNumber, toText } from '../runtime/convert'
import { isHostError } from '../runtime/exceptions'
import { failure } from '../runtime/failures'
import { spend } from '../runtime/meter'
import { nativeCode } from '../runtime/code'
import { makeFunction } from '../runtime/objects'
import { realm } from '../runtime/realm'
import type { Val } from '../runtime/values'
import { formatNumber } from './locale'
import { inPieces } from './long-text'
import {
  constants,
  defineClass,
  defineNamespace,
  fromNames,
  install,
  type Method,
  type Methods,
  methods,
} from './natives'
import { primitiveOf, wrap } from './string'

function namesOfType(host: object, type: 'number' | 'function'): string[] {
  return Object.getOwnPropertyNames(host).filter((name) => typeof Reflect.get(host, name) === type)
}

function constantsOf(host: object): Record<string, number> {
  const names = namesOfType(host, 'number').filter((name) => name !== 'length')
  return Object.fromEntries(names.map((name) => [name, Reflect.get(host, name) as number]))
}

const MATH_CONSTANTS = constantsOf(Math)
const NUMBER_CONSTANTS = constantsOf(Number)

const MATH = fromNames(
  namesOfType(Math, 'function').filter((name) => name !== 'sumPrecise'),
  (name) => {
    const compute = Reflect.get(Math, name) as (...numbers: number[]) => number
    if (['max', 'min', 'hypot'].includes(name)) return [2, (_, args) => compute(...args.map(toNumber))]
    if (compute.length === 2) return [2, (_, args) => compute(toNumber(args[0]), toNumber(args[1]))]
    return compute.length === 1 ? [1, (_, args) => compute(toNumber(args[0]))] : [0, () => compute()]
  },
)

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
    (self, args) => formatNumber(primitiveOf(self, 'Number', 'toLocaleString') as number, args),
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
        return inPieces(toText(value), convert)
      } catch (error) {
        throw isHostError(error, 'URIError') ? failure('URIError', error.message) : error
      }
    },
  ]
}

const GLOBAL_FUNCTIONS: Methods = {
  isNaN: [1, (_, [value]) => isNaN(toNumber(value))],
  isFinite: [1, (_, [value]) => isFinite(toNumber(value))],
  encodeURI: uriFunction(encodeURI),
  encodeURIComponent: uriFunction(encodeURIComponent),
  decodeURI: uriFunction(decodeURI),
  decodeURIComponent: uriFunction(decodeURIComponent),
}

function textToParse(value: Val): string {
  const text = toText(value)
  spend(text.length)
  return text
}

const PARSERS = {
  parseInt: nativeCode({
    name: 'parseInt',
    length: 2,
    call: (_, [text, radix]) => parseInt(textToParse(text), toNumber(radix)),
  }),
  parseFloat: nativeCode({ name: 'parseFloat', length: 1, call: (_, [text]) => parseFloat(textToParse(text)) }),
}

const installGlobalFunctions = methods(GLOBAL_FUNCTIONS)
const toNumeric = (args: Val[]): number => (args.length === 0 ? 0 : toNumber(args[0]))

export const installNumbers = [
  (): void => {
    installGlobalFunctions(realm.global)
    for (const [name, code] of Object.entries(PARSERS)) {
      install(realm.global, name, (realm.shared[name] = realm.pin(makeFunction(code))))
    }
  },
  defineClass({
    name: 'Number',
    call: toNumeric,
    construct: (args, prototype) => wrap(toNumeric(args), prototype),
    statics: [
      methods(NUMBER_STATICS),
      (type) => Object.keys(PARSERS).forEach((name) => install(type, name, realm.shared[name])),
      constants(NUMBER_CONSTANTS),
    ],
    members: [methods(NUMBER_METHODS)],
  }),
  defineClass({
    name: 'Boolean',
    call: ([value]) => Boolean(value),
    construct: ([value], prototype) => wrap(Boolean(value), prototype),
    members: [methods(BOOLEAN_METHODS)],
  }),
  defineNamespace('Math', methods(MATH), constants(MATH_CONSTANTS)),
]
