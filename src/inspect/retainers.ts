// Why an object is alive: a breadth-first search from everything that roots and open scopes hold.

import { TAG_OBJECT } from '../memory/layout'
import type { Retainer } from '../types'
import type { Store } from '../values/store'
import { AddressSet } from '../memory/address-set'
import { WordStack } from '../memory/word-stack'
import { eachHeld, type Holder, HOLDERS, nameOf, typeNameOf, type Visitor, walk } from './edges'
import { recorderOf } from './recorder'
import type { Site } from './sites'

/** The objects on a shortest path, from what is held from outside to `target`. Empty if there is no path. */
function search(store: Store, target: number): number[] {
  const seen = new AddressSet()
  const queue = new WordStack()
  /** By place in the queue: the place of the object that it was reached from, or -1. */
  const parents = new WordStack()
  let current = -1
  let found = -1
  const reach = (address: number): void => {
    if (!seen.add(address)) return
    if (address === target) found = queue.top
    queue.push(address)
    parents.push(current)
  }
  // A shared segment is walked once, for the first of its owners, which is also the nearest.
  const visitor: Visitor = {
    edge: (address, tag, via) => void (tag === TAG_OBJECT && via !== 'weak' && reach(address)),
    enter: (segment) => found < 0 && seen.add(segment),
  }
  for (const holder of HOLDERS) eachHeld(store, holder, reach)
  while (found < 0 && ++current < queue.top) walk(store, queue.words[current], visitor)

  const path: number[] = []
  for (let place = found; place >= 0; place = parents.words[place]) path.push(queue.words[place])
  return path.reverse()
}

function step(store: Store, how: Pick<Retainer, 'via' | 'name'>, id: number, site: Site | undefined): Retainer {
  const retainer: Retainer = { ...how, type: typeNameOf(store, id), id }
  if (site !== undefined) retainer.site = site
  return retainer
}

function firstStep(store: Store, address: number): Retainer {
  const recorder = recorderOf(store)
  let first: Retainer | undefined
  const look = (via: Holder): void =>
    eachHeld(store, via, (held, place) => {
      if (held !== address) return
      first ??= step(store, { via }, held, via === 'root' ? recorder?.siteOfRoot(place) : recorder?.siteOfObject(held))
    })
  HOLDERS.forEach(look)
  return first as Retainer
}

/** The search keeps no names. They are found again here, for the few edges that need one. */
function laterStep(store: Store, from: number, to: number, walked: AddressSet): Retainer {
  let how: Pick<Retainer, 'via' | 'name'> | undefined
  walk(store, from, {
    edge(target, _, via, label) {
      if (target === to && via !== 'weak') how ??= via === 'key' ? { via } : { via, name: nameOf(store, via, label) }
    },
    enter: (segment) => how === undefined && walked.add(segment),
  })
  return step(store, how as Retainer, to, recorderOf(store)?.siteOfObject(to))
}

export function retainers(store: Store, target: number): Retainer[] {
  const walked = new AddressSet()
  return search(store, target).map((address, index, path) =>
    index === 0 ? firstStep(store, address) : laterStep(store, path[index - 1], address, walked),
  )
}
