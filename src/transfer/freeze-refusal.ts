// The error for an object that the frozen format cannot hold, which says where it is.

import { WEAK } from '../kinds/struct/fields'
import type { Struct } from '../kinds/struct/struct'
import { WordStack } from '../memory/word-stack'
import { readerOfHome } from '../reader/index'
import type { Store } from '../values/store'
import { Places } from './freeze-sharing'
import { showPath, someChild, stepsAlong } from './paths'

/** A shortest path of counted references from the root to the target. `versionOf` gives each object as the walk saw it. */
function pathTo(store: Store, root: number, target: number, versionOf: (object: number) => number): string {
  const reader = readerOfHome(store)
  const someCounted: typeof someChild = (reader, parent, visit) => {
    const { fields } = store.kindAt(parent) as Partial<Struct>
    return someChild(
      reader,
      versionOf(parent),
      (child, step, place) => fields?.[place].codec !== WEAK && visit(child, step, place),
    )
  }
  const parents = new Places()
  const queue = new WordStack()
  queue.push(root)
  for (let next = 0; queue.words[next] !== target; next++) {
    const parent = queue.words[next]
    someCounted(reader, parent, (child) => {
      if (parents.get(child) !== 0) return false
      parents.set(child, parent)
      queue.push(child)
      return false
    })
  }
  const chain = [target]
  for (let object = target; object !== root;) chain.push((object = parents.get(object)))
  return showPath(stepsAlong(reader, chain.reverse(), someCounted), chain.length - 1)
}

export function unfreezable(store: Store, root: number, object: number, versionOf: (object: number) => number): Error {
  const place = pathTo(store, root, object, versionOf)
  return new TypeError(
    `A ${store.kindAt(object).family} cannot be frozen, and there is one at ${place}. Take it out, or hold it in a weak field.`,
  )
}
