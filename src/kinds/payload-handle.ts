// The handles of objects that hold no references: dates, and buffers and hosts, whose contents are in JavaScript.

import { ADDRESS, BIRTH, ENTRY, HANDLE_BASE, HOME, OWNER, type Ref } from '../lifetime/handle'
import type { SlotType } from '../memory/shapes'
import type { Badge, Store } from '../values/store'

// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging, @typescript-eslint/no-empty-object-type -- `builtinKind` adds the rest
export interface PayloadHandle extends Ref {}

// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging -- as above
export abstract class PayloadHandle {
  declare readonly [ADDRESS]: number
  declare readonly [BIRTH]: number;
  declare [OWNER]: unknown;
  declare [ENTRY]: number
  protected readonly _heap: Badge

  constructor(store: Store, address: number, birth: number, owner: unknown, entry: number) {
    this._heap = store.badge
    this[ADDRESS] = address
    this[BIRTH] = birth
    this[OWNER] = owner
    this[ENTRY] = entry
  }

  get [HOME](): Store {
    return this._heap.store
  }
}

Object.setPrototypeOf(PayloadHandle.prototype, HANDLE_BASE)

export function addressOf(handle: PayloadHandle, type: SlotType): number {
  return handle[HOME].checkedAs(type.id, handle[ADDRESS], handle[BIRTH], handle)
}

export function locate(handle: Ref, store: Store): number {
  return handle[HOME] === store ? store.checked(handle[ADDRESS], handle[BIRTH], handle) : 0
}
