// Describing built-ins. Only their code is the host's: to a script they are objects like any other.
//
// The descriptions are made once, when the file loads. A realm makes an object's properties when one is first asked for.

import { type Call, type Code, nativeCode } from '../runtime/code'
import { prototypeFor } from '../runtime/convert'
import { incompatible, typeError } from '../runtime/failures'
import { makeFunction, makeResult } from '../runtime/objects'
import { getOwn } from '../runtime/read'
import { type Intrinsic, isKind, kindOf, realm } from '../runtime/realm'
import type { Kind, NamedKey } from '../runtime/shapes'
import { store } from '../runtime/storage'
import { nameForKey, SYMBOLS } from '../runtime/symbols'
import { ACCESSOR, CONFIGURABLE, HIDDEN, isHole, type Obj, type Val } from '../runtime/values'

export type Method = readonly [length: number, call: Call]
/**
 * `@@iterator` stands for `Symbol.iterator`, and so on. TypeScript gives keys such as `toString` no context from this
 * type, hence a `satisfies Method` on each of those.
 */
export type Methods = Readonly<Record<string, Method>>

/** Gives a built-in object some of its properties. */
export type Members = (object: Obj) => void

function keyFor(name: string): NamedKey {
  return name.startsWith('@@') ? SYMBOLS[name.slice(2) as keyof typeof SYMBOLS] : name
}

export function install(object: Obj, name: string, value: Val, flags = HIDDEN): void {
  store(object, keyFor(name), { flags, value })
}

export function fromNames(names: readonly string[], make: (name: string) => Method): Methods {
  return Object.fromEntries(names.map((name) => [name, make(name)]))
}

export function method(name: string, parts: Partial<Code>, flags = HIDDEN): Members {
  const code = nativeCode({ name: nameForKey(keyFor(name)), ...parts })
  return (object) => install(object, name, makeFunction(code), flags)
}

export function methods(table: Methods, flags = HIDDEN): Members {
  const all = Object.entries(table).map(([name, [length, call]]) => method(name, { length, call }, flags))
  return (object) => all.forEach((add) => add(object))
}

export function accessor(name: string, read: Call, write?: Call): Members {
  const getter = nativeCode({ name: `get ${nameForKey(keyFor(name))}`, call: read })
  const setter = write && nativeCode({ name: `set ${name}`, length: 1, call: write })
  return (object) => {
    const functions = { value: makeFunction(getter), setter: setter ? makeFunction(setter) : undefined }
    store(object, keyFor(name), { flags: ACCESSOR | CONFIGURABLE, ...functions })
  }
}

export function constants(values: Readonly<Record<string, Val>>, flags = 0): Members {
  return (object) => Object.entries(values).forEach(([name, value]) => install(object, name, value, flags))
}

export function tag(name: string): Members {
  return constants({ '@@toStringTag': name }, CONFIGURABLE)
}

/** A second name for a method that the object already has. */
export function alias(name: string, original: string): Members {
  return (object) => install(object, name, getOwn(object, original)?.value)
}

export function populateLater(object: Obj, members: readonly Members[]): Obj {
  object.shape = realm.shapes.unpopulated(kindOf(object), (standIn) => members.forEach((add) => add(standIn))).id
  return object
}

/** The receiver of a method that works on only one kind of object. */
export function receiver(self: Val, kind: Kind, name: string): Obj {
  if (!isKind(self, kind)) throw incompatible(`${kind}.prototype.${name}`, self)
  return self
}

/** `advance` gives the next value, or HOLE. */
export function defineIterator(kind: Kind & Intrinsic, advance: (iterator: Obj) => Val): () => void {
  const step = (self: Val): Val => advance(receiver(self, kind, 'next'))
  const call: Call = (self) => {
    const value = step(self)
    return isHole(value) ? makeResult(undefined, true) : makeResult(value, false)
  }
  const members = [method('next', { call, advance: step }), tag(kind)]
  return () => void populateLater(realm.prototypes[kind], members)
}

/** An object such as `Math`. */
export function defineNamespace(name: string, ...members: Members[]): () => void {
  const all = [...members, tag(name)]
  return () => install(realm.global, name, populateLater(realm.object('Object', realm.prototypes.Object), all))
}

export interface Class {
  readonly name: Intrinsic
  readonly length?: number
  /** By default, a call without `new` is refused. */
  readonly call?: (args: Val[]) => Val
  /** `prototype` finds what the new object inherits from, which can run script code. */
  readonly construct: (args: Val[], prototype: () => Obj, newTarget: Obj) => Obj
  readonly statics?: readonly Members[]
  readonly members?: readonly Members[]
  /** The constructor that its own inherits from. */
  readonly parent?: Intrinsic
  readonly isGlobal?: boolean
}

export function defineClass(description: Class): () => void {
  const { name, length = 1, call, construct, statics = [], members = [], parent, isGlobal = true } = description
  const code = nativeCode({
    name,
    length,
    call(_, args) {
      if (call === undefined) throw typeError(`Constructor ${name} requires 'new'`)
      return call(args)
    },
    construct: (args, newTarget) => construct(args, () => prototypeFor(newTarget, name), newTarget),
  })
  const ofType: Members[] = [
    constants({ length, name }, CONFIGURABLE),
    (type) => install(type, 'prototype', realm.prototypes[name], 0),
    ...statics,
  ]
  const ofPrototype: Members[] = [
    ...(name === 'Function' ? [constants({ length: 0, name: '' }, CONFIGURABLE)] : []),
    (prototype) => install(prototype, 'constructor', realm.constructors[name], isGlobal ? HIDDEN : CONFIGURABLE),
    ...members,
  ]
  return () => {
    const type = realm.pin(makeFunction(code, null, parent && realm.constructors[parent]))
    realm.constructors[name] = populateLater(type, ofType)
    populateLater(realm.prototypes[name], ofPrototype)
    if (isGlobal) install(realm.global, name, type)
  }
}
