// A deep copy of JavaScript data into the heap. Getters and proxies may run any code between the builder's operations.

import { types } from 'node:util'

import { ForeignHandleError } from '../errors'
import { makeBuffer, typeOfView } from '../kinds/buffer/buffer'
import { timeOf } from '../kinds/date'
import { maps } from '../kinds/map'
import { sets } from '../kinds/set'
import { describe, handleBehind, isHandle, isPlainObject } from '../lifetime/handle'
import { INITIAL, type Link, STORED } from '../lifetime/type-graph'
import type { ValueStack } from '../lifetime/value-stacks'
import { TAG_OBJECT } from '../memory/layout'
import { MOST_PACKED } from '../storage/list-items'
import { recordTables } from '../storage/record-slots'
import type { Value } from '../types'
import { arrayIndexOr, normalKey } from '../values/keys'
import { isValue, needsStorage, type Store } from '../values/store'
import { BigMap } from './big-map'
import * as build from './builder'
import { indexStep, ITEM_STEP, KEY_STEP, mapStep, MOST_STEPS_SHOWN, nameStep, showPath } from './paths'
import { isAlienHandle, recordNames } from './record-like'

type Form = 'list' | 'packed record' | 'table record' | 'map' | 'set'

function isPrimitive(value: unknown): value is build.Primitive {
  return typeof value === 'object' ? value === null : typeof value !== 'function' && typeof value !== 'symbol'
}

/** A container that is being filled. */
class Frame {
  /** How many of its values are in. */
  done = 0
  /** How the next entry is linked. Only a second reference can close a cycle, so the collector never looks at a tree. */
  link: Link = INITIAL

  /** A map's `source` is its keys and values by turns, and a set's its items. */
  constructor(
    readonly parent: Frame | undefined,
    readonly form: Form,
    readonly source: object,
    readonly names: string[] | undefined,
    readonly length: number,
  ) {}

  step(): string {
    const { done, names } = this
    if (names !== undefined) return nameStep(names[done])
    if (this.form === 'map') return done % 2 === 0 ? KEY_STEP : mapStep((this.source as unknown[])[done - 1])
    return this.form === 'set' ? ITEM_STEP : indexStep(done)
  }
}

class Importer {
  private readonly copies = new BigMap<object, number>()
  private frame: Frame | undefined = undefined

  constructor(
    private readonly store: Store,
    private readonly stack: ValueStack,
  ) {}

  run(root: unknown): void {
    this.push(root)
    for (let frame = this.frame; frame !== undefined; frame = this.frame) {
      if (frame.done < frame.length) {
        this.copyNext(frame)
      } else if ((this.frame = frame.parent) !== undefined) {
        this.put(this.frame)
      }
    }
  }

  private copyNext(frame: Frame): void {
    const { store, stack } = this
    const { form, source, names, done } = frame
    if (form === 'table record') this.push(arrayIndexOr((names as string[])[done]))
    const value = names === undefined ? (source as unknown[])[done] : (source as Record<string, unknown>)[names[done]]
    if (isPrimitive(value) && (form === 'packed record' || (form === 'list' && frame.length <= MOST_PACKED))) {
      const set = form === 'list' ? build.setItem : build.setPacked
      if (needsStorage(value)) store.pacer.attempt(set, store, stack, frame.done++, value)
      else if (form === 'list') build.setItem(store, stack, frame.done++, value)
      else build.setPacked(store, stack, frame.done++, value)
    } else {
      this.push(value)
      if (this.frame === frame) this.put(frame)
    }
  }

  private put(frame: Frame): void {
    const { store, stack } = this
    const { form, link } = frame
    const place = frame.done++
    if (form === 'list') store.pacer.attempt(build.putItem, store, stack, place, link)
    else if (form === 'packed record') build.putPacked(store, stack, place, link)
    else if (form === 'map' && place % 2 === 0) return
    else
      store.pacer.attempt(
        build.putEntry,
        store,
        stack,
        form === 'map' ? maps : form === 'set' ? sets : recordTables,
        link,
      )
    frame.link = INITIAL
  }

  /** A container is left open, as the innermost frame. */
  private push(source: unknown): void {
    const { store, stack } = this
    if (isValue(source)) return store.pacer.attempt(build.pushValue, store, stack, source)
    if (typeof source !== 'object') throw this.refusal(source)
    const known = this.copies.get(source)
    if (known === undefined) {
      this.pushNew(source)
      this.copies.add(source, build.peek(stack))
    } else {
      ;(this.frame as Frame).link = STORED
      build.pushAgain(store, stack, known, TAG_OBJECT)
    }
  }

  private pushNew(source: object): void {
    const { store, stack } = this
    if (Array.isArray(source)) {
      const { length } = source
      store.pacer.attempt(build.openList, store, stack, length)
      this.frame = new Frame(this.frame, 'list', source, undefined, length)
    } else if (isPlainObject(source) || !this.pushBuiltIn(source)) {
      const names = recordNames(source)
      if (names === undefined) throw this.refusal(source)
      const isPacked = store.pacer.attempt(build.openRecord, store, stack, names)
      this.frame = new Frame(this.frame, isPacked ? 'packed record' : 'table record', source, names, names.length)
    }
  }

  private pushBuiltIn(source: object): boolean {
    const { store, stack } = this
    const elementType = typeOfView(source)
    if (elementType !== undefined) {
      store.pacer.attempt(build.pushValue, store, stack, makeBuffer(store, elementType, source))
    } else if (types.isDate(source)) {
      store.pacer.attempt(build.pushDate, store, stack, timeOf(source))
    } else if (types.isMap(source)) {
      const items: unknown[] = []
      for (const [key, value] of source) items.push(normalKey(key), value)
      this.openTable('map', items, items.length / 2)
    } else if (types.isSet(source)) {
      const items = Array.from(source, normalKey)
      this.openTable('set', items, items.length)
    } else {
      return false
    }
    return true
  }

  private openTable(form: 'map' | 'set', items: unknown[], size: number): void {
    this.store.pacer.attempt(build.openTable, this.store, this.stack, form === 'map' ? maps : sets, size)
    this.frame = new Frame(this.frame, form, items, undefined, items.length)
  }

  private refusal(source: unknown): Error {
    const steps: string[] = []
    let length = 0
    for (let { frame } = this; frame !== undefined; frame = frame.parent) {
      if (length++ < MOST_STEPS_SHOWN) steps.unshift(frame.step())
    }
    const path = showPath(steps, length)
    if (typeof source === 'object' && source !== null && isAlienHandle(source)) {
      const advice = "Copy it across with that copy's toJS, or install refheap only once."
      return new ForeignHandleError(`The handle at ${path} belongs to another installed copy of refheap. ${advice}`)
    }
    const advice = 'Convert it first, or box it with heap.host().'
    return new TypeError(`The heap cannot store ${describe(source)}, found at ${path}. ${advice}`)
  }
}

export function from(store: Store, source: unknown): Value {
  if (isHandle(handleBehind(source))) return store.own(store.ours(source, 'The value'))
  return build.graph(store, (stack) => new Importer(store, stack).run(source))
}
