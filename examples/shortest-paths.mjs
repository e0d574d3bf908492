// Shortest paths on a large graph, by Dijkstra's method, with a priority queue on a list and a set of settled places.
//
//   node examples/shortest-paths.mjs [SIDE]      a grid of SIDE × SIDE places; 500 by default

import { realpathSync } from 'node:fs'
import { fileURLToPath } from 'node:url'

import { Heap } from 'refheap'

/** A binary heap of structs, with the least `cost` first. Use it in a scope: what `set` overwrites lasts to its end. */
export class PriorityQueue {
  #items

  constructor(list) {
    this.#items = list
  }

  get length() {
    return this.#items.length
  }

  push(item) {
    const items = this.#items
    let at = items.push(item) - 1
    for (let above = (at - 1) >> 1; at > 0 && items.get(above).cost > item.cost; above = (at - 1) >> 1) {
      items.set(at, items.get(above))
      at = above
    }
    items.set(at, item)
  }

  pop() {
    const items = this.#items
    const last = items.pop()
    if (items.length === 0) return last
    const least = items.get(0)
    let at = 0
    for (let below = 1; below < items.length; below = 2 * at + 1) {
      if (below + 1 < items.length && items.get(below + 1).cost < items.get(below).cost) below++
      if (items.get(below).cost >= last.cost) break
      items.set(at, items.get(below))
      at = below
    }
    items.set(at, last)
    return least
  }
}

export class RoadMap {
  #heap
  #Place
  #Road
  /** A way to a place: its last step, and the route before that. Routes share their beginnings. */
  #Route
  #places

  constructor(heap, count) {
    this.#heap = heap
    this.#Place = heap.struct('Place', { id: 'i32', roads: 'ref' })
    this.#Road = heap.struct('Road', { to: this.#Place, cost: 'f64' })
    this.#Route = heap.struct('Route', { to: this.#Place, cost: 'f64', before: 'self' })
    this.#places = heap.unscoped(() => heap.list())
    for (let id = 0; id < count; id++)
      heap.scope(() => this.#places.push(this.#Place.create({ id, roads: heap.list() })))
  }

  /** Adds a one-way road. */
  connect(from, to, cost) {
    this.#heap.scope(() => this.#places.get(from).roads.push(this.#Road.create({ to: this.#places.get(to), cost })))
  }

  /** The cheapest way from one place to another, as `{ cost, ids }`, or undefined if there is none. */
  shortestPath(from, to) {
    const heap = this.#heap
    return heap.scope(() => {
      const settled = heap.set()
      const queue = new PriorityQueue(heap.list([this.#Route.create({ to: this.#places.get(from) })]))
      let path
      // A scope for each step, so that a route that leads nowhere is freed as soon as it is passed over.
      while (path === undefined && queue.length > 0) path = heap.scope(() => this.#extend(queue, settled, to))
      return path
    })
  }

  /** The roads form cycles, which the collector frees in slices. */
  release() {
    this.#heap.release(this.#places)
  }

  #extend(queue, settled, goal) {
    const route = queue.pop()
    const place = route.to
    if (settled.has(place)) return undefined
    if (place.id === goal) return { cost: route.cost, ids: idsAlong(route) }
    settled.add(place)
    for (const { to, cost } of place.roads) {
      if (!settled.has(to)) queue.push(this.#Route.create({ to, cost: route.cost + cost, before: route }))
    }
    return undefined
  }
}

function idsAlong(route) {
  const ids = []
  for (let step = route; step !== null; step = step.before) ids.push(step.to.id)
  return ids.reverse()
}

function demonstrate(side) {
  if (!Number.isInteger(side) || side < 1) throw new RangeError('SIDE must be a whole number, 1 or more.')
  const heap = new Heap()
  const places = side * side
  const map = new RoadMap(heap, places)
  const join = (a, b) => {
    const cost = 1 + ((((a * 7919) % 1009) + ((b * 104_729) % 1013)) % 9)
    map.connect(a, b, cost)
    map.connect(b, a, cost)
  }
  for (let id = 0; id < places; id++) {
    if ((id + 1) % side !== 0) join(id, id + 1)
    if (id + side < places) join(id, id + side)
  }
  console.log(`${places} places and ${4 * side * (side - 1)} roads`)
  const { cost, ids } = map.shortestPath(0, places - 1)
  console.log(`corner to corner costs ${cost}, by ${ids.length - 1} roads`)

  map.release()
  heap.collect() // only to see the result now: it would happen by itself
  console.log(`objects left: ${heap.stats().objects}`)
}

if (process.argv[1] && realpathSync(process.argv[1]) === fileURLToPath(import.meta.url)) {
  demonstrate(Number(process.argv[2] ?? 500))
}
