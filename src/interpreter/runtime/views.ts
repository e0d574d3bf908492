// The host's views, as a script sees them: read-only objects whose properties are read from a handle, where they lie.
//
// A view has the kind and the prototype of what it looks like, and a dictionary's shape that is marked VIEWED. It has no
// elements and no slots to find, so every fast path passes it over. To the general paths it is a frozen object.

import {
  ForeignHandleError,
  type Handle,
  handleOf,
  HeapBuffer,
  HeapDate,
  HeapHost,
  HeapLimitError,
  HeapList,
  HeapMap,
  HeapRecord,
  HeapSet,
  RefheapError,
  type Value,
  view,
} from 'refheap'

import { typeError } from './failures'
import { tick } from './meter'
import { realm } from './realm'
import { VIEWED } from './shapes'
import { isSymbol } from './symbols'
import { made } from './text'
import { ENUMERABLE, isObject, type Key, type Obj, type Property, type Val } from './values'

/** What a read gives for a key that is not there. */
const MISSING = Symbol('missing')

export function isViewed(value: Val): boolean {
  return isObject(value) && (realm.shapes.all[value.shape].restrictions & VIEWED) !== 0
}

/** The host's error may name the host's files, so a script gets one of its own. */
function unreadable(error: unknown): unknown {
  if (!(error instanceof RefheapError) || error instanceof HeapLimitError) return error
  return typeError(`Cannot read a view whose data ${error.code === 'ERR_BAD_IMAGE' ? 'is damaged' : 'has been freed'}`)
}

function reading<T, A, R>(object: Obj, read: (target: T, argument: A) => R, argument: A): R {
  tick()
  try {
    return read(realm.views.targetOf(object) as T, argument)
  } catch (error) {
    throw unreadable(error)
  }
}

function refuse(what: string): never {
  throw typeError(`A script cannot read a ${what} through a view`)
}

function kindOfTarget(target: unknown): 'Object' | 'Array' | 'Map' | 'Set' | 'Date' {
  if (HeapRecord.is(target)) return 'Object'
  if (HeapList.is(target)) return 'Array'
  if (HeapMap.is(target)) return 'Map'
  if (HeapSet.is(target)) return 'Set'
  if (HeapDate.is(target)) return 'Date'
  return HeapHost.is(target) ? refuse('host') : HeapBuffer.is(target) ? refuse('buffer') : 'Object'
}

function makeViewed(target: Handle, place: number): Obj {
  const kind = kindOfTarget(target)
  const time = kind === 'Date' ? (target as HeapDate).time : undefined
  const shape = realm.shapes.viewed(kind).id
  return realm.allocate(shape, 0, realm.prototypes[kind], null, null, time, undefined, undefined, place)
}

/** What a script gets for a value of the host's heap or graph. */
function admit(value: unknown): Val {
  if (typeof value === 'string') return made(value)
  if (typeof value === 'object' && value !== null) return realm.views.objectFor(value as Handle, makeViewed)
  if (typeof value === 'bigint') refuse('bigint')
  return typeof value === 'function' ? refuse('closure') : (value as Val)
}

export function importView(hostView: object): Obj {
  return admit(handleOf(hostView)) as Obj
}

/** Undefined if the host's object has died. */
export function exportView(object: Obj): unknown {
  try {
    return view(realm.views.targetOf(object))
  } catch (error) {
    if (error instanceof RefheapError) return undefined
    throw error
  }
}

/** A struct's handle cannot list its fields, but its view can. */
function fieldsOf(target: Handle): object | undefined {
  return kindOfTarget(target) === 'Object' ? (view(target) as object) : undefined
}

function memberOf(target: Handle, key: string | number): unknown {
  if (HeapRecord.is(target)) {
    const value = target.get(String(key))
    return value !== undefined || target.has(String(key)) ? value : MISSING
  }
  if (HeapList.is(target)) return typeof key === 'number' && key < target.length ? target.get(key) : MISSING
  const fields = fieldsOf(target)
  return fields !== undefined && Object.hasOwn(fields, key) ? Reflect.get(target, key) : MISSING
}

/** The value is made only when it is asked for, so that a key can be listed even if its value cannot be read. */
class ViewedProperty implements Property {
  readonly flags = ENUMERABLE

  constructor(private readonly member: unknown) {}

  get value(): Val {
    return admit(this.member)
  }
}

export function viewedProperty(object: Obj, key: Key): Property | undefined {
  const member = isSymbol(key) ? MISSING : reading(object, memberOf, key)
  return member === MISSING ? undefined : new ViewedProperty(member)
}

const lengthOf = (list: HeapList): number => list.length

export function viewedLength(array: Obj): number {
  return reading(array, lengthOf, undefined)
}

/** Visits every key but an array's. */
export function forEachViewedKey(object: Obj, visit: (key: string) => void): void {
  const list = (target: Handle): void => {
    for (const key of HeapRecord.is(target) ? target.keys() : Object.keys(fieldsOf(target) ?? {})) visit(key)
  }
  reading(object, list, undefined)
}

/** The reading half of a map's or a set's table. What it gives is held. */
export class ViewedTable {
  constructor(private readonly object: Obj) {}

  get size(): number {
    return reading(this.object, (table: HeapSet) => table.size, undefined)
  }

  /** No symbol, no object of the script's own and no object of another heap can be among the keys. */
  has(key: Val): boolean {
    if (isSymbol(key) || (isObject(key) && !isViewed(key))) return false
    const has = (table: HeapSet): boolean => {
      try {
        return table.has(hostKey(key))
      } catch (error) {
        if (error instanceof ForeignHandleError) return false
        throw error
      }
    }
    return reading(this.object, has, undefined)
  }

  get(key: Val): Val {
    return this.has(key) ? admit(reading(this.object, (map: HeapMap) => map.get(hostKey(key)), undefined)) : undefined
  }

  entries(): Iterator<[Val, Val], undefined> {
    const cursor = reading(this.object, (table: HeapMap | HeapSet) => table[Symbol.iterator](), undefined)
    const step = (table: Handle): IteratorResult<[Val, Val], undefined> => {
      const { done, value } = cursor.next() as IteratorResult<unknown, undefined>
      if (done) return { done, value }
      const [key, item] = HeapSet.is(table) ? [value] : (value as unknown[])
      return { value: [admit(key), admit(item)] }
    }
    return { next: () => reading(this.object, step, undefined) }
  }

  [Symbol.iterator](): Iterator<[Val, Val], undefined> {
    return this.entries()
  }
}

function hostKey(key: Val): Value {
  return isObject(key) ? realm.views.targetOf(key) : key
}

export function assertChangeable(object: Obj): Obj {
  if (isViewed(object)) throw typeError('Cannot change a view, which is read-only')
  return object
}
