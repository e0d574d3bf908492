// Which types can be part of a cycle. The collector ignores all the others.
//
// A new object cannot close a cycle, since nothing refers to it yet. So every cycle of objects holds a reference that
// was STORED into an existing object, and its types lie in a strongly connected component that has a STORED link.
//
// Components are merged as links are learnt, so the links between components never form a circle.

import { addon } from '../memory/addon'
import type { Arena } from '../memory/arena'
import { assertStackRoom } from './stack-room'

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

/** A link to or from one of the first groups is found in an array. Arrays for all would take quadratic space. */
const FIRST_GROUPS = 256
const NO_LINKS = new Uint8Array(0)

class Group {
  /** By target: the strongest link seen, or 0. */
  links = NO_LINKS
  farLinks: Map<number, Link> | undefined = undefined
  component: Component

  constructor(readonly id: number) {
    this.component = { groups: [this], out: [], in: [], cyclic: false }
  }
}

interface Edge {
  readonly from: Group
  readonly to: Group
  readonly link: Link
}

interface Component {
  readonly groups: Group[]
  readonly out: Edge[]
  readonly in: Edge[]
  cyclic: boolean
}

/** The components that lie on a path, and whether a link between two of them is STORED. */
interface Circle {
  readonly members: Component[]
  readonly stored: boolean
}

/** Finds all the paths between two components. It yields at each edge, so that two searches can race. */
function* search(start: Component, goal: Component, way: 'out' | 'in'): Generator<void, Circle> {
  const [near, far] = way === 'out' ? (['from', 'to'] as const) : (['to', 'from'] as const)
  const arrivals = new Map<Component, Edge[]>([[start, []]])
  for (const component of arrivals.keys()) {
    for (const edge of component === goal ? [] : component[way]) {
      yield
      const next = edge[far].component
      if (next !== component && arrivals.get(next)?.push(edge) === undefined) arrivals.set(next, [edge])
    }
  }

  const members = new Set(arrivals.has(goal) ? [goal] : [])
  let stored = false
  for (const component of members) {
    for (const edge of arrivals.get(component) ?? []) {
      members.add(edge[near].component)
      stored ||= edge.link === STORED
    }
  }
  return { members: [...members], stored }
}

/**
 * The circle that a new edge would close. A search from either end finds all of it, so the two race: one end is nearly
 * always a new type with few links.
 */
function circleThrough({ from, to }: Edge): Circle {
  const searches = [search(to.component, from.component, 'out'), search(from.component, to.component, 'in')]
  for (let turn = 0; ; turn ^= 1) {
    const step = searches[turn].next()
    if (step.done) return step.value
  }
}

/**
 * Merges the components into the largest, so that a group moves only a logarithmic number of times. It makes no call
 * after its first change.
 */
function merge(members: Component[], cyclic: boolean): void {
  const weight = (component: Component): number => component.groups.length + component.out.length + component.in.length
  const [whole, ...parts] = members.sort((a, b) => weight(b) - weight(a))
  assertStackRoom()
  for (let at = 0; at < parts.length; at++) {
    const part = parts[at]
    for (let i = 0; i < part.groups.length; i++) (whole.groups[whole.groups.length] = part.groups[i]).component = whole
    for (let i = 0; i < part.out.length; i++) whole.out[whole.out.length] = part.out[i]
    for (let i = 0; i < part.in.length; i++) whole.in[whole.in.length] = part.in[i]
  }
  whole.cyclic = cyclic
}

export class TypeGraph {
  private readonly groups: Group[] = []

  constructor(private readonly arena: Arena) {
    while (this.groups.length < BUILTIN_GROUPS) this.add()
  }

  add(): number {
    return this.groups.push(new Group(this.groups.length)) - 1
  }

  /** Call before the reference is written. */
  note(source: number, target: number, link: Link): void {
    const { links } = this.groups[source]
    if (target >= links.length || links[target] < link) this.learn(this.groups[source], this.groups[target], link)
  }

  /** The link is recorded last, so that a throw on the way leaves it to be learnt again. */
  private learn(from: Group, to: Group, link: Link): void {
    if ((from.farLinks?.get(to.id) ?? 0) >= link) return
    this.connect({ from, to, link })
    if (from.id >= FIRST_GROUPS && to.id >= FIRST_GROUPS) {
      ;(from.farLinks ??= new Map()).set(to.id, link)
      return
    }
    if (to.id >= from.links.length) {
      const links = new Uint8Array(2 * to.id + 1)
      links.set(from.links)
      from.links = links
    }
    from.links[to.id] = link
  }

  private connect(edge: Edge): void {
    const { members, stored } = circleThrough(edge)
    if (members.length === 0) {
      const { out } = edge.from.component
      const { in: into } = edge.to.component
      out[out.length] = into[into.length] = edge
      return
    }
    const cyclic = stored || edge.link === STORED || members.some((member) => member.cyclic)
    for (const member of members) {
      if (cyclic && !member.cyclic) for (const { id } of member.groups) addon.makeCyclic(this.arena.core, id)
    }
    merge(members, cyclic)
  }
}
