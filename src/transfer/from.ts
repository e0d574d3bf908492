// A deep copy of JavaScript data into the heap. It is breadth first, so no depth overflows the stack.

import { types } from 'node:util'

import { ADDRESS, describe, isHandle, isPlainObject, type Ref } from '../lifetime/handle'
import { INITIAL, type Link, STORED } from '../lifetime/type-graph'
import type { Value } from '../types'
import { BigMap } from './big-map'
import { makeBuffer, typeOfView } from '../kinds/buffer/buffer'
import { makeMap, type MapHandle, put } from '../kinds/map'
import { makeRecord, type RecordHandle, set } from '../kinds/record'
import { emptyList, type List, push } from '../kinds/list'
import { isValue, type Store } from '../values/store'

/** How a value was reached: by an index, a property name, or as a map's key or value. */
type Step = number | string | { readonly key: unknown; readonly isKey: boolean }

interface Visit {
  readonly source: object
  readonly copy: Ref
  /** The property names of what becomes a record. */
  readonly names: string[] | undefined
  readonly parent: Visit | undefined
  readonly step: Step
}

const MOST_STEPS_SHOWN = 40

/** Built-in objects whose contents are not in their properties. */
const OPAQUE_TESTS = [
  types.isSet,
  types.isDate,
  types.isRegExp,
  types.isPromise,
  types.isWeakMap,
  types.isWeakSet,
  types.isAnyArrayBuffer,
  types.isArrayBufferView,
  types.isBoxedPrimitive,
  types.isNativeError,
  types.isGeneratorObject,
  types.isMapIterator,
  types.isSetIterator,
]

/** A class instance is flattened, unless it keeps its contents out of sight, as a URL or a WeakRef does. */
function isRecordLike(source: object): boolean {
  if (ADDRESS in source) return false
  if (isPlainObject(source)) return true
  return (
    !OPAQUE_TESTS.some((test) => test(source)) && !(Symbol.toStringTag in source && Object.keys(source).length === 0)
  )
}

function showStep(step: Step): string {
  if (typeof step === 'number') return `[${step}]`
  if (typeof step === 'string') return /^[A-Za-z_$][\w$]*$/.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`
  if (step.isKey) return '.keys()'
  return `.get(${typeof step.key === 'string' ? JSON.stringify(step.key) : describe(step.key)})`
}

function pathTo(parent: Visit | undefined, step: Step): string {
  const steps: Step[] = []
  for (; parent !== undefined; { step, parent } = parent) steps.push(step)
  const shown = steps.slice(0, MOST_STEPS_SHOWN).reverse().map(showStep).join('')
  return steps.length > MOST_STEPS_SHOWN ? `value…${shown}` : `value${shown}`
}

class Importer {
  private readonly copies = new BigMap<object, Ref>()
  private readonly visits: Visit[] = []
  /** Only a second reference to something can close a cycle, so a tree is never the collector's business. */
  private link: Link = INITIAL

  constructor(private readonly store: Store) {}

  run(root: unknown): Value {
    const result = this.convert(root, undefined, 0)
    for (const visit of this.visits) this.fill(visit)
    return result
  }

  /** Cuts every cycle, so that the copies die with their scope. */
  undo(): void {
    if (this.store.arena.closed) return
    for (const { copy } of this.visits) (copy as List | MapHandle).clear()
  }

  private convert(source: unknown, parent: Visit | undefined, step: Step): Value {
    if (isValue(source)) return source
    const known = this.copies.get(source)
    if (known !== undefined) {
      this.link = STORED
      return known
    }
    const copy = typeof source === 'object' ? this.begin(source, parent, step) : undefined
    if (copy === undefined) {
      const advice = 'Convert it first, or box it with heap.host().'
      throw new TypeError(`The heap cannot store ${describe(source)}, found at ${pathTo(parent, step)}. ${advice}`)
    }
    this.copies.add(source, copy)
    return copy
  }

  private begin(source: object, parent: Visit | undefined, step: Step): Ref | undefined {
    const { store } = this
    const elementType = typeOfView(source)
    if (elementType !== undefined) return makeBuffer(store, elementType, source)

    let copy: Ref
    let names: string[] | undefined
    if (Array.isArray(source)) {
      copy = emptyList(store, source.length)
    } else if (!isPlainObject(source) && types.isMap(source)) {
      copy = makeMap(store, undefined)
    } else if (isRecordLike(source)) {
      names = Object.keys(source)
      copy = makeRecord(store, undefined)
    } else {
      return undefined
    }
    this.visits.push({ source, copy, names, parent, step })
    return copy
  }

  private fill(visit: Visit): void {
    const { source, copy, names } = visit
    if (names !== undefined) {
      for (const name of names) {
        const value = this.convert((source as Record<string, unknown>)[name], visit, name)
        this.store.pacer.attempt(set, copy as RecordHandle, name, value, this.link)
      }
    } else if (Array.isArray(source)) {
      for (let index = 0; index < source.length; index++)
        push(copy as List, this.convert(source[index], visit, index), this.link)
    } else {
      for (const [key, value] of source as Map<unknown, unknown>) {
        const storedKey = this.convert(key, visit, { key, isKey: true })
        put(copy as MapHandle, storedKey, this.convert(value, visit, { key, isKey: false }), this.link)
      }
    }
  }
}

export function from(store: Store, source: unknown): Value {
  store.arena.assertOpen()
  if (isHandle(source)) return store.own(store.ours(source, 'The value'))
  const importer = new Importer(store)
  try {
    return store.scopes.run(() => {
      try {
        return importer.run(source)
      } catch (error) {
        importer.undo()
        throw error
      }
    })
  } catch (error) {
    store.pacer.finish(false)
    throw error
  }
}
