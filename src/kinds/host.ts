// A counted box around a JavaScript value.

import { assertFunction, HOME, type Ref } from '../lifetime/handle'
import { ACYCLIC } from '../lifetime/type-graph'
import type { Payload } from '../lifetime/watches'
import { ROLE_OBJECT } from '../memory/layout'
import { builtinType } from '../memory/shapes'
import type { HeapHost } from '../types'
import { builtinKind } from './builtin'
import { addressOf, locate, PayloadHandle } from './payload-handle'
import type { Store } from '../values/store'

const HOST = builtinType(ROLE_OBJECT, ACYCLIC, {})

interface Box extends Payload {
  readonly value: unknown
}

export class Host extends PayloadHandle implements HeapHost {
  get value(): unknown {
    return (this[HOME].watches.payloads.get(addressOf(this, HOST)) as Box).value
  }
}

builtinKind(HOST, 'host', Host.prototype, {
  locate,
  wrap: (store, address, birth, owner, entry) => new Host(store, address, birth, owner, entry),
})

/** The finalizer is made here and not in `make`, so that it does not hold the heap. */
function finalizerFor(value: unknown, onFree: (value: unknown) => void): () => void {
  return () => onFree(value)
}

/** The finalizer comes last: if there is no host, the value is still the caller's to close. */
function make(store: Store, box: Box, finalizer: (() => void) | undefined): Ref {
  const address = store.begin(HOST)
  store.watches.attach(address, box)
  const host = store.adopt()
  if (finalizer !== undefined) store.watches.onFree(address, finalizer)
  return host
}

export function makeHost(store: Store, value: unknown, onFree: ((value: unknown) => void) | undefined): Ref {
  if (onFree !== undefined) assertFunction(onFree, "A host's onFree")
  return store.pacer.attempt(make, store, { value }, onFree && finalizerFor(value, onFree))
}
