// Classes. Their fields, static blocks and private methods are the statements of two functions: see resolve.ts.

import type { Class, MethodDefinition, Node, PropertyDefinition } from 'acorn'

import type { Activation } from '../runtime/activation'
import { Code, type Construct } from '../runtime/code'
import { prototypeFor } from '../runtime/convert'
import { show, typeError } from '../runtime/failures'
import { tick } from '../runtime/meter'
import { call, construct, isConstructor, makeFunction } from '../runtime/objects'
import { addPrivate, attach, FIELDS } from '../runtime/privates'
import { getNamed } from '../runtime/read'
import { hold, realm } from '../runtime/realm'
import { ABSENT } from '../runtime/shapes'
import { store } from '../runtime/storage'
import { nextSerial } from '../runtime/symbols'
import { ACCESSOR, HIDDEN, isObject, type Key, type Obj, type Val, WRITABLE } from '../runtime/values'
import { addNamed, createProperty, insist } from '../runtime/write'
import type { Initialisers } from './analysis'
import { compileKey, fixedKey } from './assignments'
import { initialiseFields } from './calls'
import { type Context, type Evaluate, type FunctionOptions, inOrder, type Invoke } from './context'
import { compileHomed, compileMethod, compileMethodValue, nameAfter, type Part } from './literals'
import { compilePrivateName } from './members'
import { type Binding, elementName, THIS } from './scopes'
import { isAnonymous } from './syntax'
import { enterScope, initialiseVariable, readHidden, writeBinding } from './variables'

/** What `new` does. With no `invoke`, the class has no constructor of its own. */
function constructorFor(context: Context, node: Class, invoke: Invoke | undefined): Construct {
  const fields = context.name(FIELDS)
  const hasFields = context.analysis.classes.get(node)?.instance !== undefined
  if (node.superClass && invoke) return (args, newTarget, callee) => invoke(undefined, args, callee, newTarget) as Obj
  if (node.superClass) {
    return (args, newTarget, callee) => {
      tick()
      const instance = construct(hold(callee.proto), args, newTarget, 'Super constructor')
      return hasFields ? initialiseFields(instance, callee, fields) : instance
    }
  }
  return (args, newTarget, callee) => {
    const instance = realm.object('Object', prototypeFor(newTarget, 'Object'))
    if (hasFields) initialiseFields(instance, callee, fields)
    const result = invoke?.(instance, args, callee, newTarget)
    return isObject(result) ? result : instance
  }
}

function compileConstructor(context: Context, node: Class, name: string): (activation: Activation, home: Obj) => Obj {
  const { compilation } = context
  const adapt = (parts: Partial<Code>, invoke?: Invoke): Partial<Code> => ({
    ...parts,
    source: compilation.source.text.slice(node.start, node.end),
    call() {
      throw typeError(`Class constructor ${name} cannot be invoked without 'new'`)
    },
    construct: constructorFor(context, node, invoke),
  })
  const own = node.body.body.find((element) => element.type === 'MethodDefinition' && element.kind === 'constructor')
  if (own !== undefined) return compileHomed(context, (own as MethodDefinition).value, { name, method: own, adapt })
  const code = compilation.register(new Code(adapt({ name })))
  context.scope.unit.usesKeeper = true
  return () => makeFunction(code, compilation.keeper)
}

/** Keeps what the initialisers will need, in a hidden variable of the class. */
function keeping(context: Context, node: Node, evaluate: (activation: Activation, home: Obj) => Val): Part {
  const write = writeBinding(context, context.scope.bindings.get(elementName(node)) as Binding)
  return (activation, home) => write(activation, evaluate(activation, home))
}

/** What is done for an element when the class is evaluated, if anything. */
function compileDefinition(context: Context, node: MethodDefinition | PropertyDefinition): Part | undefined {
  if (node.type === 'PropertyDefinition')
    return node.computed ? keeping(context, node, compileKey(context, node)) : undefined
  if (node.key.type === 'PrivateIdentifier') return keeping(context, node, compileMethodValue(context, node))
  return node.kind === 'constructor' ? undefined : compileMethod(context, node, false)
}

function prototypeParent(parent: Val): Obj | null {
  if (parent === null) return null
  if (!isConstructor(parent)) throw typeError(`Class extends value ${show(parent)} is not a constructor or null`)
  const prototype = getNamed(parent, realm.names.prototype)
  if (typeof prototype === 'object') return prototype
  throw typeError(`Class extends value does not have valid prototype property ${show(prototype)}`)
}

/** Makes the constructor and its prototype, with nothing in them yet. */
function compileSkeleton(context: Context, node: Class, name: string): Evaluate<Obj> {
  const { superClass } = node
  const heritage = superClass ? context.last(superClass, true) : undefined
  const position = context.positionOf(superClass ?? node)
  const makeConstructor = compileConstructor(context, node, name)
  return context.once((activation) => {
    const parent = heritage?.(activation)
    realm.position = position
    const prototype = realm.object('Object', heritage ? prototypeParent(parent) : realm.prototypes.Object)
    const type = makeConstructor(activation, prototype)
    if (isObject(parent)) type.proto = parent
    store(type, 'prototype', { flags: 0, value: prototype })
    store(prototype, 'constructor', { flags: HIDDEN, value: type })
    return type
  }, superClass ?? undefined)
}

function namePrivates(context: Context): Evaluate<unknown> | undefined {
  const privates = [...context.scope.bindings.values()].filter(({ name }) => name.startsWith('#'))
  const writes = privates.map((binding) => writeBinding(context, binding))
  return inOrder(writes.map((write) => context.step((activation) => write(activation, nextSerial()))))
}

export function compileClass(outer: Context, node: Class, name: string): Evaluate<Obj> {
  const context = outer.within(outer.analysis.blocks.get(node))
  const enter = enterScope(context)
  const givePrivatesNames = namePrivates(context)
  const makeSkeleton = compileSkeleton(context, node, name)
  const definitions = node.body.body.flatMap((element) => {
    const part = element.type === 'StaticBlock' ? undefined : compileDefinition(context.at(element), element)
    return part === undefined
      ? []
      : [{ isStatic: (element as MethodDefinition).static, define: context.step(part, element) }]
  })
  const { instance, statics } = context.analysis.classes.get(node) as Initialisers
  const options: FunctionOptions = { name: '', method: node }
  const makeFields = instance && compileHomed(context, instance, options)
  const makeStatics = statics && compileHomed(context, statics, options)
  const bindName = node.id && initialiseVariable(context, node.id.name)
  return (activation) => {
    enter?.(activation)
    givePrivatesNames?.(activation)
    const type = makeSkeleton(activation)
    const prototype = getNamed(type, realm.names.prototype) as Obj
    for (const { isStatic, define } of definitions) define(activation, isStatic ? type : prototype)
    if (makeFields) attach(type, FIELDS, makeFields(activation, prototype))
    bindName?.(activation, type)
    if (makeStatics) call(makeStatics(activation, type), type, [])
    return type
  }
}

/** A field or a private method, as a statement of an initialiser. */
export function compileElementOfInstance(
  context: Context,
  node: PropertyDefinition | MethodDefinition,
): Evaluate<unknown> {
  const self = readHidden(context, THIS, node) as Evaluate<Obj>
  const fixed = fixedKey(node)
  const kept = (): Evaluate => readHidden(context, elementName(node), node)
  const isField = node.type === 'PropertyDefinition'
  const evaluate = !isField ? kept() : node.value ? context.named(node.value, String(fixed ?? '')) : () => undefined
  if (node.key.type === 'PrivateIdentifier') {
    const name = compilePrivateName(context, node.key)
    const kind = isField ? 'field' : node.kind
    const flags = kind === 'field' ? WRITABLE : kind === 'method' ? 0 : ACCESSOR
    return (activation) => {
      const value = evaluate(activation)
      const property = kind === 'set' ? { flags, value: undefined, setter: value as Obj } : { flags, value }
      addPrivate(self(activation), name(activation), property)
    }
  }
  const name = typeof fixed === 'string' ? context.name(fixed) : undefined
  const key = fixed === undefined ? (kept() as Evaluate<Key>) : () => fixed
  const needsName = fixed === undefined && node.value && isAnonymous(node.value)
  return (activation) => {
    const value = evaluate(activation)
    const object = self(activation)
    if (needsName) nameAfter(value as Obj, key(activation))
    if (name?.locate(object.shape) !== ABSENT || !addNamed(object, name, value)) {
      insist(createProperty(object, key(activation), value))
    }
  }
}
