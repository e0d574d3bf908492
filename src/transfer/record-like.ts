// Which JavaScript objects `from` may flatten into a record: those whose contents are their properties.

import { types } from 'node:util'

import { BLOCK } from '../frozen/handle'
import { ADDRESS, BIRTH, isPlainObject } from '../lifetime/handle'

/** Built-in objects whose contents are not in their properties. */
const OPAQUE_TESTS = [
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

/**
 * Another installed copy of refheap has other symbols, with the same descriptions. A frozen container has none of its
 * own, and is known by its graph's mark.
 */
export function isAlienHandle(source: object): boolean {
  if (ADDRESS in source) return false
  const { mark } = Object(Object.getOwnPropertyDescriptor(source, '_graph')?.value) as { mark?: unknown }
  if (typeof mark === 'symbol') return mark.description?.startsWith('a frozen handle') === true
  const descriptions = Object.getOwnPropertySymbols(source).map((key) => key.description)
  return descriptions.includes(BIRTH.description) || descriptions.includes(BLOCK.description)
}

/** An instance with no properties that can still describe its contents, as a URL can, keeps its data in private fields. */
function hidesContents(source: object): boolean {
  if (Symbol.toStringTag in source || 'toJSON' in source || Symbol.iterator in source) return true
  const members = Object.getOwnPropertyDescriptors(Object.getPrototypeOf(source) as object)
  return Object.values(members).some((member) => member.get !== undefined)
}

/** The names of the record that the object becomes, or `undefined` if that would lose something. */
export function recordNames(source: object): string[] | undefined {
  if (ADDRESS in source) return undefined
  const isPlain = isPlainObject(source)
  if (!isPlain && OPAQUE_TESTS.some((test) => test(source))) return undefined
  const names = Object.keys(source)
  if ((names.length === 0 || names[0] === '_heap' || names[0] === '_graph') && isAlienHandle(source)) return undefined
  return !isPlain && names.length === 0 && hidesContents(source) ? undefined : names
}
