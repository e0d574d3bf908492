// The iteration protocol. All of an iterator's state is on the heap, so a call can be suspended in the middle of a loop.

import { getMethod } from './convert'
import { caught } from './exceptions'
import { show, showQuoted, thrown, typeError } from './failures'
import { scoped } from './meter'
import { append, call, makeArray } from './objects'
import { getNamed, getNamedFrom, peekNamed } from './read'
import { codeOf, realm } from './realm'
import { HOLE, isCallable, isHole, isNullish, isObject, type Obj, type Val } from './values'

export function asResult(result: Val): Obj {
  if (!isObject(result)) throw typeError(`Iterator result ${show(result)} is not an object`)
  return result
}

export function isDone(result: Obj): boolean {
  return Boolean(peekNamed(result, realm.names.done, result))
}

/** The value in what `next` has returned, or HOLE if that is done. */
export function unwrapResult(returned: Val): Val {
  const result = asResult(returned)
  return isDone(result) ? HOLE : getNamed(result, realm.names.value)
}

export function iteratorFrom(value: Val, method: Obj): Obj {
  const iterator = call(method, value, [])
  if (!isObject(iterator)) throw typeError('Result of the Symbol.iterator method is not an object')
  return iterator
}

/** `text` names the value in the error. */
export function getIterator(value: Val, text?: string): Obj {
  const method = isNullish(value) ? undefined : getNamedFrom(value, realm.names.iterator)
  if (!isCallable(method)) throw typeError(`${text ?? showQuoted(value)} is not iterable`)
  return iteratorFrom(value, method)
}

export function nextOf(iterator: Obj): Val {
  return getNamed(iterator, realm.names.next)
}

/** The next value, or HOLE at the end. */
export function step(iterator: Obj, next: Val): Val {
  const advance = isObject(next) ? codeOf(next).advance : undefined
  return advance === undefined ? unwrapResult(call(next, iterator, [])) : advance(iterator)
}

/** Calls `return`, and gives what that returns, or HOLE if there is no such method. */
export function callReturn(iterator: Obj, args: Val[] = []): Val {
  const method = getMethod(iterator, realm.names.return)
  return method === undefined ? HOLE : call(method, iterator, args)
}

export function close(iterator: Obj): void {
  const result = callReturn(iterator)
  if (!isHole(result)) asResult(result)
}

/** Closes an iterator whose consumer has thrown. That exception outranks any other, and is returned to be thrown on. */
export function closeAfter(iterator: Obj, error: unknown): Error {
  const { value, position } = caught(error)
  try {
    callReturn(iterator)
  } catch (later) {
    caught(later)
  }
  return thrown(value, position)
}

/** Each visit has a scope of its own, and must store what it keeps. */
export function forEachIn(iterator: Obj, visit: (value: Val) => void): void {
  const next = nextOf(iterator)
  const pass = (): boolean => {
    const value = step(iterator, next)
    if (isHole(value)) return false
    try {
      visit(value)
    } catch (error) {
      throw closeAfter(iterator, error)
    }
    return true
  }
  while (scoped(pass));
}

export function forEachOf(iterable: Val, visit: (value: Val) => void): void {
  forEachIn(getIterator(iterable), visit)
}

export function arrayOf(iterable: Val, text?: string): Obj {
  const array = makeArray()
  forEachIn(getIterator(iterable, text), (value) => append(array, value))
  return array
}
