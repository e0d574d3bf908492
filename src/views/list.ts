// The view of a list: a proxy that passes for an array.

import { splice } from '../kinds/list-splice'
import type { List } from '../kinds/list'
import type { Ref } from '../lifetime/handle'
import type { Reader } from '../reader/reader'
import { arrayIndexOr } from '../values/keys'
import type { Store } from '../values/store'
import { ARRAY_METHODS } from './array-methods'
import { storing } from './core'
import { targetOf, Traps } from './traps'

const TARGET = targetOf([])

class ListTraps extends Traps {
  protected read(target: object, key: string | symbol, receiver: unknown): unknown {
    if (key === 'length') return this.length()
    const cell = typeof key === 'string' ? this.cellOf(key) : 0
    if (cell !== 0) return this.valueAt(cell)
    const member = this.inherited(target, key, receiver)
    return ARRAY_METHODS.get(member) ?? member
  }

  ownKeys(): string[] {
    const keys = Array.from({ length: this.length() }, (_, index) => String(index))
    keys.push('length')
    return keys
  }

  override getOwnPropertyDescriptor(target: object, key: string | symbol): PropertyDescriptor | undefined {
    if (key !== 'length') return super.getOwnPropertyDescriptor(target, key)
    return { value: this.length(), writable: true, enumerable: false, configurable: false }
  }

  /** For a path such as `tags[]`, JSONata marks an array of its input, but reads that mark only on arrays of its own. */
  override set(target: object, key: string | symbol, value: unknown, receiver: unknown): boolean {
    return key === 'keepSingleton' || super.set(target, key, value, receiver)
  }

  protected cellOf(key: string): number {
    const list = this.address()
    const index = arrayIndexOr(key)
    return typeof index === 'number' && index < this.reader.lengthOf(list) ? this.reader.item(list, index) : 0
  }

  protected write(store: Store, key: string, value: unknown): void {
    if (key === 'length') return this.resize(store, +(value as number))
    const index = arrayIndexOr(key)
    if (typeof index === 'string') this.refuse(`have the key ${JSON.stringify(key)}, which is no index`)
    const list = this.handle as List
    if (index < list.length) return storing(store, value, (item) => list.set(index, item))
    if (index === list.length) return storing(store, value, (item) => void list.push(item))
    storing(store, [undefined, value], (pair: List) => {
      const gap = Math.max(index - list.length, 0)
      splice(list, index - gap, 1, pair, gap + 1, (place) => (place < gap ? 0 : 1))
    })
  }

  protected remove(store: Store, key: string): boolean {
    if (this.cellOf(key) !== 0) this.write(store, key, undefined)
    return key !== 'length'
  }

  private length(): number {
    return this.reader.lengthOf(this.address())
  }

  private resize(store: Store, length: number): void {
    if (length >>> 0 !== length) throw new RangeError(`An array cannot have the length ${length}.`)
    const list = this.handle as List
    if (length === 0) list.clear()
    else if (length <= list.length) splice(list, length, Infinity)
    else storing(store, [undefined], (blank: List) => splice(list, Infinity, 0, blank, length - list.length, () => 0))
  }
}

export function listView(reader: Reader, handle: Ref): object {
  return new ListTraps(TARGET, reader, handle).view
}
