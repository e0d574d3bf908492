import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'

import { RoadMap } from '../examples/shortest-paths.mjs'
import { expectEmpty, smallHeap } from './support/heaps'
import { forSeeds } from './support/random'

test('the example crosses its grid, and frees it', () => {
  const path = fileURLToPath(new URL('../examples/shortest-paths.mjs', import.meta.url))
  expect(execFileSync(process.execPath, [path, '30'], { encoding: 'utf8' })).toMatch(
    /^900 places and 3480 roads\ncorner to corner costs \d+, by \d+ roads\nobjects left: 0\n$/,
  )
})

test('its paths exist, and cost what relaxing every road again and again finds', () =>
  forSeeds(10, {}, (random) => {
    using heap = smallHeap({ budget: 4 })
    const count = 2 + random.below(60)
    const map = new RoadMap(heap, count)
    const roads = Array.from({ length: 3 * count }, () => [random.below(count), random.below(count), random.below(20)])
    for (const road of roads) map.connect(...road)
    const least = new Array(count).fill(Infinity).with(0, 0)
    for (let pass = 0; pass < count; pass++) {
      for (const [from, to, cost] of roads) least[to] = Math.min(least[to], least[from] + cost)
    }
    const costOf = (a, b) => Math.min(...roads.filter(([from, to]) => from === a && to === b).map((road) => road[2]))
    least.forEach((cost, goal) => {
      const path = map.shortestPath(0, goal)
      expect(path?.cost ?? Infinity).toBe(cost)
      if (path === undefined) return
      const walked = path.ids.slice(1).reduce((sum, id, index) => sum + costOf(path.ids[index], id), 0)
      expect([path.ids[0], path.ids.at(-1), walked]).toEqual([0, goal, cost])
    })
    map.release()
    expectEmpty(heap)
  }))
