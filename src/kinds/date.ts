// Dates: | header | the time, a double |. They never change.

import { types } from 'node:util'

import { defineMembers, describe, HOME, type Ref } from '../lifetime/handle'
import { ACYCLIC } from '../lifetime/type-graph'
import { HEADER_WORDS, ROLE_OBJECT } from '../memory/layout'
import { builtinType } from '../memory/shapes'
import type { HeapDate } from '../types'
import type { Store } from '../values/store'
import { builtinKind } from './builtin'
import { addressOf, locate, PayloadHandle } from './payload-handle'

export const DATE = builtinType(ROLE_OBJECT, ACYCLIC, { raw: 2 })

/** Where a date's time is, among the heap's doubles. */
export function timeIndex(date: number): number {
  return (date + HEADER_WORDS) >> 1
}

/** The time of a Date from any realm. It runs none of the Date's own code. */
export function timeOf(date: Date): number {
  return Date.prototype.getTime.call(date)
}

class DateHandle extends PayloadHandle implements HeapDate {
  get time(): number {
    return this[HOME].f64[timeIndex(addressOf(this, DATE))]
  }
}

builtinKind(DATE, 'date', DateHandle.prototype, {
  locate,
  wrap: (store, address, birth, owner, entry) => new DateHandle(store, address, birth, owner, entry),
})

/** This makes `<`, `-` and `new Date(date)` use the time. Otherwise they would compare or parse a name, in silence. */
export const AS_TIME = {
  [Symbol.toPrimitive](this: { readonly time: number }, hint: string): number | string {
    return hint === 'string' ? '[HeapDate]' : this.time
  },
}
defineMembers(DateHandle.prototype, AS_TIME)

function make(store: Store, time: number): Ref {
  store.f64[timeIndex(store.begin(DATE))] = time
  return store.adopt()
}

/** A number is taken as `new Date` takes it: cut to whole milliseconds, and NaN if it is out of range. */
export function makeDate(store: Store, time: unknown): Ref {
  if (typeof time !== 'number' && !types.isDate(time)) {
    throw new TypeError(`date takes a number of milliseconds or a Date, not ${describe(time)}.`)
  }
  return store.pacer.attempt(make, store, timeOf(typeof time === 'number' ? new Date(time) : time))
}
