// Makes a function into a handle. Its fields are private, so Object.assign can neither copy nor change them.

import { ADDRESS, BIRTH, ENTRY, EVERY_HANDLE, OWNER } from '../lifetime/handle'

/** A base class whose instance is its argument: the only way to give an existing object private fields. */
const Existing = function (target: object) {
  return target
} as unknown as new (target: object) => object

export class FunctionHandle extends Existing {
  readonly #address: number
  readonly #birth: number
  #owner: unknown
  #entry: number

  constructor(target: object, address: number, birth: number, owner: unknown, entry: number) {
    super(target)
    this.#address = address
    this.#birth = birth
    this.#owner = owner
    this.#entry = entry
  }

  get [ADDRESS](): number {
    return this.#address
  }

  get [BIRTH](): number {
    return this.#birth
  }

  get [OWNER](): unknown {
    return this.#owner
  }

  set [OWNER](owner: unknown) {
    this.#owner = owner
  }

  get [ENTRY](): number {
    return this.#entry
  }

  set [ENTRY](entry: number) {
    this.#entry = entry
  }
}

Object.setPrototypeOf(FunctionHandle.prototype, Function.prototype)
Reflect.deleteProperty(FunctionHandle.prototype, 'constructor')
EVERY_HANDLE.giveTo(FunctionHandle.prototype)
