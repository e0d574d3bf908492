// Which types can be part of a cycle. The collector ignores all the others.
//
// A new object cannot close a cycle, since nothing refers to it yet. So every cycle of objects holds a reference that
// was STORED into an existing object, and its types lie in a strongly connected component that has a STORED link.

import { addon } from '../memory/addon'
import type { Arena } from '../memory/arena'

/** How a reference was written: into an object that was being made, or into one that already existed. */
export const INITIAL = 1
export const STORED = 2
export type Link = typeof INITIAL | typeof STORED

/** A container and its segments are one group, and each struct type is another. */
export const ACYCLIC = 0
export const LIST_GROUP = 1
export const RECORD_GROUP = 2
export const MAP_GROUP = 3
export const CLOSURE_GROUP = 4
export const SET_GROUP = 5
const BUILTIN_GROUPS = 6

interface Group {
  /** By target: the strongest link seen, or 0. */
  links: Uint8Array
  readonly targets: number[]
  readonly sources: number[]
  cyclic: boolean
}

const NO_LINKS = new Uint8Array(0)

export class TypeGraph {
  private readonly groups: Group[] = []

  constructor(private readonly arena: Arena) {
    while (this.groups.length < BUILTIN_GROUPS) this.add()
  }

  add(): number {
    return this.groups.push({ links: NO_LINKS, targets: [], sources: [], cyclic: false }) - 1
  }

  /** Call before the reference is written. */
  note(source: number, target: number, link: Link): void {
    const { links } = this.groups[source]
    if (target >= links.length || links[target] < link) this.learn(source, target, link)
  }

  /** The link is recorded last, so that a throw on the way leaves it to be learnt again. */
  private learn(source: number, target: number, link: Link): void {
    const { groups } = this
    const group = groups[source]
    if (target >= group.links.length) {
      const links = new Uint8Array(2 * target + 1)
      links.set(group.links)
      group.links = links
    }
    if (group.links[target] === 0) {
      group.targets.push(target)
      groups[target].sources.push(source)
    }
    const ancestors = this.reach(source, 'sources')
    if (ancestors.has(target)) {
      const component = new Set([...this.reach(source, 'targets')].filter((id) => ancestors.has(id)))
      const hasStoredLink = (id: number): boolean =>
        groups[id].targets.some((other) => component.has(other) && groups[id].links[other] === STORED)
      if (link === STORED || [...component].some(hasStoredLink)) this.makeCyclic(component)
    }
    group.links[target] = link
  }

  private reach(start: number, direction: 'sources' | 'targets'): Set<number> {
    const found = new Set([start])
    for (const id of found) for (const next of this.groups[id][direction]) found.add(next)
    return found
  }

  private makeCyclic(component: Set<number>): void {
    for (const id of component) {
      if (!this.groups[id].cyclic) addon.makeCyclic(this.arena.core, id)
      this.groups[id].cyclic = true
    }
  }
}
