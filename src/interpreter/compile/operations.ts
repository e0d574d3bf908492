// Unary, binary and logical operators.

import type { BinaryExpression, Expression, LogicalExpression, UnaryExpression } from 'acorn'

import { toKey, toNumber, toObject, typeOf } from '../runtime/convert'
import { failure } from '../runtime/failures'
import { notSearchable, OPERATORS, strictEquals } from '../runtime/operators'
import { getOwn } from '../runtime/read'
import { realm } from '../runtime/realm'
import { isNullish, isObject, type Val } from '../runtime/values'
import { deleteProperty } from '../runtime/write'
import type { Context, Evaluate } from './context'
import { compilePrivateName, isInert } from './members'
import { lookup } from './scopes'
import { findHolder, lexicalCell, readVariable } from './variables'

function compileDelete(context: Context, operand: Expression): Evaluate {
  const node = operand.type === 'ChainExpression' ? operand.expression : operand
  const { strict } = context
  if (node.type === 'Identifier') {
    const holder = findHolder(context, node)
    const isGlobal = lookup(context.scope, node.name).binding === undefined
    const name = context.name(node.name)
    return (activation) => {
      const object = holder?.(activation) ?? (isGlobal && lexicalCell(name) === undefined ? realm.global : undefined)
      return object !== undefined && deleteProperty(object, name.key, false)
    }
  }
  if (node.type !== 'MemberExpression') {
    const evaluate = context.peek(operand)
    return (activation) => (evaluate(activation), true)
  }
  const { property, computed, optional } = node
  const position = context.positionOf(node)
  if (node.object.type === 'Super') {
    return () => {
      throw failure('ReferenceError', "Unsupported reference to 'super'", position)
    }
  }
  const object = context.value(node.object)
  const evaluateKey = computed ? context.peek(property as Expression) : () => (property as { name: string }).name
  return (activation) => {
    const base = object(activation)
    if (typeof base === 'symbol' || (optional && isNullish(base))) return true
    const key = evaluateKey(activation)
    realm.position = position
    return deleteProperty(toObject(base), toKey(key), strict)
  }
}

export function compileUnary(context: Context, node: UnaryExpression): Evaluate {
  const { operator, argument } = node
  if (operator === 'delete') return compileDelete(context, argument)
  const mayBeMissing = operator === 'typeof' && argument.type === 'Identifier'
  const operand = mayBeMissing ? readVariable(context, argument, false, true) : context.peek(argument)
  const position = context.positionOf(node)
  const numeric = (value: Val): number => {
    if (typeof value === 'number') return value
    realm.position = position
    return toNumber(value)
  }
  switch (operator) {
    case '!':
      return (activation) => !operand(activation)
    case '-':
      return (activation) => -numeric(operand(activation))
    case '+':
      return (activation) => numeric(operand(activation))
    case '~':
      return (activation) => ~numeric(operand(activation))
    case 'typeof':
      return (activation) => typeOf(operand(activation))
    case 'void':
      return (activation) => void operand(activation)
  }
}

/** Each common operator has a closure of its own, so that V8 compiles its arithmetic in line. */
// prettier-ignore
function specialise(operator: string, left: Evaluate, right: Evaluate, general: (x: Val, y: Val) => Val): Evaluate {
  switch (operator) {
    case '+': return (a) => { const x = left(a), y = right(a); return typeof x === 'number' && typeof y === 'number' ? x + y : general(x, y) }
    case '-': return (a) => { const x = left(a), y = right(a); return typeof x === 'number' && typeof y === 'number' ? x - y : general(x, y) }
    case '*': return (a) => { const x = left(a), y = right(a); return typeof x === 'number' && typeof y === 'number' ? x * y : general(x, y) }
    case '%': return (a) => { const x = left(a), y = right(a); return typeof x === 'number' && typeof y === 'number' ? x % y : general(x, y) }
    case '&': return (a) => { const x = left(a), y = right(a); return typeof x === 'number' && typeof y === 'number' ? x & y : general(x, y) }
    case '|': return (a) => { const x = left(a), y = right(a); return typeof x === 'number' && typeof y === 'number' ? x | y : general(x, y) }
    case '<': return (a) => { const x = left(a), y = right(a); return typeof x === 'number' && typeof y === 'number' ? x < y : general(x, y) }
    case '>': return (a) => { const x = left(a), y = right(a); return typeof x === 'number' && typeof y === 'number' ? x > y : general(x, y) }
    case '<=': return (a) => { const x = left(a), y = right(a); return typeof x === 'number' && typeof y === 'number' ? x <= y : general(x, y) }
    case '>=': return (a) => { const x = left(a), y = right(a); return typeof x === 'number' && typeof y === 'number' ? x >= y : general(x, y) }
    case '/': return (a) => { const x = left(a), y = right(a); return typeof x === 'number' && typeof y === 'number' ? x / y : general(x, y) }
    case '^': return (a) => { const x = left(a), y = right(a); return typeof x === 'number' && typeof y === 'number' ? x ^ y : general(x, y) }
    case '<<': return (a) => { const x = left(a), y = right(a); return typeof x === 'number' && typeof y === 'number' ? x << y : general(x, y) }
    case '>>': return (a) => { const x = left(a), y = right(a); return typeof x === 'number' && typeof y === 'number' ? x >> y : general(x, y) }
    case '===': return (a) => strictEquals(left(a), right(a))
    case '!==': return (a) => !strictEquals(left(a), right(a))
    default: return (a) => general(left(a), right(a))
  }
}

export function compileBinary(context: Context, node: BinaryExpression): Evaluate {
  const right = context.last(node.right, false)
  const position = context.positionOf(node)
  if (node.left.type === 'PrivateIdentifier') {
    const name = compilePrivateName(context, node.left)
    const spelling = `#${node.left.name}`
    return (activation) => {
      const object = right(activation)
      realm.position = position
      if (!isObject(object)) throw notSearchable(spelling, object)
      return getOwn(object, name(activation).key) !== undefined
    }
  }
  const left = context.operand(node.left, !isInert(context, node.right))
  const operate = OPERATORS[node.operator]
  return specialise(node.operator, left, right, (x, y) => {
    realm.position = position
    return operate(x, y)
  })
}

export function compileLogical(context: Context, node: LogicalExpression, keep: boolean): Evaluate {
  const left = context.operand(node.left, keep)
  const right = context.last(node.right, keep)
  if (node.operator === '&&') return (activation) => left(activation) && right(activation)
  if (node.operator === '||') return (activation) => left(activation) || right(activation)
  return (activation) => left(activation) ?? right(activation)
}
