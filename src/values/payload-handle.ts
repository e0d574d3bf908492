// The handles of objects whose contents are in JavaScript: buffers and hosts.

import { ADDRESS, BIRTH, ENTRY, HANDLE_BASE, HOME, OWNER, type Ref } from '../lifetime/handle'
import type { SlotType } from '../memory/shapes'
import type { Store } from './store'

// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging, @typescript-eslint/no-empty-object-type -- `builtinKind` adds the rest
export interface PayloadHandle extends Ref {}

// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging -- as above
export abstract class PayloadHandle {
  declare readonly [ADDRESS]: number
  declare readonly [BIRTH]: number;
  declare [OWNER]: unknown;
  declare [ENTRY]: number
  /** Private, so that comparing or printing a handle does not walk the heap. */
  readonly #store: Store

  constructor(store: Store, address: number, birth: number, owner: unknown, entry: number) {
    this.#store = store
    this[ADDRESS] = address
    this[BIRTH] = birth
    this[OWNER] = owner
    this[ENTRY] = entry
  }

  get [HOME](): Store {
    return this.#store
  }
}

Object.setPrototypeOf(PayloadHandle.prototype, HANDLE_BASE)

export function addressOf(handle: PayloadHandle, type: SlotType): number {
  return handle[HOME].checkedAs(type.id, handle[ADDRESS], handle[BIRTH], handle)
}

export function locate(handle: Ref, store: Store): number {
  return handle[HOME] === store ? store.checked(handle[ADDRESS], handle[BIRTH], handle) : 0
}
