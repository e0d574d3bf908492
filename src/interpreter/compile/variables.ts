// Reading, writing and creating variables: in a slot, in a cell, among the globals, or in the object of a `with`.

import type { Identifier, Node } from 'acorn'
import type { Cell } from 'refheap/env'

import type { Activation } from '../runtime/activation'
import { failure } from '../runtime/failures'
import { demandStack } from '../runtime/meter'
import { get, getNamed, has } from '../runtime/read'
import { hold, realm } from '../runtime/realm'
import type { Name } from '../runtime/shapes'
import { readSlot } from '../runtime/storage'
import { SUSPENDED } from '../runtime/suspension'
import { isLong, peekCell, setCell, stow, unstow } from '../runtime/text'
import { isObject, type Obj, type Val } from '../runtime/values'
import { set, trySetNamed } from '../runtime/write'
import { type Context, type Evaluate, type Execute, inOrder, type Store } from './context'
import { type Binding, lookup, type Scope, THIS } from './scopes'

/** The standard globals that the interpreter lacks. They stay undefined, so that a script can test for them. */
const LEFT_OUT =
  /^(eval|Proxy|BigInt|Intl|(Shared)?ArrayBuffer|DataView|Atomics|WeakRef|FinalizationRegistry|\w+\d(Clamped)?Array)$/

export function notDefined(name: string, position: number): Error {
  demandStack()
  const note = LEFT_OUT.test(name) && name in globalThis ? `: the interpreter does not support ${name}` : ''
  return failure('ReferenceError', `${name} is not defined${note}`, position)
}

/** The cell of a boxed binding, borrowed. If it belongs to an outer function, this one captures it. */
export function cellOf(context: Context, binding: Binding): Evaluate<Cell> {
  const { closures } = realm
  const { unit } = context.scope
  const { slot } = binding
  if (binding.scope.unit === unit) return ({ slots }) => slots[slot] as Cell
  if (!unit.captures.includes(binding)) unit.captures.push(binding)
  const position = unit.captures.indexOf(binding)
  return ({ closure }) => closures.cell(closure, position)
}

export function readBinding(context: Context, binding: Binding, keep: boolean, position = 0): Evaluate {
  const { slot, name, hasDeadZone } = binding
  if (!binding.boxed) return ({ slots }) => slots[slot] as Val
  const cell = cellOf(context, binding)
  // What is never assigned to lives as long as its cell, and so as long as the activation.
  const holds = keep && binding.kind !== 'const' && name !== THIS
  return (activation) => {
    if (hasDeadZone) realm.position = position
    const value = peekCell(cell(activation), name)
    return holds ? hold(value) : value
  }
}

/** Reads a binding that the language implies. Outside a function there may be none. */
export function readHidden(context: Context, name: string, node: Node): Evaluate {
  const { binding } = lookup(context.scope, name)
  if (binding !== undefined) return readBinding(context, binding, false, context.positionOf(node))
  const value = name === THIS && !context.analysis.isModule ? realm.global : undefined
  return () => value
}

/** With `isHeld`, the value is one that the innermost heap scope has just made. */
export function writeSlot(
  { slot, place, scope }: Binding,
  isHeld = false,
): (activation: Activation, value: Val | Cell) => void {
  if (scope.unit.isCoroutine) return (activation, value) => activation.saveIn(slot, place, value)
  if (place >= 0) return (activation, value) => activation.keepIn(slot, place, value)
  if (!isHeld) return (activation, value) => activation.holdIn(slot, value)
  return ({ slots }, value) => void (slots[slot] = value)
}

/** A plain local variable that may be assigned to, for which the commonest nodes have closures of their own. */
export function plainBinding(context: Context, node: Node): Binding | undefined {
  if (node.type !== 'Identifier') return undefined
  const { binding, objects } = lookup(context.scope, (node as Identifier).name)
  const isPlain = objects.length === 0 && binding?.boxed === false && (binding.kind === 'var' || binding.kind === 'let')
  return isPlain ? binding : undefined
}

function assignmentToConstant(position: number): Error {
  return failure('TypeError', 'Assignment to constant variable.', position)
}

export function writeBinding(context: Context, binding: Binding, position = 0): Store {
  const { name, kind, boxed } = binding
  if (kind === 'self' && !context.strict) return () => undefined
  if (kind !== 'var' && kind !== 'let') {
    const checkDeadZone = readBinding(context, binding, false, position)
    return (activation) => {
      if (kind === 'const') checkDeadZone(activation)
      throw assignmentToConstant(position)
    }
  }
  if (!boxed) return writeSlot(binding)
  const cell = cellOf(context, binding)
  return (activation, value) => {
    realm.position = position
    setCell(cell(activation), value, name)
  }
}

/** The cell of the global `let`, `const` or class of this name, which a later script may declare. */
export function lexicalCell(name: Name): Cell | undefined {
  if (name.lexicalCount !== realm.lexicalCount) {
    name.cell ??= realm.frames.lookup(realm.lexicals, name.key as string)
    name.lexicalCount = realm.lexicalCount
  }
  return name.cell
}

/** Reads a global variable. If there is none of that name, `missing` gives the value. */
function readGlobal(name: Name, keep: boolean, position: number, missing: () => Val): Evaluate {
  const { global } = realm
  const key = name.key as string
  if (key === 'undefined') return () => undefined
  return () => {
    let value: Val
    const cell = lexicalCell(name)
    realm.position = position
    if (cell !== undefined) {
      value = peekCell(cell, key)
    } else {
      const place = name.locate(global.shape)
      if (place < 0) return has(global, key) ? get(global, key) : missing()
      value = unstow(readSlot(global, place >> 1))
    }
    return keep ? hold(value) : value
  }
}

/** An assignment to an object's property that stands for a variable: strict code may not create one. */
export function setVariableIn(object: Obj, key: string, value: Val, strict: boolean): void {
  if (strict && !has(object, key)) throw notDefined(key, realm.position)
  set(object, key, hold(value), strict)
}

function writeGlobal(name: Name, strict: boolean, position: number): Store {
  const { global, constantNames } = realm
  const key = name.key as string
  return (_, value) => {
    const cell = lexicalCell(name)
    realm.position = position
    if (cell === undefined) {
      if (name.locate(global.shape) < 0 || !trySetNamed(global, name, value)) setVariableIn(global, key, value, strict)
    } else {
      // A constant refuses any value, but a long one would have changed its box first.
      setCell(cell, isLong(value) && constantNames.has(key) ? undefined : value, key)
    }
  }
}

/** Reads the variable that is meant when no `with` has the name. Under `typeof`, a missing one is undefined. */
export function readStatic(context: Context, node: Identifier, keep: boolean, mayBeMissing = false): Evaluate {
  const { name } = node
  const { binding } = lookup(context.scope, name)
  const position = context.positionOf(node)
  if (binding !== undefined) return readBinding(context, binding, keep, position)
  return readGlobal(context.name(name), keep, position, () => {
    if (mayBeMissing) return undefined
    throw notDefined(name, position)
  })
}

/** The value may be borrowed. */
export function writeStatic(context: Context, node: Identifier): Store {
  const { binding } = lookup(context.scope, node.name)
  const position = context.positionOf(node)
  if (binding !== undefined) return writeBinding(context, binding, position)
  return writeGlobal(context.name(node.name), context.strict, position)
}

function isUnscopable(object: Obj, name: string): boolean {
  const hidden = getNamed(object, realm.names.unscopables)
  return isObject(hidden) && Boolean(get(hidden, name))
}

/** Finds the innermost `with` object that has the name. Nothing, if the name is not inside a `with`. */
export function findHolder(context: Context, { name }: Identifier): Evaluate<Obj | undefined> | undefined {
  const objects = lookup(context.scope, name).objects.map((object) => readBinding(context, object, true))
  if (objects.length === 0) return undefined
  return context.once((activation) => {
    for (const read of objects) {
      const object = read(activation) as Obj
      if (has(object, name) && !isUnscopable(object, name)) return object
    }
    return undefined
  })
}

export function readVariable(context: Context, node: Identifier, keep: boolean, mayBeMissing = false): Evaluate {
  const read = readStatic(context, node, keep, mayBeMissing)
  const holder = findHolder(context, node)
  if (holder === undefined) return read
  return (activation) => {
    const object = holder(activation)
    return object === undefined ? read(activation) : get(object, node.name)
  }
}

/** Gives a binding its first value, in a new cell if it needs one. */
export function createBinding(binding: Binding): Store {
  const { cells } = realm
  const write = writeSlot(binding, binding.boxed)
  return binding.boxed ? (activation, value) => write(activation, cells.create(stow(value))) : write
}

/** Ends the dead zone of a `let`, a `const`, a class, a parameter or a caught exception. */
export function initialiseVariable(context: Context, name: string, isHeld = false): Store {
  const { cells } = realm
  const { binding } = lookup(context.scope, name)
  if (binding !== undefined && !binding.boxed) return writeSlot(binding, isHeld)
  const global = context.name(name)
  const cell = binding === undefined ? (): Cell => lexicalCell(global) as Cell : cellOf(context, binding)
  return (activation, value) => cells.initialise(cell(activation), stow(value))
}

export function boxedBindings(scope: Scope): Binding[] {
  return [...scope.bindings.values()].filter(({ boxed }) => boxed)
}

export function createCells(bindings: readonly Binding[]): Evaluate<unknown>[] {
  const { cells } = realm
  return bindings.map((binding): Evaluate<void> => {
    const write = writeSlot(binding, true)
    if (binding.hasDeadZone) return (activation) => write(activation, cells.declare())
    return (activation) => write(activation, cells.create())
  })
}

export function hoistFunctions(context: Context): Evaluate<unknown>[] {
  return context.scope.functions.map((node): Evaluate<void> => {
    const make = context.closure(node, { name: node.id.name })
    const write = writeStatic(context, node.id)
    return (activation) => write(activation, make(activation))
  })
}

/** What must be done on entering the context's scope, if anything. */
export function enterScope(context: Context): Evaluate<unknown> | undefined {
  const enter = inOrder([...createCells(boxedBindings(context.scope)), ...hoistFunctions(context)])
  return enter && context.step(enter)
}

/** Takes the scope's variables out of the frame when a statement ends, so that they keep nothing alive. */
export function leaving({ scope }: Context, body: Execute): Execute {
  const framed = [...scope.bindings.values()].filter(({ place }) => place >= 0)
  if (framed.length === 0) return body
  return (activation) => {
    const completion = body(activation)
    if (completion === SUSPENDED) return completion
    for (let index = 0; index < framed.length; index++)
      activation.keepIn(framed[index].slot, framed[index].place, undefined)
    return completion
  }
}
