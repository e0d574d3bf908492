// Installing built-ins. Only their code is the host's: to a script they are objects like any other.

import { makeFunction, register } from '../runtime/objects'
import { realm } from '../runtime/realm'
import { store } from '../runtime/storage'
import { type Code, HIDDEN, type Obj, type Val } from '../runtime/values'

export type Native = Code['call']

export type Method = readonly [length: number, call: Native]
/** TypeScript gives keys such as `toString` no context from this type, hence a `satisfies Method` on each of those. */
export type Methods = Readonly<Record<string, Method>>

export function registerNative(name: string, length: number, call: Native, construct?: Code['construct']): number {
  // Of the built-ins, only a bound function has cells, and that is a constructor.
  const usesCallee = construct !== undefined
  return register({ name, length, source: undefined, hasPrototype: false, sloppy: false, usesCallee, call, construct })
}

export function makeNative(name: string, length: number, call: Native, construct?: Code['construct']): Obj {
  return makeFunction(realm.closures.create(registerNative(name, length, call, construct)))
}

export function install(object: Obj, name: string, value: Val, flags = HIDDEN): void {
  store(object, name, { flags, value })
}

export function installMethods(object: Obj, methods: Methods): void {
  for (const name in methods) install(object, name, makeNative(name, methods[name][0], methods[name][1]))
}

export function installConstants(object: Obj, constants: Readonly<Record<string, Val>>): void {
  for (const name in constants) install(object, name, constants[name], 0)
}

export interface Class {
  readonly name: keyof typeof realm.prototypes
  readonly length?: number
  readonly call: (args: Val[]) => Val
  /** By default, `new` does what a call does. */
  readonly construct?: (args: Val[]) => Obj
  readonly statics?: Methods
  readonly methods?: Methods
}

export function installClass({ name, length = 1, call, construct, statics = {}, methods = {} }: Class): Obj {
  const prototype = realm.prototypes[name]
  const type = makeNative(name, length, (_, args) => call(args), construct ?? ((args) => call(args) as Obj))
  install(type, 'prototype', prototype, 0)
  install(prototype, 'constructor', type)
  installMethods(type, statics)
  installMethods(prototype, methods)
  install(realm.global, name, type)
  return type
}

/** Runs the body in a heap scope, so that a long loop in a built-in frees as it goes. */
export function scoped<R>(body: () => R): R {
  return realm.heap.scope(body)
}
