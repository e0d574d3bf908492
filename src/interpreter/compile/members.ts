// Property access, and the calls that take their `this` from it.

import type {
  CallExpression,
  Expression,
  MemberExpression,
  NewExpression,
  SpreadElement,
  Super,
  TaggedTemplateExpression,
} from 'acorn'

import { UnsupportedSyntaxError } from '../errors'
import type { Activation } from '../runtime/activation'
import { toKey } from '../runtime/convert'
import { failure } from '../runtime/failures'
import { drain, iterate } from '../runtime/iterate'
import { assertArgumentCount, construct, makeArray } from '../runtime/objects'
import { get, getFrom, ownKeys, peekNamed, prototypeOfPrimitive, unreadable } from '../runtime/read'
import { hold, realm } from '../runtime/realm'
import type { Name } from '../runtime/shapes'
import { peekElement } from '../runtime/storage'
import { isIndex, isNullish, isObject, keyOf, type Obj, type Val } from '../runtime/values'
import { define, preventExtensions } from '../runtime/write'
import { type Context, describe, type Evaluate } from './context'
import { lookup } from './resolve'
import { findHolder, readStatic } from './variables'

/** What the links of an optional chain pass on once it has been cut short. It never leaves the chain. */
export const SKIPPED = Symbol('skipped') as unknown as undefined

/** Whether evaluating the node is sure to run no script code, so that a value peeked before it is still good. */
export function isInert(context: Context, node: Expression): boolean {
  if (node.type === 'Literal' || node.type === 'ThisExpression') return true
  if (node.type !== 'Identifier') return false
  const { binding, objects } = lookup(context.scope, node.name)
  return objects.length === 0 && (binding !== undefined || node.name === 'undefined')
}

/** The member's name, if the source fixes it and it is not an index. */
export function nameOf({ computed, property }: MemberExpression): Name | undefined {
  if (!computed && property.type === 'Identifier') return realm.name(property.name)
  const isName = property.type === 'Literal' && typeof property.value === 'string'
  return isName && keyOf(property.value as string) === property.value ? realm.name(property.value as string) : undefined
}

export function peekMember(base: Val, name: Name, position: number): Val {
  if (isObject(base)) return peekNamed(base, name, base)
  if (typeof base === 'string' && name.key === 'length') return base.length
  if (!isNullish(base)) return peekNamed(prototypeOfPrimitive(base), name, base)
  realm.position = position
  throw unreadable(base, name.key)
}

export function peekComputed(base: Val, key: Val, position: number): Val {
  if (typeof key === 'number' && isIndex(key)) {
    if (typeof base === 'string' && key < base.length) return base[key]
    const element = isObject(base) ? peekElement(base, key >>> 0) : 0n
    if (typeof element !== 'bigint') return element
  }
  realm.position = position
  if (isNullish(base)) throw unreadable(base, key)
  return getFrom(isObject(key) ? hold(base) : base, toKey(key))
}

function isCutShort(base: Val, optional: boolean): boolean {
  return typeof base === 'symbol' || (optional && isNullish(base))
}

export function compileMember(context: Context, node: MemberExpression, keep: boolean): Evaluate {
  const { optional } = node
  const position = context.positionOf(node.property)
  const name = nameOf(node)
  const property = node.property as Expression
  const mayBorrow = name !== undefined || isInert(context, property)
  const object = mayBorrow ? context.peek(node.object as Expression) : context.value(node.object as Expression)
  if (name !== undefined) {
    return (activation) => {
      const base = object(activation)
      if (isCutShort(base, optional)) return SKIPPED
      const value = peekMember(base, name, position)
      return keep ? hold(value) : value
    }
  }
  const key = context.peek(property)
  return (activation) => {
    const base = object(activation)
    if (isCutShort(base, optional)) return SKIPPED
    const value = peekComputed(base, key(activation), position)
    return keep ? hold(value) : value
  }
}

export function compileSpread(context: Context, { argument }: SpreadElement) {
  const evaluate = context.value(argument)
  const position = context.positionOf(argument)
  const text = describe(argument)
  return (activation: Activation, visit: (value: Val) => void): void => {
    const iterable = evaluate(activation)
    realm.position = position
    drain(iterate(iterable, text), visit)
  }
}

function compileSpreadArguments(context: Context, nodes: readonly (Expression | SpreadElement)[]): Evaluate<Val[]> {
  const parts = nodes.map((node) => {
    if (node.type === 'SpreadElement') return compileSpread(context, node)
    const evaluate = context.value(node)
    return (activation: Activation, visit: (value: Val) => void) => visit(evaluate(activation))
  })
  return (activation) => {
    const args: Val[] = []
    for (const part of parts) part(activation, (value) => assertArgumentCount(args.push(value)))
    return args
  }
}

export function compileArguments(context: Context, nodes: readonly (Expression | SpreadElement)[]): Evaluate<Val[]> {
  if (nodes.some(({ type }) => type === 'SpreadElement')) return compileSpreadArguments(context, nodes)
  const all = nodes.map((node) => context.value(node as Expression))
  const [first, second, third] = all
  if (all.length === 0) return () => []
  if (all.length === 1) return (activation) => [first(activation)]
  if (all.length === 2) return (activation) => [first(activation), second(activation)]
  if (all.length === 3) return (activation) => [first(activation), second(activation), third(activation)]
  return (activation) => all.map((evaluate) => evaluate(activation))
}

/** A callee in two steps: its `this`, and then the function, peeked. */
interface Method {
  readonly receiver: Evaluate
  readonly find: (activation: Activation, receiver: Val) => Val
}

function methodOf(context: Context, node: Expression | Super): Method | undefined {
  if (node.type === 'MemberExpression') {
    const { optional } = node
    const receiver = context.value(node.object as Expression)
    const position = context.positionOf(node.property)
    const name = nameOf(node)
    if (name !== undefined) {
      return { receiver, find: (_, base) => (isCutShort(base, optional) ? SKIPPED : peekMember(base, name, position)) }
    }
    const key = context.peek(node.property as Expression)
    return {
      receiver,
      find: (activation, base) =>
        isCutShort(base, optional) ? SKIPPED : peekComputed(base, key(activation), position),
    }
  }
  if (node.type === 'ChainExpression' && node.expression.type === 'MemberExpression') {
    const { receiver, find } = methodOf(context, node.expression) as Method
    return { receiver, find: (activation, base) => endChain(find(activation, base)) }
  }
  const holder = node.type === 'Identifier' ? findHolder(context, node) : undefined
  if (holder === undefined || node.type !== 'Identifier') return undefined
  const read = readStatic(context, node, false)
  return { receiver: holder, find: (activation, base) => (isObject(base) ? get(base, node.name) : read(activation)) }
}

export function endChain(value: Val): Val {
  return typeof value === 'symbol' ? undefined : value
}

function invocation(context: Context, node: Expression | Super, args: Evaluate<Val[]>, optional: boolean): Evaluate {
  const { codes, closures } = realm
  const position = context.positionOf(node.type === 'MemberExpression' ? node.property : node)
  const text = describe(node)
  const { receiver, find } = methodOf(context, node) ?? { receiver: undefined, find: context.peek(node as Expression) }
  return (activation) => {
    const self = receiver?.(activation)
    const callee = find(activation, self)
    const closure = isObject(callee) ? callee.closure : null
    if (closure === null) {
      if (isCutShort(callee, optional)) return SKIPPED
      args(activation)
      throw failure('TypeError', `${text} is not a function`, position)
    }
    const code = codes[closures.code(closure) as number]
    if (code.usesCallee) hold(callee)
    const values = args(activation)
    realm.position = position
    return code.call(self, values, callee as Obj, closure)
  }
}

export function compileCall(context: Context, node: CallExpression): Evaluate {
  const { callee } = node
  if (callee.type === 'Identifier' && callee.name === 'eval' && lookup(context.scope, 'eval').binding === undefined) {
    throw new UnsupportedSyntaxError('eval', context.source.locate(node.start))
  }
  return invocation(context, callee, compileArguments(context, node.arguments), node.optional)
}

export function compileNew(context: Context, node: NewExpression): Evaluate {
  const evaluate = context.value(node.callee)
  const args = compileArguments(context, node.arguments)
  const position = context.positionOf(node)
  const text = describe(node.callee)
  return (activation) => {
    const callee = evaluate(activation)
    const values = args(activation)
    realm.position = position
    return construct(callee, values, text)
  }
}

function frozen(array: Obj): Obj {
  for (const key of ownKeys(array)) define(array, key, { writable: false, configurable: false })
  preventExtensions(array)
  return array
}

/** Each site has one array of strings, for the whole run. */
export function compileTaggedTemplate(context: Context, { tag, quasi }: TaggedTemplateExpression): Evaluate {
  const strings = makeArray(quasi.quasis.map(({ value }) => value.cooked ?? undefined))
  define(strings, 'raw', { value: frozen(makeArray(quasi.quasis.map(({ value }) => value.raw))) })
  realm.pin(frozen(strings))
  const rest = compileArguments(context, quasi.expressions)
  return invocation(context, tag, (activation) => [strings, ...rest(activation)], false)
}
