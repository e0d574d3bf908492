import type { Expression } from 'acorn'

import { realm } from '../runtime/realm'
import type { Primitive } from '../runtime/values'
import { compileAssignment, compileUpdate } from './assignments'
import { type Context, type Evaluate, inOrder } from './context'
import { compileArray, compileObject, compileTemplate } from './literals'
import { compileCall, compileMember, compileNew, compileTaggedTemplate, endChain } from './members'
import { compileBinary, compileLogical, compileUnary } from './operations'
import { lookup, THIS } from './resolve'
import { readBinding, readVariable } from './variables'

function compileThis(context: Context): Evaluate {
  const { binding } = lookup(context.scope, THIS)
  if (binding === undefined) return () => realm.global
  // Its cell is never assigned to, so what that holds lives as long as the activation.
  return binding.boxed ? readBinding(context, binding, false) : ({ self }) => self
}

/** For an expression whose value is dropped. */
export function compileEffect(context: Context, node: Expression): Evaluate<unknown> {
  if (node.type === 'AssignmentExpression') return compileAssignment(context, node, false)
  if (node.type !== 'SequenceExpression') return context.peek(node)
  return inOrder(node.expressions.map((part) => compileEffect(context, part))) as Evaluate<unknown>
}

export function compileExpression(context: Context, node: Expression, keep: boolean): Evaluate {
  switch (node.type) {
    case 'Literal': {
      const value = node.value as Primitive
      return () => value
    }
    case 'Identifier':
      return readVariable(context, node, keep)
    case 'ThisExpression':
      return compileThis(context)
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
      return context.closure(node, node.id?.name ?? '')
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
      const consequent = compileExpression(context, node.consequent, keep)
      const alternate = compileExpression(context, node.alternate, keep)
      return (activation) => (test(activation) ? consequent(activation) : alternate(activation))
    }
    case 'SequenceExpression': {
      const effects = compileEffect(context, { ...node, expressions: node.expressions.slice(0, -1) })
      const last = compileExpression(context, node.expressions[node.expressions.length - 1], keep)
      return (activation) => (effects(activation), last(activation))
    }
    default:
      throw new Error(`The parser let a ${node.type} through.`)
  }
}
