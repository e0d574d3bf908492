// Makes a function into a handle. Its state is private, so Object.assign can neither copy nor change it.

import { ADDRESS, BIRTH, ENTRY, EVERY_HANDLE, OWNER } from '../lifetime/handle'

/** The fields of a handle, and what its function does. A function takes longer to gain a field than an object does. */
export interface Callee {
  readonly address: number
  readonly birth: number
  owner: unknown
  entry: number
  call(receiver: unknown, args: IArguments): unknown
}

/** The function is a method, so it is no constructor. Redefining a length is slow, so the usual ones are declared. */
function functionFor(callee: Callee, length: number): object {
  /* eslint-disable prefer-rest-params, @typescript-eslint/unbound-method */
  // prettier-ignore
  switch (length) {
    case 0: return { closure() { return callee.call(this, arguments) } }.closure
    case 1: return { closure(_a: unknown) { return callee.call(this, arguments) } }.closure
    case 2: return { closure(_a: unknown, _b: unknown) { return callee.call(this, arguments) } }.closure
    case 3: return { closure(_a: unknown, _b: unknown, _c: unknown) { return callee.call(this, arguments) } }.closure
    default: return Object.defineProperty(functionFor(callee, 0), 'length', { value: length })
  }
  /* eslint-enable */
}

/** A base class whose instance is its argument: the only way to give an existing object private fields. */
const Existing = function (target: object) {
  return target
} as unknown as new (target: object) => object

export class FunctionHandle extends Existing {
  readonly #callee: Callee

  constructor(prototype: object, callee: Callee, length: number) {
    super(Object.setPrototypeOf(functionFor(callee, length), prototype) as object)
    this.#callee = callee
  }

  get [ADDRESS](): number {
    return this.#callee.address
  }

  get [BIRTH](): number {
    return this.#callee.birth
  }

  get [OWNER](): unknown {
    return this.#callee.owner
  }

  set [OWNER](owner: unknown) {
    this.#callee.owner = owner
  }

  get [ENTRY](): number {
    return this.#callee.entry
  }

  set [ENTRY](entry: number) {
    this.#callee.entry = entry
  }
}

Object.setPrototypeOf(FunctionHandle.prototype, Function.prototype)
Reflect.deleteProperty(FunctionHandle.prototype, 'constructor')
EVERY_HANDLE.giveTo(FunctionHandle.prototype)
