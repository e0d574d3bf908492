// A pool of workers that answer queries on one graph. Each reads the same memory in place: nothing is copied.

import { isMainThread } from 'node:worker_threads'

import Piscina from 'piscina'
import { FrozenGraph, Heap } from 'refheap'

/** Towns on a square grid, each with a road to the town on its right and to the one below. Returns a map by name. */
function buildTowns(heap, side) {
  const Town = heap.struct('Town', { name: 'string', roads: 'ref' })
  const towns = heap.map()
  for (let y = side - 1; y >= 0; y--) {
    heap.scope(() => {
      for (let x = side - 1; x >= 0; x--) {
        const neighbours = [towns.get(`${x + 1},${y}`), towns.get(`${x},${y + 1}`)].filter(Boolean)
        towns.set(`${x},${y}`, Town.create({ name: `${x},${y}`, roads: heap.list(neighbours) }))
      }
    })
  }
  return towns
}

let graph

/** A worker's task: the fewest roads from one town to another, breadth first. It needs no heap, scope or release. */
export default function hops({ from, to }) {
  graph ??= FrozenGraph.open(Piscina.workerData)
  const seen = new Set()
  for (let level = [graph.root.get(from)], count = 0; level.length > 0; count++) {
    if (level.some((town) => town.name === to)) return count
    const next = level.flatMap((town) => [...town.roads])
    level = next.filter((town) => !seen.has(graph.id(town)) && seen.add(graph.id(town)))
  }
  return null
}

async function main() {
  const heap = new Heap()
  const frozen = heap.freeze(buildTowns(heap, 200))
  heap.dispose() // the frozen graph does not need it
  console.log(`${frozen.objects} objects, shared by 2 workers`)

  const pool = new Piscina({ filename: import.meta.url, workerData: frozen.memory, minThreads: 2, maxThreads: 2 })
  const queries = [
    { from: '0,0', to: '199,199' },
    { from: '10,20', to: '15,22' },
    { from: '5,5', to: '4,4' },
  ]
  const answers = await Promise.all(queries.map((query) => pool.run(query)))
  queries.forEach(({ from, to }, i) => console.log(`${from} to ${to}: ${answers[i] ?? 'no'} roads`))
  await pool.destroy()
  frozen.dispose()
}

if (isMainThread) await main()
