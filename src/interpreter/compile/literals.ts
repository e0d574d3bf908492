// Array, object and template literals.

import type {
  ArrayExpression,
  Expression,
  FunctionExpression,
  ObjectExpression,
  Property,
  TemplateLiteral,
} from 'acorn'

import { toObject, toText } from '../runtime/convert'
import { makeArray } from '../runtime/objects'
import { forEachOwn } from '../runtime/read'
import { realm } from '../runtime/realm'
import { ABSENT } from '../runtime/shapes'
import { lengthOfArray } from '../runtime/storage'
import { isNullish, isObject, type Obj, type Val } from '../runtime/values'
import { addNamed, define, defineFresh } from '../runtime/write'
import { compileKey, fixedKey } from './assignments'
import { type Activation, type Context, type Evaluate, isAnonymousFunction } from './context'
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
  const evaluate = isMethod
    ? context.closure(node.value as FunctionExpression, `${prefix}${fixed ?? ''}`, true)
    : context.named(node.value, String(fixed ?? ''), false)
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

export function compileObject(context: Context, { properties }: ObjectExpression): Evaluate {
  const { types, shapes, prototypes } = realm
  const parts = properties.map((property) =>
    property.type === 'SpreadElement'
      ? compileObjectSpread(context, property.argument)
      : compileProperty(context, property),
  )
  const shape = shapes.empty.Object.id
  const proto = prototypes.Object
  return build(() => types.object.create({ shape, proto }), parts)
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
