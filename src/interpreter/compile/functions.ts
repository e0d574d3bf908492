// Functions of every sort: what a call does, and the making of closures.

import type { Function as FunctionNode, Node } from 'acorn'
import type { Cell, Coroutine, FlatClosure } from 'refheap/env'

import { Activation, emptySlots } from '../runtime/activation'
import { driveAsync, makeAsyncGenerator } from '../runtime/async'
import { type Call, Code, type Construct } from '../runtime/code'
import { prototypeFor, toObject } from '../runtime/convert'
import { typeError } from '../runtime/failures'
import { meter, reserve, tick } from '../runtime/meter'
import { makeFunction } from '../runtime/objects'
import { makePromise, rejectWith } from '../runtime/promises'
import { peekNamed } from '../runtime/read'
import { type Intrinsic, realm } from '../runtime/realm'
import { enterCall, inCall, leaveCall, unwindCall } from '../runtime/stack'
import { conclude, NEXT, THROW, transfer } from '../runtime/suspension'
import { isLong, unstow } from '../runtime/text'
import { isNullish, isObject, type Obj, type Val } from '../runtime/values'
import { type Context, type Evaluate, type Execute, type FunctionOptions, type Invoke, offsetOf } from './context'
import { compilePrologue, directSlots, isPlaced, type Prologue } from './parameters'
import { CALLEE, type FunctionScopes, THIS } from './scopes'
import { compileSequence } from './statements'
import { withLeadingSuspension } from './suspensions'
import { cellOf, readBinding } from './variables'

/** A derived class's constructor gives its `this`, unless it returns an object. */
function returningThis(body: Execute, self: Evaluate): Execute {
  return (activation) => {
    const completion = body(activation)
    if (isObject(completion)) return completion
    if (typeof completion === 'symbol' || completion === undefined) return self(activation)
    throw typeError('Derived constructors may only return object or undefined')
  }
}

function compileBody(outer: Context, node: FunctionNode, { parameters }: FunctionScopes): Execute {
  const { body } = node
  const context = outer.within(undefined, [], outer.analysis.suspending.has(body))
  if (body.type !== 'BlockStatement') return withLeadingSuspension(context, body, () => context.last(body, false))
  const statements = compileSequence(context, body.body)
  const self = parameters.bindings.get(THIS)
  return self?.hasDeadZone
    ? returningThis(statements, readBinding(context, self, false, context.positionOf(node)))
    : statements
}

/** The slots of a new call, with its arguments in place, unless one of them must be stowed first. */
function placeArguments(blank: Val[], places: readonly number[], args: Val[]): Val[] | undefined {
  // With no other variables, the arguments are the slots.
  const slots = args.length === blank.length && places.length === blank.length ? args : blank.slice()
  for (let index = 0; index < places.length && index < args.length; index++) {
    if (isLong(args[index])) return undefined
    slots[places[index]] = args[index]
  }
  return slots
}

function coercesThis({ parameters }: FunctionScopes): boolean {
  return !parameters.strict && parameters.bindings.get(THIS)?.used === true
}

function coerced(self: Val): Obj {
  return isNullish(self) ? realm.global : toObject(self)
}

function invokerFor(
  context: Context,
  node: FunctionNode,
  scopes: FunctionScopes,
  prologue: Prologue,
  body: Execute,
): Invoke {
  const position = context.positionOf(node.body)
  const { heap, frames, lexicals } = realm
  const { size, places: frameSize, captures } = scopes.body.unit
  const { everything, afterPlacing } = prologue
  const places = directSlots(node, scopes.parameters)
  const blank = emptySlots(size)
  const binding = scopes.parameters.bindings.get(THIS)
  const thisSlot = binding !== undefined && isPlaced(binding) ? binding.slot : -1
  const coerces = coercesThis(scopes)
  const hasCaptures = captures.length > 0
  return (self, args, callee, newTarget) => {
    tick()
    const { working } = meter
    const depth = enterCall(position)
    let result: Val
    try {
      result = heap.scope(() => {
        if (coerces && !isObject(self)) self = coerced(self)
        const placed = places && placeArguments(blank, places, args)
        const steps = placed === undefined ? everything : afterPlacing
        const slots = placed ?? blank.slice()
        if (thisSlot >= 0) slots[thisSlot] = self
        // Code that has no use for a closure or a frame never looks at it.
        const closure = (hasCaptures ? callee.closure : null) as FlatClosure
        const activation = new Activation(slots, closure, frameSize === 0 ? lexicals : frames.create(frameSize))
        for (let index = 0; index < steps.length; index++) steps[index](activation, args, self, callee, newTarget)
        const completion = body(activation)
        return typeof completion === 'symbol' ? undefined : completion
      })
    } catch (error) {
      throw unwindCall(depth, error)
    }
    leaveCall(depth)
    meter.working = working
    if (isLong(result)) reserve(result.length)
    return result
  }
}

function constructorFor(invoke: Invoke): Construct {
  const { shapes, prototypes, names } = realm
  const shape = shapes.empty.Object.id
  return (args, newTarget, callee) => {
    const prototype = peekNamed(newTarget, names.prototype, newTarget)
    const object = realm.allocate(shape, 0, isObject(prototype) ? prototype : prototypes.Object, null, null)
    const result = invoke(object, args, callee, newTarget)
    return isObject(result) ? result : object
  }
}

/** A call binds the parameters in a new frame, and leaves the body to the coroutine's driver. */
function coroutineCode(
  context: Context,
  node: FunctionNode,
  scopes: FunctionScopes,
  { everything }: Prologue,
  body: Execute,
): Partial<Code> {
  const { heap, frames, coroutines } = realm
  const { base } = context.compilation.source
  const position = context.positionOf(node.body)
  const { size } = scopes.body.unit
  const blank = emptySlots(size)
  const coerces = coercesThis(scopes)

  function begin(self: Val, args: Val[], callee: Obj): Coroutine {
    tick()
    const activation = new Activation(blank.slice(), callee.closure as FlatClosure, frames.create(size))
    if (coerces && !isObject(self)) self = coerced(self)
    inCall(position, () => {
      for (const step of everything) step(activation, args, self, callee, undefined)
    })
    return coroutines.create(callee, activation.frame)
  }

  function start(self: Val, args: Val[], callee: Obj): Obj {
    if (node.generator) {
      const coroutine = begin(self, args, callee)
      if (node.async) return makeAsyncGenerator(prototypeFor(callee, 'AsyncGenerator'), coroutine)
      return realm.object('Generator', prototypeFor(callee, 'Generator'), coroutine)
    }
    const promise = makePromise()
    let coroutine: Coroutine
    try {
      coroutine = begin(self, args, callee)
    } catch (error) {
      rejectWith(promise, error)
      return promise
    }
    driveAsync(coroutine, promise, NEXT, undefined)
    return promise
  }

  const call: Call = (self, args, callee) => heap.scope(() => start(self, args, callee))
  const proceed: Code['proceed'] = (coroutine, callee, point) =>
    heap.scope(() => {
      tick()
      const frame = coroutines.frame(coroutine)
      const slots = blank.slice()
      for (let slot = 0; slot < size; slot++) slots[slot] = unstow(frames.get(frame, slot))
      const activation = new Activation(slots, callee.closure as FlatClosure, frame)
      activation.point = point
      // A rejection keeps the place where it arose.
      const start = point === 0 ? position : transfer.mode === THROW ? realm.position : base + offsetOf(point)
      const result = inCall(start, () => conclude(body, activation))
      transfer.position = base + offsetOf(transfer.point)
      return result
    })
  const instances = node.generator ? (node.async ? 'AsyncGenerator' : 'Generator') : undefined
  return { call, proceed, instances, usesCallee: true }
}

function intrinsicOf({ async, generator }: FunctionNode): Intrinsic {
  return `${async ? 'Async' : ''}${generator ? 'Generator' : ''}Function`
}

function mentionsItself({ outer, parameters: { bindings } }: FunctionScopes): boolean {
  return [...outer.bindings.values(), bindings.get('arguments'), bindings.get(CALLEE)].some((binding) => binding?.used)
}

function sourceOf(context: Context, { start, end }: Node): string {
  return context.compilation.source.text.slice(start, end)
}

function compileCode(outer: Context, node: FunctionNode, scopes: FunctionScopes, options: FunctionOptions): Code {
  const { name, method, adapt } = options
  const { unit, strict } = scopes.body
  const context = outer.within(scopes.body, [], false, node)
  const prologue = compilePrologue(context, node, scopes)
  const body = compileBody(context, node, scopes)
  const optional = node.params.findIndex(({ type }) => type === 'AssignmentPattern' || type === 'RestElement')
  const source = sourceOf(context, method ?? node)
  context.compilation.source.functions.push({
    start: node.start,
    end: node.end,
    name: adapt ? `new ${name || '<anonymous>'}` : name,
  })
  const parts: Partial<Code> = {
    name,
    position: context.positionOf(node.body),
    length: optional < 0 ? node.params.length : optional,
    source: method && 'static' in method && method.static ? source.replace(/^static\s*/, '') : source,
    usesCallee: unit.captures.length > 0 || unit.usesKeeper || mentionsItself(scopes),
    usesThis: scopes.parameters.bindings.get(THIS)?.used === true,
  }
  if (unit.isCoroutine) return new Code({ ...parts, ...coroutineCode(context, node, scopes, prologue, body) })
  const call = invokerFor(context, node, scopes, prologue, body)
  if (adapt !== undefined) return new Code(adapt(parts, call))
  if (method !== undefined || node.type === 'ArrowFunctionExpression') return new Code({ ...parts, call })
  return new Code({ ...parts, call, construct: constructorFor(call), instances: 'Object', sloppy: !strict })
}

export function compileClosure(context: Context, node: FunctionNode, options: FunctionOptions): Evaluate<Obj> {
  const { closures, prototypes } = realm
  const { keeper } = context.compilation
  const scopes = context.analysis.functions.get(node) as FunctionScopes
  const code = context.compilation.register(compileCode(context, node, scopes, options))
  const proto = prototypes[intrinsicOf(node)]
  context.scope.unit.usesKeeper = true
  // Only now that the body is compiled is it known what it captures.
  const captures = scopes.body.unit.captures.map((binding) => cellOf(context, binding))
  if (captures.length === 0) return () => makeFunction(code, keeper, proto)
  return (activation) => {
    const cells = new Array<Cell>(captures.length)
    for (let index = 0; index < captures.length; index++) cells[index] = captures[index](activation)
    return makeFunction(code, closures.create(keeper, cells), proto)
  }
}
