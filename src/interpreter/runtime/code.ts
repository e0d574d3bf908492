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
  /** For a built-in iterator's `next`, this takes the same step without making a result object. It gives HOLE at the end. */
  readonly advance: ((iterator: Val) => Val) | undefined = undefined
  /** For a generator or async function, this runs the body from the point where the coroutine was suspended. */
  readonly proceed: ((coroutine: Coroutine, callee: Obj, point: number) => Val) | undefined = undefined

  constructor(parts: Partial<Code>) {
    Object.assign(this, parts)
  }
}

/** The built-ins' code, with which every realm's table starts. Place 0 stands for "not a function". */
export const NATIVE_CODE: Code[] = [new Code({})]

/** Registers a built-in's code. Call it only while a file loads, since a realm does not see code that is added later. */
export function nativeCode(parts: Partial<Code>): number {
  return NATIVE_CODE.push(new Code(parts)) - 1
}
