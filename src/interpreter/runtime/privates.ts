// What is kept on an object under a private symbol: a class's `#names`, and what a function needs for `super`.

import { typeError } from './failures'
import { call } from './objects'
import { getOwn } from './read'
import { hold, realm } from './realm'
import type { Name } from './shapes'
import { load, overwriteSlot, readSlot, store } from './storage'
import { descriptionOf, privateSymbol, type Sym } from './symbols'
import { unstow } from './text'
import { ACCESSOR, isObject, type Obj, type Property, type Val, WRITABLE } from './values'
import { assertChangeable } from './views'

/** On a method: the object that it was defined in. */
export const HOME = privateSymbol('home')
/** On a class: the function that gives an instance its fields. */
export const FIELDS = privateSymbol('fields')

export function attach(object: Obj, key: Sym, value: Val): void {
  store(object, key, { flags: WRITABLE, value })
}

/** The result is borrowed. */
export function attached(object: Obj, name: Name): Val {
  const place = name.locate(object.shape)
  return place >= 0 ? unstow(readSlot(object, place >> 1)) : load(object, name.key)?.value
}

function spelling({ key }: Name): string {
  return descriptionOf(key as Sym) as string
}

function find(base: Val, name: Name, action: string): Property {
  const property = isObject(base) ? getOwn(base, name.key) : undefined
  if (property !== undefined) return property
  throw typeError(`Cannot ${action.replace('#', spelling(name))} an object whose class did not declare it`)
}

export function peekPrivate(base: Val, name: Name): Val {
  const place = isObject(base) ? name.locate(base.shape) : -1
  if (place >= 0) return unstow(readSlot(base as Obj, place >> 1))
  const { flags, value } = find(base, name, 'read private member # from')
  if ((flags & ACCESSOR) === 0) return value
  if (value === undefined) throw typeError(`'${spelling(name)}' was defined without a getter`)
  return call(value, hold(base), [])
}

/** The value may be borrowed. */
export function setPrivate(base: Val, name: Name, value: Val): void {
  const place = isObject(base) ? name.locate(base.shape) : -1
  if (place >= 0 && place & 1) return overwriteSlot(base as Obj, place >> 1, value)
  const { flags, setter } = find(base, name, 'write private member # to')
  if (flags & WRITABLE) store(base as Obj, name.key, { flags, value })
  else if (setter !== undefined) call(setter, base, [hold(value)])
  else if (flags & ACCESSOR) throw typeError(`'${spelling(name)}' was defined without a setter`)
  else throw typeError(`Private method '${spelling(name)}' is not writable`)
}

/** Even a frozen object takes one, unless it is a view. A getter and a setter arrive one after the other. */
export function addPrivate(object: Obj, name: Name, { flags, value, setter }: Property): void {
  const old = getOwn(assertChangeable(object), name.key)
  const completes = old !== undefined && old.flags & flags & ACCESSOR && (value ? !old.value : !old.setter)
  if (old !== undefined && !completes) throw typeError(`Cannot initialize ${spelling(name)} twice on the same object`)
  store(object, name.key, { flags, value: old?.value ?? value, setter: old?.setter ?? setter })
}

/** Each evaluation of a class has names of its own, which its serial tells apart. */
export class PrivateName {
  private serial = 0
  private name: Name | undefined = undefined

  constructor(private readonly spelling: string) {}

  of(serial: number): Name {
    if (serial !== this.serial) {
      this.name = realm.name(privateSymbol(this.spelling, serial))
      this.serial = serial
    }
    return this.name as Name
  }
}
