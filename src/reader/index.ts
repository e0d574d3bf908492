// Which reader a handle gets.

import { addressIn, isFrozen } from '../frozen/handle'
import { OpenBlock } from '../frozen/open-block'
import { HOME, type Ref } from '../lifetime/handle'
import type { Store } from '../values/store'
import { FrozenReader } from './frozen-reader'
import { HeapReader } from './heap-reader'
import type { Reader } from './reader'

/** What holds objects: a heap, or a frozen graph. */
export type Owner = Store | OpenBlock

export function readerOfHome(home: Owner): Reader {
  return (home.reader ??= home instanceof OpenBlock ? new FrozenReader(home) : new HeapReader(home)) as Reader
}

/** The handle may be a heap's or a frozen one. */
export function readerOf(handle: Ref): Reader {
  return readerOfHome(handle[HOME] as Store)
}

/** The reader of an argument. A heap reads its own objects and those of any frozen graph, and a graph only its own. */
export function readerFor(owner: Owner, value: unknown, what: string): Reader {
  if (owner instanceof OpenBlock) addressIn(owner, value, `${what} must be a frozen handle`)
  else if (!isFrozen(value)) owner.ours(value, what)
  return readerOf(value as Ref)
}
