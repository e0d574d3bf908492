// What source is compiled to: a tree of host closures, each of which does one node's work.

import type { Expression, Function as FunctionNode, Node, Statement } from 'acorn'

import type { Activation } from '../runtime/activation'
import type { Obj, Val } from '../runtime/values'
import type { Source } from '../sources'
import type { Analysis, Scope } from './resolve'

export type Evaluate<T = Val> = (activation: Activation) => T
export type Store = (activation: Activation, value: Val) => void

/** How a statement ended: NORMAL, the symbol of a `break` or `continue`, or else the value that it returns. */
export type Completion = Val | symbol
export type Execute = Evaluate<Completion>

export const NORMAL = Symbol('normal')

/** A statement that `break`, and perhaps `continue`, can name. */
export interface Target {
  readonly labels: readonly string[]
  /** Whether a `break` with no label stops here. */
  readonly isDefault: boolean
  readonly onBreak: symbol
  readonly onContinue?: symbol
}

/** The compiler's parts call one another through this, since the grammar is recursive and imports are not. */
export interface Grammar {
  expression(context: Context, node: Expression, keep: boolean): Evaluate
  statement(context: Context, node: Statement): Execute
  closure(context: Context, node: FunctionNode, name: string, isMethod: boolean): Evaluate<Obj>
}

export class Context {
  constructor(
    private readonly grammar: Grammar,
    readonly source: Source,
    readonly analysis: Analysis,
    readonly scope: Scope,
    /** Innermost first. */
    readonly targets: readonly Target[] = [],
  ) {}

  get strict(): boolean {
    return this.scope.unit.strict
  }

  within(scope: Scope | undefined, targets = this.targets): Context {
    return new Context(this.grammar, this.source, this.analysis, scope ?? this.scope, targets)
  }

  positionOf(node: Node): number {
    return this.source.base + node.start
  }

  /** The value is held. */
  value(node: Expression): Evaluate {
    return this.grammar.expression(this, node, true)
  }

  /** The value may be borrowed: it must be used or held before any script code runs. */
  peek(node: Expression): Evaluate {
    return this.grammar.expression(this, node, false)
  }

  /** As `value`, but an anonymous function takes the name. */
  named(node: Expression, name: string | undefined, keep = true): Evaluate {
    if (name !== undefined && isAnonymousFunction(node)) return this.closure(node, name)
    return this.grammar.expression(this, node, keep)
  }

  statement(node: Statement): Execute {
    return this.grammar.statement(this, node)
  }

  closure(node: FunctionNode, name: string, isMethod = false): Evaluate<Obj> {
    return this.grammar.closure(this, node, name, isMethod)
  }
}

export function isAnonymousFunction(node: Expression): node is Expression & FunctionNode {
  return node.type === 'ArrowFunctionExpression' || (node.type === 'FunctionExpression' && !node.id)
}

/** How an error message refers to an expression. */
export function describe(node: Expression | Node): string {
  const known = node as Expression
  switch (known.type) {
    case 'Identifier':
      return known.name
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

/** One closure that runs the steps in order, or nothing if there are none. */
export function inOrder(steps: readonly Evaluate<unknown>[]): Evaluate<unknown> | undefined {
  if (steps.length <= 1) return steps.at(0)
  return (activation) => {
    for (let index = 0; index < steps.length; index++) steps[index](activation)
  }
}

/** Ends the `break` that is meant for this statement. */
export function stoppingAt(onBreak: symbol, body: Execute): Execute {
  return (activation) => {
    const completion = body(activation)
    return completion === onBreak ? NORMAL : completion
  }
}
