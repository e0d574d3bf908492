// `yield`, `yield*` and `await`.

import type { AwaitExpression, Expression, Statement, YieldExpression } from 'acorn'

import type { Activation } from '../runtime/activation'
import { getAsyncIterator } from '../runtime/async'
import { getMethod } from '../runtime/convert'
import { thrown, typeError } from '../runtime/failures'
import { asResult, callReturn, getIterator, isDone, nextOf } from '../runtime/iterate'
import { call } from '../runtime/objects'
import { getNamed } from '../runtime/read'
import { realm } from '../runtime/realm'
import {
  arrive,
  arriveWithValue,
  type Mode,
  NEXT,
  type Reason,
  RETURN,
  returning,
  suspend,
  SUSPENSION,
  THROW,
  transfer,
} from '../runtime/suspension'
import { isHole, type Obj, type Val } from '../runtime/values'
import { type Context, type Evaluate, type Execute, pointOf } from './context'
import { describe } from './syntax'

type Suspending = YieldExpression | AwaitExpression

function stop(reason: Reason, point: number, value: Val): Error {
  suspend(reason, point, value)
  return SUSPENSION
}

/** Evaluates the operand, and suspends the call. */
function compileDeparture(context: Context, node: Suspending): Evaluate<symbol> {
  const operand = node.argument ? context.last(node.argument, false) : undefined
  const reason = node.type === 'AwaitExpression' ? 'await' : 'yield'
  const point = pointOf(node)
  return (activation) => suspend(reason, point, operand?.(activation))
}

/** The statement's first act, if that is a plain `yield` or `await`. */
function leadingSuspension(statement: Statement | Expression): Suspending | undefined {
  let node: Statement | Expression | null | undefined = statement
  if (node.type === 'ExpressionStatement') node = node.expression
  else if (node.type === 'ReturnStatement') node = node.argument
  else if (node.type === 'VariableDeclaration' && node.kind !== 'var') node = node.declarations[0].init
  return node?.type === 'AwaitExpression' || (node?.type === 'YieldExpression' && !node.delegate) ? node : undefined
}

/** The suspensions that their statement carries out for them, so that they need not throw. */
const ledByStatement = new WeakSet<Suspending>()

/** Most suspensions come first in their statement, which can then complete with SUSPENDED. To throw is far slower. */
export function withLeadingSuspension(
  context: Context,
  statement: Statement | Expression,
  compile: () => Execute,
): Execute {
  const node = context.suspends ? leadingSuspension(statement) : undefined
  if (node === undefined) return compile()
  ledByStatement.add(node)
  const depart = compileDeparture(context, node)
  const execute = compile()
  const resumesInOperand = node.argument ? context.resumesIn(node.argument) : undefined
  return (activation) =>
    activation.point === 0 || resumesInOperand?.(activation) ? depart(activation) : execute(activation)
}

export function compileSuspension(context: Context, node: Suspending): Evaluate {
  if (node.type === 'YieldExpression' && node.delegate) return compileDelegation(context, node)
  const depart = ledByStatement.has(node) ? undefined : compileDeparture(context, node)
  const point = pointOf(node)
  const position = context.positionOf(node)
  return (activation) => {
    if (activation.point !== point) {
      depart?.(activation)
      throw SUSPENSION
    }
    // A rejection keeps the place where it arose.
    if (node.type === 'YieldExpression') realm.position = position
    return arriveWithValue(activation)
  }
}

/** Where a `yield*` can wait: for its consumer, or in an async generator for an answer of the inner iterator's. */
const CONSUMER = 0
const ANSWER = 1
const ANSWER_TO_RETURN = 2
const CLOSING = 3

function noThrowMethod(closed: Val): Error {
  if (!isHole(closed)) asResult(closed)
  return typeError("The iterator does not provide a 'throw' method")
}

function compileDelegation(context: Context, node: YieldExpression): Evaluate {
  const argument = node.argument as Expression
  const isAsync = context.owner?.async === true
  const iterable = context.last(argument, true)
  const text = describe(argument)
  const open = context.once(
    (activation) => (isAsync ? getAsyncIterator : getIterator)(iterable(activation), text),
    argument,
  )
  const findNext = context.once((_: Activation, iterator: Obj) => nextOf(iterator))
  const throwName = context.name('throw')

  function onAnswer(answer: Val, isReturning: boolean): Val {
    const result = asResult(answer)
    if (!isDone(result))
      throw stop('pass', pointOf(node, CONSUMER), isAsync ? getNamed(result, realm.names.value) : result)
    const value = getNamed(result, realm.names.value)
    if (isReturning) throw returning(value)
    return value
  }

  function forward(iterator: Obj, next: Val, mode: Mode, value: Val): Val {
    const method = mode === NEXT ? next : getMethod(iterator, mode === THROW ? throwName : realm.names.return)
    if (mode === RETURN && method === undefined) throw returning(value)
    if (mode === THROW && method === undefined) {
      const closed = callReturn(iterator)
      throw isAsync && !isHole(closed) ? stop('await', pointOf(node, CLOSING), closed) : noThrowMethod(closed)
    }
    const answer = call(method, iterator, [value])
    if (isAsync) throw stop('await', pointOf(node, mode === RETURN ? ANSWER_TO_RETURN : ANSWER), answer)
    return onAnswer(answer, mode === RETURN)
  }

  return (activation) => {
    const iterator = open(activation)
    const next = findNext(activation, iterator)
    if (activation.point === 0) return forward(iterator, next, NEXT, undefined)
    const phase = activation.point - pointOf(node)
    const { mode } = transfer
    const value = arrive(activation)
    if (phase === CONSUMER) return forward(iterator, next, mode, value)
    if (mode === THROW) throw thrown(value)
    if (phase === CLOSING) throw noThrowMethod(value)
    return onAnswer(value, phase === ANSWER_TO_RETURN)
  }
}
