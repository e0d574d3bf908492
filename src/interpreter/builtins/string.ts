// String. Once the receiver and the arguments are primitive, the host's method is the specification's.

import { lengthOf, toInteger, toNumber, toObject, toText } from '../runtime/convert'
import { typeError } from '../runtime/failures'
import { call, makeArray } from '../runtime/objects'
import { get, unwrap } from '../runtime/read'
import { assertRoom } from '../runtime/text'
import { isCallable, isNullish, type Primitive, type Val } from '../runtime/values'
import { installClass, type Method, type Methods, type Native, scoped } from './natives'

type StringMethod = (text: string, args: Val[]) => Val
type Conversion = (value: Val) => Primitive

const text: Conversion = toText
const number: Conversion = (value) => (value === undefined ? undefined : toNumber(value))
const optionalText: Conversion = (value) => (value === undefined ? undefined : toText(value))

/** By name: the method's `length`, and how each argument is converted. */
const DELEGATED: Readonly<Record<string, readonly [number, ...Conversion[]]>> = {
  at: [1, number],
  charAt: [1, number],
  charCodeAt: [1, number],
  codePointAt: [1, number],
  indexOf: [1, text, number],
  lastIndexOf: [1, text, number],
  includes: [1, text, number],
  startsWith: [1, text, number],
  endsWith: [1, text, number],
  slice: [2, number, number],
  substring: [2, number, number],
  substr: [2, number, number],
  localeCompare: [1, text],
  normalize: [0, optionalText],
  toLowerCase: [0],
  toUpperCase: [0],
  toLocaleLowerCase: [0],
  toLocaleUpperCase: [0],
  trim: [0],
  trimStart: [0],
  trimEnd: [0],
}

function delegate(name: string, [first, second]: (Conversion | undefined)[]): StringMethod {
  const method = Reflect.get(String.prototype, name) as (this: string, a: Primitive, b: Primitive) => Primitive
  return (self, args) => method.call(self, first?.(args[0]), second?.(args[1]))
}

function padder(side: 'padStart' | 'padEnd'): StringMethod {
  return (self, [width, filler]) => {
    const length = toInteger(width)
    if (length <= self.length) return self
    const padded = self[side](length, optionalText(filler) as string | undefined)
    assertRoom(padded.length)
    return padded
  }
}

function replacer(method: 'replace' | 'replaceAll'): StringMethod {
  return (self, [pattern, replacement]) => {
    const wanted = toText(pattern)
    if (!isCallable(replacement)) return self[method](wanted, toText(replacement))
    return self[method](wanted, (match: string, offset: number) =>
      scoped(() => toText(call(replacement, undefined, [match, offset, self]))),
    )
  }
}

const ON_TEXT: Readonly<Record<string, readonly [number, StringMethod]>> = {
  ...Object.fromEntries(
    Object.entries(DELEGATED).map(([name, [length, ...conversions]]) => [name, [length, delegate(name, conversions)]]),
  ),
  concat: [1, (self, args) => args.reduce<string>((whole, part) => whole + toText(part), self)],
  padStart: [1, padder('padStart')],
  padEnd: [1, padder('padEnd')],
  replace: [2, replacer('replace')],
  replaceAll: [2, replacer('replaceAll')],
  repeat: [
    1,
    (self, [count]) => {
      // The host makes a rope, so nothing large exists yet.
      const repeated = self.repeat(toNumber(count))
      assertRoom(repeated.length)
      return repeated
    },
  ],
  split: [
    2,
    (self, [separator, limit]) => {
      const most = number(limit) as number | undefined
      return makeArray(self.split(optionalText(separator) as string, most))
    },
  ],
}

function onText(name: string, method: StringMethod): Native {
  return (self, args) => {
    if (isNullish(self)) throw typeError(`String.prototype.${name} called on null or undefined`)
    return method(toText(self), args)
  }
}

/** The receiver of a method that works only on a primitive of this kind, or its wrapper. */
export function primitiveOf(self: Val, kind: 'String' | 'Number' | 'Boolean', method: string): Primitive {
  const value = unwrap(self, kind)
  if (typeof value === kind.toLowerCase()) return value as Primitive
  throw typeError(`${kind}.prototype.${method} requires that 'this' be a ${kind}`)
}

const METHODS: Methods = {
  ...Object.fromEntries(
    Object.entries(ON_TEXT).map(([name, [length, method]]) => [name, [length, onText(name, method)]]),
  ),
  toString: [0, (self) => primitiveOf(self, 'String', 'toString')] satisfies Method,
  valueOf: [0, (self) => primitiveOf(self, 'String', 'valueOf')] satisfies Method,
}

const STATICS: Methods = {
  fromCharCode: [1, (_, codes) => codes.map((code) => String.fromCharCode(toNumber(code))).join('')],
  fromCodePoint: [1, (_, codes) => codes.map((code) => String.fromCodePoint(toNumber(code))).join('')],
  raw: [
    1,
    (_, [strings, ...values]) => {
      const raw = toObject(get(toObject(strings), 'raw'))
      let whole = ''
      for (let index = 0, length = lengthOf(raw); index < length; index++) {
        whole += toText(get(raw, index))
        if (index < length - 1 && index < values.length) whole += toText(values[index])
      }
      return whole
    },
  ],
}

export function installString(): void {
  const call = (args: Val[]): string => (args.length === 0 ? '' : toText(args[0]))
  installClass({ name: 'String', call, construct: (args) => toObject(call(args)), statics: STATICS, methods: METHODS })
}
