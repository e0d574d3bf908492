// Breadth-first search of a random graph. With `seen=marks` both sides run one program, which marks vertices by number
// in a typed array; with `seen=set` each uses its own set of vertices and its own queue.

import { Heap } from 'refheap'

import { inScopes, listOf, searchWithMarks } from '../harness/graphs.mjs'
import { main, seededRandom, timed } from '../harness/workload.mjs'

function visit(vertex, seen, queue) {
  let weight = 0
  for (const edge of vertex.out) {
    const { to } = edge
    if (seen.has(to)) continue
    seen.add(to)
    weight += edge.weight
    queue.push(to)
  }
  return weight
}

function refheap({ vertices: count, degree, seen }) {
  const random = seededRandom()
  const heap = new Heap()
  const Vertex = heap.struct('Vertex', { id: 'i32', out: 'ref' })
  const Edge = heap.struct('Edge', { to: Vertex, weight: 'i32' })
  const vertices = listOf(heap, count, (id) => Vertex.create({ id }))
  const edge = () => Edge.create({ to: vertices.get(random(count)), weight: random(100) })
  inScopes(heap, count, (id) => (vertices.get(id).out = heap.list(Array.from({ length: degree }, edge))))
  const start = vertices.get(0)
  if (seen === 'marks') return timed(() => searchWithMarks(start, count))
  return timed(() => {
    const [visited, queue] = [heap.set([start]), heap.list([start])]
    let weight = 0
    while (queue.length > 0) weight += heap.scope(() => visit(queue.shift(), visited, queue))
    return weight
  })
}

function v8({ vertices: count, degree, seen }) {
  const random = seededRandom()
  const vertices = Array.from({ length: count }, (_, id) => ({ id, out: null }))
  const edge = () => ({ to: vertices[random(count)], weight: random(100) })
  for (const vertex of vertices) vertex.out = Array.from({ length: degree }, edge)
  const [start] = vertices
  if (seen === 'marks') return timed(() => searchWithMarks(start, count))
  return timed(() => {
    // A long array's `shift` moves every element, so the queue is only ever read.
    const [visited, queue] = [new Set([start]), [start]]
    let weight = 0
    for (let next = 0; next < queue.length; next++) weight += visit(queue[next], visited, queue)
    return weight
  })
}

await main({ refheap, v8 }, { vertices: 2e6, degree: 4, seen: 'marks' })
