// What the functions made from one piece of source, or one built-in, have in common.

import type { Coroutine } from 'refheap/env'

import type { Obj, Val } from './values'

/** The caller keeps all that it passes alive, and gives up the array. An object comes back held. */
export type Call = (self: Val, args: Val[], callee: Obj) => Val
export type Construct = (args: Val[], newTarget: Obj, callee: Obj) => Obj

export class Code {
  readonly name: string = ''
  readonly length: number = 0
  readonly source: string | undefined = undefined
  /** Where its body starts, unless it is a built-in. */
  readonly position: number | undefined = undefined
  /** What the `prototype` that each of its functions is born with inherits from, if they have one. */
  readonly instances: 'Object' | 'Generator' | 'AsyncGenerator' | undefined = undefined
  readonly sloppy: boolean = false
  /** Whether a call needs the function itself, or its closure. If not, the function may be freed meanwhile. */
  readonly usesCallee: boolean = false
  readonly usesThis: boolean = false
  readonly call: Call = () => undefined
  readonly construct: Construct | undefined = undefined
  /** Of a built-in iterator's `next`: the same step with no result object. It gives HOLE at the end. */
  readonly advance: ((iterator: Val) => Val) | undefined = undefined
  /** Of a generator or async function: runs its body from the point where the coroutine was suspended. */
  readonly proceed: ((coroutine: Coroutine, callee: Obj, point: number) => Val) | undefined = undefined

  constructor(parts: Partial<Code>) {
    Object.assign(this, parts)
  }
}

/** The built-ins' code, with which every realm's table starts. Place 0 stands for "not a function". */
export const NATIVE_CODE: Code[] = [new Code({})]

/** Only for the top level of a file: a realm does not see what is added after it has been made. */
export function nativeCode(parts: Partial<Code>): number {
  return NATIVE_CODE.push(new Code(parts)) - 1
}
