// A whole program: builds a random graph a thousand vertices at a step, and searches it breadth first in such steps.

import { Heap } from 'refheap'

import { Laps, main, seededRandom } from '../harness/workload.mjs'

const STEP = 1000

/** `step(work)` runs a thousand passes. The vertices are all made before any is linked. */
function program({ vertices: count }, { step, add, link, search }) {
  const laps = new Laps()
  for (const pass of [add, link]) {
    for (let from = 0; from < count; from += STEP, laps.lap()) {
      step(() => {
        for (let id = from; id < Math.min(from + STEP, count); id++) pass(id)
      })
    }
  }
  const seen = new Uint8Array(count)
  const queue = new Int32Array(count)
  let [end, weight] = [1, 0]
  seen[0] = 1
  const reach = (id, edgeWeight) => {
    if (seen[id] === 1) return
    seen[id] = 1
    weight += edgeWeight
    queue[end++] = id
  }
  for (let next = 0; next < end; next++) {
    search(queue[next], reach)
    if (next % STEP === 0) laps.lap()
  }
  laps.lap()
  return { ...laps.figures(), checksum: weight }
}

function refheap(settings) {
  const random = seededRandom()
  const heap = new Heap()
  const Vertex = heap.struct('Vertex', { id: 'i32', out: 'ref' })
  const Edge = heap.struct('Edge', { to: Vertex, weight: 'i32' })
  const vertices = heap.list()
  const edge = () => Edge.create({ to: vertices.get(random(settings.vertices)), weight: random(100) })
  return program(settings, {
    step: (work) => heap.scope(work),
    add: (id) => vertices.push(Vertex.create({ id })),
    link: (id) => (vertices.get(id).out = heap.list(Array.from({ length: settings.degree }, edge))),
    search(id, reach) {
      for (const { to, weight } of vertices.get(id).out) reach(to.id, weight)
    },
  })
}

function v8(settings) {
  const random = seededRandom()
  const vertices = []
  const edge = () => ({ to: vertices[random(settings.vertices)], weight: random(100) })
  return program(settings, {
    step: (work) => work(),
    add: (id) => vertices.push({ id, out: null }),
    link: (id) => (vertices[id].out = Array.from({ length: settings.degree }, edge)),
    search(id, reach) {
      for (const { to, weight } of vertices[id].out) reach(to.id, weight)
    },
  })
}

/** The best form for a graph whose size is known, and which never changes. */
function arrays(settings) {
  const { vertices, degree } = settings
  const random = seededRandom()
  const [targets, weights] = [new Int32Array(vertices * degree), new Int32Array(vertices * degree)]
  return program(settings, {
    step: (work) => work(),
    add() {},
    link(id) {
      for (let at = id * degree; at < (id + 1) * degree; at++) {
        targets[at] = random(vertices)
        weights[at] = random(100)
      }
    },
    search(id, reach) {
      for (let at = id * degree; at < (id + 1) * degree; at++) reach(targets[at], weights[at])
    },
  })
}

await main({ refheap, v8, arrays }, { vertices: 2e6, degree: 4 })
