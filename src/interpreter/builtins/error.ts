import { toText } from '../runtime/convert'
import { typeError } from '../runtime/failures'
import { arrayOf } from '../runtime/iterate'
import { makeError } from '../runtime/objects'
import { dataOf, findProperty, get, has } from '../runtime/read'
import { ERROR_TYPES, realm } from '../runtime/realm'
import { framesOfConstruction } from '../runtime/stack'
import { concatenate } from '../runtime/text'
import { HIDDEN, isObject, type Obj, type Val } from '../runtime/values'
import { constants, defineClass, install, method } from './natives'

function create([message, options]: Val[], prototype: Obj): Obj {
  const name = dataOf(findProperty(prototype, 'name'))
  const error = makeError(
    prototype,
    typeof name === 'string' ? name : 'Error',
    message === undefined ? undefined : toText(message),
    framesOfConstruction(),
  )
  if (isObject(options) && has(options, 'cause')) install(error, 'cause', get(options, 'cause'))
  return error
}

function createAggregate([errors, ...rest]: Val[], prototype: Obj): Obj {
  const error = create(rest, prototype)
  install(error, 'errors', arrayOf(errors))
  return error
}

export function errorToString(error: Val): string {
  if (!isObject(error)) throw typeError('Method Error.prototype.toString called on incompatible receiver')
  const part = (key: string, fallback: string): string => {
    const value = get(error, key)
    return value === undefined ? fallback : toText(value)
  }
  const [name, message] = [part('name', 'Error'), part('message', '')]
  return concatenate(name && message ? `${name}: ` : name, message)
}

export const installErrors = ERROR_TYPES.map((name) => {
  const make = name === 'AggregateError' ? createAggregate : create
  return defineClass({
    name,
    length: name === 'AggregateError' ? 2 : 1,
    call: (args) => make(args, realm.prototypes[name]),
    construct: (args, prototype) => make(args, prototype()),
    parent: name === 'Error' ? undefined : 'Error',
    members: [
      constants({ name, message: '' }, HIDDEN),
      ...(name === 'Error' ? [method('toString', { call: errorToString })] : []),
    ],
  })
})
