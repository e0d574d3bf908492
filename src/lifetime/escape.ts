// Rule 5: which handles in a scope's result escape it.

import { HOME, type Home, homeOf, isPlainObject, type Ref } from './handle'

/** Takes distinct handles, and returns for each the one that the scope's caller will own. */
export type HandOver = (handles: Ref[]) => Ref[]

function escapeFromArray(result: unknown[], home: Home, handOver: HandOver): unknown[] {
  const isOurs = (item: unknown): item is Ref => homeOf(item) === home
  const replacements = replace(result.filter(isOurs), handOver)
  return replacements === undefined ? result : result.map((item) => replacements.get(item) ?? item)
}

/** Getters are left alone: what they return is not inside the object. */
function escapeFromObject(result: object, home: Home, handOver: HandOver): object {
  const found: Ref[] = []
  for (const key of Reflect.ownKeys(result)) {
    const value: unknown = Reflect.getOwnPropertyDescriptor(result, key)?.value
    if (homeOf(value) === home) found.push(value as Ref)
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

/** Returns nothing if every handle could move as it was. */
function replace(found: Ref[], handOver: HandOver): Map<unknown, Ref> | undefined {
  if (found.length === 0) return undefined
  const handles = [...new Set(found)]
  const owned = handOver(handles)
  if (owned.every((handle, index) => handle === handles[index])) return undefined
  return new Map(handles.map((handle, index) => [handle, owned[index]]))
}

/** Handles of other heaps are not this scope's business. */
export function escape(result: unknown, home: Home, handOver: HandOver): unknown {
  if (homeOf(result) === home) return handOver([result as Ref])[0]
  if (Array.isArray(result)) return escapeFromArray(result, home, handOver)
  if (typeof result !== 'object' || result === null || HOME in result || !isPlainObject(result)) return result
  return escapeFromObject(result, home, handOver)
}
