// Everything that stores to a variable, a property or a pattern.

import type {
  ArrayPattern,
  AssignmentExpression,
  AssignmentProperty,
  Expression,
  Identifier,
  MemberExpression,
  ObjectPattern,
  Pattern,
  Property,
  UpdateExpression,
} from 'acorn'

import type { Activation } from '../runtime/activation'
import { toKey, toNumber, toObject } from '../runtime/convert'
import { failure, typeError } from '../runtime/failures'
import { type Cursor, DONE, drain, iterate } from '../runtime/iterate'
import { append, makeArray, makeObject } from '../runtime/objects'
import { OPERATORS } from '../runtime/operators'
import { forEachOwn, get, getFrom } from '../runtime/read'
import { hold, realm } from '../runtime/realm'
import { isNullish, isObject, type Key, keyOf, type Val } from '../runtime/values'
import { defineFresh, set, trySetNamed, unwritable } from '../runtime/write'
import type { Context, Evaluate, Store } from './context'
import { nameOf, peekComputed, peekMember } from './members'
import { findHolder, initialiseVariable, plainSlot, readStatic, setVariableIn, writeStatic } from './variables'

/** Something assignable. Its base and key, if it has them, are evaluated once and before the value. */
interface Place {
  readonly base?: Evaluate
  readonly key?: Evaluate
  readonly get: (activation: Activation, base: Val, key: Val) => Val
  /** The value may be borrowed. */
  readonly set: (activation: Activation, value: Val, base: Val, key: Val) => void
}

/** Whether the identifiers of a pattern are being declared, or assigned to. */
export type Mode = 'initialise' | 'assign'

function variablePlace(context: Context, node: Identifier): Place {
  const read = readStatic(context, node, true)
  const write = writeStatic(context, node)
  const holder = findHolder(context, node)
  if (holder === undefined) return { base: undefined, key: undefined, get: read, set: write }
  const { strict } = context
  const position = context.positionOf(node)
  return {
    base: holder,
    key: undefined,
    get: (activation, base) => (isObject(base) ? get(base, node.name) : read(activation)),
    set(activation, value, base) {
      realm.position = position
      if (isObject(base)) setVariableIn(base, node.name, value, strict)
      else write(activation, value)
    },
  }
}

function memberPlace(context: Context, node: MemberExpression): Place {
  const { strict } = context
  const position = context.positionOf(node.property)
  const base = context.value(node.object as Expression)
  const name = nameOf(node)
  if (name !== undefined) {
    return {
      base,
      key: undefined,
      get: (_, object) => hold(peekMember(object, name, position)),
      set(_, value, object) {
        if (isObject(object) && trySetNamed(object, name, value)) return
        realm.position = position
        set(object, name.key, hold(value), strict)
      },
    }
  }
  return {
    base,
    key: context.value(node.property as Expression),
    get: (_, object, key) => hold(peekComputed(object, key, position)),
    set(_, value, object, key) {
      realm.position = position
      if (isNullish(object)) throw unwritable(object, key)
      const held = hold(value)
      set(object, toKey(key), held, strict)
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
function settle(base: Val, key: Val): Val {
  return isObject(key) && !isNullish(base) ? toKey(key) : key
}

const KEEPS_OLD_VALUE: Readonly<Record<string, (old: Val) => boolean>> = {
  '&&': (old) => !old,
  '||': (old) => Boolean(old),
  '??': (old) => !isNullish(old),
}

function compileCompound(context: Context, node: AssignmentExpression, name: string | undefined): Evaluate {
  const { base, key, get, set } = placeOf(context, node.left)
  const symbol = node.operator.slice(0, -1)
  const position = context.positionOf(node)
  const keepsOld = KEEPS_OLD_VALUE[symbol] as ((old: Val) => boolean) | undefined
  const operate = OPERATORS[symbol]
  const isSum = symbol === '+'
  const right = context.named(node.right, keepsOld && name)
  return (activation) => {
    const object = base?.(activation)
    const property = key && settle(object, key(activation))
    const old = get(activation, object, property)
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

/** Unless it is to be kept, the result must not be used at all: a setter may have freed it. */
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
  const { base, key, get, set } = placeOf(context, node.argument)
  const { prefix } = node
  const step = node.operator === '++' ? 1 : -1
  const slot = plainSlot(context, node.argument)
  if (slot !== undefined) {
    return (activation) => {
      const old = toNumber(activation.slots[slot] as Val)
      activation.write(slot, old + step)
      return prefix ? old + step : old
    }
  }
  return (activation) => {
    const object = base?.(activation)
    const property = key && settle(object, key(activation))
    const old = toNumber(get(activation, object, property))
    set(activation, old + step, object, property)
    return prefix ? old + step : old
  }
}

/** `pattern = value`, or a declaration of that form. */
export function compileBinding(context: Context, pattern: Pattern, value: Expression, mode: Mode): Evaluate {
  const evaluate = pattern.type === 'Identifier' ? context.named(value, pattern.name, false) : context.value(value)
  return assignTo(targetOf(context, pattern, mode), evaluate)
}

function targetOf(context: Context, node: Pattern, mode: Mode): Place {
  let store: Store
  if (node.type === 'ObjectPattern') store = compileObjectPattern(context, node, mode)
  else if (node.type === 'ArrayPattern') store = compileArrayPattern(context, node, mode)
  else if (node.type === 'Identifier' && mode === 'initialise') store = initialiseVariable(context, node)
  else return placeOf(context, node)
  return { base: undefined, key: undefined, get: () => undefined, set: store }
}

/** One target of a pattern, with its default. `fetch` gets its value from `source`, once the target is evaluated. */
export function compileElement<S>(
  context: Context,
  node: Pattern,
  mode: Mode,
  fetch: (source: S) => Val,
): (activation: Activation, source: S) => void {
  const target = node.type === 'AssignmentPattern' ? node.left : node.type === 'RestElement' ? node.argument : node
  const { base, key, set } = targetOf(context, target, mode)
  const name = target.type === 'Identifier' ? target.name : undefined
  const fallback = node.type === 'AssignmentPattern' ? context.named(node.right, name) : undefined
  return (activation, source) => {
    const object = base?.(activation)
    const property = key?.(activation)
    const value = fetch(source)
    set(activation, value === undefined ? fallback?.(activation) : value, object, property)
  }
}

/** Stores a value that is already there, and held. */
export function compileStore(context: Context, node: Pattern, mode: Mode): Store {
  return compileElement(context, node, mode, (value: Val) => value)
}

/** The key of a property in a literal or a pattern, if the source fixes it. */
export function fixedKey({ key, computed }: Property | AssignmentProperty): Key | undefined {
  if (computed) return undefined
  return keyOf(key.type === 'Identifier' ? key.name : String((key as { value: string | number }).value))
}

export function compileKey(context: Context, node: Property | AssignmentProperty): Evaluate<Key> {
  const fixed = fixedKey(node)
  if (fixed !== undefined) return () => fixed
  const evaluate = context.peek(node.key)
  return (activation) => toKey(evaluate(activation))
}

interface Unpacking {
  readonly value: Val
  /** Those taken so far, the current one last. */
  readonly keys: Key[]
}

function takeRest({ value, keys }: Unpacking): Val {
  const rest = makeObject()
  forEachOwn(toObject(value), (key, item) => defineFresh(rest, key, item), keys)
  return rest
}

function takeCurrent({ value, keys }: Unpacking): Val {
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
    const unpacking: Unpacking = { value, keys: [] }
    for (const { key, store } of parts) {
      if (key !== undefined) unpacking.keys.push(key(activation))
      store(activation, unpacking)
    }
  }
}

function takeNext(cursor: Cursor): Val {
  const value = cursor()
  return value === DONE ? undefined : value
}

function takeRemaining(cursor: Cursor): Val {
  const rest = makeArray()
  drain(cursor, (value) => append(rest, value))
  return rest
}

function compileArrayPattern(context: Context, node: ArrayPattern, mode: Mode): Store {
  const position = context.positionOf(node)
  const parts = node.elements.map(
    (element) =>
      element && compileElement(context, element, mode, element.type === 'RestElement' ? takeRemaining : takeNext),
  )
  return (activation, value) => {
    realm.position = position
    const cursor = iterate(value)
    for (const store of parts) {
      if (store === null) cursor()
      else store(activation, cursor)
    }
  }
}
