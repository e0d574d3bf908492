// Making, copying and emptying a list, a record or a map.

import { share } from '../lifetime/counts'
import { HOME, type Ref } from '../lifetime/handle'
import { HEADER_WORDS } from '../memory/layout'
import type { SlotType } from '../memory/shapes'
import { addressOf, type BuiltinHandle } from './builtin'
import type { Store } from './store'
import type { Vector } from './vector'

function make(store: Store, type: SlotType, vector: Vector, items: number): Ref {
  vector.reserve(store, store.begin(type), items)
  return store.adopt()
}

/** An empty container, with room for about that many items. */
export function makeContainer(store: Store, type: SlotType, vector: Vector, items: number): Ref {
  return store.pacer.attempt(make, store, type, vector, items)
}

/** The copy refers to the very objects that the original does, so the type graph has nothing to learn. */
function copy(original: BuiltinHandle, type: SlotType): Ref {
  const store = original[HOME]
  const { mem } = store
  const from = addressOf(original)
  const to = store.begin(type)
  for (let word = HEADER_WORDS; word < type.words; word++) {
    if (word >= HEADER_WORDS + type.refs) mem[to + word] = mem[from + word]
    else if (mem[from + word] !== 0) share(store.arena, mem[from + word], to + word)
  }
  return store.adopt()
}

export function copyContainer(original: BuiltinHandle, type: SlotType): Ref {
  return original[HOME].pacer.attempt(copy, original, type)
}

/** Hands a new container to `fill`, which may run user code, and releases it if that throws. */
export function filled<T extends BuiltinHandle>(container: T, fill: (container: T) => void): T {
  try {
    fill(container)
    return container
  } catch (error) {
    container[HOME].release(container)
    throw error
  }
}
