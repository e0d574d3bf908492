// What differs from one kind of object to another, for everything that reads them.

import type { Ref } from '../lifetime/handle'
import type { HeapBuffer, HeapDate, HeapHost } from '../types'
import type { Family } from '../values/store'

/** The forms of container. An object that is no container is a LEAF. */
export const LIST = 0
export const RECORD = 1
export const MAP = 2
export const SET = 3
export const LEAF = 4

export interface KindRow {
  readonly family: Family
  readonly form: number
  /** What `toJS` makes of a leaf. JSON and printing show the same, unless they know the kind. */
  readonly copy: (handle: Ref) => unknown
  /** Whether that copy is the program's own value, whose `toJSON` and getters may do anything. */
  readonly isForeign: boolean
}

function container(family: Family, form: number): KindRow {
  return { family, form, copy: (handle) => handle, isForeign: false }
}

function leaf<H>(family: Family, copy: (handle: H) => unknown, isForeign = false): KindRow {
  return { family, form: LEAF, copy: copy as KindRow['copy'], isForeign }
}

export const KINDS: Readonly<Record<Family, KindRow>> = {
  list: container('list', LIST),
  record: container('record', RECORD),
  struct: container('struct', RECORD),
  map: container('map', MAP),
  set: container('set', SET),
  buffer: leaf('buffer', (buffer: HeapBuffer) => buffer.toArray()),
  date: leaf('date', (date: HeapDate) => new Date(date.time)),
  host: leaf('host', (host: HeapHost) => host.value, true),
  closure: leaf('closure', (closure) => closure, true),
}
