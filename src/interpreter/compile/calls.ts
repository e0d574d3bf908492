// Calls, `new`, `super()` and tagged templates.

import type { CallExpression, Expression, NewExpression, SpreadElement, TaggedTemplateExpression } from 'acorn'

import type { Activation } from '../runtime/activation'
import { toArguments } from '../runtime/convert'
import { failure } from '../runtime/failures'
import { arrayOf } from '../runtime/iterate'
import { admitArgument, call, construct, makeArray } from '../runtime/objects'
import { attached, FIELDS } from '../runtime/privates'
import { get } from '../runtime/read'
import { hold, realm } from '../runtime/realm'
import type { Name } from '../runtime/shapes'
import { CONFIGURABLE, isObject, type Obj, type Val, WRITABLE } from '../runtime/values'
import { define, restrict } from '../runtime/write'
import type { Context, Evaluate } from './context'
import { endChain, isCutShort, memberPlace, nameOf, peekMember, SKIPPED } from './members'
import { type Binding, CALLEE, lookup, NEW_TARGET, THIS } from './scopes'
import { describe } from './syntax'
import { cellOf, findHolder, readHidden, readStatic } from './variables'

type Argument = Expression | SpreadElement

function compileSpreadArguments(context: Context, nodes: readonly Argument[]): Evaluate<Val[]> {
  const parts = nodes.map((node): ((activation: Activation, args: Val[]) => void) => {
    if (node.type !== 'SpreadElement') {
      const evaluate = context.value(node)
      return (activation, args) => admitArgument(args, evaluate(activation))
    }
    const iterable = context.last(node.argument, true)
    const position = context.positionOf(node.argument)
    const text = describe(node.argument)
    const spread = context.once((activation) => {
      const value = iterable(activation)
      realm.position = position
      return arrayOf(value, text)
    }, node)
    return (activation, args) => toArguments(spread(activation), args)
  })
  return (activation) => {
    const args: Val[] = []
    for (const part of parts) part(activation, args)
    return args
  }
}

export function compileArguments(context: Context, nodes: readonly Argument[]): Evaluate<Val[]> {
  if (nodes.some(({ type }) => type === 'SpreadElement')) return compileSpreadArguments(context, nodes)
  const all = nodes.map((node) => context.value(node as Expression))
  const [first, second, third, fourth] = all
  if (all.length === 0) return () => []
  if (all.length === 1) return (a) => [first(a)]
  if (all.length === 2) return (a) => [first(a), second(a)]
  if (all.length === 3) return (a) => [first(a), second(a), third(a)]
  if (all.length === 4) return (a) => [first(a), second(a), third(a), fourth(a)]
  return (activation) => all.map((evaluate) => evaluate(activation))
}

/** Evaluates a callee in two steps: first its `this`, and then the function, which is borrowed. */
interface Method {
  readonly receiver: Evaluate | undefined
  readonly find: (activation: Activation, receiver: Val) => Val
}

function methodOf(context: Context, node: Expression): Method {
  if (node.type === 'MemberExpression') {
    const { optional } = node
    const { base: receiver, key, peek } = memberPlace(context, node)
    const name = node.object.type === 'Super' ? undefined : nameOf(context, node)
    const position = context.positionOf(node.property)
    if (name !== undefined) {
      return { receiver, find: (_, base) => (isCutShort(base, optional) ? SKIPPED : peekMember(base, name, position)) }
    }
    return {
      receiver,
      find: (activation, base) => (isCutShort(base, optional) ? SKIPPED : peek(activation, base, key?.(activation))),
    }
  }
  if (node.type === 'ChainExpression' && node.expression.type === 'MemberExpression') {
    const { receiver, find } = methodOf(context, node.expression)
    return { receiver, find: (activation, base) => endChain(find(activation, base)) }
  }
  const holder = node.type === 'Identifier' ? findHolder(context, node) : undefined
  if (holder === undefined || node.type !== 'Identifier')
    return { receiver: undefined, find: context.last(node, false) }
  const read = readStatic(context, node, false)
  return { receiver: holder, find: (activation, base) => (isObject(base) ? get(base, node.name) : read(activation)) }
}

function invocation(context: Context, node: Expression, args: Evaluate<Val[]>, optional: boolean): Evaluate {
  const { codes } = realm
  const position = context.positionOf(node.type === 'MemberExpression' ? node.property : node)
  const { receiver, find: findAnew } = methodOf(context, node)
  const find = context.once(findAnew, node)
  return (activation) => {
    const self = receiver?.(activation)
    const callee = find(activation, self)
    const place = isObject(callee) ? callee.code : 0
    if (place === 0) {
      if (isCutShort(callee, optional)) return SKIPPED
      args(activation)
      throw failure('TypeError', `${describe(node)} is not a function`, position)
    }
    const code = codes[place]
    if (code.usesCallee) hold(callee)
    const values = args(activation)
    realm.position = position
    return code.call(self, values, callee as Obj)
  }
}

/** `name` is the name of FIELDS. */
export function initialiseFields(instance: Obj, type: Obj, name: Name): Obj {
  const initialiser = attached(type, name)
  if (initialiser !== undefined) call(initialiser, instance, [])
  return instance
}

function compileSuperCall(context: Context, node: CallExpression): Evaluate {
  const { cells } = realm
  const callee = readHidden(context, CALLEE, node)
  const newTarget = readHidden(context, NEW_TARGET, node)
  const self = cellOf(context, lookup(context.scope, THIS).binding as Binding)
  const parent = context.once((activation) => hold((callee(activation) as Obj).proto))
  const args = compileArguments(context, node.arguments)
  const fields = context.name(FIELDS)
  const position = context.positionOf(node)
  return (activation) => {
    const type = parent(activation)
    const values = args(activation)
    realm.position = position
    const instance = construct(type, values, newTarget(activation), 'Super constructor')
    if (cells.isInitialised(self(activation))) {
      throw failure('ReferenceError', 'Super constructor may only be called once', position)
    }
    cells.initialise(self(activation), instance)
    return initialiseFields(instance, callee(activation) as Obj, fields)
  }
}

export function compileCall(context: Context, node: CallExpression): Evaluate {
  if (node.callee.type === 'Super') return compileSuperCall(context, node)
  return invocation(context, node.callee, compileArguments(context, node.arguments), node.optional)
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
    return construct(callee, values, callee, text)
  }
}

/** Each site has one array of strings, for as long as its source lasts. */
export function compileTaggedTemplate(context: Context, { tag, quasi }: TaggedTemplateExpression): Evaluate {
  const strings = makeArray(quasi.quasis.map(({ value }) => value.cooked ?? undefined))
  const raw = makeArray(quasi.quasis.map(({ value }) => value.raw))
  define(strings, 'raw', { value: restrict(raw, CONFIGURABLE | WRITABLE) })
  context.compilation.constants.push(restrict(strings, CONFIGURABLE | WRITABLE))
  context.scope.unit.usesKeeper = true
  const rest = compileArguments(context, quasi.expressions)
  return invocation(context, tag, (activation) => [strings, ...rest(activation)], false)
}
