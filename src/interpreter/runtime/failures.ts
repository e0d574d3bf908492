// How a script's exception travels up the host's stack. Neither class extends Error, whose stack trace is costly.

import { type ErrorType, hold, kindOf, realm } from './realm'
import { isSymbol, symbolToString } from './symbols'
import { peekCell, stow } from './text'
import { isObject, type Val } from './values'

/** The script threw the value that is now in `realm.inTransit`: a handle would die with the scopes that it leaves. */
export class Thrown implements Error {
  readonly name = 'Thrown'
  readonly message = ''

  constructor(readonly position: number) {}
}

/** An error of the interpreter's own. It becomes an object only if the script catches it. */
export class Failure implements Error {
  constructor(
    readonly name: ErrorType,
    readonly message: string,
    readonly position = realm.position,
  ) {}
}

export function send(value: Val): void {
  realm.cells.set(realm.inTransit, stow(value))
}

export function receive(): Val {
  const value = hold(peekCell(realm.inTransit))
  realm.cells.set(realm.inTransit, undefined)
  return value
}

export function thrown(value: Val, position = realm.position): Error {
  send(value)
  return new Thrown(position)
}

export function failure(type: ErrorType, message: string, position?: number): Error {
  return new Failure(type, message, position)
}

export function typeError(message: string): Error {
  return new Failure('TypeError', message)
}

export function rangeError(message: string): Error {
  return new Failure('RangeError', message)
}

export function incompatible(method: string, receiver: Val): Error {
  return typeError(`Method ${method} called on incompatible receiver ${show(receiver)}`)
}

const LONGEST_SHOWN = 1000

/** Names a value in a message, without running any script code. */
export function show(value: Val): string {
  if (isSymbol(value)) return symbolToString(value)
  if (typeof value === 'string' && value.length > LONGEST_SHOWN) return `${value.slice(0, LONGEST_SHOWN)}...`
  if (!isObject(value)) return String(value)
  return kindOf(value) === 'Array' ? '[object Array]' : `#<${kindOf(value)}>`
}

export function showQuoted(value: Val): string {
  return typeof value === 'string' ? `"${show(value)}"` : show(value)
}
