// What source is compiled to: a tree of host closures, each of which does one node's work.
//
// A node that can suspend its call is run again when the call is resumed (see runtime/suspension.ts). It needs no second
// form for that: it wraps whatever must not happen twice in `once` or `step`, and its operands and statements are wrapped
// for it. In any other node, those return the closure that they are given, so they cost nothing.

import type { Class, Expression, Function as FunctionNode, Node, Statement } from 'acorn'

import type { Activation } from '../runtime/activation'
import type { Code } from '../runtime/code'
import type { Name, NamedKey } from '../runtime/shapes'
import { SUSPENDED } from '../runtime/suspension'
import type { Obj, Val } from '../runtime/values'
import type { Analysis } from './analysis'
import type { Compilation } from './compilation'
import type { Scope } from './scopes'
import { isAnonymous } from './syntax'

export type Evaluate<T = Val> = (activation: Activation) => T
export type Store = (activation: Activation, value: Val) => void

/** How a statement ended: NORMAL, SUSPENDED, the symbol of a `break` or `continue`, or else the value that it returns. */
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

export interface FunctionOptions {
  readonly name: string
  /** For a method, the node that has its text, which starts before the function's own node does. */
  readonly method?: Node
  /** Changes the code before it is registered. `invoke` runs the body. */
  readonly adapt?: (parts: Partial<Code>, invoke: Invoke) => Partial<Code>
}

export type Invoke = (self: Val, args: Val[], callee: Obj, newTarget?: Obj) => Val

/** The compiler's parts call one another through this, since the grammar is recursive and imports are not. */
export interface Grammar {
  expression(context: Context, node: Expression, keep: boolean): Evaluate
  statement(context: Context, node: Statement): Execute
  closure(context: Context, node: FunctionNode, options: FunctionOptions): Evaluate<Obj>
  class(context: Context, node: Class, name: string): Evaluate<Obj>
}

/** A node can have this many points of suspension of its own. */
const PHASES = 8

export function pointOf(node: Node, phase = 0): number {
  return node.start * PHASES + phase + 1
}

/** Where the node that has this point starts. */
export function offsetOf(point: number): number {
  return Math.floor((point - 1) / PHASES)
}

function isWithin(point: number, { start, end }: Node): boolean {
  return point > start * PHASES && point <= end * PHASES
}

export class Context {
  constructor(
    private readonly grammar: Grammar,
    readonly compilation: Compilation,
    readonly analysis: Analysis,
    readonly scope: Scope,
    /** The function that the code is in, if it is in one. */
    readonly owner: FunctionNode | undefined = undefined,
    /** Innermost first. */
    readonly targets: readonly Target[] = [],
    /** Whether the node that is being compiled can suspend its call. */
    readonly suspends = false,
  ) {}

  get strict(): boolean {
    return this.scope.strict
  }

  within(scope: Scope | undefined, targets = this.targets, suspends = this.suspends, owner = this.owner): Context {
    return new Context(this.grammar, this.compilation, this.analysis, scope ?? this.scope, owner, targets, suspends)
  }

  /** The context for a part of the node that is being compiled. */
  at(node: Node): Context {
    return this.suspends && !this.analysis.suspending.has(node) ? this.within(undefined, this.targets, false) : this
  }

  positionOf(node: Node): number {
    return this.compilation.source.base + node.start
  }

  name(key: NamedKey): Name {
    return this.compilation.name(key)
  }

  /** The value is held. */
  value(node: Expression): Evaluate {
    return this.operand(node, true)
  }

  /** The value may be borrowed: it must be used or held before any script code runs. */
  peek(node: Expression): Evaluate {
    return this.operand(node, false)
  }

  operand(node: Expression, keep: boolean): Evaluate {
    const evaluate = this.last(node, keep)
    return node.type === 'Literal' && !node.regex ? evaluate : this.once(evaluate, node)
  }

  /** An operand that is not remembered, because the node cannot be suspended after it. */
  last(node: Expression, keep: boolean): Evaluate {
    return this.grammar.expression(this.at(node), node, keep)
  }

  /** As `value`, but an anonymous function or class takes the name. */
  named(node: Expression, name: string | undefined, keep = true): Evaluate {
    if (name === undefined || !isAnonymous(node)) return this.operand(node, keep)
    return this.once(
      node.type === 'ClassExpression' ? this.class(node, name) : this.closure(node as FunctionNode, { name }),
      node,
    )
  }

  closure(node: FunctionNode, options: FunctionOptions): Evaluate<Obj> {
    return this.grammar.closure(this, node, options)
  }

  class(node: Class, name: string): Evaluate<Obj> {
    return this.grammar.class(this.at(node), node, name)
  }

  statement(node: Statement): Execute {
    return this.asStatement(node, (context) => this.grammar.statement(context, node))
  }

  /** On the way back to a suspension, it is skipped unless that lies in it. When it ends, it lets go of what it remembered. */
  asStatement(node: Node, compile: (context: Context) => Execute): Execute {
    if (!this.suspends) return compile(this)
    const { unit } = this.scope
    const first = unit.free
    const execute = compile(this.at(node))
    const end = unit.free
    unit.free = first
    if (!this.analysis.suspending.has(node))
      return (activation) => (activation.point === 0 ? execute(activation) : NORMAL)
    return (activation) => {
      if (activation.point !== 0 && !isWithin(activation.point, node)) return NORMAL
      const completion = execute(activation)
      if (completion !== SUSPENDED) for (let slot = first; slot < end; slot++) activation.keepIn(slot, slot, undefined)
      return completion
    }
  }

  /** A slot of the coroutine's frame, until the statement ends. Take it before compiling a statement that it must outlast. */
  temporary(): number {
    const { unit } = this.scope
    unit.size = Math.max(unit.size, unit.free + 1)
    return unit.free++
  }

  /** Whether the call is on its way back to a suspension in `node`. */
  resumesIn(node: Node): Evaluate<boolean> {
    return ({ point }) => isWithin(point, node)
  }

  /** On the way back to a suspension, gives the value that it gave before, unless the suspension lies in `node`. */
  once<T extends Val, A = void, B = void>(
    compute: (activation: Activation, a: A, b: B) => T,
    node?: Node,
  ): (activation: Activation, a: A, b: B) => T {
    if (!this.suspends) return compute
    const slot = this.temporary()
    return (activation, a, b) => {
      const { point } = activation
      if (point !== 0 && (node === undefined || !isWithin(point, node))) return activation.slots[slot] as T
      const value = compute(activation, a, b)
      // A symbol is an optional chain that has been cut short, and has no suspension left.
      if (typeof value !== 'symbol') activation.saveIn(slot, slot, value)
      return value
    }
  }

  /** Like `once`, for work that has no value. */
  step<A = void, B = void>(
    effect: (activation: Activation, a: A, b: B) => unknown,
    node?: Node,
  ): (activation: Activation, a: A, b: B) => unknown {
    if (!this.suspends) return effect
    return (activation, a, b) => {
      const { point } = activation
      if (point === 0 || (node !== undefined && isWithin(point, node))) effect(activation, a, b)
    }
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
