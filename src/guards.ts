// The `Heap…` names: each is a type, and a value whose `is` narrows to it.

import type * as types from './types'
import { familyOf } from './values/builtin'
import { Weak } from './values/weak'

interface Guard<T> {
  is(this: void, value: unknown): value is T
}

function guard<T>(is: (value: unknown) => boolean): Guard<T> {
  return Object.freeze({ is }) as Guard<T>
}

export type HeapList<T = types.Value> = types.HeapList<T>
export const HeapList = guard<HeapList>((value) => familyOf(value) === 'list')

export type HeapRecord<V = types.Value> = types.HeapRecord<V>
export const HeapRecord = guard<HeapRecord>((value) => familyOf(value) === 'record')

export type HeapMap<K = types.Value, V = types.Value> = types.HeapMap<K, V>
export const HeapMap = guard<HeapMap>((value) => familyOf(value) === 'map')

export type HeapBuffer<T extends types.BufferType = types.BufferType> = types.HeapBuffer<T>
export const HeapBuffer = guard<HeapBuffer>((value) => familyOf(value) === 'buffer')

export type HeapHost<T = unknown> = types.HeapHost<T>
export const HeapHost = guard<HeapHost>((value) => familyOf(value) === 'host')

export type HeapWeak<T extends types.Handle = types.Handle> = types.HeapWeak<T>
export const HeapWeak = guard<HeapWeak>((value) => value instanceof Weak)
