// The methods of Array that call back into the script.

import { lengthOf, toInteger, toNumber, toText } from '../runtime/convert'
import { typeError } from '../runtime/failures'
import { reserve, scoped, spend, tick } from '../runtime/meter'
import { append, assertCallable, BYTES_PER_HANDLE, call, makeArray } from '../runtime/objects'
import { hold, isKind, realm } from '../runtime/realm'
import { isLong, peekCell, setCell, stow } from '../runtime/text'
import { HOLE, isCallable, isHole, isObject, type Obj, type Val } from '../runtime/values'
import { initialiseAt, toArrayLength } from '../runtime/write'
import { type ArrayMethod, arrayOfLength, generic, getAt, itemAt, putItem, setAt, tabulate } from './array-likes'

type Visit = (result: Val, item: Val, index: number) => unknown

/** Calls back for each element, until `visit` returns true. Returns whether it did. */
function each(object: Obj, length: number, [callback, self]: Val[], visit: Visit): boolean {
  assertCallable(callback)
  let index = 0
  const step = (): boolean => {
    const item = itemAt(object, index)
    return !isHole(item) && visit(call(callback, self, [item, index, object]), item, index) === true
  }
  for (; index < length; index++) if (scoped(step)) return true
  return false
}

function finder(fromEnd: boolean, wanted: 'item' | 'index'): ArrayMethod {
  return (object, length, [callback, self]) => {
    assertCallable(callback)
    for (let count = 0; count < length; count++) {
      const index = fromEnd ? length - 1 - count : count
      const found = scoped(() => {
        const item = getAt(object, index)
        return call(callback, self, [item, index, object]) ? item : HOLE
      })
      if (!isHole(found)) return wanted === 'item' ? found : index
    }
    return wanted === 'item' ? undefined : -1
  }
}

function reducer(fromEnd: boolean): ArrayMethod {
  return (object, length, args) => {
    const [callback] = args
    assertCallable(callback)
    const total = realm.cells.create(stow(args[1]))
    let hasTotal = args.length > 1
    let count = 0
    const step = (): void => {
      const index = fromEnd ? length - 1 - count : count
      const item = itemAt(object, index)
      if (isHole(item)) return
      setCell(total, hasTotal ? call(callback, undefined, [peekCell(total), item, index, object]) : item)
      hasTotal = true
    }
    for (; count < length; count++) scoped(step)
    if (!hasTotal) throw typeError('Reduce of empty array with no initial value')
    return hold(peekCell(total))
  }
}

function flattenInto(target: Obj, item: Val, depth: number): void {
  if (depth < 0 || !isKind(item, 'Array')) return append(target, item)
  for (let index = 0, length = lengthOf(item); index < length; index++) {
    const inner = itemAt(item, index)
    if (!isHole(inner)) flattenInto(target, inner, depth - 1)
  }
}

function comparer(callback: Val): (a: Val, b: Val) => number {
  if (callback !== undefined && !isCallable(callback)) {
    throw typeError('The comparison function must be either a function or undefined')
  }
  if (callback !== undefined) return (a, b) => scoped(() => toNumber(call(callback, undefined, [a, b])))
  return (a, b) => {
    const [first, second] = isObject(a) || isObject(b) ? scoped(() => [toText(a), toText(b)]) : [toText(a), toText(b)]
    spend(first.length)
    return first < second ? -1 : Number(first > second)
  }
}

/** The host's sort is stable, and puts undefined last without comparing it. */
function sorted(object: Obj, length: number, callback: Val, read: typeof getAt): Val[] {
  const compare = comparer(callback)
  const items: Val[] = []
  for (let index = 0; index < length; index++, tick()) {
    const item = read(object, index)
    if (isHole(item)) continue
    reserve(typeof item === 'number' || isLong(item) ? 16 : BYTES_PER_HANDLE)
    items.push(item)
  }
  return items.sort(compare)
}

/** Holes go last of all. */
function sort(object: Obj, length: number, [callback]: Val[]): Obj {
  const items = sorted(object, length, callback, itemAt)
  items.forEach((item, index) => setAt(object, index, item))
  for (let index = items.length; index < length; index++) putItem(object, index, HOLE)
  return object
}

function toSorted(object: Obj, length: number, [callback]: Val[]): Obj {
  const items = sorted(object, toArrayLength(length), callback, getAt)
  return tabulate(length, (index) => items[index])
}

/** Fills a new array as it calls back. */
function builder(make: (length: number) => Obj, add: (array: Obj, ...visited: Parameters<Visit>) => void): ArrayMethod {
  return (object, length, args) => {
    const array = make(length)
    each(object, length, args, (result, item, index) => void add(array, result, item, index))
    return array
  }
}

const empty = (): Obj => makeArray()

export const CALLBACK_METHODS = generic({
  forEach: [1, (object, length, args) => void each(object, length, args, () => false)],
  some: [1, (object, length, args) => each(object, length, args, (result) => Boolean(result))],
  every: [1, (object, length, args) => !each(object, length, args, (result) => !result)],
  map: [1, builder(arrayOfLength, (array, result, _, index) => initialiseAt(array, index, result))],
  filter: [1, builder(empty, (array, result, item) => result && append(array, item))],
  flatMap: [1, builder(empty, (array, result) => flattenInto(array, result, 0))],
  flat: [
    0,
    (object, length, [depth]) => {
      const levels = depth === undefined ? 1 : toInteger(depth)
      const array = makeArray()
      for (let index = 0; index < length; index++) {
        const item = itemAt(object, index)
        if (!isHole(item)) flattenInto(array, item, levels - 1)
      }
      return array
    },
  ],
  find: [1, finder(false, 'item')],
  findIndex: [1, finder(false, 'index')],
  findLast: [1, finder(true, 'item')],
  findLastIndex: [1, finder(true, 'index')],
  reduce: [1, reducer(false)],
  reduceRight: [1, reducer(true)],
  sort: [1, sort],
  toSorted: [1, toSorted],
})
