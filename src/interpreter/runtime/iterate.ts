// Iteration. Scripts have no symbols, so the iterable things are the built-in ones and what inherits from them.

import { lengthOf, toKey, toText } from './convert'
import { showQuoted, typeError } from './failures'
import { makeArray } from './objects'
import { get, inherits } from './read'
import { hold, kindOf, realm } from './realm'
import { lengthOfArray } from './storage'
import { isObject, type Obj, type Val } from './values'

export const DONE = Symbol('done')

/** Gives the next value, held by the scope that asks for it. */
export type Cursor = () => Val | typeof DONE

export type IteratorMode = 'keys' | 'values' | 'entries'

export function makeArrayIterator(target: Obj, mode: IteratorMode): Obj {
  const iterator = realm.object('Array Iterator', realm.prototypes['Array Iterator'], target)
  iterator.slot1 = 0
  iterator.slot2 = mode
  return iterator
}

export function advance(iterator: Obj): Val | typeof DONE {
  const target = hold(iterator.slot0 as Obj | undefined)
  const index = iterator.slot1 as number
  if (target === undefined || index >= lengthOf(target)) {
    iterator.slot0 = undefined
    return DONE
  }
  iterator.slot1 = index + 1
  if (iterator.slot2 === 'keys') return index
  const value = get(target, toKey(index))
  return iterator.slot2 === 'values' ? value : makeArray([index, value])
}

function overText(text: string): Cursor {
  const characters = text[Symbol.iterator]()
  return () => characters.next().value ?? DONE
}

function overIndices(object: Obj, length: (object: Obj) => number): Cursor {
  let index = 0
  return () => {
    if (index < length(object)) return get(object, index++)
    index = Infinity
    return DONE
  }
}

export function cursorOver(value: Val): Cursor | undefined {
  if (typeof value === 'string') return overText(value)
  if (!isObject(value)) return undefined
  const kind = kindOf(value)
  if (kind === 'Array') return overIndices(value, lengthOfArray)
  if (kind === 'Array Iterator') return () => advance(value)
  if (kind === 'Arguments' || inherits(value, realm.prototypes.Array)) return overIndices(value, lengthOf)
  return kind === 'String' || inherits(value, realm.prototypes.String) ? overText(toText(value)) : undefined
}

/** `text` names the value in the error. */
export function iterate(value: Val, text?: string): Cursor {
  const cursor = cursorOver(value)
  if (cursor === undefined) throw typeError(`${text ?? showQuoted(value)} is not iterable`)
  return cursor
}

export function drain(cursor: Cursor, visit: (value: Val) => void): void {
  for (let value = cursor(); value !== DONE; value = cursor()) visit(value)
}
