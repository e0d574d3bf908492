// A steady mix of the operations in ../smooth/, in a heap that a living cyclic graph has filled to `full` of its limit.
// A step is 100 scopes. `only=cycles` runs one entry alone.

import { readdirSync } from 'node:fs'
import { setTimeout } from 'node:timers/promises'

import { Heap } from 'refheap'

import { fillWithLinks } from '../harness/ballast.mjs'
import { Laps, main, seededRandom } from '../harness/workload.mjs'

const SCOPES_A_STEP = 100
const WARM_UP_STEPS = 1000

const FOLDER = new URL('../smooth/', import.meta.url)
const files = await Promise.all(readdirSync(FOLDER).map((name) => import(new URL(name, FOLDER))))
const table = files.flatMap(({ operations }) => Object.entries(operations))

/** The longest step once the pauses of V8's own collector are taken out. `ends[0]` is the start of the first. */
function worstWithout(pauses, ends) {
  const times = ends.subarray(1).map((end, step) => end - ends[step])
  for (const { startTime, duration } of pauses) {
    const step = ends.findIndex((end) => end > startTime) - 1
    if (step >= 0) times[step] -= duration
  }
  return times.reduce((worst, time) => Math.max(worst, time))
}

async function refheap({ limit, full, steps, only }) {
  const entries = table.filter(([name]) => only === 'all' || name === only)
  if (entries.length === 0) throw new Error(`The operations are ${table.map(([name]) => name).join(', ')}.`)
  const heap = new Heap({ limit })
  const tools = { heap, live: fillWithLinks(heap, full), random: seededRandom() }
  const passes = entries.map(([, prepare]) => prepare(tools))
  let scopes = 0
  const next = () => void passes[scopes % passes.length](Math.floor(scopes++ / passes.length))
  const step = () => {
    for (let i = 0; i < SCOPES_A_STEP; i++) heap.scope(next)
  }

  for (let done = 0; done < WARM_UP_STEPS; done++) step()
  const before = heap.stats().collections
  const pauses = []
  new PerformanceObserver((list) => pauses.push(...list.getEntries())).observe({ entryTypes: ['gc'] })
  const ends = new Float64Array(steps + 1).fill(0)
  const laps = new Laps()
  ends[0] = performance.now()
  for (let done = 1; done <= steps; done++, laps.lap()) {
    step()
    ends[done] = performance.now()
  }
  const figures = laps.figures()
  const { collections, peakBytes } = heap.stats()
  const throughput = (steps * SCOPES_A_STEP) / (figures.time / 1000)
  await setTimeout(20) // for the observer
  return {
    ...figures,
    ownWorst: worstWithout(pauses, ends),
    throughput,
    rounds: collections - before,
    heapPeak: peakBytes,
  }
}

await main({ refheap }, { limit: 2 ** 28, full: 0.75, steps: 20_000, only: 'all' })
