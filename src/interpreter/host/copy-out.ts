// Copies a script's data to the host, at any depth, with its sharing and cycles. Getters run, on the script's time.

import { entryOf, tableOf } from '../builtins/collections'
import { hostRegExp } from '../builtins/regexp'
import { toText } from '../runtime/convert'
import { meter, reserve, tick } from '../runtime/meter'
import { dataOf, forEachOwn, get, getOwn, inherits, ownKeys } from '../runtime/read'
import { ERROR_TYPES, hold, kindOf, realm } from '../runtime/realm'
import { lengthOfArray, readSlots, rowKeysOf } from '../runtime/storage'
import { isSymbol } from '../runtime/symbols'
import { LONG, unstow } from '../runtime/text'
import { isCallable, isObject, type Obj, type Val } from '../runtime/values'
import { exportView, isViewed } from '../runtime/views'
import { type HostFunction, Uncrossable } from './copy-in'

/** What crosses by reference. */
export interface Exporter {
  exportFunction(value: Obj): HostFunction
  exportPromise(value: Obj): Promise<unknown>
}

/** About what a copy takes beyond its original, which the limit has already counted. */
const BYTES_PER_OBJECT = 64
const BYTES_PER_ERROR = 1024
/** The host would allocate the whole of an array that is any longer, however few elements it has. */
const LONGEST_DENSE = 1 << 10

function hide(object: object, key: string, value: unknown): void {
  Object.defineProperty(object, key, { value, writable: true, configurable: true })
}

/** An assignment would call an inherited setter, such as that of `__proto__`. */
function put(copy: object, key: string | number, value: unknown): void {
  if (typeof key === 'number' || !(key in copy)) (copy as Record<string, unknown>)[key] = value
  else Reflect.defineProperty(copy, key, { value, writable: true, enumerable: true, configurable: true })
}

function refuseDeadView(): never {
  throw new Uncrossable('A view whose data has been freed cannot be given to the host.')
}

function blankError(object: Obj): Error {
  reserve(BYTES_PER_ERROR)
  const type = ERROR_TYPES.findLast((name) => inherits(object, realm.prototypes[name])) ?? 'Error'
  const [name, message] = ['name', 'message'].map((key) => toText(get(object, key) ?? ''))
  const error = type === 'AggregateError' ? new AggregateError([], message) : new globalThis[type](message)
  if (name !== type) hide(error, 'name', name)
  const stack = dataOf(getOwn(object, 'stack'))
  hide(error, 'stack', typeof stack === 'string' ? stack : Error.prototype.toString.call(error))
  return error
}

/** Makes one deep copy. The open heap scope holds each original, so that no other object can take its id. */
export class CopyOut {
  private copies: Map<number, unknown> | undefined = undefined
  private readonly unfilled: [source: Obj, copy: object][] = []

  constructor(private readonly exporter: Exporter) {}

  copy(value: Val): unknown {
    const { working } = meter
    const copy = this.begin(value)
    for (let next; (next = this.unfilled.pop()) !== undefined;) this.fill(next[0], next[1])
    meter.working = working
    return copy
  }

  private begin(value: Val): unknown {
    tick()
    if (isSymbol(value)) throw new Uncrossable('A symbol cannot be given to the host.')
    if (typeof value === 'string' && value.length <= LONG) reserve(value.length)
    if (!isObject(value)) return value
    const id = realm.heap.id(value)
    let copy = this.copies?.get(id)
    if (copy === undefined) (this.copies ??= new Map()).set(id, (copy = this.blank(value)))
    return copy
  }

  private blank(value: Obj): unknown {
    reserve(BYTES_PER_OBJECT)
    if (isCallable(value)) return this.exporter.exportFunction(value)
    if (isViewed(value)) return exportView(value) ?? refuseDeadView()
    const kind = kindOf(value)
    let copy: object
    if (kind === 'Promise') return this.exporter.exportPromise(value)
    if (kind === 'Boolean' || kind === 'Number' || kind === 'String' || kind === 'Symbol')
      return this.begin(unstow(value.slot0))
    if (kind === 'Array') copy = []
    else if (kind === 'Map') copy = new Map()
    else if (kind === 'Set') copy = new Set()
    else if (kind === 'Date') copy = new Date(value.slot0 as number)
    else if (kind === 'RegExp') copy = hostRegExp(value)
    else copy = kind === 'Error' ? blankError(value) : {}
    this.unfilled.push([value, copy])
    return copy
  }

  private fill(source: Obj, copy: object): void {
    const row = rowKeysOf(source)
    if (row !== null) {
      // All are held first, since copying an error can run a getter.
      const items = readSlots(source, row.length).map((content) => hold(unstow(content)))
      return row.forEach((key, slot) => put(copy, key, this.begin(items[slot])))
    }
    const kind = kindOf(source)
    if (kind === 'Map' || kind === 'Set') {
      for (const stored of tableOf(source)) {
        const [key, value] = entryOf(kind, stored).map((part) => this.begin(part))
        if (kind === 'Map') (copy as Map<unknown, unknown>).set(key, value)
        else (copy as Set<unknown>).add(key)
      }
    }
    for (const key of kind === 'Error' ? ['cause', 'errors'] : []) {
      if (getOwn(source, key) !== undefined) hide(copy, key, this.begin(dataOf(getOwn(source, key))))
    }
    forEachOwn(source, ownKeys(source, false), (key, item) => put(copy, key as string | number, this.begin(item)))
    if (kind === 'Array') lengthen(copy as unknown[], lengthOfArray(source))
  }
}

function lengthen(array: unknown[], length: number): void {
  if (length - array.length > LONGEST_DENSE) array[2 ** 32 - 2] = undefined
  else reserve(8 * Math.max(length - array.length, 0))
  array.length = length
}
