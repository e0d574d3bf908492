// Everything that stores to a variable, a property or a pattern.

import type {
  ArrayPattern,
  AssignmentExpression,
  Expression,
  Identifier,
  ObjectPattern,
  Pattern,
  PrivateIdentifier,
  UpdateExpression,
} from 'acorn'

import type { Activation } from '../runtime/activation'
import { toKey, toNumber } from '../runtime/convert'
import { failure, receive, typeError } from '../runtime/failures'
import { close, closeAfter, getIterator, nextOf, step } from '../runtime/iterate'
import { scoped } from '../runtime/meter'
import { append, makeArray, makeObject } from '../runtime/objects'
import { OPERATORS } from '../runtime/operators'
import { get, getFrom } from '../runtime/read'
import { hold, realm } from '../runtime/realm'
import { RETURNING, returning, SUSPENSION } from '../runtime/suspension'
import { isHole, isNullish, isObject, type Key, keyOf, type Obj, type Val } from '../runtime/values'
import { copyProperties } from '../runtime/write'
import type { Context, Evaluate, Store } from './context'
import { memberPlace, type Place } from './members'
import {
  findHolder,
  initialiseVariable,
  plainBinding,
  readStatic,
  setVariableIn,
  writeSlot,
  writeStatic,
} from './variables'

/** Whether the identifiers of a pattern are being declared, or assigned to. */
export type Mode = 'initialise' | 'assign'

function variablePlace(context: Context, node: Identifier): Place {
  const read = readStatic(context, node, false)
  const write = writeStatic(context, node)
  const holder = findHolder(context, node)
  if (holder === undefined) return { base: undefined, key: undefined, peek: read, set: write }
  const { strict } = context
  const position = context.positionOf(node)
  return {
    base: holder,
    key: undefined,
    peek: (activation, base) => (isObject(base) ? get(base, node.name) : read(activation)),
    set(activation, value, base) {
      realm.position = position
      if (isObject(base)) setVariableIn(base, node.name, value, strict)
      else write(activation, value)
    },
  }
}

function placeOf(context: Context, node: Expression | Pattern): Place {
  if (node.type === 'Identifier') return variablePlace(context, node)
  if (node.type === 'MemberExpression') return memberPlace(context, node)
  throw failure('SyntaxError', 'Invalid left-hand side in assignment', context.positionOf(node))
}

/** Evaluates the place, then the value, and stores it. */
function assignTo({ base, key, set }: Place, evaluate: Evaluate): Evaluate {
  if (base === undefined) {
    return (activation) => {
      const value = evaluate(activation)
      set(activation, value, undefined, undefined)
      return value
    }
  }
  return (activation) => {
    const object = base(activation)
    const property = key?.(activation)
    const value = evaluate(activation)
    set(activation, value, object, property)
    return value
  }
}

/** A key that is both read and written is converted only once. */
function settle(_: Activation, base: Val, key: Val): Val {
  return isObject(key) && !isNullish(base) ? toKey(key) : key
}

const KEEPS_OLD_VALUE: Readonly<Record<string, (old: Val) => boolean>> = {
  '&&': (old) => !old,
  '||': (old) => Boolean(old),
  '??': (old) => !isNullish(old),
}

function compileCompound(context: Context, node: AssignmentExpression, name: string | undefined): Evaluate {
  const { base, key, peek, set } = placeOf(context, node.left)
  const settled = context.once(settle)
  const read = context.once(peek)
  const symbol = node.operator.slice(0, -1)
  const position = context.positionOf(node)
  const keepsOld = KEEPS_OLD_VALUE[symbol] as ((old: Val) => boolean) | undefined
  const operate = OPERATORS[symbol]
  const isSum = symbol === '+'
  const right = context.named(node.right, keepsOld && name)
  return (activation) => {
    const object = base?.(activation)
    const property = key && settled(activation, object, key(activation))
    const old = hold(read(activation, object, property))
    if (keepsOld?.(old)) return old
    let value = right(activation)
    if (isSum && typeof old === 'number' && typeof value === 'number') {
      value += old
    } else if (keepsOld === undefined) {
      realm.position = position
      value = operate(old, value)
    }
    set(activation, value, object, property)
    return value
  }
}

/** Unless the caller asks to keep the result, it must not use it at all, because a setter may have freed it. */
export function compileAssignment(context: Context, node: AssignmentExpression, keep: boolean): Evaluate {
  const { left } = node
  // A name in parentheses does not name a function.
  const name = left.type === 'Identifier' && left.start === node.start ? left.name : undefined
  if (node.operator !== '=') return compileCompound(context, node, name)
  if (left.type !== 'ObjectPattern' && left.type !== 'ArrayPattern') {
    return assignTo(placeOf(context, left), context.named(node.right, name, keep))
  }
  return compileBinding(context, left, node.right, 'assign')
}

export function compileUpdate(context: Context, node: UpdateExpression): Evaluate {
  const { prefix } = node
  const step = node.operator === '++' ? 1 : -1
  const binding = plainBinding(context, node.argument)
  if (binding !== undefined) {
    const { slot } = binding
    const write = writeSlot(binding)
    const isInFrame = binding.scope.unit.isCoroutine
    return (activation) => {
      const value = activation.slots[slot] as Val
      const old = typeof value === 'number' ? value : toNumber(value)
      if (typeof value === 'number' && !isInFrame) activation.slots[slot] = old + step
      else write(activation, old + step)
      return prefix ? old + step : old
    }
  }
  const { base, key, peek, set } = placeOf(context, node.argument)
  return (activation) => {
    const object = base?.(activation)
    const property = key && settle(activation, object, key(activation))
    const old = toNumber(peek(activation, object, property))
    set(activation, old + step, object, property)
    return prefix ? old + step : old
  }
}

const MAKES_OBJECT = /^(Object|Array|Function|ArrowFunction)Expression$/

/** `pattern = value`, or a declaration of that form. */
export function compileBinding(context: Context, pattern: Pattern, value: Expression, mode: Mode): Evaluate {
  if (pattern.type !== 'Identifier') return assignTo(targetOf(context, pattern, mode), context.value(value))
  return assignTo(
    targetOf(context, pattern, mode, MAKES_OBJECT.test(value.type)),
    context.named(value, pattern.name, false),
  )
}

function targetOf(context: Context, node: Pattern, mode: Mode, isHeld = false): Place {
  let store: Store
  if (node.type === 'ObjectPattern') store = compileObjectPattern(context.at(node), node, mode)
  else if (node.type === 'ArrayPattern') store = compileArrayPattern(context.at(node), node, mode)
  else if (node.type === 'Identifier' && mode === 'initialise') store = initialiseVariable(context, node.name, isHeld)
  else return placeOf(context, node)
  return { base: undefined, key: undefined, peek: () => undefined, set: store }
}

/** One target of a pattern, with its default. `fetch` gets its value from `source`, once the target is evaluated. */
export function compileElement<S>(
  outer: Context,
  node: Pattern,
  mode: Mode,
  fetch: (activation: Activation, source: S) => Val,
): (activation: Activation, source: S) => void {
  const context = outer.at(node)
  const target = node.type === 'AssignmentPattern' ? node.left : node.type === 'RestElement' ? node.argument : node
  const { base, key, set } = targetOf(context, target, mode)
  const name = target.type === 'Identifier' && target.start === node.start ? target.name : undefined
  const fetchOnce = context.once(fetch)
  const fallback = node.type === 'AssignmentPattern' ? context.named(node.right, name) : undefined
  return outer.step((activation, source: S) => {
    const object = base?.(activation)
    const property = key?.(activation)
    const value = fetchOnce(activation, source)
    set(activation, value === undefined ? fallback?.(activation) : value, object, property)
  }, node)
}

/** Stores a value that is already there, and held. */
export function compileStore(context: Context, node: Pattern, mode: Mode): Store {
  if (node.type !== 'Identifier' || mode === 'assign')
    return compileElement(context, node, mode, (_, value: Val) => value)
  return context.step(initialiseVariable(context, node.name))
}

export interface Keyed {
  readonly key: Expression | PrivateIdentifier
  readonly computed: boolean
}

/** The key of a property in a literal, a class or a pattern, if the source fixes it. */
export function fixedKey({ key, computed }: Keyed): string | number | undefined {
  if (computed) return undefined
  if (key.type === 'PrivateIdentifier') return `#${key.name}`
  return keyOf(key.type === 'Identifier' ? key.name : String((key as { value: string | number }).value)) as
    string | number
}

export function compileKey(context: Context, node: Keyed): Evaluate<Key> {
  const fixed = fixedKey(node)
  if (fixed !== undefined) return () => fixed
  const evaluate = context.last(node.key as Expression, false)
  return context.once((activation) => toKey(evaluate(activation)), node.key)
}

interface Destructuring {
  readonly value: Val
  /** The keys that the pattern has taken so far. The current one is last. */
  readonly keys: Key[]
}

function takeRest(_: Activation, { value, keys }: Destructuring): Val {
  return copyProperties(makeObject(), value, keys)
}

function takeCurrent(_: Activation, { value, keys }: Destructuring): Val {
  return getFrom(value, keys[keys.length - 1])
}

function compileObjectPattern(context: Context, node: ObjectPattern, mode: Mode): Store {
  const position = context.positionOf(node)
  const parts = node.properties.map((property) =>
    property.type === 'RestElement'
      ? { key: undefined, store: compileElement(context, property, mode, takeRest) }
      : { key: compileKey(context, property), store: compileElement(context, property.value, mode, takeCurrent) },
  )
  return (activation, value) => {
    realm.position = position
    if (isNullish(value)) throw typeError(`Cannot destructure '${value}' as it is ${value}.`)
    const destructuring: Destructuring = { value, keys: [] }
    for (const { key, store } of parts) {
      if (key !== undefined) destructuring.keys.push(key(activation))
      store(activation, destructuring)
    }
  }
}

interface Cursor {
  readonly iterator: Obj
  readonly next: Val
  /** An iterator that has thrown counts as done. */
  done: boolean
}

function takeNext(_: Activation, cursor: Cursor): Val {
  if (cursor.done) return undefined
  cursor.done = true
  const value = step(cursor.iterator, cursor.next)
  cursor.done = isHole(value)
  return cursor.done ? undefined : value
}

function takeRemaining(activation: Activation, cursor: Cursor): Val {
  const rest = makeArray()
  const takeOne = (): void => {
    const value = takeNext(activation, cursor)
    if (!cursor.done) append(rest, value)
  }
  while (!cursor.done) scoped(takeOne)
  return rest
}

/** Closes the iterator of a pattern that `error` has interrupted, and gives what is to be thrown on. */
function abandon({ iterator, done }: Cursor, error: unknown): unknown {
  if (done) return error
  if (error !== RETURNING) return closeAfter(iterator, error)
  const value = receive()
  close(iterator)
  return returning(value)
}

function compileArrayPattern(context: Context, node: ArrayPattern, mode: Mode): Store {
  const position = context.positionOf(node)
  const open = context.once((_, value: Val) => getIterator(value))
  const findNext = context.once((_, iterator: Obj) => nextOf(iterator))
  const doneSlot = context.suspends ? context.temporary() : -1
  const parts = node.elements.map((element) =>
    element === null
      ? context.step(takeNext)
      : compileElement(context, element, mode, element.type === 'RestElement' ? takeRemaining : takeNext),
  )
  return (activation, value) => {
    realm.position = position
    const iterator = open(activation, value)
    const done = activation.point !== 0 && activation.slots[doneSlot] === true
    const cursor: Cursor = { iterator, next: findNext(activation, iterator), done }
    try {
      for (const store of parts) store(activation, cursor)
    } catch (error) {
      if (error !== SUSPENSION) throw abandon(cursor, error)
      activation.saveIn(doneSlot, doneSlot, cursor.done)
      throw error
    }
    if (!cursor.done) close(iterator)
  }
}
