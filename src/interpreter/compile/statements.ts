import type {
  BreakStatement,
  CatchClause,
  ContinueStatement,
  FunctionDeclaration,
  Statement,
  SwitchStatement,
  TryStatement,
  VariableDeclaration,
  WithStatement,
} from 'acorn'

import type { Activation } from '../runtime/activation'
import { toObject } from '../runtime/convert'
import { caught, type Exception } from '../runtime/exceptions'
import { thrown } from '../runtime/failures'
import { strictEquals } from '../runtime/operators'
import { hold, realm } from '../runtime/realm'
import type { Val } from '../runtime/values'
import { compileBinding, compileStore } from './assignments'
import {
  type Completion,
  type Context,
  type Evaluate,
  type Execute,
  inOrder,
  NORMAL,
  stoppingAt,
  type Target,
} from './context'
import { compileEffect } from './expressions'
import { compileLoop } from './loops'
import { type Binding, WITH } from './resolve'
import { createBinding, enterScope, readStatic, writeStatic } from './variables'

const nothing: Execute = () => NORMAL

function normally(effect: Evaluate<unknown> | undefined): Execute {
  return effect === undefined ? nothing : (activation) => (effect(activation), NORMAL)
}

export function compileSequence(context: Context, nodes: readonly Statement[]): Execute {
  const steps = nodes.map((node) => context.statement(node)).filter((step) => step !== nothing)
  if (steps.length <= 1) return steps.at(0) ?? nothing
  return (activation) => {
    for (let index = 0; index < steps.length; index++) {
      const completion = steps[index](activation)
      if (completion !== NORMAL) return completion
    }
    return NORMAL
  }
}

/** Empties the slots up to `end` when a statement ends, so that they keep nothing alive. A loop does it for its body. */
function leaving(outer: Context, end: number, body: Execute): Execute {
  const first = outer.scope.end
  if (end === first || outer.targets.some(({ onContinue }) => onContinue !== undefined)) return body
  return (activation) => {
    const completion = body(activation)
    for (let slot = first; slot < end; slot++)
      if (activation.slots[slot] !== undefined) activation.write(slot, undefined)
    return completion
  }
}

function compileBlock(outer: Context, node: Statement & { body: Statement[] }): Execute {
  const context = outer.within(outer.analysis.blocks.get(node))
  const enter = enterScope(context)
  const body = compileSequence(context, node.body)
  return leaving(outer, context.scope.end, enter ? (activation) => (enter(activation), body(activation)) : body)
}

function compileDeclaration(context: Context, { kind, declarations }: VariableDeclaration): Execute {
  const steps = declarations.flatMap(({ id, init }): Evaluate<unknown>[] => {
    if (init) return [compileBinding(context, id, init, kind === 'var' ? 'assign' : 'initialise')]
    if (kind === 'var') return []
    const store = compileStore(context, id, 'initialise')
    return [(activation) => store(activation, undefined)]
  })
  return normally(inOrder(steps))
}

/** The function was made on entering its scope. Annex B copies it to its implied `var` when control gets here. */
function compileFunctionDeclaration(context: Context, node: FunctionDeclaration): Execute {
  const scope = context.analysis.impliedVars.get(node)
  if (scope === undefined) return nothing
  const read = readStatic(context, node.id, false)
  const write = writeStatic(context.within(scope), node.id)
  const global = scope === context.analysis.top ? realm.name(node.id.name) : undefined
  return normally((activation) => global?.cell ?? write(activation, read(activation)))
}

function compileJump({ targets }: Context, { type, label }: BreakStatement | ContinueStatement): Execute {
  const jumpOf = (target: Target): symbol | undefined =>
    type === 'BreakStatement' ? target.onBreak : target.onContinue
  const target = targets.find(
    (it) => jumpOf(it) !== undefined && (label ? it.labels.includes(label.name) : it.isDefault),
  )
  const jump = jumpOf(target as Target)
  return () => jump
}

function breakable(
  outer: Context,
  labels: string[],
  isDefault: boolean,
  compile: (context: Context) => Execute,
): Execute {
  const onBreak = Symbol('break')
  const body = compile(outer.within(undefined, [{ labels, isDefault, onBreak }, ...outer.targets]))
  return stoppingAt(onBreak, body)
}

function compileSwitch(outer: Context, node: SwitchStatement): Execute {
  const discriminant = outer.value(node.discriminant)
  const context = outer.within(outer.analysis.blocks.get(node))
  const enter = enterScope(context)
  const tests = node.cases.map(({ test }) => test && context.peek(test))
  const bodies = node.cases.map(({ consequent }) => compileSequence(context, consequent))
  const fallback = tests.includes(null) ? tests.indexOf(null) : tests.length
  return leaving(outer, context.scope.end, (activation) => {
    const value = discriminant(activation)
    enter?.(activation)
    const match = tests.findIndex((test) => test && strictEquals(value, test(activation)))
    for (let index = match < 0 ? fallback : match; index < bodies.length; index++) {
      const completion = bodies[index](activation)
      if (completion !== NORMAL) return completion
    }
    return NORMAL
  })
}

function compileCatch(outer: Context, block: Execute, node: CatchClause): Execute {
  const context = outer.within(outer.analysis.blocks.get(node))
  const enter = enterScope(context)
  const store = node.param && compileStore(context, node.param, 'initialise')
  const body = context.statement(node.body)
  return leaving(outer, context.scope.end, (activation) => {
    let value: Val
    try {
      return block(activation)
    } catch (error) {
      value = caught(error).value
    }
    enter?.(activation)
    store?.(activation, value)
    return body(activation)
  })
}

function runFinally(activation: Activation, block: Execute, finalizer: Execute): Completion {
  let completion: Completion
  let exception: Exception | undefined
  try {
    completion = block(activation)
    if (typeof completion !== 'symbol') completion = hold(completion)
  } catch (error) {
    exception = caught(error)
  }
  const override = finalizer(activation)
  if (override !== NORMAL) return override
  if (exception !== undefined) throw thrown(exception.value, exception.position)
  return completion
}

function compileTry(context: Context, node: TryStatement): Execute {
  const tried = context.statement(node.block)
  const block = node.handler ? compileCatch(context, tried, node.handler) : tried
  if (!node.finalizer) return block
  const finalizer = context.statement(node.finalizer)
  return (activation) => runFinally(activation, block, finalizer)
}

function compileWith(outer: Context, node: WithStatement): Execute {
  const object = outer.peek(node.object)
  const context = outer.within(outer.analysis.blocks.get(node))
  const create = createBinding(context.scope.bindings.get(WITH) as Binding)
  const body = context.statement(node.body)
  const position = outer.positionOf(node)
  return leaving(outer, context.scope.end, (activation) => {
    const value = object(activation)
    realm.position = position
    create(activation, toObject(value))
    return body(activation)
  })
}

export function compileStatement(context: Context, node: Statement, labels: string[] = []): Execute {
  switch (node.type) {
    case 'LabeledStatement':
      return compileStatement(context, node.body, [...labels, node.label.name])
    case 'WhileStatement':
    case 'DoWhileStatement':
    case 'ForStatement':
    case 'ForInStatement':
    case 'ForOfStatement':
      return leaving(context, context.scope.unit.size, compileLoop(context, node, labels))
    case 'SwitchStatement':
      return breakable(context, labels, true, (inner) => compileSwitch(inner, node))
    default:
      if (labels.length === 0) return compileSimple(context, node)
      return breakable(context, labels, false, (inner) => compileSimple(inner, node))
  }
}

function compileSimple(context: Context, node: Statement): Execute {
  switch (node.type) {
    case 'ExpressionStatement':
      return node.directive === undefined ? normally(compileEffect(context, node.expression)) : nothing
    case 'VariableDeclaration':
      return compileDeclaration(context, node)
    case 'FunctionDeclaration':
      return compileFunctionDeclaration(context, node)
    case 'BlockStatement':
      return compileBlock(context, node)
    case 'IfStatement': {
      const test = context.peek(node.test)
      const consequent = context.statement(node.consequent)
      if (!node.alternate) return (activation) => (test(activation) ? consequent(activation) : NORMAL)
      const alternate = context.statement(node.alternate)
      return (activation) => (test(activation) ? consequent(activation) : alternate(activation))
    }
    case 'ReturnStatement':
      // Borrowed is enough: by rule 5, each scope that it leaves hands it on.
      return node.argument ? context.peek(node.argument) : () => undefined
    case 'BreakStatement':
    case 'ContinueStatement':
      return compileJump(context, node)
    case 'ThrowStatement': {
      const value = context.peek(node.argument)
      const position = context.positionOf(node)
      return (activation) => {
        throw thrown(value(activation), position)
      }
    }
    case 'TryStatement':
      return compileTry(context, node)
    case 'WithStatement':
      return compileWith(context, node)
    case 'EmptyStatement':
    case 'DebuggerStatement':
      return nothing
    default:
      throw new Error(`The parser let a ${node.type} through.`)
  }
}
