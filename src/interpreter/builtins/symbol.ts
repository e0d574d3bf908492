import { toText } from '../runtime/convert'
import { rangeError, show, typeError } from '../runtime/failures'
import {
  descriptionOf,
  isRegistered,
  isSymbol,
  LONGEST_DESCRIPTION,
  makeSymbol,
  registeredSymbol,
  type Sym,
  SYMBOLS,
  symbolToString,
} from '../runtime/symbols'
import { CONFIGURABLE, type Val } from '../runtime/values'
import { accessor, constants, defineClass, type Method, methods, tag } from './natives'
import { primitiveOf } from './string'

function toDescription(value: Val): string {
  const text = toText(value)
  if (text.length > LONGEST_DESCRIPTION)
    throw rangeError(`A symbol's description has at most ${LONGEST_DESCRIPTION} characters`)
  return text
}

function keyFor(_: Val, [symbol]: Val[]): Val {
  if (!isSymbol(symbol)) throw typeError(`${show(symbol)} is not a symbol`)
  return isRegistered(symbol) ? descriptionOf(symbol) : undefined
}

const valueOf = (self: Val): Sym => primitiveOf(self, 'Symbol', 'valueOf') as Sym

function refuse(message: string): () => never {
  return () => {
    throw typeError(message)
  }
}

export const installSymbol = defineClass({
  name: 'Symbol',
  length: 0,
  call: ([description]) => makeSymbol(description === undefined ? undefined : toDescription(description)),
  construct: refuse('Symbol is not a constructor'),
  statics: [
    methods({ for: [1, (_, [key]) => registeredSymbol(toDescription(key))], keyFor: [1, keyFor] }),
    constants(SYMBOLS),
    accessor('species', refuse('The interpreter does not support Symbol.species')),
  ],
  members: [
    methods({
      toString: [0, (self) => symbolToString(valueOf(self))] satisfies Method,
      valueOf: [0, valueOf] satisfies Method,
    }),
    accessor('description', (self) => descriptionOf(valueOf(self))),
    methods({ '@@toPrimitive': [1, valueOf] }, CONFIGURABLE),
    tag('Symbol'),
  ],
})
