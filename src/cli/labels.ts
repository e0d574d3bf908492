import type { AnyNode, Node } from 'acorn'

function spelling(node: AnyNode): string | undefined {
  if (node.type === 'Identifier') return node.name
  if (node.type === 'PrivateIdentifier') return `#${node.name}`
  if (node.type === 'MemberExpression' && !node.computed) return spelling(node.property)
  return undefined
}

/** The value that a node stores, and where it stores it. */
function storeOf(node: AnyNode): [value: Node | null | undefined, target: AnyNode] | undefined {
  switch (node.type) {
    case 'VariableDeclarator':
      return [node.init, node.id]
    case 'AssignmentExpression':
    case 'AssignmentPattern':
      return [node.right, node.left]
    case 'Property':
    case 'PropertyDefinition':
    case 'MethodDefinition':
      return node.computed ? undefined : [node.value, node.key]
    default:
      return undefined
  }
}

/** What a reader calls each function and class: its own name, or else the variable or property that it is put in. */
export function labelsIn(program: AnyNode): Map<Node, string | undefined> {
  const labels = new Map<Node, string | undefined>()
  const waiting = [program]
  for (let node = waiting.pop(); node !== undefined; node = waiting.pop()) {
    const [value, target] = storeOf(node) ?? []
    if (value && target && /Function|Class/.test(value.type)) labels.set(value, spelling(target))
    if ('id' in node && node.id && 'body' in node) labels.set(node, node.id.name)
    for (const field of Object.values(node) as unknown[]) {
      for (const child of (Array.isArray(field) ? field : [field]) as (AnyNode | null | undefined)[]) {
        if (child?.type !== undefined) waiting.push(child)
      }
    }
  }
  return labels
}
