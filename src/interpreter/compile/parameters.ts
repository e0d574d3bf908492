// What a call does before its body runs.

import type { Function as FunctionNode, Identifier } from 'acorn'
import type { Cell } from 'refheap/env'

import type { Activation } from '../runtime/activation'
import { makeArray, makeElements } from '../runtime/objects'
import { realm } from '../runtime/realm'
import { store } from '../runtime/storage'
import { SYMBOLS } from '../runtime/symbols'
import { ACCESSOR, DEFAULT, HIDDEN, type Obj, type Val } from '../runtime/values'
import { compileElement } from './assignments'
import { type Context, type Evaluate, inOrder } from './context'
import { type Binding, CALLEE, type FunctionScopes, NEW_TARGET, type Scope, THIS } from './scopes'
import { hasSimpleParameters } from './syntax'
import { boxedBindings, cellOf, createBinding, createCells, hoistFunctions, readBinding } from './variables'

export type Step = (activation: Activation, args: Val[], self: Val, callee: Obj, newTarget: Obj | undefined) => unknown

/** `mapped` gives the cell of each parameter that an element stands for. Without it, `callee` is out of reach. */
function makeArguments(args: Val[], callee: Obj, mapped: (Cell | undefined)[] | undefined): Obj {
  const object = realm.object('Arguments', realm.prototypes.Object)
  const { thrower, values } = realm.shared
  object.elements = makeElements(args)
  store(object, 'length', { flags: HIDDEN, value: args.length })
  store(
    object,
    'callee',
    mapped ? { flags: HIDDEN, value: callee } : { flags: ACCESSOR, value: thrower, setter: thrower },
  )
  store(object, SYMBOLS.iterator, { flags: HIDDEN, value: values })
  mapped?.forEach((cell, index) => {
    if (cell !== undefined && index < args.length) store(object, index, { flags: DEFAULT, value: undefined, cell })
  })
  return object
}

function bindArgumentsObject(context: Context, node: FunctionNode): Step[] {
  const { bindings } = context.scope
  const binding = bindings.get('arguments')
  if (binding === undefined || binding.declaration !== undefined || !binding.used) return []
  const create = createBinding(binding)
  if (context.strict || !hasSimpleParameters(node)) {
    return [(activation, args, _, callee) => create(activation, makeArguments(args, callee, undefined))]
  }
  // Of two parameters with one name, only the last is mapped.
  const names = node.params.map((parameter) => (parameter as Identifier).name)
  const cells = names.map((name, index) =>
    names.lastIndexOf(name) === index ? cellOf(context, bindings.get(name) as Binding) : undefined,
  )
  return [
    (activation, args, _, callee) => {
      const mapped = cells.map((cell) => cell?.(activation))
      create(activation, makeArguments(args, callee, mapped))
    },
  ]
}

function bindParameters(context: Context, node: FunctionNode): Step[] {
  const { scope } = context
  if (hasSimpleParameters(node)) {
    return node.params.map((parameter, index): Step => {
      const create = createBinding(scope.bindings.get((parameter as Identifier).name) as Binding)
      return (activation, args) => create(activation, index < args.length ? args[index] : undefined)
    })
  }
  const steps = node.params.map((parameter, index) => {
    const isRest = parameter.type === 'RestElement'
    return compileElement(context, parameter, 'initialise', (_, args: Val[]) =>
      isRest ? makeArray(args.slice(index)) : args.at(index),
    )
  })
  return [...createCells(boxedBindings(scope).filter(({ kind }) => kind === 'let')), ...steps]
}

/** The function's own name, and the hidden bindings. A `this` that needs no cell is placed with the arguments. */
function bindImplied({ outer, parameters: { bindings } }: FunctionScopes): Step[] {
  const steps: Step[] = []
  const bind = (binding: Binding | undefined, pick: (self: Val, callee: Obj, newTarget: Val) => Val): void => {
    if (!binding?.used) return
    const create = createBinding(binding)
    steps.push((activation, _, self, callee, newTarget) => create(activation, pick(self, callee, newTarget)))
  }
  for (const binding of [...outer.bindings.values(), bindings.get(CALLEE)]) bind(binding, (_, callee) => callee)
  bind(bindings.get(NEW_TARGET), (_, __, newTarget) => newTarget)
  const self = bindings.get(THIS)
  if (self?.hasDeadZone) steps.push(...createCells([self]))
  else if (self !== undefined && !isPlaced(self)) bind(self, (value) => value)
  return steps
}

/** Whether what the caller keeps alive can go straight to the binding's slot. */
export function isPlaced({ boxed, slot, scope }: Binding): boolean {
  return slot >= 0 && !boxed && !scope.unit.isCoroutine
}

/** The slots of the parameters, if each argument can go straight to one. */
export function directSlots(node: FunctionNode, { bindings }: Scope): number[] | undefined {
  if (!hasSimpleParameters(node)) return undefined
  const parameters = node.params.map((parameter) => bindings.get((parameter as Identifier).name) as Binding)
  const isDirect = parameters.every((binding, index) => isPlaced(binding) && parameters.indexOf(binding) === index)
  return isDirect ? parameters.map(({ slot }) => slot) : undefined
}

/** A `var` that shadows a parameter starts with that parameter's value. */
function enterBody(context: Context, { parameters, body }: FunctionScopes): Evaluate<unknown> | undefined {
  const inherited = [...body.bindings.values()].flatMap((binding): Evaluate<void>[] => {
    const parameter = parameters.bindings.get(binding.name)
    if (parameter === undefined || binding.hasDeadZone) return []
    const read = readBinding(context, parameter, false)
    const create = createBinding(binding)
    return [(activation) => create(activation, read(activation))]
  })
  return inOrder([...createCells(boxedBindings(body)), ...inherited, ...hoistFunctions(context)])
}

export interface Prologue {
  readonly everything: readonly Step[]
  /** What is left to do once the arguments are in their slots. */
  readonly afterPlacing: readonly Step[]
}

export function compilePrologue(context: Context, node: FunctionNode, scopes: FunctionScopes): Prologue {
  const inParameters = context.within(scopes.parameters)
  const implied = [...bindImplied(scopes), ...bindArgumentsObject(inParameters, node)]
  const binders = bindParameters(inParameters, node)
  const enter = enterBody(context, scopes)
  const last = enter === undefined ? [] : [enter]
  // A mapped `arguments` needs the parameters' cells, and a default value may need `arguments`.
  const everything = hasSimpleParameters(node) ? [...binders, ...implied, ...last] : [...implied, ...binders, ...last]
  return { everything, afterPlacing: [...implied, ...last] }
}
