// With REFHEAP_FULL_SIZE=1 these take a few minutes and 12 GB.

import { join } from 'node:path'
import { FrozenGraph, Heap } from 'refheap'
import { expect, test, vi } from 'vitest'

import { runProgram } from '../support/child'
import { folderWith } from '../support/files'
import { expectEmpty, MIB } from '../support/heaps'

const GIB = 1024 * MIB
const isFullSize = process.env.REFHEAP_FULL_SIZE === '1'
vi.setConfig({ testTimeout: 1_200_000 })

const resident = () => process.memoryUsage.rss()

test('a graph of more than 4 GiB reads back, and its memory goes back when it is disposed', async () => {
  const before = resident()
  using heap = new Heap({ limit: (isFullSize ? 6 : 1) * GIB })
  const Point = heap.struct('Point', { x: 'f64', y: 'f32', big: 'i64', flag: 'bool', name: 'string', any: 'any' })
  const point = { x: 0.1, y: 0.5, big: -1n, flag: true, name: 'far €', any: 2n ** 70n }
  const keys = Array.from({ length: 20 }, (_, i) => [`key ${i}`, i, i + 0.5]).flat()
  const data = () => ({
    map: new Map(keys.map((key) => [key, `${key}`.padEnd(20)])),
    set: new Set(keys),
    floats: [0.5, 1],
    date: new Date(1),
    doubles: Float64Array.of(0.25),
  })

  // Children are placed in order, so the last one and all that it reaches lie beyond the buffers.
  let graph = heap.scope(() => {
    const part = heap.buffer('u8', 64 * MIB)
    part.set(64 * MIB - 1, 9)
    const parts = Array.from({ length: 65 }, () => part.copy())
    return heap.freeze(heap.list([...parts, heap.from({ point: Point.create(point), ...data() })]))
  })
  const check = () => {
    const far = graph.root.get(65)
    expect(graph.id(far) * 4).toBeGreaterThan(4 * GIB)
    expect(graph.root.get(64).get(64 * MIB - 1)).toBe(9)
    expect(graph.toJS(far)).toEqual({ point, ...data() })
    expect(Object.keys(point).map((name) => far.get('point')[name])).toEqual(Object.values(point))
    expect(keys.map((key) => far.get('set').has(key) && far.get('map').get(key))).toEqual([...data().map.values()])
    heap.scope(() => expect(heap.toJS(heap.thaw(far, { types: [Point] }))).toEqual({ point, ...data() }))
  }
  const dispose = () => {
    graph.dispose()
    return vi.waitFor(() => expect(resident() - before).toBeLessThan(200 * MIB), { timeout: 60_000 })
  }

  check()
  if (isFullSize) {
    const file = join(folderWith({}), 'graph.refheap')
    await graph.save(file)
    await dispose()
    graph = await FrozenGraph.load(file)
    check()
  }
  await dispose()
  expectEmpty(heap)
})

test('a string too long for the count in a head is a value and a key', () => {
  using heap = new Heap({ limit: GIB })
  const text = 'ab'.repeat(2 ** 27)
  using graph = heap.scope(() => heap.freeze(heap.set([...Array(9).keys(), text])))
  expect([graph.root.has(text), graph.root.has(text.slice(0, -1))]).toEqual([true, false])
  expect([...graph.root].at(-1) === text).toBe(true)
})

test('freezing and disposing of graphs of 50 MB keeps memory bounded, though workers are terminated', async () => {
  const graphs = isFullSize ? 1000 : 150
  const growth = await runProgram('frozen-churn', { args: [String(graphs), String(50e6)], timeout: 1_100_000 })
  expect(Number(growth)).toBeLessThan(600)
})
