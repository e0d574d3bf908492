// The methods of Array that do not call back into the script.

import { lengthOf, sameValue, toInteger, toObject, toText } from '../runtime/convert'
import { rangeError, typeError } from '../runtime/failures'
import { scoped, tick } from '../runtime/meter'
import { call, makeArray } from '../runtime/objects'
import { strictEquals } from '../runtime/operators'
import { get, getFrom, getNamed } from '../runtime/read'
import { hold, isKind, realm } from '../runtime/realm'
import { denseElements, lengthOfArray } from '../runtime/storage'
import { TextBuilder, unstow } from '../runtime/text'
import { HOLE, isCallable, isHole, isNullish, isObject, type Obj, type Val } from '../runtime/values'
import { isViewed } from '../runtime/views'
import { initialiseAt, set, toArrayLength, trySetElement } from '../runtime/write'
import { arrayOfLength, clamp, generic, getAt, itemAt, putItem, setAt, tabulate } from './array-likes'
import type { Method, Methods } from './natives'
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
    if (!isHole(item)) initialiseAt(target, at + index - start, item)
  }
  return target
}

function slice(object: Obj, start: number, end: number): Obj {
  return copyInto(arrayOfLength(Math.max(end - start, 0)), 0, object, start, end)
}

/** Changes the list's length by `shift` at `start`, by moving whichever side of it is shorter. */
function reshape(list: NonNullable<Obj['elements']>, start: number, count: number, shift: number): void {
  const { length } = list
  if (start < length - start - count) {
    for (let added = 0; added < shift; added++, tick()) list.unshift(undefined)
    if (shift > 0) for (let index = 0; index < start; index++, tick()) list.set(index, list.get(index + shift))
    else for (let index = start - 1; index >= 0; index--, tick()) list.set(index - shift, list.get(index))
    for (let removed = 0; removed > shift; removed--, tick()) list.shift()
  } else {
    for (let added = 0; added < shift; added++, tick()) list.push(undefined)
    if (shift > 0)
      for (let from = length - 1; from >= start + count; from--, tick()) list.set(from + shift, list.get(from))
    else for (let from = start + count; from < length; from++, tick()) list.set(from + shift, list.get(from))
    for (let removed = 0; removed > shift; removed--, tick()) list.pop()
  }
}

/** Puts `items` in place of `count` elements, and moves those after them. Returns the new length. */
function replace(object: Obj, length: number, start: number, count: number, items: readonly Val[]): number {
  const shift = items.length - count
  assertLength(length + shift)
  const dense = shift !== 0 ? denseElements(object) : undefined
  if (dense !== undefined && dense.length === length) {
    try {
      reshape(dense, start, count, shift)
    } finally {
      object.slot0 = dense.length
    }
  } else if (shift < 0) {
    for (let from = start + count; from < length; from++) putItem(object, from + shift, itemAt(object, from))
    for (let index = length - 1; index >= length + shift; index--) putItem(object, index, HOLE)
  } else if (shift > 0) {
    for (let from = length - 1; from >= start + count; from--) putItem(object, from + shift, itemAt(object, from))
  }
  items.forEach((item, index) => setAt(object, start + index, item))
  return dense?.length === length + shift ? dense.length : setLength(object, length + shift)
}

function removeOne(object: Obj, length: number, index: number): Val {
  if (length === 0) return void setLength(object, 0)
  const item = getAt(object, index)
  replace(object, length, index, 1, [])
  return item
}

/** The arrays being joined. One that holds itself shows as empty there, as in every engine. */
const joining: { realm: unknown; object: Obj }[] = []

function join(object: Obj, length: number, [separator]: Val[], convert = toText): string {
  const glue = separator === undefined ? ',' : toText(separator)
  if (joining.some((outer) => outer.realm === realm && sameValue(outer.object, object))) return ''
  const depth = joining.length
  const text = new TextBuilder()
  try {
    joining.push({ realm, object })
    for (let index = 0; index < length; index++) {
      const item = getAt(object, index)
      text.add((index === 0 ? '' : glue) + (isNullish(item) ? '' : convert(item)))
    }
  } finally {
    joining.length = depth
  }
  return text.toString()
}

/** Each read of a view can make an object, so each step of a search needs a scope that frees it. */
function search(object: Obj, start: number, end: number, step: number, matches: (index: number) => boolean): number {
  for (let index = start; index * step < end * step; index += step) {
    if (isViewed(object) ? scoped(() => matches(index)) : matches(index)) return index
  }
  return -1
}

function indexOf(object: Obj, wanted: Val, start: number, end: number, step: number): number {
  return search(object, start, end, step, (index) => {
    const item = itemAt(object, index)
    return !isHole(item) && strictEquals(item, wanted)
  })
}

/** Where a splice starts, and how many elements it takes. */
function spliced(length: number, args: Val[]): [start: number, count: number] {
  const start = clamp(args[0], length)
  const wanted = args.length === 1 ? length : toInteger(args[1])
  return [start, Math.min(Math.max(wanted, 0), length - start)]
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
      const [start, count] = spliced(length, args)
      const removed = slice(object, start, start + count)
      replace(object, length, start, count, args.slice(2))
      return removed
    },
  ],
  toSpliced: [
    2,
    (object, length, args) => {
      const [start, count] = spliced(length, args)
      const items = args.slice(2)
      const shift = items.length - count
      assertLength(length + shift)
      return tabulate(length + shift, (index) =>
        index < start
          ? getAt(object, index)
          : index < start + items.length
            ? items[index - start]
            : getAt(object, index - shift),
      )
    },
  ],
  toReversed: [0, (object, length) => tabulate(length, (index) => getAt(object, length - 1 - index))],
  with: [
    2,
    (object, length, [place, value]) => {
      const relative = toInteger(place)
      const changed = relative < 0 ? length + relative : relative
      if (changed < 0 || changed >= length) throw rangeError(`Invalid index : ${relative}`)
      return tabulate(length, (index) => (index === changed ? value : getAt(object, index)))
    },
  ],
  join: [1, join],
  toLocaleString: [
    0,
    (object: Obj, length: number, [locales, options]: Val[]) =>
      join(object, length, [], (item) => toText(call(getFrom(item, 'toLocaleString'), item, [locales, options]))),
  ] as const,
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
  indexOf: [1, (object, length, [item, from]) => (length ? indexOf(object, item, clamp(from, length), length, 1) : -1)],
  lastIndexOf: [
    1,
    (object, length, args) => {
      const from = args.length > 1 && length > 0 ? toInteger(args[1]) : length
      return indexOf(object, args[0], from < 0 ? length + from : Math.min(from, length - 1), -1, -1)
    },
  ],
  includes: [
    1,
    (object, length, [wanted, from]) => {
      const matches = (index: number): boolean => {
        const item = getAt(object, index)
        return strictEquals(item, wanted) || sameValue(item, wanted)
      }
      return search(object, length && clamp(from, length), length, 1, matches) >= 0
    },
  ],
})

function isSpreadable(value: Val): value is Obj {
  if (!isObject(value)) return false
  const claim = getNamed(value, realm.names.isConcatSpreadable)
  return claim === undefined ? isKind(value, 'Array') : Boolean(claim)
}

export const ARRAY_METHODS: Methods = {
  ...GENERIC,
  push: [
    1,
    (self, args, callee) => {
      const length = args.length === 1 && isKind(self, 'Array') ? lengthOfArray(self) : -1
      return length >= 0 && trySetElement(self as Obj, length, args[0])
        ? length + 1
        : GENERIC.push[1](self, args, callee)
    },
  ],
  pop: [
    0,
    (self, args, callee) => {
      const dense = isKind(self, 'Array') ? denseElements(self) : undefined
      if (dense === undefined || dense.length === 0) return GENERIC.pop[1](self, args, callee)
      const item = dense.pop()
      ;(self as Obj).slot0 = dense.length
      return isHole(item) ? undefined : hold(unstow(item))
    },
  ],
  concat: [
    1,
    (self, args) => {
      const array = makeArray()
      let length = 0
      for (const part of [toObject(self), ...args]) {
        const spreads = isSpreadable(part)
        const count = spreads ? lengthOf(part) : 1
        assertLength(length + count)
        array.slot0 = toArrayLength(length + count)
        if (spreads) copyInto(array, length, part, 0, count)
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
}
