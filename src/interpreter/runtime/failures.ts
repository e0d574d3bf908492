// How a script's exception travels up the host's stack. Neither class extends Error, whose stack trace is costly.

import { type ErrorType, kindOf, realm } from './realm'
import { pack } from './text'
import { isObject, type Val } from './values'

/** The script threw the value that is now in `realm.thrown`: a handle would die with the scopes that it leaves. */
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

export function thrown(value: Val, position = realm.position): Error {
  realm.cells.set(realm.thrown, pack(value))
  return new Thrown(position)
}

export function failure(type: ErrorType, message: string, position?: number): Error {
  return new Failure(type, message, position)
}

export function typeError(message: string): Error {
  return new Failure('TypeError', message)
}

/** Names a value in a message, without running any script code. */
export function show(value: Val): string {
  if (!isObject(value)) return String(value)
  return kindOf(value) === 'Array' ? '[object Array]' : `#<${kindOf(value)}>`
}

export function showQuoted(value: Val): string {
  return typeof value === 'string' ? `"${value}"` : show(value)
}
