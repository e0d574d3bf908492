// A deep copy out of the heap. It is breadth first, and runs no user code and no slice, so nothing dies under it.

import { isHandle, KIND, type Ref } from '../lifetime/handle'
import { BigMap } from './big-map'
import type { ManagedBuffer } from '../kinds/buffer/buffer'
import { familyOf } from '../kinds/builtin'
import type { MapHandle } from '../kinds/map'
import type { HeapDate } from '../types'
import type { Host } from '../kinds/host'
import type { List } from '../kinds/list'
import { defineData } from '../values/plain'
import type { Store } from '../values/store'
import type { Struct } from '../kinds/struct/struct'

class Exporter {
  private readonly copies = new BigMap<number, object>()
  private level: [Ref, object][] = []

  constructor(private readonly store: Store) {}

  run(root: Ref): unknown {
    const result = this.convert(root)
    while (this.level.length > 0) {
      const { level } = this
      this.level = []
      for (const [handle, copy] of level) this.fill(handle, copy)
    }
    return result
  }

  private convert(value: unknown): unknown {
    if (!isHandle(value)) return value
    const address = this.store.addressOf(value)
    const family = familyOf(value)
    if (family === 'host') return (value as Host).value
    let copy = this.copies.get(address)
    if (copy !== undefined) return copy

    if (family === 'closure') copy = value
    else if (family === 'date') copy = new Date((value as unknown as HeapDate).time)
    else if (family === 'buffer') copy = (value as ManagedBuffer).toArray()
    else this.level.push([value, (copy = family === 'list' ? [] : family === 'map' ? new Map() : {})])
    this.copies.add(address, copy)
    return copy
  }

  private fill(handle: Ref, copy: object): void {
    if (Array.isArray(copy)) {
      for (const item of handle as List) copy.push(this.convert(item))
    } else if (copy instanceof Map) {
      for (const [key, value] of handle as MapHandle) copy.set(this.convert(key), this.convert(value))
    } else if (familyOf(handle) === 'record') {
      for (const [key, value] of handle as MapHandle) defineData(copy, key as string, this.convert(value))
    } else {
      const struct = handle[KIND] as Struct
      for (const field of struct.fields) defineData(copy, field.name, this.convert(struct.get(handle, field)))
    }
  }
}

/** With no scope open, so that none is made to keep all that is read. */
export function toJS(store: Store, handle: Ref): unknown {
  return store.scopes.within(undefined, () => new Exporter(store).run(handle))
}

/** JSON.stringify asks only once for `toJSON`, so a host's value is asked here. */
export function toJSON(store: Store, handle: Ref): unknown {
  const copy = toJS(store, handle) as { toJSON?: () => unknown } | null | undefined
  if (typeof copy === 'function') return undefined
  return familyOf(handle) === 'host' && typeof copy?.toJSON === 'function' ? copy.toJSON() : copy
}
