// A weak reference is what a handle is, an address and a stamp, that answers instead of throwing.

import { isAlive } from '../lifetime/counts'
import { ADDRESS, BIRTH, BORROWED, type Ref } from '../lifetime/handle'
import { WATCHED } from '../memory/layout'
import { type Handle, type HeapWeak, joinFamily } from '../types'
import type { Store } from '../values/store'

export function isWeaklyAlive({ mem, watches }: Store, address: number, birth: number): boolean {
  if (!isAlive(mem, address, birth)) return false
  return (mem[address] & WATCHED) === 0 || (watches.payloads.get(address)?.intact?.() ?? true)
}

export class Weak implements HeapWeak {
  readonly #store: Store
  readonly #address: number
  readonly #birth: number

  constructor(store: Store, target: Ref) {
    store.addressOf(target)
    this.#store = store
    this.#address = target[ADDRESS]
    this.#birth = target[BIRTH]
  }

  /** A borrowed handle to the target, if it lives. It changes no count. */
  static peek(weak: Weak): Ref | undefined {
    const store = weak.#store
    if (!isWeaklyAlive(store, weak.#address, weak.#birth)) return undefined
    return store.wrap(weak.#address, store.serial, BORROWED)
  }

  get [Symbol.toStringTag](): string {
    return 'HeapWeak'
  }

  deref(): Handle | undefined {
    const store = this.#store
    return isWeaklyAlive(store, this.#address, this.#birth) ? store.ownAt(this.#address) : undefined
  }
}

joinFamily(Weak.prototype, 'weak')
