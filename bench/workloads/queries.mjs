// The queries of a list of flights, each beside the loop or the sort that it replaces. Needs --expose-gc.

import { readFileSync } from 'node:fs'

import { Heap } from 'refheap'

import { flightsPath } from '../harness/flights.mjs'
import { main, timed } from '../harness/workload.mjs'

const SCANS = 5

const hashOf = (numbers) => numbers.reduce((hash, number) => (hash * 31 + number) | 0, 0)

/**
 * Times each work, after collecting what the last one left. `prepare` makes its input, and `check` a checksum of its
 * result, and neither is timed. A scan is short, so its figure is the median of several.
 */
function measure(works, only) {
  const figures = { checksum: '' }
  for (const [name, { prepare, work, check = (sum) => sum, times = 1 }] of Object.entries(works)) {
    if (only !== 'all' && !only.split(',').includes(name)) continue
    const input = prepare?.()
    globalThis.gc()
    const runs = Array.from({ length: times }, () => timed(() => work(input)))
    figures[name] = runs.sort((a, b) => a.time - b.time)[times >> 1].time
    figures.checksum += ` ${check(runs[0].checksum)}`
  }
  return figures
}

async function refheap({ count, only }) {
  const heap = new Heap()
  const flights = await heap.readJSON(flightsPath(count))
  const released = (check) => (result) => [check(result), heap.release(result), heap.drain()][0]
  const sorting = (path) => ({
    prepare: () => flights.slice(),
    work: (list) => (list.sortBy(path), list),
    check: released((list) => hashOf(list.column('id'))),
  })
  const works = {
    rows: {
      times: SCANS,
      work() {
        let sum = 0
        for (const { distance } of flights.rows('distance')) sum += distance
        return sum
      },
    },
    column: {
      times: SCANS,
      work() {
        const distances = flights.column('distance')
        let sum = 0
        for (let index = 0; index < distances.length; index++) sum += distances[index]
        return sum
      },
    },
    sortNumbers: sorting('delay'),
    sortStrings: sorting('date'),
    groupBy: {
      work: () => flights.groupBy('origin'),
      check: released((groups) => hashOf(Array.from(groups.values(), (group) => hashOf(group.column('id'))))),
    },
    keyBy: {
      work: () => flights.keyBy('id'),
      check: released((byId) => byId.size + byId.get(count >> 1).get('distance')),
    },
  }
  return measure(works, only)
}

function v8({ count, only }) {
  const flights = JSON.parse(readFileSync(flightsPath(count), 'utf8'))
  const hashOfIds = (list) => hashOf(list.map(({ id }) => id))
  const sorting = (compare) => ({
    prepare: () => flights.slice(),
    work: (list) => list.sort(compare),
    check: hashOfIds,
  })
  const summing = {
    times: SCANS,
    work() {
      let sum = 0
      for (let index = 0; index < flights.length; index++) sum += flights[index].distance
      return sum
    },
  }
  const works = {
    rows: summing,
    column: summing,
    sortNumbers: sorting((a, b) => a.delay - b.delay),
    sortStrings: sorting((a, b) => (a.date < b.date ? -1 : a.date > b.date ? 1 : 0)),
    groupBy: {
      work() {
        const groups = new Map()
        for (const flight of flights) {
          const group = groups.get(flight.origin)
          if (group === undefined) groups.set(flight.origin, [flight])
          else group.push(flight)
        }
        return groups
      },
      check: (groups) => hashOf(Array.from(groups.values(), hashOfIds)),
    },
    keyBy: {
      work() {
        const byId = new Map()
        for (const flight of flights) byId.set(flight.id, flight)
        return byId
      },
      check: (byId) => byId.size + byId.get(count >> 1).distance,
    },
  }
  return measure(works, only)
}

await main({ refheap, v8 }, { count: 3e6, only: 'all' })
