// Array, object and template literals.

import type {
  ArrayExpression,
  Expression,
  FunctionExpression,
  ObjectExpression,
  Property,
  TemplateLiteral,
} from 'acorn'

import type { Activation } from '../runtime/activation'
import { toObject, toText } from '../runtime/convert'
import { makeArray, makeObject } from '../runtime/objects'
import { forEachOwn } from '../runtime/read'
import { realm } from '../runtime/realm'
import { ABSENT, type Shape } from '../runtime/shapes'
import { INLINE_SLOTS, lengthOfArray } from '../runtime/storage'
import { pack } from '../runtime/text'
import { DEFAULT, isNullish, isObject, type Obj, type Val } from '../runtime/values'
import { addNamed, define, defineFresh } from '../runtime/write'
import { compileKey, fixedKey } from './assignments'
import { type Context, type Evaluate, isAnonymousFunction } from './context'
import { compileArguments, compileSpread } from './members'

/** Adds one part of a literal to the object being made. */
type Part = (activation: Activation, object: Obj) => void

function build(make: () => Obj, parts: readonly Part[]): Evaluate {
  return (activation) => {
    const object = make()
    for (let index = 0; index < parts.length; index++) parts[index](activation, object)
    return object
  }
}

function push(array: Obj, value: Val): void {
  defineFresh(array, lengthOfArray(array), value)
}

export function compileArray(context: Context, { elements }: ArrayExpression): Evaluate {
  if (elements.every((element) => element !== null && element.type !== 'SpreadElement')) {
    const values = compileArguments(context, elements)
    return (activation) => makeArray(values(activation))
  }
  const parts = elements.map((element): Part => {
    if (element === null) return (_, array) => void (array.slot0 = lengthOfArray(array) + 1)
    if (element.type === 'SpreadElement') {
      const spread = compileSpread(context, element)
      return (activation, array) => spread(activation, (value) => push(array, value))
    }
    const evaluate = context.value(element)
    return (activation, array) => push(array, evaluate(activation))
  })
  return build(makeArray, parts)
}

function compileObjectSpread(context: Context, argument: Expression): Part {
  const evaluate = context.value(argument)
  return (activation, object) => {
    const source = evaluate(activation)
    if (!isNullish(source)) forEachOwn(toObject(source), (key, value) => defineFresh(object, key, value))
  }
}

function compileProperty(context: Context, node: Property): Part {
  const { kind } = node
  const fixed = fixedKey(node)
  const isMethod = node.method || kind !== 'init'
  if (fixed === '__proto__' && !isMethod && !node.shorthand) {
    const evaluate = context.peek(node.value)
    return (activation, object) => {
      const proto = evaluate(activation)
      if (typeof proto === 'object') object.proto = proto
    }
  }
  const prefix = kind === 'init' ? '' : `${kind} `
  const evaluate = compileValue(context, node, `${prefix}${fixed ?? ''}`, false)
  if (typeof fixed === 'string' && kind === 'init') {
    const name = realm.name(fixed)
    return (activation, object) => {
      const value = evaluate(activation)
      if (name.locate(object.shape) !== ABSENT || !addNamed(object, name, value)) defineFresh(object, fixed, value)
    }
  }
  const evaluateKey = compileKey(context, node)
  const needsName = fixed === undefined && isAnonymousFunction(node.value)
  return (activation, object) => {
    const key = evaluateKey(activation)
    const value = evaluate(activation)
    if (needsName && isObject(value)) define(value, 'name', { value: `${prefix}${key}` })
    if (kind === 'init') defineFresh(object, key, value)
    else define(object, key, { [kind]: value, enumerable: true, configurable: true })
  }
}

/** The shape that a literal is sure to have, if it has only plain properties and they fit in the object itself. */
function shapeOfLiteral({ properties }: ObjectExpression): Shape | undefined {
  const { shapes } = realm
  let shape: Shape | undefined = properties.length <= INLINE_SLOTS ? shapes.empty.Object : undefined
  for (const property of properties) {
    const key = property.type === 'Property' && property.kind === 'init' ? fixedKey(property) : undefined
    if (shape === undefined || typeof key !== 'string' || key === '__proto__' || shape.find(key)) return undefined
    shape = shapes.extend(shape, key, DEFAULT)
  }
  return shape
}

function compileValue(context: Context, node: Property, name: string, keep: boolean): Evaluate {
  return node.method || node.kind !== 'init'
    ? context.closure(node.value as FunctionExpression, name, true)
    : context.named(node.value, name, keep)
}

/** Evaluates the values first, and then makes the object in one step. */
function compileSmallObject(context: Context, properties: Property[], shape: number): Evaluate {
  const proto = realm.prototypes.Object
  const values = properties.map((node) => compileValue(context, node, fixedKey(node) as string, true))
  const [first, second, third, fourth] = values as (Evaluate | undefined)[]
  return (activation) => {
    const slot0 = pack(first?.(activation))
    const slot1 = pack(second?.(activation))
    const slot2 = pack(third?.(activation))
    const slot3 = pack(fourth?.(activation))
    return realm.allocate(shape, proto, null, null, slot0, slot1, slot2, slot3)
  }
}

export function compileObject(context: Context, node: ObjectExpression): Evaluate {
  const { properties } = node
  const known = shapeOfLiteral(node)
  if (known !== undefined) return compileSmallObject(context, properties as Property[], known.id)
  const parts = properties.map((property) =>
    property.type === 'SpreadElement'
      ? compileObjectSpread(context, property.argument)
      : compileProperty(context, property),
  )
  return build(makeObject, parts)
}

export function compileTemplate(context: Context, node: TemplateLiteral): Evaluate {
  const texts = node.quasis.map(({ value }) => value.cooked as string)
  const parts = node.expressions.map((expression) => context.peek(expression))
  const position = context.positionOf(node)
  return (activation) => {
    let text = texts[0]
    for (let index = 0; index < parts.length; index++) {
      const value = parts[index](activation)
      realm.position = position
      text += toText(value) + texts[index + 1]
    }
    return text
  }
}
