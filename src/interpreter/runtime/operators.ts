// The binary operators. Their operands may be borrowed.

import { getMethod, toKey, toNumber, toPrimitive, toText } from './convert'
import { show, typeError } from './failures'
import { spend } from './meter'
import { call, stateOf } from './objects'
import { getNamed, has, inherits } from './read'
import { codeOf, hold, realm } from './realm'
import { isSymbol } from './symbols'
import { concatenate, isLong } from './text'
import { isCallable, isNullish, isObject, type Obj, type Val } from './values'

export type Operator = (left: Val, right: Val) => Val

function arithmetic(operate: (left: number, right: number) => number): Operator {
  return (left, right) => {
    const held = hold(right)
    return operate(toNumber(left), toNumber(held))
  }
}

function add(left: Val, right: Val): Val {
  if (typeof left === 'string' && typeof right === 'string') return concatenate(left, right)
  const held = hold(right)
  const a = toPrimitive(left)
  const b = toPrimitive(held)
  return typeof a === 'string' || typeof b === 'string' ? concatenate(toText(a), toText(b)) : toNumber(a) + toNumber(b)
}

function relation(compare: (left: number | string, right: number | string) => boolean): Operator {
  return (left, right) => {
    const held = hold(right)
    const a = toPrimitive(left, 'number')
    const b = toPrimitive(held, 'number')
    if (typeof a !== 'string' || typeof b !== 'string') return compare(toNumber(a), toNumber(b))
    spend(a.length + b.length)
    return compare(a, b)
  }
}

export function strictEquals(left: Val, right: Val): boolean {
  if (isObject(left)) return isObject(right) && realm.heap.same(left, right)
  if (isLong(left)) spend(left.length)
  return left === right
}

export function looseEquals(left: Val, right: Val): boolean {
  if (isNullish(left) || isNullish(right)) return isNullish(left) && isNullish(right)
  if (typeof left === typeof right) return strictEquals(left, right)
  if (isObject(left) || isObject(right)) return looseEquals(toPrimitive(left), toPrimitive(right))
  return !isSymbol(left) && !isSymbol(right) && toNumber(left) === toNumber(right)
}

/** The `source` of every bound function's code, whose state is a record that starts with its target. */
export const BOUND_SOURCE = 'function () { [native code] }'

export function ordinaryHasInstance(type: Val, value: Val): boolean {
  if (!isCallable(type)) return false
  if (codeOf(type).source === BOUND_SOURCE) return instanceOf(value, (stateOf(type) as Obj).slot0 as Obj)
  if (!isObject(value)) return false
  const prototype = getNamed(type, realm.names.prototype)
  if (isObject(prototype)) return inherits(value, prototype)
  throw typeError(`Function has non-object prototype '${show(prototype)}' in instanceof check`)
}

function instanceOf(left: Val, right: Val): boolean {
  if (!isObject(right)) throw typeError("Right-hand side of 'instanceof' is not an object")
  const value = hold(left)
  const type = hold(right)
  const test = getMethod(type, realm.names.hasInstance)
  if (test !== undefined) return Boolean(call(test, type, [value]))
  if (!isCallable(type)) throw typeError("Right-hand side of 'instanceof' is not callable")
  return ordinaryHasInstance(type, value)
}

export function notSearchable(key: Val, object: Val): Error {
  return typeError(`Cannot use 'in' operator to search for '${show(key)}' in ${show(object)}`)
}

function isIn(key: Val, object: Val): boolean {
  if (!isObject(object)) throw notSearchable(key, object)
  return has(hold(object), toKey(key))
}

export const OPERATORS: Readonly<Record<string, Operator>> = {
  '+': add,
  '-': arithmetic((a, b) => a - b),
  '*': arithmetic((a, b) => a * b),
  '/': arithmetic((a, b) => a / b),
  '%': arithmetic((a, b) => a % b),
  '**': arithmetic((a, b) => a ** b),
  '&': arithmetic((a, b) => a & b),
  '|': arithmetic((a, b) => a | b),
  '^': arithmetic((a, b) => a ^ b),
  '<<': arithmetic((a, b) => a << b),
  '>>': arithmetic((a, b) => a >> b),
  '>>>': arithmetic((a, b) => a >>> b),
  '<': relation((a, b) => a < b),
  '>': relation((a, b) => a > b),
  '<=': relation((a, b) => a <= b),
  '>=': relation((a, b) => a >= b),
  '===': strictEquals,
  '!==': (a, b) => !strictEquals(a, b),
  '==': looseEquals,
  '!=': (a, b) => !looseEquals(a, b),
  instanceof: instanceOf,
  in: isIn,
}
