// Date. An object holds only its time, and the host's methods do the rest.

import { ordinaryToPrimitive, toNumber, toObject, toPrimitive, toText } from '../runtime/convert'
import { incompatible, show, typeError } from '../runtime/failures'
import { call } from '../runtime/objects'
import { get } from '../runtime/read'
import { isKind, realm } from '../runtime/realm'
import { CONFIGURABLE, isObject, type Obj, type Val } from '../runtime/values'
import { assertChangeable } from '../runtime/views'
import { formatDate } from './locale'
import { alias, defineClass, fromNames, type Method, methods, receiver } from './natives'

const LONGEST_DATE = 1 << 12

export function makeDate(time: number, prototype = realm.prototypes.Date): Obj {
  return realm.object('Date', prototype, time)
}

function parse(text: string): number {
  return text.length > LONGEST_DATE ? NaN : Date.parse(text)
}

function fieldsOf(args: Val[]): [number, number] {
  return args.slice(0, 7).map(toNumber) as [number, number]
}

function timeFrom(args: Val[]): number {
  if (args.length === 0) return Date.now()
  if (args.length > 1) return new Date(...fieldsOf(args)).getTime()
  if (isKind(args[0], 'Date')) return args[0].slot0 as number
  const value = toPrimitive(args[0])
  return typeof value === 'string' ? parse(value) : new Date(toNumber(value)).getTime()
}

function delegate(name: string): Method {
  const run = Reflect.get(Date.prototype, name) as (this: Date, ...fields: number[]) => number | string
  const isSetter = name.startsWith('set')
  const isLocal = name.startsWith('toLocale')
  return [
    run.length,
    (self, args) => {
      const object = receiver(self, 'Date', name)
      if (isSetter) assertChangeable(object)
      if (isLocal) return formatDate(object.slot0 as number, name, args)
      const date = new Date(object.slot0 as number)
      return isSetter ? (object.slot0 = run.apply(date, args.slice(0, run.length).map(toNumber))) : run.call(date)
    },
  ]
}

function toJSON(self: Val): Val {
  const object = toObject(self)
  const time = toPrimitive(object, 'number')
  return typeof time === 'number' && !isFinite(time) ? null : call(get(object, 'toISOString'), object, [])
}

function dateToPrimitive(self: Val, [hint]: Val[]): Val {
  if (!isObject(self)) throw incompatible('Date.prototype[Symbol.toPrimitive]', self)
  if (hint !== 'default' && hint !== 'string' && hint !== 'number') throw typeError(`Invalid hint: ${show(hint)}`)
  return ordinaryToPrimitive(self, hint === 'number' ? hint : 'string')
}

const DELEGATED = Object.getOwnPropertyNames(Date.prototype).filter((name) =>
  /^([gs]et[A-Z]|valueOf$|to(?!GMT)\w*String$)/.test(name),
)

export const installDate = defineClass({
  name: 'Date',
  length: 7,
  call: () => Date(),
  construct: (args, prototype) => makeDate(timeFrom(args), prototype()),
  statics: [
    methods({
      now: [0, () => Date.now()],
      parse: [1, (_, [text]) => parse(toText(text))],
      UTC: [7, (_, args) => Date.UTC(...fieldsOf(args))],
    }),
  ],
  members: [
    methods({ ...fromNames(DELEGATED, delegate), toJSON: [1, toJSON] }),
    alias('toGMTString', 'toUTCString'),
    methods({ '@@toPrimitive': [1, dateToPrimitive] }, CONFIGURABLE),
  ],
})
