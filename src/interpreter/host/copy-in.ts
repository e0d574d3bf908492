// Copies the host's data to the heap, at any depth, with its sharing and cycles.

import { types } from 'node:util'

import { type Handle, isView, RefheapError } from 'refheap'

import { makeCollection, putEntry } from '../builtins/collections'
import { makeDate } from '../builtins/date'
import { install } from '../builtins/natives'
import { makeRegExp, patternFor } from '../regexp/objects'
import { tick } from '../runtime/meter'
import { append, makeArray, makeObject } from '../runtime/objects'
import { realm } from '../runtime/realm'
import { fillRow } from '../runtime/storage'
import { stow } from '../runtime/text'
import { keyOf, type Obj, type Primitive, type Val } from '../runtime/values'
import { importView } from '../runtime/views'
import { defineFresh } from '../runtime/write'
import { errorLike } from './errors'

export type HostFunction = (...args: unknown[]) => unknown

/** What crosses by reference. */
export interface Importer {
  importFunction(value: HostFunction): Obj
  importPromise(value: Promise<unknown>): Obj
}

/** A value that cannot cross. Whichever side offered it gets a `TypeError`. */
export class Uncrossable extends Error {}

export function isHostErrorObject(value: unknown): value is Error {
  return types.isNativeError(value) || value instanceof Error
}

/** A heap refuses what is no handle with a `TypeError`, and another heap's handle with an error of its own. */
function isHandle(value: object): boolean {
  if (!(Symbol.dispose in value)) return false
  try {
    realm.heap.isAlive(value as Handle)
    return true
  } catch (error) {
    return error instanceof RefheapError
  }
}

function refusalOf(value: object): string | undefined {
  if (isHandle(value)) return 'A handle, unlike its view(),'
  if (ArrayBuffer.isView(value) || types.isAnyArrayBuffer(value)) return 'A typed array or buffer'
  return types.isWeakMap(value) || types.isWeakSet(value) ? 'A weak collection' : undefined
}

/** Makes one deep copy. The heap scope that is open meanwhile holds the result. */
export class CopyIn {
  private copies: Map<object, Obj> | undefined = undefined
  private readonly unfilled: [source: object, copy: Obj][] = []

  constructor(private readonly importer: Importer) {}

  copy(value: unknown): Val {
    const copy = this.begin(value)
    for (let next; (next = this.unfilled.pop()) !== undefined;) this.fill(next[0], next[1])
    return copy
  }

  private begin(value: unknown): Val {
    tick()
    if (typeof value === 'bigint' || typeof value === 'symbol')
      throw new Uncrossable(`A ${typeof value} cannot be given to a script.`)
    if (value === null || (typeof value !== 'object' && typeof value !== 'function')) return value as Primitive
    let copy = this.copies?.get(value)
    if (copy === undefined) (this.copies ??= new Map()).set(value, (copy = this.blank(value)))
    return copy
  }

  private blank(value: object): Obj {
    if (isView(value)) return importView(value)
    const isPlain = Object.getPrototypeOf(value) === Object.prototype && typeof value === 'object'
    const copy = isPlain ? makeObject() : Array.isArray(value) ? makeArray() : this.special(value)
    if (typeof value === 'object' && (isPlain || !types.isPromise(value))) this.unfilled.push([value, copy])
    return copy
  }

  private special(value: object): Obj {
    const refusal = refusalOf(value)
    if (refusal !== undefined) throw new Uncrossable(`${refusal} cannot be given to a script.`)
    if (typeof value === 'function') return this.importer.importFunction(value as HostFunction)
    if (types.isPromise(value)) return this.importer.importPromise(value)
    if (types.isDate(value)) return makeDate(value.getTime())
    if (types.isRegExp(value)) return makeRegExp(patternFor(value.source, value.flags))
    if (types.isMap(value) || types.isSet(value)) return makeCollection(types.isMap(value) ? 'Map' : 'Set')
    return isHostErrorObject(value) ? errorLike(value) : makeObject()
  }

  private fill(source: object, copy: Obj): void {
    const { kind } = realm.shapes.all[copy.shape]
    if (kind === 'Map')
      for (const [key, value] of source as Map<unknown, unknown>) putEntry(copy, this.begin(key), this.begin(value))
    if (kind === 'Set') for (const value of source as Set<unknown>) putEntry(copy, this.begin(value))
    const length = kind === 'Array' ? (copy.slot0 = (source as unknown[]).length) : 0
    const fields = source as Record<string, unknown>
    if (kind === 'Error')
      for (const key of ['cause', 'errors']) if (Object.hasOwn(source, key)) install(copy, key, this.begin(fields[key]))
    const keys = Object.keys(source)
    const row = kind === 'Object' ? realm.shapes.ofRow(keys) : undefined
    if (row !== undefined)
      return fillRow(
        copy,
        row.id,
        keys.map((key) => stow(this.begin(fields[key]))),
      )
    // Indices are listed first, so if the last of them is in its own place, the array has no holes.
    const dense = length > 0 && keys[length - 1] === String(length - 1) ? length : 0
    for (let index = 0; index < dense; index++) append(copy, this.begin((source as unknown[])[index]))
    for (const key of keys.slice(dense)) defineFresh(copy, keyOf(key), this.begin(fields[key]))
  }
}
