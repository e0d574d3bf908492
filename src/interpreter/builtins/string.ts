// String. Once the receiver and the arguments are primitive, the host's method is the specification's.

import type { Call } from '../runtime/code'
import { getMethod, lengthOf, toInteger, toLength, toNumber, toObject, toText } from '../runtime/convert'
import { rangeError, typeError } from '../runtime/failures'
import { scoped, spend, tick } from '../runtime/meter'
import { append, call, makeArray } from '../runtime/objects'
import { get, getNamed, unwrap, type Wrapper, wrapperOf } from '../runtime/read'
import { realm } from '../runtime/realm'
import { isSymbol, symbolToString } from '../runtime/symbols'
import { concatenate, isLong, made, partOf, stow, TextBuilder, unstow } from '../runtime/text'
import { HOLE, isNullish, isObject, type Obj, type Primitive, type Val } from '../runtime/values'
import { collatorFor, localesOf } from './locale'
import { collate, findText, inPieces } from './long-text'
import { alias, defineClass, defineIterator, fromNames, type Method, methods } from './natives'
import { createRegExp, isRegExp } from './regexp'
import { Replacer } from './replacing'

type StringMethod = (text: string, args: Val[]) => Val

function receiverOf(self: Val, name: string): NonNullable<Val> {
  if (isNullish(self)) throw typeError(`String.prototype.${name} called on null or undefined`)
  return self
}

function onText(name: string, length: number, method: StringMethod): Method {
  const run: Call = (self, args) => {
    const text = typeof self === 'string' ? self : toText(receiverOf(self, name))
    if (isLong(text)) spend(text.length / 64) // it may be a rope, which the host will flatten
    return method(text, args)
  }
  return [length, run]
}

function hostMethod<A extends unknown[], R = string>(name: string): (this: string, ...args: A) => R {
  return Reflect.get(String.prototype, name) as (this: string, ...args: A) => R
}

function optionalNumber(value: Val): number | undefined {
  return value === undefined ? undefined : toNumber(value)
}

function within(text: string, index: number): number {
  return Math.min(Math.max(index, 0), text.length)
}

function searchText(value: Val, name: string): string {
  if (isRegExp(value)) throw typeError(`First argument to String.prototype.${name} must not be a regular expression`)
  const text = toText(value)
  spend(text.length)
  return text
}

function lastIndexOf(text: string, [wanted, from]: Val[]): number {
  const part = toText(wanted)
  const index = toNumber(from)
  return findText(text, part, within(text, Number.isNaN(index) ? Infinity : Math.trunc(index)), true)
}

function repeat(text: string, [times]: Val[]): string {
  const count = toInteger(times)
  if (count < 0 || count === Infinity) throw rangeError(`Invalid count value: ${count}`)
  // The host makes a rope, so nothing large exists yet.
  return made(text.repeat(count))
}

function split(text: string, [separator, limit]: Val[]): Obj {
  const most = limit === undefined ? 2 ** 32 - 1 : toNumber(limit) >>> 0
  const glue = toText(separator)
  const parts = makeArray()
  for (let start = 0, count = 0; count < most && start < text.length + Math.min(glue.length, 1); count++) {
    const found = separator === undefined ? -1 : glue === '' ? start + 1 : findText(text, glue, start)
    const part = text.slice(start, found < 0 ? text.length : found)
    if (isLong(part)) scoped(() => append(parts, made(part)))
    else append(parts, part)
    start = found < 0 ? Infinity : found + glue.length
  }
  return parts
}

function replacer(isGlobal: boolean): StringMethod {
  return (text, [pattern, replacement]) => {
    const wanted = toText(pattern)
    const output = new Replacer(text, Replacer.replacementFrom(replacement))
    for (let at = findText(text, wanted, 0); at >= 0;) {
      output.replace([at, at + wanted.length])
      const from = at + Math.max(wanted.length, 1)
      at = isGlobal && from <= text.length ? findText(text, wanted, from) : -1
    }
    return output.finish()
  }
}

type Protocol = 'match' | 'matchAll' | 'replace' | 'search' | 'split'

function assertGlobal(pattern: Val, name: string): void {
  if (!isRegExp(pattern)) return
  const flags = get(pattern, 'flags')
  if (isNullish(flags) || !toText(flags).includes('g')) throw typeError(`${name} must be called with a global RegExp`)
}

/** A method that leaves the work to its first argument, if that has the protocol's symbol. By default, it is made a RegExp. */
function byPattern(name: string, protocol: Protocol, onString?: StringMethod): Method {
  const run: Call = (self, args) => {
    const [pattern] = args
    receiverOf(self, name)
    if (name.endsWith('All')) assertGlobal(pattern, name)
    const method = isObject(pattern) ? getMethod(pattern, realm.names[protocol]) : undefined
    if (method !== undefined) return call(method, pattern, onString ? [self, args[1]] : [self])
    const text = toText(self)
    if (onString !== undefined) return onString(text, args)
    const regexp = createRegExp(pattern, protocol === 'matchAll' ? 'g' : '')
    return call(getNamed(regexp, realm.names[protocol]), regexp, [text])
  }
  return [onString ? 2 : 1, run]
}

/** The receiver of a method that works only on a primitive of this kind, or its wrapper. */
export function primitiveOf(self: Val, kind: Wrapper, method: string): Primitive {
  const value = unwrap(self, kind)
  if (!isNullish(value) && !isObject(value) && wrapperOf(value) === kind) return value
  throw typeError(`${kind}.prototype.${method} requires that 'this' be a ${kind}`)
}

const ON_TEXT: Readonly<Record<string, readonly [number, StringMethod]>> = {
  at: [1, (text, args) => text.at(toNumber(args[0]))],
  charAt: [1, (text, args) => text.charAt(toNumber(args[0]))],
  charCodeAt: [1, (text, args) => text.charCodeAt(toNumber(args[0]))],
  codePointAt: [1, (text, args) => text.codePointAt(toNumber(args[0]))],
  indexOf: [1, (text, args) => findText(text, toText(args[0]), within(text, toInteger(args[1])))],
  lastIndexOf: [1, lastIndexOf],
  includes: [1, (text, args) => findText(text, searchText(args[0], 'includes'), within(text, toInteger(args[1]))) >= 0],
  startsWith: [1, (text, args) => text.startsWith(searchText(args[0], 'startsWith'), optionalNumber(args[1]))],
  endsWith: [1, (text, args) => text.endsWith(searchText(args[0], 'endsWith'), optionalNumber(args[1]))],
  localeCompare: [1, (text, [other, locales, options]) => collate(text, toText(other), collatorFor(locales, options))],
  concat: [1, (text, args) => args.reduce<string>((whole, part) => concatenate(whole, toText(part)), text)],
  repeat: [1, repeat],
  normalize: [
    0,
    (text, [given]) => {
      const form = given === undefined ? 'NFC' : toText(given)
      return inPieces(text, (piece) => piece.normalize(form))
    },
  ],
  '@@iterator': [0, (text) => realm.object('String Iterator', realm.prototypes['String Iterator'], stow(text), 0)],
}

const METHODS = methods({
  ...fromNames(Object.keys(ON_TEXT), (name) => onText(name, ...ON_TEXT[name])),
  ...fromNames(['slice', 'substring', 'substr'], (name) => {
    const cut = hostMethod<[number | undefined, number | undefined]>(name)
    return onText(name, 2, (text, args) =>
      partOf(text, cut.call(text, optionalNumber(args[0]), optionalNumber(args[1]))),
    )
  }),
  ...fromNames(['trim', 'trimStart', 'trimEnd'], (name) => {
    const trim = hostMethod<[]>(name)
    return onText(name, 0, (text) => (spend(text.length), partOf(text, trim.call(text))))
  }),
  ...fromNames(['toLowerCase', 'toUpperCase', 'toLocaleLowerCase', 'toLocaleUpperCase'], (name) => {
    const convert = hostMethod<[string[] | undefined]>(name)
    const isLocal = name.startsWith('toLocale')
    return onText(name, 0, (text, [given]) => {
      const locales = isLocal ? localesOf(given) : undefined
      return inPieces(text, (piece) => convert.call(piece, locales))
    })
  }),
  ...fromNames(['padStart', 'padEnd'], (name) =>
    onText(name, 1, (text, [width, filler]) => {
      const length = toLength(width)
      if (length <= text.length) return text
      return made(hostMethod<[number, string]>(name).call(text, length, filler === undefined ? ' ' : toText(filler)))
    }),
  ),
  match: byPattern('match', 'match'),
  matchAll: byPattern('matchAll', 'matchAll'),
  search: byPattern('search', 'search'),
  replace: byPattern('replace', 'replace', replacer(false)),
  replaceAll: byPattern('replaceAll', 'replace', replacer(true)),
  split: byPattern('split', 'split', split),
  ...fromNames(['toString', 'valueOf'], (name) => [0, (self) => primitiveOf(self, 'String', name)]),
})

function raw(_: Val, [strings, ...values]: Val[]): string {
  const parts = toObject(get(toObject(strings), 'raw'))
  const output = new TextBuilder()
  for (let index = 0, length = lengthOf(parts); index < length; index++, tick()) {
    output.add(toText(get(parts, index)))
    if (index < length - 1 && index < values.length) output.add(toText(values[index]))
  }
  return output.toString()
}

const STATICS = methods({
  fromCharCode: [1, (_, codes) => made(codes.map((code) => String.fromCharCode(toNumber(code))).join(''))],
  fromCodePoint: [1, (_, codes) => made(codes.map((code) => String.fromCodePoint(toNumber(code))).join(''))],
  raw: [1, raw],
})

function advance(iterator: Obj): Val {
  const point = (unstow(iterator.slot0) as string).codePointAt(iterator.slot1 as number)
  if (point === undefined) return HOLE
  ;(iterator.slot1 as number) += point > 0xffff ? 2 : 1
  return String.fromCodePoint(point)
}

/** A wrapper that `new` makes. */
export function wrap(primitive: Val, prototype: () => Obj): Obj {
  const wrapper = toObject(primitive)
  wrapper.proto = prototype()
  return wrapper
}

export const installString = [
  defineClass({
    name: 'String',
    call: (args) => (args.length === 0 ? '' : isSymbol(args[0]) ? symbolToString(args[0]) : toText(args[0])),
    construct: (args, prototype) => wrap(args.length === 0 ? '' : toText(args[0]), prototype),
    statics: [STATICS],
    members: [METHODS, alias('trimLeft', 'trimStart'), alias('trimRight', 'trimEnd')],
  }),
  defineIterator('String Iterator', advance),
]
