// Questions about the syntax tree, and the few nodes that the compiler makes for itself.

import type {
  AnyNode,
  Class,
  Expression,
  Function as FunctionNode,
  FunctionExpression,
  Identifier,
  Node,
  Pattern,
  Statement,
} from 'acorn'

function isNode(value: unknown): value is AnyNode {
  return typeof value === 'object' && typeof (value as Partial<AnyNode> | null)?.type === 'string'
}

export function forEachChild(node: AnyNode, visit: (child: AnyNode) => void): void {
  for (const value of Object.values(node) as unknown[]) {
    if (isNode(value)) visit(value)
    else if (Array.isArray(value)) for (const child of value) if (isNode(child)) visit(child)
  }
}

/** The identifiers that a declaration's pattern binds. */
export function boundNames(pattern: Pattern | null): Identifier[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern]
    case 'ObjectPattern':
      return pattern.properties.flatMap((part) => boundNames(part.type === 'Property' ? part.value : part))
    case 'ArrayPattern':
      return pattern.elements.flatMap(boundNames)
    case 'AssignmentPattern':
      return boundNames(pattern.left)
    case 'RestElement':
      return boundNames(pattern.argument)
    default:
      return []
  }
}

export function hasSimpleParameters(node: FunctionNode): boolean {
  return node.params.every(({ type }) => type === 'Identifier')
}

export function isStrictBody(body: readonly AnyNode[]): boolean {
  return body.some((node) => node.type === 'ExpressionStatement' && node.directive === 'use strict')
}

export function isAnonymous(node: Expression): node is Expression & (FunctionNode | Class) {
  if (node.type === 'FunctionExpression' || node.type === 'ClassExpression') return !node.id
  return node.type === 'ArrowFunctionExpression'
}

export function identifier(name: string, { start, end }: Pick<Node, 'start' | 'end'>): Identifier {
  return { type: 'Identifier', name, start, end }
}

export function block(body: Statement[], { start, end }: Pick<Node, 'start' | 'end'>): FunctionExpression['body'] {
  return { type: 'BlockStatement', body, start, end }
}

export function functionOf(body: Statement[], place: Pick<Node, 'start' | 'end'>): FunctionExpression {
  const { start, end } = place
  const flags = { generator: false, expression: false, async: false }
  return { type: 'FunctionExpression', params: [], body: block(body, place), ...flags, start, end }
}

/** `(() => { body })()` */
export function immediateCall(body: Statement[], place: Node): Statement {
  const { start, end } = place
  const callee = { ...functionOf(body, place), type: 'ArrowFunctionExpression' as const }
  const expression: Expression = { type: 'CallExpression', callee, arguments: [], optional: false, start, end }
  return { type: 'ExpressionStatement', expression, start, end }
}

/** How an error message refers to an expression. */
export function describe(node: Node): string {
  const known = node as AnyNode
  switch (known.type) {
    case 'Identifier':
      return known.name
    case 'PrivateIdentifier':
      return `#${known.name}`
    case 'ThisExpression':
      return 'this'
    case 'Literal':
      return typeof known.value === 'string' ? `"${known.value}"` : String(known.value)
    case 'ChainExpression':
      return describe(known.expression)
    case 'CallExpression':
      return `${describe(known.callee)}(...)`
    case 'MemberExpression': {
      const { object, property, computed, optional } = known
      const dot = optional ? '?.' : '.'
      if (property.type === 'Literal' && typeof property.value === 'string') {
        return `${describe(object)}${dot}${property.value}`
      }
      return describe(object) + (computed ? `${optional ? dot : ''}[${describe(property)}]` : dot + describe(property))
    }
    default:
      return '(intermediate value)'
  }
}
