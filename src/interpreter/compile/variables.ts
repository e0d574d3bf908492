// Reading, writing and creating variables: in a slot, in a cell, among the globals, or in the object of a `with`.

import type { Identifier, Node } from 'acorn'
import type { Cell } from 'refheap/env'

import { failure, typeError } from '../runtime/failures'
import { get, has, inherits } from '../runtime/read'
import { hold, realm } from '../runtime/realm'
import type { Name } from '../runtime/shapes'
import { readSlot } from '../runtime/storage'
import { pack, peekCell, setCell, unpack } from '../runtime/text'
import type { Obj, Val } from '../runtime/values'
import { set, trySetNamed } from '../runtime/write'
import { type Context, type Evaluate, inOrder, type Store } from './context'
import { type Binding, lookup, type Scope } from './resolve'

export function notDefined(name: string, position: number): Error {
  return failure('ReferenceError', `${name} is not defined`, position)
}

/** The cell of a boxed binding, borrowed. If it belongs to an outer function, this one captures it. */
export function cellOf(context: Context, binding: Binding): Evaluate<Cell> {
  const { closures } = realm
  const { unit } = context.scope
  const { slot } = binding
  if (binding.unit === unit) return ({ slots }) => slots[slot] as Cell
  if (!unit.captures.includes(binding)) unit.captures.push(binding)
  const position = unit.captures.indexOf(binding)
  return ({ closure }) => closures.cell(closure, position)
}

export function readBinding(context: Context, binding: Binding, keep: boolean, position = 0): Evaluate {
  const { slot, name, hasDeadZone } = binding
  if (!binding.boxed) return ({ slots }) => slots[slot] as Val
  const cell = cellOf(context, binding)
  return (activation) => {
    if (hasDeadZone) realm.position = position
    const value = peekCell(cell(activation), name)
    return keep ? hold(value) : value
  }
}

function writeSlot(slot: number): Store {
  return (activation, value) => activation.write(slot, value)
}

/** The slot of a plain local variable that may be assigned to, for which the commonest nodes have closures of their own. */
export function plainSlot(context: Context, node: Node): number | undefined {
  if (node.type !== 'Identifier') return undefined
  const { binding, objects } = lookup(context.scope, (node as Identifier).name)
  const isPlain = objects.length === 0 && binding?.boxed === false && (binding.kind === 'var' || binding.kind === 'let')
  return isPlain ? binding.slot : undefined
}

function writeBinding(context: Context, binding: Binding, position: number): Store {
  const { name, kind, boxed } = binding
  if (kind === 'self' && !context.strict) return () => undefined
  if (kind === 'self' || (kind === 'const' && !boxed)) {
    return () => {
      realm.position = position
      throw typeError('Assignment to constant variable.')
    }
  }
  if (!boxed) return writeSlot(binding.slot)
  const cell = cellOf(context, binding)
  return (activation, value) => {
    realm.position = position
    setCell(cell(activation), value, name)
  }
}

/** The value is `missing`'s if there is no such global. */
function readGlobal(name: Name, keep: boolean, position: number, missing: () => Val): Evaluate {
  const { global } = realm
  const { key } = name
  if (key === 'undefined') return () => undefined
  return () => {
    let value: Val
    realm.position = position
    if (name.cell !== undefined) {
      value = peekCell(name.cell, key)
    } else {
      const place = name.locate(global.shape)
      if (place < 0) return has(global, key) ? get(global, key) : missing()
      value = unpack(readSlot(global, place >> 1))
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
  const { global } = realm
  return (_, value) => {
    realm.position = position
    if (name.cell !== undefined) setCell(name.cell, value, name.key)
    else if (name.locate(global.shape) < 0 || !trySetNamed(global, name, value)) {
      setVariableIn(global, name.key, value, strict)
    }
  }
}

/** Reads the variable that is meant when no `with` has the name. Under `typeof`, a missing one is undefined. */
export function readStatic(context: Context, node: Identifier, keep: boolean, mayBeMissing = false): Evaluate {
  const { binding } = lookup(context.scope, node.name)
  const position = context.positionOf(node)
  if (binding !== undefined) return readBinding(context, binding, keep, position)
  return readGlobal(realm.name(node.name), keep, position, () => {
    if (mayBeMissing) return undefined
    throw notDefined(node.name, position)
  })
}

/** The value may be borrowed. */
export function writeStatic(context: Context, node: Identifier): Store {
  const { binding } = lookup(context.scope, node.name)
  const position = context.positionOf(node)
  if (binding !== undefined) return writeBinding(context, binding, position)
  return writeGlobal(realm.name(node.name), context.strict, position)
}

/** Whether the object has the list of array methods that `with` does not see, because they are newer than it is. */
function hidesNewMethods(object: Obj): boolean {
  const prototype = realm.prototypes.Array
  return realm.heap.same(object, prototype) || inherits(object, prototype)
}

/** Finds the innermost `with` object that has the name. Nothing, if the name is not inside a `with`. */
export function findHolder(context: Context, { name }: Identifier): Evaluate<Obj | undefined> | undefined {
  const objects = lookup(context.scope, name).objects.map((object) => readBinding(context, object, false))
  if (objects.length === 0) return undefined
  const isUnscopable = name in Array.prototype[Symbol.unscopables]
  return (activation) => {
    for (const read of objects) {
      const object = read(activation) as Obj
      if (has(object, name) && !(isUnscopable && hidesNewMethods(object))) return hold(object)
    }
    return undefined
  }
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
export function createBinding({ slot, boxed }: Binding): Store {
  const { cells } = realm
  if (boxed) return (activation, value) => activation.write(slot, cells.create(pack(value)))
  return writeSlot(slot)
}

/** Ends the dead zone of a `let`, a `const`, a parameter or a caught exception. */
export function initialiseVariable(context: Context, { name }: Identifier): Store {
  const { cells } = realm
  const { binding } = lookup(context.scope, name)
  if (binding !== undefined && !binding.boxed) return writeSlot(binding.slot)
  const global = realm.name(name)
  const cell = binding === undefined ? (): Cell => global.cell as Cell : cellOf(context, binding)
  return (activation, value) => cells.initialise(cell(activation), pack(value))
}

export function boxedBindings(scope: Scope): Binding[] {
  return [...scope.bindings.values()].filter(({ boxed }) => boxed)
}

/** Makes the cells of the context's scope. */
export function createCells(bindings: readonly Binding[]): Evaluate<unknown>[] {
  const { cells } = realm
  return bindings.map(({ slot, kind, hasDeadZone }): Evaluate<void> => {
    if (!hasDeadZone) return (activation) => activation.write(slot, cells.create())
    return (activation) => activation.write(slot, cells.declare(kind === 'const' ? 'constant' : 'variable'))
  })
}

export function hoistFunctions(context: Context): Evaluate<unknown>[] {
  return context.scope.functions.map((node): Evaluate<void> => {
    const make = context.closure(node, node.id.name)
    const write = writeStatic(context, node.id)
    return (activation) => write(activation, make(activation))
  })
}

/** What must be done on entering the context's scope, if anything. */
export function enterScope(context: Context): Evaluate<unknown> | undefined {
  return inOrder([...createCells(boxedBindings(context.scope)), ...hoistFunctions(context)])
}
