import { execFileSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { expect, onTestFinished, test } from 'vitest'

import { LruCache } from '../examples/lru-cache.mjs'
import { folderWith } from './support/files'
import { expectEmpty, smallHeap } from './support/heaps'
import { forSeeds } from './support/random'

const EMPTY = 'objects left: 0'

function linesOf(example, args = [], nodeOptions = []) {
  const path = fileURLToPath(new URL(`../examples/${example}.mjs`, import.meta.url))
  const output = execFileSync(process.execPath, [...nodeOptions, path, ...args], { encoding: 'utf8', timeout: 60_000 })
  return output.trimEnd().split('\n')
}

test('the LRU cache computes only what it has not kept', () => {
  expect(linesOf('lru-cache')).toEqual([
    ...['ash', 'birch', 'cedar', 'birch'].map((key) => `computing ${key}`),
    'ASH BIRCH ASH CEDAR ASH BIRCH',
    EMPTY,
  ])
})

test("tenants' rules read one mapped catalog, and each is told where it failed", () => {
  expect(linesOf('plug-in')).toEqual([
    "discount: { total: 27, note: '10% off' }",
    "upsell: { offer: 'SKU-17' }",
    expect.stringMatching(/^vandal: TypeError: .*read only property 'price'/),
    '    at price (vandal.js:1:46)',
    "typo: TypeError: Cannot read properties of undefined (reading 'get')",
    '    at priceOf (typo.js:1:41)',
    '    at price (typo.js:2:41)',
    'endless: ERR_SCRIPT_TIMEOUT',
    '    at price (endless.js:1:37)',
    'greedy: ERR_HEAP_LIMIT',
    expect.stringMatching(/^ {4}at price \(greedy\.js:1:\d+\)$/),
    EMPTY,
  ])
})

test('the LRU cache evicts as a Map kept in order of use does', async () => {
  await forSeeds(10, {}, (random) => {
    using heap = smallHeap()
    const capacity = 1 + random.below(20)
    const cache = heap.scope(() => new LruCache(heap, capacity))
    const model = new Map()
    for (let request = 0; request < 500; request++) {
      const key = `key ${random.below(2 * capacity)}`
      const expected = model.get(key) ?? request
      model.delete(key)
      model.set(key, expected)
      if (model.size > capacity) model.delete(model.keys().next().value)
      expect(heap.scope(() => cache.fetch(key, () => heap.list([request])).get(0))).toBe(expected)
    }
    cache.release()
    expectEmpty(heap)
  })
})

/** Loaded before an example, it asks the system at exit about each descriptor that `openSync` gave out. */
const DESCRIPTOR_CHECK = `
  import fs from 'node:fs'
  import { syncBuiltinESMExports } from 'node:module'
  const { openSync } = fs
  const descriptors = []
  fs.openSync = (path, ...rest) => {
    const descriptor = openSync(path, ...rest)
    if (String(path).endsWith('.txt')) descriptors.push(descriptor)
    return descriptor
  }
  syncBuiltinESMExports()
  const isOpen = (descriptor) => { try { return fs.fstatSync(descriptor).isFile() } catch { return false } }
  process.on('exit', () => console.log(descriptors.length, 'opened,', descriptors.filter(isOpen).length, 'still open'))`

test('the file tree closes one file at once, and the rest with the tree', () => {
  const folder = mkdtempSync(join(tmpdir(), 'refheap-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  mkdirSync(join(folder, 'b/c'), { recursive: true })
  for (const [i, path] of ['a.txt', 'b/c/d.txt', 'b/e.txt'].entries()) writeFileSync(join(folder, path), 'x'.repeat(i))

  const lines = linesOf(
    'file-tree',
    [folder],
    [`--import=data:text/javascript,${encodeURIComponent(DESCRIPTOR_CHECK)}`],
  )
  expect(lines.splice(6, 2).sort()).toEqual(['closed d.txt', 'closed e.txt'])
  expect(lines).toEqual([
    './a.txt: 0 bytes',
    './b/c/d.txt: 1 bytes',
    './b/e.txt: 2 bytes',
    'dropping one file',
    'closed a.txt',
    'dropping the tree',
    EMPTY,
    '3 opened, 0 still open',
  ])
})

test('the undo stack copies the image once for a checkpoint, and gives the copy back', () => {
  expect(linesOf('undo-stack')).toEqual([
    'checkpoint: top ffffff, bottom ffffff, 16 MiB, 0 copied',
    'two strokes: top ff0000, bottom 0000ff, 32 MiB, 1 copied',
    'undo: top ffffff, bottom ffffff, 16 MiB, 1 copied',
    'one stroke: top 00ff00, bottom ffffff, 16 MiB, 1 copied',
    EMPTY,
  ])
})

test('the event listener holds its capture until it is unsubscribed', () => {
  expect(linesOf('event-listener')).toEqual(['the ball is at 3', 'the ball is at 4.5', 'the ball is freed', EMPTY])
})

test('the HTTP handler answers requests at once, and a failed one leaves nothing', () => {
  expect(linesOf('http-handler')).toEqual(['200 total 15', '400 We have no soup.', '200 total 21', EMPTY])
})

test('the report agrees with plain objects', () => {
  const orders = Array.from({ length: 2000 }, (_, id) => ({
    id,
    country: `C${id % 3}`,
    status: id % 5 ? 'paid' : 'open',
    total: (id * 37) % 101,
  }))
  const paid = orders.filter(({ status }) => status === 'paid')
  const totalOf = (name) => paid.reduce((sum, { country, total }) => sum + (country === name ? total : 0), 0)
  expect(linesOf('report', [join(folderWith({ file: JSON.stringify(orders) }), 'file')])).toEqual([
    ...['C0', 'C1', 'C2'].sort((a, b) => totalOf(b) - totalOf(a)).map((name) => `${name}: ${totalOf(name)}`),
    ...paid
      .sort((a, b) => b.total - a.total)
      .slice(0, 3)
      .map((order) => JSON.stringify(order)),
    EMPTY,
  ])
  expect(linesOf('report')).toHaveLength(8)
})

test('the document cache changes documents in place, and keeps to its budget and their times', () => {
  const tea = 'GET /tea: 200 {"price":4,"sizes":["cup","pot"],"stock":{"Oslo":3,"Bergen":9}}'
  expect(linesOf('document-cache')).toEqual([
    'PUT /tea: 204',
    expect.stringMatching(/^PUT \/cake: 400 .*line 1, column 15.*trailing comma/),
    'PATCH /tea: 204',
    'PUT /news: 204',
    'GET /news: 404',
    'PUT /first: 204',
    tea,
    'PUT /second: 204',
    'GET /first: 404',
    'PUT /huge: 413',
    tea,
    EMPTY,
  ])
})
