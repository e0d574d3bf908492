import { toText } from '../runtime/convert'
import { typeError } from '../runtime/failures'
import { drain, iterate } from '../runtime/iterate'
import { append, makeArray, makeError } from '../runtime/objects'
import { get, has } from '../runtime/read'
import { ERROR_TYPES, type ErrorType, realm } from '../runtime/realm'
import { isObject, type Obj, type Val } from '../runtime/values'
import { install, installClass, installMethods, type Method } from './natives'

function create(type: ErrorType, [message, options]: Val[]): Obj {
  const error = makeError(type, message === undefined ? undefined : toText(message))
  if (isObject(options) && has(options, 'cause')) install(error, 'cause', get(options, 'cause'))
  return error
}

function createAggregate([errors, ...rest]: Val[]): Obj {
  const error = create('AggregateError', rest)
  const list = makeArray()
  drain(iterate(errors), (item) => append(list, item))
  install(error, 'errors', list)
  return error
}

export function errorToString(error: Val): string {
  if (!isObject(error)) throw typeError('Method Error.prototype.toString called on incompatible receiver')
  const part = (key: string, fallback: string): string => {
    const value = get(error, key)
    return value === undefined ? fallback : toText(value)
  }
  return [part('name', 'Error'), part('message', '')].filter((text) => text !== '').join(': ')
}

export function installErrors(): void {
  let base: Obj | undefined
  for (const name of ERROR_TYPES) {
    const type =
      name === 'AggregateError'
        ? installClass({ name, length: 2, call: createAggregate })
        : installClass({ name, call: (args) => create(name, args) })
    install(realm.prototypes[name], 'name', name)
    install(realm.prototypes[name], 'message', '')
    if (base === undefined) base = type
    else type.proto = base
  }
  installMethods(realm.prototypes.Error, { toString: [0, errorToString] satisfies Method })
}
