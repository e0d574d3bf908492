// What memlab makes of a snapshot, and the diagnostics of large heaps.

import { statSync } from 'node:fs'
import { join } from 'node:path'

import { config, TraceFinder, utils } from '@memlab/core'
import { expect, test } from 'vitest'

import { folderWith, runNode } from '../support/files'
import { MIB, smallHeap } from '../support/heaps'
import { AWKWARD_TEXTS } from '../support/texts'

async function readWithMemlab(heap) {
  const path = join(folderWith({}), 'heap.heapsnapshot')
  heap.writeSnapshot(path)
  config.muteConsole = true
  const snapshot = await utils.getSnapshotFromFile(path, { buildNodeIdIndex: true })
  const finder = new TraceFinder()
  finder.annotateShortestPaths(snapshot)
  finder.calculateAllNodesRetainedSizes(snapshot)
  return snapshot
}

function nextLine() {
  return Number(/:(\d+):\d+\)?$/.exec(new Error().stack.split('\n')[2])[1]) + 1
}

test('a planted leak and a use after free are found by their lines, the retainer path and the snapshot', async () => {
  using heap = smallHeap({ debug: true })
  const Session = heap.struct('Session', { user: 'string', history: 'ref' })
  const leakLine = nextLine()
  const cache = heap.map()
  const madeLine = nextLine()
  const logIn = (user) => void cache.set(user, Session.create({ user, history: heap.buffer('u8', 5000) }))
  for (const user of ['first', 'second']) heap.scope(() => logIn(user))
  const [kept, early] = cache.values()
  const earlyId = heap.id(early)
  const freedLine = nextLine()
  cache.delete('second')

  const at = (line) => `diagnostics.test.ts:${line}:`
  expect(() => early.user).toThrow(new RegExp(`made at .*${at(madeLine)}\\d+ and freed at .*${at(freedLine)}`))
  expect(heap.leaks()).toEqual([{ type: 'HeapMap', count: 1, site: expect.stringContaining(at(leakLine)) }])
  const path = heap.retainers(kept.history)
  expect(path.map(({ via, name }) => name ?? via)).toEqual(['root', 'first', 'history'])

  const snapshot = await readWithMemlab(heap)
  expect(snapshot.getNodeById(earlyId)).toBeNull()
  const names = []
  for (let node = snapshot.getNodeById(path[2].id); node.type !== 'synthetic'; node = node.pathEdge.fromNode) {
    names.unshift(node.pathEdge.name_or_index)
  }
  expect(names).toEqual([heap.leaks()[0].site, 'first', 'history'])
})

test('debug forgets an old death in the end, but not while an owned handle to the object is kept', () => {
  using heap = smallHeap({ debug: true })
  const owned = heap.from([[]])
  const borrowed = owned.get(0)
  heap.release(owned)
  heap.scope(() => {
    for (let made = 0; made < 100_000; made++) heap.list()
  })
  heap.drain()
  expect(() => owned.length).toThrow(/made at .* and freed at /)
  expect(() => borrowed.length).toThrow('debug has forgotten')
})

test('memlab agrees on the counts, and says that a root retains just what releasing it frees', async () => {
  using heap = smallHeap()
  const Node = heap.struct('Node', { left: 'self', right: 'self', label: 'string', seen: 'weak' })
  const tree = (depth, seen) =>
    depth === 0 ? null : Node.create({ left: tree(depth - 1, seen), right: tree(depth - 1, seen), label: 'n', seen })
  const wide = heap.scope(() => heap.list(Array.from({ length: 3000 }, (_, n) => heap.record({ text: `item ${n}` }))))
  const edited = wide.copy()
  edited.set(600, 'edited')
  const bytes = heap.buffer('u8', 100_000)
  const cycle = heap.scope(() => heap.map(AWKWARD_TEXTS.map((text) => [text, heap.buffer('f64', 9)])))
  cycle.set(cycle, bytes)
  const roots = [heap.scope(() => tree(10, cycle)), wide, edited, cycle, bytes, bytes.slice(1)]

  for (const root of roots) {
    heap.collect()
    const before = heap.stats()
    const snapshot = await readWithMemlab(heap)
    const names = []
    snapshot.nodes.forEach((node) => void (node.type === 'object' && names.push(node.name)))
    expect(names).toHaveLength(before.objects)
    expect(names.filter((name) => name === 'Node')).toHaveLength(root === roots[0] ? 1023 : 0)
    expect(snapshot.nodes.get(0).retainedSize).toBe(before.bytes)

    const { retainedSize } = snapshot.getNodeById(heap.id(root))
    heap.release(root)
    heap.collect()
    expect(retainedSize).toBe(before.bytes - heap.stats().bytes)
  }
})

test('a snapshot of ten million objects takes under 200 MiB beside the heap', () => {
  const path = join(folderWith({}), 'large.heapsnapshot')
  const program = `
    const heap = new (require('refheap').Heap)({ limit: 2 ** 30 })
    const Item = heap.struct('Item', { name: 'string' })
    const list = heap.list()
    for (let n = 0; n < 1e7; n++) heap.scope(() => list.push(Item.create({ name: n % 10 ? '' : 'item ' + n })))
    const before = process.memoryUsage.rss()
    heap.writeSnapshot(process.argv[1])
    console.log(process.resourceUsage().maxRSS * 1024 - before, heap.stats().objects)`
  const { stdout, stderr } = runNode(['-e', program, path], { timeout: 110_000 })
  const [growth, objects] = stdout.split(' ').map(Number)
  expect([stderr, objects]).toEqual(['', 1e7 + 1])
  expect(growth).toBeLessThan(200 * MIB)
  expect(statSync(path).size).toBeGreaterThan(30 * objects)
})
