// Functions: what a call does before the body runs, and the making of closures.

import type { Function as FunctionNode, Identifier } from 'acorn'
import type { Cell } from 'refheap/env'

import { Activation, emptySlots } from '../runtime/activation'
import { toObject } from '../runtime/convert'
import { makeArray, makeElements, makeFunction, register } from '../runtime/objects'
import { peekNamed } from '../runtime/read'
import { realm } from '../runtime/realm'
import { store } from '../runtime/storage'
import { isLong } from '../runtime/text'
import { ACCESSOR, type Code, DEFAULT, HIDDEN, isNullish, isObject, type Obj, type Val } from '../runtime/values'
import { compileElement } from './assignments'
import { type Context, type Evaluate, inOrder } from './context'
import { type Binding, type FunctionScopes, hasSimpleParameters, type Scope, THIS } from './resolve'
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
  if (hasSimpleParameters(node)) {
    return node.params.map((parameter, index): Step => {
      const create = createBinding(scope.bindings.get((parameter as Identifier).name) as Binding)
      return (activation, args) => create(activation, index < args.length ? args[index] : undefined)
    })
  }
  const steps = node.params.map((parameter, index) => {
    const isRest = parameter.type === 'RestElement'
    return compileElement(context, parameter, 'initialise', (args: Val[]) =>
      isRest ? makeArray(args.slice(index)) : args.at(index),
    )
  })
  return [...createCells(boxedBindings(scope).filter(({ hasDeadZone }) => hasDeadZone)), ...steps]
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

/** The slots of the parameters, if they lie in a row and each argument can go straight to one. */
function directSlots(node: FunctionNode, { bindings }: Scope): number[] | undefined {
  if (!hasSimpleParameters(node)) return undefined
  const parameters = node.params.map((parameter) => bindings.get((parameter as Identifier).name) as Binding)
  const first = parameters.at(0)?.slot ?? 0
  const isDirect = parameters.every(({ boxed, slot }, index) => !boxed && slot === first + index)
  return isDirect ? parameters.map(({ slot }) => slot) : undefined
}

/** The slots of a new call, with its arguments in place, unless one of them must be packed first. */
function placeArguments(blank: Val[], places: readonly number[], args: Val[]): Val[] | undefined {
  // With no other variables, the arguments are the slots.
  const slots = args.length === blank.length && places.length === blank.length ? args : blank.slice()
  for (let index = 0; index < places.length && index < args.length; index++) {
    if (isLong(args[index])) return undefined
    slots[places[index]] = args[index]
  }
  return slots
}

function compileCall(outer: Context, node: FunctionNode, scopes: FunctionScopes): Code['call'] {
  const { heap, global } = realm
  const { size, strict } = scopes.body.unit
  const context = outer.within(scopes.body, [])
  const inParameters = outer.within(scopes.parameters, [])
  const always = [...bindImplied(scopes), ...bindArgumentsObject(inParameters, node)]
  const isSimple = hasSimpleParameters(node)
  const binders = bindParameters(inParameters, node)
  // A mapped `arguments` needs the parameters' cells, and a default value may need `arguments`.
  const everything = isSimple ? [...binders, ...always] : [...always, ...binders]
  const places = directSlots(node, scopes.parameters)
  const blank = emptySlots(size)
  const enter = enterBody(context, scopes)
  const body = node.body.type === 'BlockStatement' ? compileSequence(context, node.body.body) : context.peek(node.body)
  const coercesThis = !strict && scopes.parameters.bindings.get(THIS)?.used === true
  return (self, args, callee, closure) =>
    heap.scope(() => {
      if (coercesThis && !isObject(self)) self = isNullish(self) ? global : toObject(self)
      const placed = places && placeArguments(blank, places, args)
      const steps = placed === undefined ? everything : always
      const activation = new Activation(placed ?? blank.slice(), closure, self)
      for (let index = 0; index < steps.length; index++) steps[index](activation, args, callee)
      enter?.(activation)
      const completion = body(activation)
      return typeof completion === 'symbol' ? undefined : completion
    })
}

function constructorFor(call: Code['call']): Code['construct'] {
  const { shapes, prototypes } = realm
  const name = realm.name('prototype')
  const shape = shapes.empty.Object.id
  return (args, callee, closure) => {
    const prototype = peekNamed(callee, name, callee)
    const object = realm.allocate(shape, isObject(prototype) ? prototype : prototypes.Object, null, null)
    const result = call(object, args, callee, closure)
    return isObject(result) ? result : object
  }
}

function mentionsItself({ outer, parameters }: FunctionScopes): boolean {
  return [...outer.bindings.values(), parameters.bindings.get('arguments')].some((binding) => binding?.used)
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
    usesCallee: unit.captures.length > 0 || mentionsItself(scopes),
    call,
    construct: isConstructor ? constructorFor(call) : undefined,
  })
  // Only now that the body is compiled is it known what it captures.
  const captures = unit.captures.map((binding) => cellOf(context, binding))
  if (captures.length === 0) {
    const shared = realm.pin(realm.closures.create(code))
    return () => makeFunction(shared)
  }
  return (activation) => {
    const cells = new Array<Cell>(captures.length)
    for (let index = 0; index < captures.length; index++) cells[index] = captures[index](activation)
    return makeFunction(realm.closures.create(code, cells))
  }
}
