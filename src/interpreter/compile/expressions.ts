import type { Expression, ImportExpression, Literal } from 'acorn'

import { makeRegExp, patternFor } from '../regexp/objects'
import { realm } from '../runtime/realm'
import type { Primitive } from '../runtime/values'
import { compileAssignment, compileUpdate } from './assignments'
import { compileCall, compileNew, compileTaggedTemplate } from './calls'
import { type Context, type Evaluate, inOrder } from './context'
import { compileArray, compileObject, compileTemplate } from './literals'
import { compileMember, endChain } from './members'
import { compileBinary, compileLogical, compileUnary } from './operations'
import { IMPORT_META, NEW_TARGET, THIS } from './scopes'
import { compileSuspension } from './suspensions'
import { readHidden, readVariable } from './variables'

function compileLiteral(context: Context, node: Literal): Evaluate {
  const { regex } = node
  if (regex === undefined) {
    const value = node.value as Primitive
    return () => value
  }
  realm.position = context.positionOf(node)
  const pattern = patternFor(regex.pattern, regex.flags)
  return () => makeRegExp(pattern)
}

function compileImport(context: Context, node: ImportExpression): Evaluate {
  const { library, source } = context.compilation
  const specifier = context.value(node.source)
  const options = node.options && context.last(node.options, false)
  const position = context.positionOf(node)
  return (activation) => {
    const value = specifier(activation)
    options?.(activation)
    realm.position = position
    return library.importModule(value, source.filename)
  }
}

/** Compiles an expression whose value is not used. */
export function compileEffect(outer: Context, node: Expression): Evaluate<unknown> {
  const context = outer.at(node)
  if (node.type === 'AssignmentExpression') return outer.step(compileAssignment(context, node, false), node)
  return outer.step(compileExpression(context, node, false), node)
}

export function compileExpression(context: Context, node: Expression, keep: boolean): Evaluate {
  switch (node.type) {
    case 'Literal':
      return compileLiteral(context, node)
    case 'Identifier':
      return readVariable(context, node, keep)
    case 'ThisExpression':
      return readHidden(context, THIS, node)
    case 'MetaProperty':
      return readHidden(context, node.meta.name === 'new' ? NEW_TARGET : IMPORT_META, node)
    case 'YieldExpression':
    case 'AwaitExpression':
      return compileSuspension(context, node)
    case 'ImportExpression':
      return compileImport(context, node)
    case 'ClassExpression':
      return context.class(node, node.id?.name ?? '')
    case 'MemberExpression':
      return compileMember(context, node, keep)
    case 'CallExpression':
      return compileCall(context, node)
    case 'NewExpression':
      return compileNew(context, node)
    case 'ChainExpression': {
      const chain = compileExpression(context, node.expression, keep)
      return (activation) => endChain(chain(activation))
    }
    case 'ArrayExpression':
      return compileArray(context, node)
    case 'ObjectExpression':
      return compileObject(context, node)
    case 'TemplateLiteral':
      return compileTemplate(context, node)
    case 'TaggedTemplateExpression':
      return compileTaggedTemplate(context, node)
    case 'FunctionExpression':
    case 'ArrowFunctionExpression':
      return context.closure(node, { name: node.id?.name ?? '' })
    case 'UnaryExpression':
      return compileUnary(context, node)
    case 'BinaryExpression':
      return compileBinary(context, node)
    case 'LogicalExpression':
      return compileLogical(context, node, keep)
    case 'AssignmentExpression':
      return compileAssignment(context, node, true)
    case 'UpdateExpression':
      return compileUpdate(context, node)
    case 'ConditionalExpression': {
      const test = context.peek(node.test)
      const consequent = context.last(node.consequent, keep)
      const alternate = context.last(node.alternate, keep)
      return (activation) => (test(activation) ? consequent(activation) : alternate(activation))
    }
    case 'SequenceExpression': {
      const effects = inOrder(node.expressions.slice(0, -1).map((part) => compileEffect(context, part)))
      const last = context.last(node.expressions[node.expressions.length - 1], keep)
      return (activation) => (effects?.(activation), last(activation))
    }
    default:
      throw new Error(`The parser let a ${node.type} through.`)
  }
}
