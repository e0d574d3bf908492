// The binary operators. Their operands may be borrowed.

import { toKey, toNumber, toPrimitive } from './convert'
import { show, typeError } from './failures'
import { get, has, inherits } from './read'
import { hold, realm } from './realm'
import { peekCell } from './text'
import { isCallable, isNullish, isObject, type Primitive, type Val } from './values'

export type Operator = (left: Val, right: Val) => Val

/** Once both operands are primitive, the host's operator is the specification's, whatever their types. */
function onPrimitives(operate: (left: number, right: number) => Primitive, convert = toPrimitive): Operator {
  return (left, right) => {
    const held = hold(right)
    return operate(convert(left) as number, convert(held) as number)
  }
}

export function strictEquals(left: Val, right: Val): boolean {
  return isObject(left) && isObject(right) ? realm.heap.same(left, right) : left === right
}

export function looseEquals(left: Val, right: Val): boolean {
  if (isNullish(left) || isNullish(right)) return isNullish(left) && isNullish(right)
  if (isObject(left) && isObject(right)) return realm.heap.same(left, right)
  // eslint-disable-next-line eqeqeq -- this is that operator
  return toPrimitive(left) == toPrimitive(right)
}

function instanceOf(value: Val, type: Val): boolean {
  if (!isObject(type)) throw typeError("Right-hand side of 'instanceof' is not an object")
  if (!isCallable(type)) throw typeError("Right-hand side of 'instanceof' is not callable")
  if (realm.closures.code(type.closure) === realm.boundCode) {
    return instanceOf(value, peekCell(realm.closures.cell(type.closure, 0)))
  }
  if (!isObject(value)) return false
  const object = hold(value)
  const prototype = get(type, 'prototype')
  if (!isObject(prototype)) throw typeError(`Function has non-object prototype '${prototype}' in instanceof check`)
  return inherits(object, prototype)
}

function isIn(key: Val, object: Val): boolean {
  if (!isObject(object)) throw typeError(`Cannot use 'in' operator to search for '${show(key)}' in ${object}`)
  return has(hold(object), toKey(key))
}

export const OPERATORS: Readonly<Record<string, Operator>> = {
  '+': onPrimitives((a, b) => a + b),
  '-': onPrimitives((a, b) => a - b, toNumber),
  '*': onPrimitives((a, b) => a * b, toNumber),
  '/': onPrimitives((a, b) => a / b, toNumber),
  '%': onPrimitives((a, b) => a % b, toNumber),
  '**': onPrimitives((a, b) => a ** b, toNumber),
  '&': onPrimitives((a, b) => a & b, toNumber),
  '|': onPrimitives((a, b) => a | b, toNumber),
  '^': onPrimitives((a, b) => a ^ b, toNumber),
  '<<': onPrimitives((a, b) => a << b, toNumber),
  '>>': onPrimitives((a, b) => a >> b, toNumber),
  '>>>': onPrimitives((a, b) => a >>> b, toNumber),
  '<': onPrimitives((a, b) => a < b),
  '>': onPrimitives((a, b) => a > b),
  '<=': onPrimitives((a, b) => a <= b),
  '>=': onPrimitives((a, b) => a >= b),
  '===': strictEquals,
  '!==': (a, b) => !strictEquals(a, b),
  '==': looseEquals,
  '!=': (a, b) => !looseEquals(a, b),
  instanceof: instanceOf,
  in: isIn,
}
