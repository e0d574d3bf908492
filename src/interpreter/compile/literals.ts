// Array, object and template literals, and the methods that object literals and classes share.

import type {
  ArrayExpression,
  Expression,
  FunctionExpression,
  Node,
  ObjectExpression,
  Property,
  TemplateLiteral,
} from 'acorn'

import type { Activation } from '../runtime/activation'
import { toText } from '../runtime/convert'
import { forEachIn, getIterator } from '../runtime/iterate'
import { makeArray, makeObject } from '../runtime/objects'
import { attach, HOME } from '../runtime/privates'
import { getOwn } from '../runtime/read'
import { realm } from '../runtime/realm'
import { ABSENT, type Shape } from '../runtime/shapes'
import { INLINE_SLOTS, lengthOfArray } from '../runtime/storage'
import { nameForKey } from '../runtime/symbols'
import { concatenate, stow } from '../runtime/text'
import { DEFAULT, type Key, type Obj, type Val } from '../runtime/values'
import { addNamed, copyProperties, define, defineFresh, insist } from '../runtime/write'
import { compileKey, fixedKey, type Keyed } from './assignments'
import { compileArguments } from './calls'
import type { Context, Evaluate, FunctionOptions } from './context'
import { CALLEE } from './scopes'
import { isAnonymous } from './syntax'

/** Adds one part of a literal to the object being made. */
export type Part = (activation: Activation, object: Obj) => unknown

function build<N extends Node | null>(
  context: Context,
  makeEmpty: () => Obj,
  nodes: readonly N[],
  compile: (context: Context, node: N) => Part,
): Evaluate {
  const make = context.once(() => makeEmpty())
  const parts = nodes.map((node) => context.step(compile(node ? context.at(node) : context, node), node ?? undefined))
  return (activation) => {
    const object = make(activation)
    for (let index = 0; index < parts.length; index++) parts[index](activation, object)
    return object
  }
}

function push(array: Obj, value: Val): void {
  defineFresh(array, lengthOfArray(array), value)
}

function compileItem(context: Context, node: ArrayExpression['elements'][number]): Part {
  if (node === null) return (_, array) => (array.slot0 = lengthOfArray(array) + 1)
  const evaluate = context.last(node.type === 'SpreadElement' ? node.argument : node, true)
  if (node.type !== 'SpreadElement') return (activation, array) => push(array, evaluate(activation))
  const position = context.positionOf(node.argument)
  return (activation, array) => {
    const iterable = evaluate(activation)
    realm.position = position
    forEachIn(getIterator(iterable), (value) => push(array, value))
  }
}

export function compileArray(context: Context, { elements }: ArrayExpression): Evaluate {
  if (!elements.every((element) => element !== null && element.type !== 'SpreadElement')) {
    return build(context, makeArray, elements, compileItem)
  }
  const values = compileArguments(context, elements)
  return (activation) => makeArray(values(activation))
}

/** Names a function or a class after a computed key, unless the class has a `name` of its own. */
export function nameAfter(callable: Obj, key: Key, prefix = ''): void {
  if (getOwn(callable, 'name')?.value === prefix)
    define(callable, 'name', { value: concatenate(prefix, nameForKey(key)) })
}

export interface Method extends Keyed, Node {
  readonly kind: string
  readonly value: Expression
}

function prefixOf({ kind }: Method): string {
  return kind === 'get' || kind === 'set' ? `${kind} ` : ''
}

function usesSuper(context: Context, node: FunctionExpression): boolean {
  return context.analysis.functions.get(node)?.parameters.bindings.get(CALLEE)?.used === true
}

/** Makes a function that can find `super` above `home`. */
export function compileHomed(
  context: Context,
  node: FunctionExpression,
  options: FunctionOptions,
): (activation: Activation, home: Obj) => Obj {
  const make = context.closure(node, options)
  if (!usesSuper(context, node)) return make
  return (activation, home) => {
    const method = make(activation)
    attach(method, HOME, home)
    return method
  }
}

export function compileMethodValue(context: Context, node: Method): (activation: Activation, home: Obj) => Obj {
  const name = `${prefixOf(node)}${fixedKey(node) ?? ''}`
  return compileHomed(context, node.value as FunctionExpression, { name, method: node })
}

/** Defines a method, a getter or a setter. */
export function compileMethod(context: Context, node: Method, enumerable: boolean): Part {
  const { kind, computed } = node
  const prefix = prefixOf(node)
  const evaluateKey = compileKey(context, node)
  const make = compileMethodValue(context, node)
  return (activation, object) => {
    const key = evaluateKey(activation)
    const method = make(activation, object)
    if (computed) nameAfter(method, key, prefix)
    const content = prefix === '' ? { value: method, writable: true } : { [kind]: method }
    insist(define(object, key, { ...content, enumerable, configurable: true }))
  }
}

function isMethod(node: Property): boolean {
  return node.method || node.kind !== 'init'
}

function compileProperty(context: Context, node: ObjectExpression['properties'][number]): Part {
  if (node.type === 'SpreadElement') {
    const source = context.last(node.argument, true)
    return (activation, object) => copyProperties(object, source(activation))
  }
  const fixed = fixedKey(node)
  if (isMethod(node)) return compileMethod(context, node, true)
  if (fixed === '__proto__' && !node.shorthand) {
    const evaluate = context.last(node.value, false)
    return (activation, object) => {
      const proto = evaluate(activation)
      if (typeof proto === 'object') object.proto = proto
    }
  }
  const evaluateKey = compileKey(context, node)
  const evaluate = context.named(node.value, String(fixed ?? ''), false)
  if (typeof fixed === 'string') {
    const name = context.name(fixed)
    return (activation, object) => {
      const value = evaluate(activation)
      if (name.locate(object.shape) !== ABSENT || !addNamed(object, name, value)) defineFresh(object, fixed, value)
    }
  }
  const needsName = fixed === undefined && isAnonymous(node.value)
  return (activation, object) => {
    const key = evaluateKey(activation)
    const value = evaluate(activation)
    if (needsName) nameAfter(value as Obj, key)
    defineFresh(object, key, value)
  }
}

/** The shape that a literal is sure to have, if it has only plain properties and they fit in the object itself. */
function shapeOfLiteral(context: Context, { properties }: ObjectExpression): Shape | undefined {
  const { shapes } = realm
  let shape: Shape | undefined = properties.length <= INLINE_SLOTS ? shapes.empty.Object : undefined
  for (const property of properties) {
    if (shape === undefined || property.type !== 'Property' || property.kind !== 'init') return undefined
    if (property.method && usesSuper(context, property.value as FunctionExpression)) return undefined
    const key = fixedKey(property)
    if (typeof key !== 'string' || key === '__proto__' || shape.find(key)) return undefined
    shape = shapes.extend(shape, key, DEFAULT)
  }
  return shape
}

/** Evaluates the values first, and then makes the object in one step. */
function compileSmallObject(context: Context, properties: Property[], shape: number): Evaluate {
  const proto = realm.prototypes.Object
  const values = properties.map((node) => {
    const name = fixedKey(node) as string
    if (!node.method) return context.named(node.value, name)
    return context.once(context.closure(node.value as FunctionExpression, { name, method: node }))
  })
  const [first, second, third, fourth] = values as (Evaluate | undefined)[]
  return (activation) => {
    const slot0 = stow(first?.(activation))
    const slot1 = stow(second?.(activation))
    const slot2 = stow(third?.(activation))
    const slot3 = stow(fourth?.(activation))
    return realm.allocate(shape, 0, proto, null, null, slot0, slot1, slot2, slot3)
  }
}

export function compileObject(context: Context, node: ObjectExpression): Evaluate {
  const known = shapeOfLiteral(context, node)
  if (known !== undefined) return compileSmallObject(context, node.properties as Property[], known.id)
  return build(context, makeObject, node.properties, compileProperty)
}

export function compileTemplate(context: Context, node: TemplateLiteral): Evaluate {
  const texts = node.quasis.map(({ value }) => value.cooked as string)
  const position = context.positionOf(node)
  const parts = node.expressions.map((expression) => {
    const evaluate = context.last(expression, false)
    return context.once((activation) => {
      const value = evaluate(activation)
      realm.position = position
      return toText(value)
    }, expression)
  })
  return (activation) => {
    let text = texts[0]
    for (let index = 0; index < parts.length; index++)
      text = concatenate(text, parts[index](activation) + texts[index + 1])
    return text
  }
}
