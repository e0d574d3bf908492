import { lengthOf, sameValue, toInteger, toObject, toText } from '../runtime/convert'
import { typeError } from '../runtime/failures'
import { advance, cursorOver, DONE, drain, type IteratorMode, makeArrayIterator } from '../runtime/iterate'
import { append, assertCallable, call, makeArray, makeObject } from '../runtime/objects'
import { strictEquals } from '../runtime/operators'
import { get } from '../runtime/read'
import { hold, isKind, realm } from '../runtime/realm'
import { denseElements } from '../runtime/storage'
import { pack, TextBuilder, unpack } from '../runtime/text'
import { HOLE, isCallable, isNullish, type Obj, type Val } from '../runtime/values'
import { initialiseAt, set, toArrayLength } from '../runtime/write'
import { CALLBACK_METHODS } from './array-callbacks'
import { arrayOfLength, clamp, generic, getAt, itemAt, putItem, setAt } from './array-likes'
import { installClass, installMethods, type Method, type Methods, scoped } from './natives'
import { tagOf } from './object'

function setLength(object: Obj, length: number): number {
  set(object, 'length', length)
  return length
}

function assertLength(length: number): void {
  if (length > Number.MAX_SAFE_INTEGER) throw typeError('Invalid array length')
}

/** Copies elements, and not holes, to the end of an array that is being made. */
function copyInto(target: Obj, at: number, source: Obj, start: number, end: number): Obj {
  for (let index = start; index < end; index++) {
    const item = itemAt(source, index)
    if (typeof item !== 'bigint') initialiseAt(target, at + index - start, item)
  }
  return target
}

function slice(object: Obj, start: number, end: number): Obj {
  return copyInto(arrayOfLength(Math.max(end - start, 0)), 0, object, start, end)
}

/** Puts `items` in place of `count` elements, and moves those after them. Returns the new length. */
function replace(object: Obj, length: number, start: number, count: number, items: readonly Val[]): number {
  const shift = items.length - count
  assertLength(length + shift)
  const dense = Math.abs(shift) === 1 ? denseElements(object) : undefined
  if (dense !== undefined && dense.length === length) {
    if (shift < 0) dense.remove(start)
    else dense.insert(start, undefined)
    object.slot0 = length + shift
  } else if (shift < 0) {
    for (let from = start + count; from < length; from++) putItem(object, from + shift, itemAt(object, from))
    for (let index = length - 1; index >= length + shift; index--) putItem(object, index, HOLE)
  } else if (shift > 0) {
    for (let from = length - 1; from >= start + count; from--) putItem(object, from + shift, itemAt(object, from))
  }
  items.forEach((item, index) => setAt(object, start + index, item))
  return setLength(object, length + shift)
}

function removeOne(object: Obj, length: number, index: number): Val {
  if (length === 0) return void setLength(object, 0)
  const item = getAt(object, index)
  replace(object, length, index, 1, [])
  return item
}

/** The arrays being joined. One that holds itself shows as empty there, as in every engine. */
const joining: Obj[] = []

function join(object: Obj, length: number, [separator]: Val[]): string {
  const glue = separator === undefined ? ',' : toText(separator)
  if (joining.some((outer) => sameValue(outer, object))) return ''
  const depth = joining.length
  const text = new TextBuilder()
  try {
    joining.push(object)
    for (let index = 0; index < length; index++) {
      const item = getAt(object, index)
      text.add((index === 0 ? '' : glue) + (isNullish(item) ? '' : toText(item)))
    }
  } finally {
    joining.length = depth
  }
  return text.toString()
}

function search(object: Obj, wanted: Val, start: number, end: number, step: number): number {
  for (let index = start; index * step < end * step; index += step) {
    const item = itemAt(object, index)
    if (typeof item !== 'bigint' && strictEquals(item, wanted)) return index
  }
  return -1
}

const GENERIC = generic({
  at: [
    1,
    (object, length, [place]) => {
      const relative = toInteger(place)
      const index = relative < 0 ? length + relative : relative
      return index >= 0 && index < length ? getAt(object, index) : undefined
    },
  ],
  push: [1, (object, length, items) => replace(object, length, length, 0, items)],
  unshift: [1, (object, length, items) => replace(object, length, 0, 0, items)],
  pop: [0, (object, length) => removeOne(object, length, length - 1)],
  shift: [0, (object, length) => removeOne(object, length, 0)],
  slice: [2, (object, length, [start, end]) => slice(object, clamp(start, length), clamp(end, length, length))],
  splice: [
    2,
    (object, length, args) => {
      const start = clamp(args[0], length)
      const wanted = args.length === 1 ? length : toInteger(args[1])
      const count = Math.min(Math.max(wanted, 0), length - start)
      const removed = slice(object, start, start + count)
      replace(object, length, start, count, args.slice(2))
      return removed
    },
  ],
  join: [1, join],
  reverse: [
    0,
    (object, length) => {
      for (let low = 0, high = length - 1; low < high; low++, high--) {
        const [first, last] = [itemAt(object, low), itemAt(object, high)]
        putItem(object, low, last)
        putItem(object, high, first)
      }
      return object
    },
  ],
  fill: [
    1,
    (object, length, [value, start, end]) => {
      for (let index = clamp(start, length), stop = clamp(end, length, length); index < stop; index++) {
        setAt(object, index, value)
      }
      return object
    },
  ],
  copyWithin: [
    2,
    (object, length, [target, start, end]) => {
      const [to, from] = [clamp(target, length), clamp(start, length)]
      const count = Math.min(clamp(end, length, length) - from, length - to)
      for (let done = 0; done < count; done++) {
        const offset = from < to && to < from + count ? count - 1 - done : done
        putItem(object, to + offset, itemAt(object, from + offset))
      }
      return object
    },
  ],
  indexOf: [1, (object, length, [item, from]) => (length ? search(object, item, clamp(from, length), length, 1) : -1)],
  lastIndexOf: [
    1,
    (object, length, args) => {
      const from = args.length > 1 && length > 0 ? toInteger(args[1]) : length
      return search(object, args[0], from < 0 ? length + from : Math.min(from, length - 1), -1, -1)
    },
  ],
  includes: [
    1,
    (object, length, [wanted, from]) => {
      for (let index = length && clamp(from, length); index < length; index++) {
        const item = getAt(object, index)
        if (item === wanted || sameValue(item, wanted)) return true
      }
      return false
    },
  ],
})

function iterator(mode: IteratorMode): Method {
  return [0, (self) => makeArrayIterator(toObject(self), mode)]
}

const METHODS: Methods = {
  ...GENERIC,
  ...CALLBACK_METHODS,
  push: [
    1,
    (self, args, callee, closure) => {
      const dense = args.length === 1 && isKind(self, 'Array') ? denseElements(self) : undefined
      if (dense === undefined) return GENERIC.push[1](self, args, callee, closure)
      return ((self as Obj).slot0 = dense.push(pack(args[0])))
    },
  ],
  pop: [
    0,
    (self, args, callee, closure) => {
      const dense = isKind(self, 'Array') ? denseElements(self) : undefined
      if (dense === undefined || dense.length === 0) return GENERIC.pop[1](self, args, callee, closure)
      const item = dense.pop()
      ;(self as Obj).slot0 = dense.length
      return typeof item === 'bigint' ? undefined : hold(unpack(item))
    },
  ],
  concat: [
    1,
    (self, args) => {
      const array = makeArray()
      let length = 0
      for (const part of [toObject(self), ...args]) {
        const count = isKind(part, 'Array') ? lengthOf(part) : 1
        array.slot0 = toArrayLength(length + count)
        if (isKind(part, 'Array')) copyInto(array, length, part, 0, count)
        else initialiseAt(array, length, part)
        length += count
      }
      return array
    },
  ],
  toString: [
    0,
    (self) => {
      const object = toObject(self)
      const method = get(object, 'join')
      return isCallable(method) ? call(method, object, []) : tagOf(object)
    },
  ] satisfies Method,
  keys: iterator('keys'),
  values: iterator('values'),
  entries: iterator('entries'),
}

function from(_: Val, [source, mapper, self]: Val[]): Obj {
  if (mapper !== undefined) assertCallable(mapper)
  const array = makeArray()
  let index = 0
  const add = (item: Val): void => {
    scoped(() => append(array, mapper === undefined ? item : call(mapper, self, [item, index])))
    index++
  }
  const cursor = cursorOver(source)
  if (cursor !== undefined) {
    drain(cursor, add)
  } else {
    const object = toObject(source)
    for (const length = toArrayLength(lengthOf(object)); index < length;) add(getAt(object, index))
  }
  return array
}

const STATICS: Methods = {
  isArray: [1, (_, [value]) => isKind(value, 'Array')],
  of: [0, (_, items) => makeArray(items)],
  from: [1, from],
}

function next(self: Val): Obj {
  if (!isKind(self, 'Array Iterator')) throw typeError('next method called on incompatible receiver')
  const value = advance(self)
  return makeObject(Object.entries<Val>(value === DONE ? { value: undefined, done: true } : { value, done: false }))
}

export function installArray(): void {
  const call = (args: Val[]): Obj =>
    args.length === 1 && typeof args[0] === 'number' ? arrayOfLength(args[0]) : makeArray(args)
  installClass({ name: 'Array', call, statics: STATICS, methods: METHODS })
  installMethods(realm.prototypes['Array Iterator'], { next: [0, next] })
}
