// Breadth-first search of a random graph: frozen, or as plain objects. `size` is what the graph takes.

import { Heap } from 'refheap'

import { inScopes, listOf, searchWithMarks } from '../harness/graphs.mjs'
import { main, seededRandom, timed } from '../harness/workload.mjs'

function frozenGraph({ vertices: count, degree }) {
  const random = seededRandom()
  const heap = new Heap()
  const Vertex = heap.struct('Vertex', { id: 'i32', out: 'ref' })
  const Edge = heap.struct('Edge', { to: Vertex, weight: 'i32' })
  const vertices = listOf(heap, count, (id) => Vertex.create({ id }))
  inScopes(heap, count, (id) => {
    const edge = () => Edge.create({ to: vertices.get(random(count)), weight: random(100) })
    vertices.get(id).out = heap.list(Array.from({ length: degree }, edge))
  })
  const graph = heap.freeze(vertices)
  heap.dispose()
  return graph
}

function plainGraph({ vertices: count, degree }) {
  const random = seededRandom()
  const vertices = Array.from({ length: count }, (_, id) => ({ id, out: null }))
  for (const vertex of vertices) {
    vertex.out = Array.from({ length: degree }, () => ({ to: vertices[random(count)], weight: random(100) }))
  }
  return vertices
}

function liveBytes() {
  globalThis.gc()
  return process.memoryUsage().heapUsed
}

await main(
  {
    refheap(settings) {
      const graph = frozenGraph(settings)
      return { ...timed(() => searchWithMarks(graph.root.get(0), settings.vertices)), size: graph.bytes }
    },
    v8(settings) {
      const before = liveBytes()
      const vertices = plainGraph(settings)
      const size = liveBytes() - before
      return { ...timed(() => searchWithMarks(vertices[0], vertices.length)), size }
    },
  },
  { vertices: 2e6, degree: 4 },
)
