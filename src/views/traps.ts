// What the proxies of records, structs and lists have in common. All proxies of one form share an empty target, and
// each has a handler of its own, which holds its handle.

import { inspect } from 'node:util'

import { defineMembers, keeperOf, KIND, type Ref, VIEWED } from '../lifetime/handle'
import { readerOf } from '../reader/index'
import type { Reader } from '../reader/reader'
import { copyOf } from '../transfer/to-js'
import type { Store } from '../values/store'
import { storeFor, type View, VIEW_MEMBERS, viewAt } from './core'

/** util.inspect runs no trap, and looks for its method on the target. */
export function targetOf(empty: object): object {
  defineMembers(empty, VIEW_MEMBERS)
  return empty
}

/** One copy of the whole is much quicker than a trap for each value. */
function toJSON(this: Partial<View>): unknown {
  const handle = this[VIEWED]
  return handle === undefined ? this : copyOf(readerOf(handle), handle)
}

const NO_PROPERTIES = Object.freeze(Object.create(null) as object)

export abstract class Traps implements ProxyHandler<object> {
  /** V8 looks a trap up at every use, and finds an own property sooner than an inherited one. */
  // eslint-disable-next-line @typescript-eslint/unbound-method -- a trap is called on its handler
  readonly get = this.read
  readonly view: object

  constructor(
    target: object,
    protected readonly reader: Reader,
    protected readonly handle: Ref,
  ) {
    this.view = new Proxy(target, this)
  }

  protected abstract read(target: object, key: string | symbol, receiver: unknown): unknown
  abstract ownKeys(): string[]
  /** The cell of an own property, or 0. Throws if the object has died. */
  protected abstract cellOf(key: string): number
  protected abstract write(store: Store, key: string, value: unknown): void
  protected abstract remove(store: Store, key: string): boolean

  has(target: object, key: string | symbol): boolean {
    return this.ownCell(key) !== 0 || key in this.getPrototypeOf(target)
  }

  getOwnPropertyDescriptor(_: object, key: string | symbol): PropertyDescriptor | undefined {
    const cell = this.ownCell(key)
    if (cell === 0) return undefined
    return { value: this.valueAt(cell), writable: true, enumerable: true, configurable: true }
  }

  getPrototypeOf(target: object): object {
    this.address()
    return Object.getPrototypeOf(target) as object
  }

  /** If the receiver inherits from the view or wraps it, the property is defined on the receiver, as for a plain object. */
  set(_: object, key: string | symbol, value: unknown, receiver: unknown): boolean {
    if (receiver !== this.view) return Reflect.set(NO_PROPERTIES, key, value, receiver)
    this.write(storeFor(this.handle), this.checkedKey(key), value)
    return true
  }

  defineProperty(_: object, key: string | symbol, property: PropertyDescriptor): boolean {
    const store = storeFor(this.handle)
    const name = this.checkedKey(key)
    const { writable, enumerable, configurable } = property
    if ('get' in property || 'set' in property) this.refuse('have an accessor')
    if ([writable, enumerable, configurable].includes(false)) this.refuse('have a fixed or hidden property')
    if ('value' in property || !Object.hasOwn(this.view, name)) this.write(store, name, property.value)
    return true
  }

  deleteProperty(_: object, key: string | symbol): boolean {
    const store = storeFor(this.handle)
    return typeof key === 'symbol' || this.remove(store, key)
  }

  isExtensible(): boolean {
    this.address()
    return true
  }

  preventExtensions(): never {
    this.refuse('be frozen, sealed or closed to new keys')
  }

  setPrototypeOf(): never {
    this.refuse('have another prototype')
  }

  /** With `showProxy`, as in the REPL, util.inspect prints the target and then the handler, which shows the data. */
  [inspect.custom](depth: number | null, options: object): unknown {
    return VIEW_MEMBERS[inspect.custom].call(this.view, depth === null ? null : depth + 1, options)
  }

  protected address(): number {
    return this.reader.addressOf(this.handle)
  }

  protected valueAt(cell: number): unknown {
    return viewAt(this.reader, cell, keeperOf(this.handle))
  }

  /**
   * The value of a key that is not the object's own. What inherits from a view or wraps it is not a view. A symbol needs
   * no living object, so that `isAlive` and `release` can ask a dead view what it is.
   */
  protected inherited(target: object, key: string | symbol, receiver: unknown): unknown {
    if (key === VIEWED) return receiver === this.view ? this.handle : undefined
    if (key === Symbol.dispose || key === inspect.custom) {
      return receiver === this.view ? Reflect.get(target, key) : undefined
    }
    if (typeof key === 'string') this.address()
    return key === 'toJSON' ? toJSON : Reflect.get(target, key, receiver)
  }

  protected refuse(what: string): never {
    storeFor(this.handle)
    throw new TypeError(`The view of a ${this.handle[KIND].name} cannot ${what}. Make a plain copy with toJS.`)
  }

  private ownCell(key: string | symbol): number {
    if (typeof key === 'string') return this.cellOf(key)
    this.address()
    return 0
  }

  private checkedKey(key: string | symbol): string {
    return typeof key === 'string' ? key : this.refuse('have a symbol as a key')
  }
}
