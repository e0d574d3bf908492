import type {
  BreakStatement,
  CatchClause,
  ContinueStatement,
  Expression,
  FunctionDeclaration,
  MethodDefinition,
  PropertyDefinition,
  Statement,
  SwitchStatement,
  TryStatement,
  VariableDeclaration,
  WithStatement,
} from 'acorn'

import { toObject } from '../runtime/convert'
import { caught, raise } from '../runtime/exceptions'
import { meter } from '../runtime/meter'
import { strictEquals } from '../runtime/operators'
import { hold, realm } from '../runtime/realm'
import { SUSPENDED } from '../runtime/suspension'
import type { Val } from '../runtime/values'
import { compileBinding, compileStore } from './assignments'
import { compileElementOfInstance } from './classes'
import { type Context, type Evaluate, type Execute, inOrder, NORMAL, stoppingAt, type Target } from './context'
import { attempt, goOnWith, SavedEnding } from './endings'
import { compileEffect } from './expressions'
import { compileLoop } from './loops'
import { type Binding, COMPLETION, WITH } from './scopes'
import { withLeadingSuspension } from './suspensions'
import {
  createBinding,
  enterScope,
  initialiseVariable,
  leaving,
  lexicalCell,
  readStatic,
  writeSlot,
  writeStatic,
} from './variables'

const nothing: Execute = () => NORMAL

function normally(effect: Evaluate<unknown> | undefined): Execute {
  return effect === undefined ? nothing : (activation) => (effect(activation), NORMAL)
}

export function compileSequence(context: Context, nodes: readonly Statement[]): Execute {
  const steps = nodes.map((node) => context.statement(node)).filter((step) => step !== nothing)
  if (steps.length <= 1) return steps.at(0) ?? nothing
  return (activation) => {
    const { working } = meter
    for (let index = 0; index < steps.length; index++) {
      const completion = steps[index](activation)
      if (completion !== NORMAL) return completion
      meter.working = working
    }
    return NORMAL
  }
}

/** The variable for the value of the script's last statement, if that is wanted and this code is the script's own. */
function completionOf({ analysis: { top }, scope }: Context): Binding | undefined {
  return scope.unit === top.unit ? top.bindings.get(COMPLETION) : undefined
}

/** A statement that branches has the value undefined, unless one inside it has another. */
function resetting(context: Context, body: Execute): Execute {
  const completion = completionOf(context)
  if (completion === undefined) return body
  const write = writeSlot(completion)
  return (activation) => (write(activation, undefined), body(activation))
}

function compileExpressionStatement(context: Context, node: Expression): Execute {
  const completion = completionOf(context)
  if (completion === undefined) return normally(compileEffect(context, node))
  const evaluate = context.peek(node)
  const write = writeSlot(completion)
  return (activation) => (write(activation, evaluate(activation)), NORMAL)
}

function compileBlock(outer: Context, node: Statement & { body: Statement[] }): Execute {
  const context = outer.within(outer.analysis.blocks.get(node))
  const enter = enterScope(context)
  const body = compileSequence(context, node.body)
  return leaving(context, enter ? (activation) => (enter(activation), body(activation)) : body)
}

function compileDeclaration(context: Context, { kind, declarations }: VariableDeclaration): Execute {
  const steps = declarations.flatMap((node): Evaluate<unknown>[] => {
    const { id, init } = node
    if (init)
      return [context.step(compileBinding(context.at(node), id, init, kind === 'var' ? 'assign' : 'initialise'), node)]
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
  const global = scope === context.analysis.top ? context.name(node.id.name) : undefined
  return normally((activation) => (global && lexicalCell(global)) ?? write(activation, read(activation)))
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
  const tests = node.cases.map(({ test }) => (test ? context.peek(test) : undefined))
  const bodies = node.cases.map(({ consequent }) => compileSequence(context, consequent))
  const fallback = tests.includes(undefined) ? tests.indexOf(undefined) : tests.length
  return leaving(context, (activation) => {
    const value = discriminant(activation)
    enter?.(activation)
    let index = 0
    for (; index < tests.length; index++) {
      const test = tests[index]
      if (test !== undefined && strictEquals(value, test(activation))) break
    }
    for (index = index < tests.length ? index : fallback; index < bodies.length; index++) {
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
  const body = resetting(context, context.statement(node.body))
  const resumesInHandler = context.resumesIn(node)
  return leaving(context, (activation) => {
    let value: Val
    try {
      if (!resumesInHandler(activation)) return block(activation)
    } catch (error) {
      value = caught(error).value
    }
    enter?.(activation)
    store?.(activation, value)
    return body(activation)
  })
}

/** A `finally` that ends normally leaves the script's value as it was. */
function compileFinalizer(context: Context, node: Statement): Execute {
  const body = resetting(context, context.statement(node))
  const binding = completionOf(context)
  if (binding === undefined) return body
  const write = writeSlot(binding)
  return (activation) => {
    const before = hold(activation.slots[binding.slot])
    const completion = body(activation)
    if (completion === NORMAL) write(activation, before)
    return completion
  }
}

function compileTry(context: Context, node: TryStatement): Execute {
  const saved = node.finalizer && context.at(node.finalizer).suspends ? new SavedEnding(context) : undefined
  const tried = context.statement(node.block)
  const block = node.handler ? compileCatch(context, tried, node.handler) : tried
  if (!node.finalizer) return block
  const finalizer = compileFinalizer(context, node.finalizer)
  const resumesInFinalizer = context.resumesIn(node.finalizer)
  return (activation) => {
    const ending = saved && resumesInFinalizer(activation) ? saved.restore(activation) : attempt(block, activation)
    if (ending.completion === SUSPENDED) return SUSPENDED
    saved?.save(activation, ending)
    const override = finalizer(activation)
    return override === NORMAL ? goOnWith(ending) : override
  }
}

function compileWith(outer: Context, node: WithStatement): Execute {
  const object = outer.last(node.object, false)
  const context = outer.within(outer.analysis.blocks.get(node))
  const create = createBinding(context.scope.bindings.get(WITH) as Binding)
  const position = outer.positionOf(node)
  const enter = context.step((activation) => {
    const value = object(activation)
    realm.position = position
    create(activation, toObject(value))
  }, node.object)
  const body = context.statement(node.body)
  return leaving(context, (activation) => (enter(activation), body(activation)))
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
      return resetting(context, compileLoop(context, node, labels))
    case 'SwitchStatement':
      return resetting(
        context,
        breakable(context, labels, true, (inner) => compileSwitch(inner, node)),
      )
    default:
      if (labels.length > 0) return breakable(context, labels, false, (inner) => compileStatement(inner, node))
      return withLeadingSuspension(context, node, () => compileSimple(context, node))
  }
}

function compileSimple(context: Context, node: Statement | PropertyDefinition | MethodDefinition): Execute {
  switch (node.type) {
    case 'ExpressionStatement':
      return node.directive === undefined || completionOf(context)
        ? compileExpressionStatement(context, node.expression)
        : nothing
    case 'VariableDeclaration':
      return compileDeclaration(context, node)
    case 'FunctionDeclaration':
      return compileFunctionDeclaration(context, node)
    case 'ClassDeclaration': {
      const make = context.class(node, node.id.name)
      const initialise = initialiseVariable(context, node.id.name)
      return (activation) => (initialise(activation, make(activation)), NORMAL)
    }
    case 'PropertyDefinition':
    case 'MethodDefinition':
      return normally(compileElementOfInstance(context, node))
    case 'BlockStatement':
      return compileBlock(context, node)
    case 'IfStatement': {
      const test = context.peek(node.test)
      const consequent = context.statement(node.consequent)
      if (!node.alternate)
        return resetting(context, (activation) => (test(activation) ? consequent(activation) : NORMAL))
      const alternate = context.statement(node.alternate)
      return resetting(context, (activation) => (test(activation) ? consequent(activation) : alternate(activation)))
    }
    case 'ReturnStatement':
      // Borrowed is enough: by rule 5, each scope that it leaves hands it on.
      return node.argument ? context.last(node.argument, false) : () => undefined
    case 'BreakStatement':
    case 'ContinueStatement':
      return compileJump(context, node)
    case 'ThrowStatement': {
      const value = context.last(node.argument, false)
      const position = context.positionOf(node)
      return (activation) => {
        throw raise(value(activation), position)
      }
    }
    case 'TryStatement':
      return resetting(context, compileTry(context, node))
    case 'WithStatement':
      return resetting(context, compileWith(context, node))
    case 'EmptyStatement':
    case 'DebuggerStatement':
      return nothing
    default:
      throw new Error(`The parser let a ${node.type} through.`)
  }
}
