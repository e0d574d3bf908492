// Rule 5: which handles in a scope's result escape it.

import { handleBehind, HOME, type Home, homeOf, inPlaceOf, isPlainObject, isView, type Ref } from './handle'

/** Takes distinct handles, and returns for each the one that the scope's caller will own. */
export type HandOver = (handles: Ref[]) => Ref[]

/** A view escapes as its handle does. */
function belongsTo(home: Home, value: unknown): boolean {
  return homeOf(handleBehind(value)) === home
}

function escapeFromArray(result: unknown[], home: Home, handOver: HandOver): unknown[] {
  const found = result.filter((item) => belongsTo(home, item))
  const replacements = replace(found, handOver)
  return replacements === undefined ? result : result.map((item) => replacements.get(item) ?? item)
}

/** Getters are left alone: what they return is not inside the object. */
function escapeFromObject(result: object, home: Home, handOver: HandOver): object {
  const found: unknown[] = []
  for (const key of Reflect.ownKeys(result)) {
    const value: unknown = Reflect.getOwnPropertyDescriptor(result, key)?.value
    if (belongsTo(home, value)) found.push(value)
  }
  const replacements = replace(found, handOver)
  if (replacements === undefined) return result

  const copy = Object.create(Object.getPrototypeOf(result) as object | null) as object
  for (const key of Reflect.ownKeys(result)) {
    const property = Reflect.getOwnPropertyDescriptor(result, key) ?? {}
    if (replacements.has(property.value)) property.value = replacements.get(property.value)
    Object.defineProperty(copy, key, property)
  }
  return copy
}

/** Maps each handle that was found to the one that the caller gets. Returns `undefined` if they are all the same. */
function replace(found: unknown[], handOver: HandOver): Map<unknown, unknown> | undefined {
  if (found.length === 0) return undefined
  const handles = [...new Set(found.map(handleBehind))] as Ref[]
  const owned = handOver(handles)
  if (owned.every((handle, index) => handle === handles[index])) return undefined
  const heirs = new Map<unknown, Ref>(handles.map((handle, index) => [handle, owned[index]]))
  return new Map(found.map((given) => [given, inPlaceOf(given, heirs.get(handleBehind(given)) as Ref)]))
}

/** Hands over the handles of `home` that the result is or directly holds. Those of other heaps are left as they are. */
export function escape(result: unknown, home: Home, handOver: HandOver): unknown {
  if (belongsTo(home, result)) return inPlaceOf(result, handOver([handleBehind(result) as Ref])[0])
  if (isView(result)) return result
  if (Array.isArray(result)) return escapeFromArray(result, home, handOver)
  if (typeof result !== 'object' || result === null || HOME in result || !isPlainObject(result)) return result
  return escapeFromObject(result, home, handOver)
}
