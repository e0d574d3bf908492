// Functions: what a call does before the body runs, and the making of closures.

import type { Function as FunctionNode, Identifier } from 'acorn'
import type { Cell } from 'refheap/env'

import { toObject } from '../runtime/convert'
import { makeArray, makeElements, makeFunction, register } from '../runtime/objects'
import { peekNamed } from '../runtime/read'
import { realm } from '../runtime/realm'
import { store } from '../runtime/storage'
import { ACCESSOR, type Code, DEFAULT, HIDDEN, isNullish, isObject, type Obj, type Val } from '../runtime/values'
import { compileElement } from './assignments'
import { Activation, type Context, type Evaluate, inOrder } from './context'
import { type Binding, type FunctionScopes, hasSimpleParameters, THIS } from './resolve'
import { compileSequence } from './statements'
import { boxedBindings, cellOf, createBinding, createCells, hoistFunctions, readBinding } from './variables'

type Step = (activation: Activation, args: Val[], callee: Obj) => void

/** `mapped` gives the cell of each parameter that an element stands for. Without it, `callee` is out of reach. */
function makeArguments(args: Val[], callee: Obj, mapped: (Cell | undefined)[] | undefined): Obj {
  const object = realm.object('Arguments', realm.prototypes.Object)
  object.elements = makeElements(args)
  store(object, 'length', { flags: HIDDEN, value: args.length })
  const { thrower } = realm
  store(
    object,
    'callee',
    mapped ? { flags: HIDDEN, value: callee } : { flags: ACCESSOR, value: thrower, setter: thrower },
  )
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
    return [(activation, args, callee) => create(activation, makeArguments(args, callee, undefined))]
  }
  // Of two parameters with one name, only the last is mapped.
  const names = node.params.map((parameter) => (parameter as Identifier).name)
  const cells = names.map((name, index) =>
    names.lastIndexOf(name) === index ? cellOf(context, bindings.get(name) as Binding) : undefined,
  )
  return [
    (activation, args, callee) => {
      const mapped = cells.map((cell) => cell?.(activation))
      create(activation, makeArguments(args, callee, mapped))
    },
  ]
}

function bindParameters(context: Context, node: FunctionNode): Step[] {
  const { scope } = context
  const argumentsObject = bindArgumentsObject(context, node)
  if (hasSimpleParameters(node)) {
    const steps = node.params.map((parameter, index): Step => {
      const create = createBinding(scope.bindings.get((parameter as Identifier).name) as Binding)
      return (activation, args) => create(activation, index < args.length ? args[index] : undefined)
    })
    return [...steps, ...argumentsObject]
  }
  const steps = node.params.map((parameter, index) => {
    const isRest = parameter.type === 'RestElement'
    return compileElement(context, parameter, 'initialise', (args: Val[]) =>
      isRest ? makeArray(args.slice(index)) : args.at(index),
    )
  })
  return [...createCells(boxedBindings(scope).filter(({ hasDeadZone }) => hasDeadZone)), ...argumentsObject, ...steps]
}

/** The function's own name, and a `this` that arrows capture. */
function bindImplied({ outer, parameters }: FunctionScopes): Step[] {
  const steps: Step[] = []
  for (const binding of outer.bindings.values()) {
    const create = createBinding(binding)
    if (binding.used) steps.push((activation, _, callee) => create(activation, callee))
  }
  const self = parameters.bindings.get(THIS)
  if (self?.boxed) {
    const create = createBinding(self)
    steps.push((activation) => create(activation, activation.self))
  }
  return steps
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

function compileCall(outer: Context, node: FunctionNode, scopes: FunctionScopes): Code['call'] {
  const { heap, frames, lexicals, global } = realm
  const { size, strict } = scopes.body.unit
  const context = outer.within(scopes.body, [])
  const steps = [...bindImplied(scopes), ...bindParameters(outer.within(scopes.parameters, []), node)]
  const enter = enterBody(context, scopes)
  const body = node.body.type === 'BlockStatement' ? compileSequence(context, node.body.body) : context.peek(node.body)
  const coercesThis = !strict && scopes.parameters.bindings.get(THIS)?.used === true
  return (self, args, callee, closure) =>
    heap.scope(() => {
      if (coercesThis && !isObject(self)) self = isNullish(self) ? global : toObject(self)
      // A function with no variables never looks at its frame, so any will do.
      const activation = new Activation(size === 0 ? lexicals : frames.create(size), closure, self)
      for (let index = 0; index < steps.length; index++) steps[index](activation, args, callee)
      enter?.(activation)
      const completion = body(activation)
      return typeof completion === 'symbol' ? undefined : completion
    })
}

function constructorFor(call: Code['call']): Code['construct'] {
  const { types, shapes, prototypes } = realm
  const name = realm.name('prototype')
  const shape = shapes.empty.Object.id
  return (args, callee, closure) => {
    const prototype = peekNamed(callee, name, callee)
    const object = types.object.create({ shape, proto: isObject(prototype) ? prototype : prototypes.Object })
    const result = call(object, args, callee, closure)
    return isObject(result) ? result : object
  }
}

export function compileClosure(context: Context, node: FunctionNode, name: string, isMethod: boolean): Evaluate<Obj> {
  const scopes = context.analysis.functions.get(node) as FunctionScopes
  const { unit } = scopes.body
  const call = compileCall(context, node, scopes)
  const isConstructor = !isMethod && node.type !== 'ArrowFunctionExpression'
  const optional = node.params.findIndex(({ type }) => type === 'AssignmentPattern' || type === 'RestElement')
  const code = register({
    name,
    length: optional < 0 ? node.params.length : optional,
    source: (isMethod ? name : '') + context.source.text.slice(node.start, node.end),
    hasPrototype: isConstructor,
    sloppy: isConstructor && !unit.strict,
    call,
    construct: isConstructor ? constructorFor(call) : undefined,
  })
  // Only now that the body is compiled is it known what it captures.
  const captures = unit.captures.map((binding) => cellOf(context, binding))
  return (activation) => {
    const cells = new Array<Cell>(captures.length)
    for (let index = 0; index < captures.length; index++) cells[index] = captures[index](activation)
    return makeFunction(code, cells)
  }
}
