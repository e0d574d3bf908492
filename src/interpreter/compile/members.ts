// Properties: `a.b`, `a[b]`, `a.#b` and `super.b`, for reading, writing and calling.

import type { Expression, MemberExpression, PrivateIdentifier } from 'acorn'

import type { Activation } from '../runtime/activation'
import { toKey, toObject } from '../runtime/convert'
import { attached, HOME, peekPrivate, PrivateName, setPrivate } from '../runtime/privates'
import { characterAt, get, getFrom, peekNamed, prototypeOfPrimitive, unreadable } from '../runtime/read'
import { hold, realm } from '../runtime/realm'
import type { Name } from '../runtime/shapes'
import { peekElement } from '../runtime/storage'
import { HOLE, isHole, isIndex, isNullish, isObject, keyOf, type Obj, type Val } from '../runtime/values'
import { assign, insist, set, trySetElement, trySetNamed, unwritable } from '../runtime/write'
import type { Context, Evaluate } from './context'
import { CALLEE, lookup, THIS } from './scopes'
import { readHidden } from './variables'

/** What the links of an optional chain pass on once it has been cut short. It never leaves the chain. */
export const SKIPPED = Symbol('skipped') as unknown as undefined

/** Something assignable. Its base and key, if it has them, are evaluated once and before the value. */
export interface Place {
  readonly base: Evaluate | undefined
  readonly key: Evaluate | undefined
  readonly peek: (activation: Activation, base: Val, key: Val) => Val
  /** The value may be borrowed. */
  readonly set: (activation: Activation, value: Val, base: Val, key: Val) => void
}

/** Whether evaluating the node is sure to run no script code, so that a value peeked before it is still good. */
export function isInert(context: Context, node: Expression): boolean {
  if (node.type === 'Literal' || node.type === 'ThisExpression') return true
  if (node.type !== 'Identifier') return false
  const { binding, objects } = lookup(context.scope, node.name)
  return objects.length === 0 && (binding !== undefined || node.name === 'undefined')
}

/** The member's name, if the source fixes it and it is not an index. */
export function nameOf(context: Context, { computed, property }: MemberExpression): Name | undefined {
  if (!computed && property.type === 'Identifier') return context.name(property.name)
  const isName = property.type === 'Literal' && typeof property.value === 'string'
  return isName && keyOf(property.value as string) === property.value
    ? context.name(property.value as string)
    : undefined
}

export function compilePrivateName(context: Context, node: PrivateIdentifier): Evaluate<Name> {
  const name = new PrivateName(`#${node.name}`)
  const serial = readHidden(context, `#${node.name}`, node)
  return (activation) => name.of(serial(activation) as number)
}

export function peekMember(base: Val, name: Name, position: number): Val {
  realm.position = position
  if (isObject(base)) return peekNamed(base, name, base)
  if (typeof base === 'string' && name.key === 'length') return base.length
  if (isNullish(base)) throw unreadable(base, name.key)
  return peekNamed(prototypeOfPrimitive(base), name, base)
}

export function peekComputed(base: Val, key: Val, position: number): Val {
  if (typeof key === 'number' && isIndex(key)) {
    if (typeof base === 'string' && key < base.length) return characterAt(base, key)
    const element = isObject(base) ? peekElement(base, key >>> 0) : HOLE
    if (!isHole(element)) return element
  }
  realm.position = position
  if (isNullish(base)) throw unreadable(base, key)
  return getFrom(isObject(key) ? hold(base) : base, toKey(key))
}

export function isCutShort(base: Val, optional: boolean): boolean {
  return typeof base === 'symbol' || (optional && isNullish(base))
}

export function endChain(value: Val): Val {
  return typeof value === 'symbol' ? undefined : value
}

/** The place `super.x`. Its base is `this`, and the search starts at the prototype of the object that has the method. */
function superPlace(context: Context, node: MemberExpression, position: number): Place {
  const { strict } = context
  const callee = readHidden(context, CALLEE, node)
  const home = context.name(HOME)
  const name = nameOf(context, node)
  const parentOf = (activation: Activation): Obj => {
    realm.position = position
    return toObject(hold((attached(callee(activation) as Obj, home) as Obj).proto))
  }
  return {
    base: readHidden(context, THIS, node),
    key: name === undefined ? context.value(node.property as Expression) : undefined,
    peek: (activation, self, key) =>
      name === undefined ? get(parentOf(activation), toKey(key), self) : peekNamed(parentOf(activation), name, self),
    set(activation, value, self, key) {
      const held = hold(value)
      const refusal = assign(parentOf(activation), name?.key ?? toKey(key), held, self)
      if (strict) insist(refusal)
    },
  }
}

function privatePlace(context: Context, base: Evaluate, node: PrivateIdentifier, position: number): Place {
  const name = compilePrivateName(context, node)
  return {
    base,
    key: undefined,
    peek: (activation, object) => ((realm.position = position), peekPrivate(object, name(activation))),
    set: (activation, value, object) => ((realm.position = position), setPrivate(object, name(activation), value)),
  }
}

export function memberPlace(context: Context, node: MemberExpression, holdsBase = true): Place {
  const { strict } = context
  const { object: subject, property } = node
  const position = context.positionOf(property)
  if (subject.type === 'Super') return superPlace(context, node, position)
  const base = context.operand(subject, holdsBase)
  if (property.type === 'PrivateIdentifier') return privatePlace(context, base, property, position)
  const name = nameOf(context, node)
  if (name !== undefined) {
    return {
      base,
      key: undefined,
      peek: (_, object) => peekMember(object, name, position),
      set(_, value, object) {
        if (isObject(object) && trySetNamed(object, name, value)) return
        realm.position = position
        set(object, name.key, hold(value), strict)
      },
    }
  }
  return {
    base,
    key: context.value(property),
    peek: (_, object, key) => peekComputed(object, key, position),
    set(_, value, object, key) {
      if (typeof key === 'number' && isIndex(key) && isObject(object) && trySetElement(object, key >>> 0, value)) return
      realm.position = position
      if (isNullish(object)) throw unwritable(object, key)
      const held = hold(value)
      set(object, toKey(key), held, strict)
    },
  }
}

/** `a.b` and `a[b]`, the commonest, have closures of their own. */
export function compileMember(context: Context, node: MemberExpression, keep: boolean): Evaluate {
  const { optional, object: subject, property } = node
  if (subject.type === 'Super' || property.type === 'PrivateIdentifier') {
    const { base, key, peek } = memberPlace(context, node, false)
    return (activation) => {
      const object = base?.(activation)
      if (isCutShort(object, optional)) return SKIPPED
      const value = peek(activation, object, key?.(activation))
      return keep ? hold(value) : value
    }
  }
  const position = context.positionOf(property)
  const name = nameOf(context, node)
  const object = context.operand(subject, name === undefined && !isInert(context, property))
  if (name !== undefined) {
    return (activation) => {
      const base = object(activation)
      if (isCutShort(base, optional)) return SKIPPED
      const value = peekMember(base, name, position)
      return keep ? hold(value) : value
    }
  }
  const key = context.last(property, false)
  return (activation) => {
    const base = object(activation)
    if (isCutShort(base, optional)) return SKIPPED
    const value = peekComputed(base, key(activation), position)
    return keep ? hold(value) : value
  }
}
