// A deep copy out of the heap. It runs no user code and no slice, so nothing dies under it.

import type { ManagedBuffer } from '../kinds/buffer/buffer'
import { familyOf } from '../kinds/builtin'
import { timeIndex } from '../kinds/date'
import type { Host } from '../kinds/host'
import { BORROWED, keeperOf, type Ref } from '../lifetime/handle'
import { TAG_OBJECT } from '../memory/layout'
import { LENGTH } from '../storage/list-items'
import { defineData } from '../values/plain'
import type { Family, Store } from '../values/store'
import { BigMap } from './big-map'
import { LIST, MAP, SET, Walker } from './walker'

/** V8 makes a longer array sparse if it is made at its full length. */
const MOST_PRESIZED = 2 ** 24

class Exporter {
  private readonly walker: Walker
  /** By address, of the objects that may be met again. */
  private readonly copies = new BigMap<number, unknown>()
  /** The copies of the open containers, and the keys of maps that wait for their values. */
  private readonly open: unknown[] = []
  private readonly keys: unknown[] = []

  constructor(
    private readonly store: Store,
    private readonly keeper: unknown,
  ) {
    this.walker = new Walker(store)
  }

  run(root: number): unknown {
    const { walker, open, store } = this
    const result = this.convert(root, false)
    while (walker.depth > 0) {
      if (!walker.next()) {
        walker.leave()
        open.pop()
        continue
      }
      const { form, steps } = walker
      const target = open[open.length - 1]
      const name = form === LIST || form === MAP || form === SET ? '' : walker.name()
      const value =
        walker.tag === TAG_OBJECT ? this.convert(store.mem[walker.slot], walker.isOnlyPath()) : walker.primitive()
      if (form === LIST) (target as unknown[])[steps - 1] = value
      else if (form === SET) (target as Set<unknown>).add(value)
      else if (form !== MAP) defineData(target as object, name, value)
      else this.putInMap(target as Map<unknown, unknown>, value, steps % 2 === 1)
    }
    return result
  }

  private putInMap(map: Map<unknown, unknown>, value: unknown, isKey: boolean): void {
    if (isKey) this.keys.push(value)
    else map.set(this.keys.pop(), value)
  }

  /** A container comes back empty, and is entered. */
  private convert(address: number, isOnlyPath: boolean): unknown {
    let copy = isOnlyPath ? undefined : this.copies.get(address)
    if (copy !== undefined) return copy
    const { family } = this.store.kindAt(address)
    copy = this.emptyContainer(address, family)
    if (copy === undefined) {
      copy = this.leaf(address, family)
    } else {
      this.walker.enter(address, family)
      this.open.push(copy)
    }
    if (!isOnlyPath) this.copies.add(address, copy)
    return copy
  }

  private emptyContainer(address: number, family: Family): object | undefined {
    if (family === 'list') return new Array<unknown>(Math.min(this.store.mem[address + LENGTH], MOST_PRESIZED))
    if (family === 'record' || family === 'struct') return {}
    return family === 'map' ? new Map() : family === 'set' ? new Set() : undefined
  }

  private leaf(address: number, family: Family): unknown {
    const { store } = this
    if (family === 'date') return new Date(store.f64[timeIndex(address)])
    const handle = store.wrap(address, this.keeper, BORROWED)
    if (family === 'host') return (handle as Host).value
    return family === 'buffer' ? (handle as ManagedBuffer).toArray() : handle
  }
}

export function toJS(store: Store, handle: Ref): unknown {
  const address = store.addressOf(handle)
  return familyOf(handle) === 'closure' ? handle : new Exporter(store, keeperOf(handle)).run(address)
}

/** JSON.stringify asks only once for `toJSON`, so a date and a host's value are asked here. */
export function toJSON(store: Store, handle: Ref): unknown {
  const copy = toJS(store, handle) as { toJSON?: () => unknown } | null | undefined
  if (typeof copy === 'function') return undefined
  const family = familyOf(handle)
  return (family === 'host' || family === 'date') && typeof copy?.toJSON === 'function' ? copy.toJSON() : copy
}
