// The public functions of views.

import type { Viewed } from '../derived-types'
import {
  describe,
  EVERY_HANDLE,
  handleBehind,
  isHandle,
  isView as isAnyView,
  type Ref,
  TO_VIEW,
  VIEWED,
} from '../lifetime/handle'
import { readerOf } from '../reader/index'
import { LIST, MAP, RECORD, SET } from '../reader/kinds'
import type { Handle, Readable } from '../types'
import { makers, viewOf } from './core'
import { listView } from './list'
import { recordView } from './record'
import { mapView, setView } from './table'

makers[LIST] = listView
makers[RECORD] = recordView
makers[MAP] = mapView
makers[SET] = setView

/** An object as plain JavaScript data that is read and written in place. It copies nothing, and stands for its handle. */
export function view<T extends Readable>(value: T): Viewed<T>
export function view(value: unknown): unknown {
  if (isHandle(value)) {
    const reader = readerOf(value)
    reader.addressOf(value)
    return viewOf(reader, value)
  }
  if (Object(value) !== value || isAnyView(value)) return value
  throw new TypeError(`view takes a handle, not ${describe(value)}. Copy data in with heap.from() first.`)
}

EVERY_HANDLE.define({
  [TO_VIEW](this: Ref): unknown {
    return view(this)
  },
})

export function isView(value: unknown): boolean {
  return isAnyView(value)
}

/** The handle that a view stands for. Only the compiler checks `H`. */
export function handleOf<H = Handle>(view: object): NoInfer<H>
export function handleOf(view: unknown): unknown {
  if (!isAnyView(view)) throw new TypeError(`handleOf takes a view, not ${describe(view)}.`)
  return view[VIEWED]
}

/** A string that is the same for all handles and views of one object, and is never reused in this thread. */
export function identityOf(handleOrView: object): string {
  const handle = handleBehind(handleOrView)
  if (!isHandle(handle)) throw new TypeError(`identityOf takes a handle or a view, not ${describe(handle)}.`)
  return readerOf(handle).identityOf(handle)
}
