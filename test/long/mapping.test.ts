import { join } from 'node:path'
import { FrozenGraph, Heap } from 'refheap'
import { expect, test } from 'vitest'

import { canMap, mappedIn } from '../support/descriptors'
import { folderWith } from '../support/files'
import { MIB } from '../support/heaps'

const PARTS = 66
const PART_BYTES = 64 * MIB

/** The copies share one buffer on the heap, and each takes its full size in the file. */
async function saveHuge(file) {
  using heap = new Heap()
  const part = heap.buffer('u8', PART_BYTES)
  part.set(PART_BYTES - 1, 7)
  const parts = Array.from({ length: PARTS }, (_, index) =>
    heap.list([`before ${index}`, part.copy(), heap.from({ name: `after ${index}` })]),
  )
  using graph = heap.freeze(heap.map(parts.map((each, index) => [`part ${index}`, each])))
  await graph.save(file)
}

test('a file over 4 GiB is mapped, or loaded where the runtime has no such buffer', async () => {
  const folder = folderWith({})
  const file = join(folder, 'huge.refheap')
  await saveHuge(file)
  const graph = await FrozenGraph.map(file)
  expect(graph.bytes).toBeGreaterThan(2 ** 32)
  expect(graph.isMapped).toBe(canMap && parseInt(process.versions.node) > 20)
  let furthest = 0
  for (let index = 0; index < PARTS; index++) {
    const [before, buffer, after] = graph.root.get(`part ${index}`)
    expect([before, buffer.get(PART_BYTES - 1), graph.stringify(after)]).toEqual([
      `before ${index}`,
      7,
      `{"name":"after ${index}"}`,
    ])
    furthest = Math.max(furthest, 4 * graph.id(buffer))
  }
  expect(furthest).toBeGreaterThan(2 ** 32)
  expect(graph.root.has('absent')).toBe(false)
  graph.dispose()
  await expect.poll(() => mappedIn(folder), { timeout: 10_000 }).toEqual([])
})
