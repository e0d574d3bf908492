// An error names the mistake that natural code has made.

import { view } from 'refheap'
import { expect, test } from 'vitest'

import { MIB, MODES, smallHeap } from '../support/heaps'

test('the limit counts the roots that a loop with no scope has left', () => {
  using heap = smallHeap({ limit: MIB })
  const map = heap.map()
  let message
  try {
    for (;;) map.set('k', heap.from({ id: 1, tags: ['a'] }))
  } catch (error) {
    message = error.message
  }
  const roots = heap.leaks().reduce((sum, { count }) => sum + count, 0)
  expect(roots).toBeGreaterThan(1000)
  expect(Math.abs(/(\d+) unreleased roots.*heap\.scope.*heap\.leaks/.exec(message)[1] - roots)).toBeLessThanOrEqual(1)
})

test('the limit does not blame roots that have been released', () => {
  using heap = smallHeap({ limit: MIB })
  for (const root of Array.from({ length: 100 }, () => heap.list())) heap.release(root)
  using list = heap.list()
  expect(() => {
    for (;;) list.push(1)
  }).toThrow(/raise the limit\.$/)
})

test.each(MODES)('a handle that was nested too deep to escape says so: %s', (_, options) => {
  using heap = smallHeap(options)
  const { group } = heap.scope(() => ({ group: [heap.list()] }))
  expect(() => group[0].length).toThrow(/nested deeper.*does not escape/)
  const byName = heap.scope(() => new Map([['a', heap.list()]]))
  expect(() => byName.get('a').length).toThrow(/in a Map.*does not escape/)
})

test('a swap with no scope open is told to open one, and slicing a frozen list to use its view', () => {
  using heap = smallHeap()
  const items = view(heap.parse('[{"id":1},{"id":2}]'))
  using graph = heap.freeze(items)
  expect(() => ([items[0], items[1]] = [items[1], items[0]])).toThrow(/put a swap or a move inside heap\.scope/)
  expect(() => graph.root.slice(0, 1)).toThrow(/heap\.thaw\(\), or use view\(list\)\.slice\.$/)
  expect(() => graph.root.copy()).toThrow(/heap\.thaw\(\)\.$/)
})

test('a string is quoted in whole characters', () => {
  using heap = smallHeap()
  expect(() => heap.scope(`${'a'.repeat(39)}😀`)).toThrow(`"${'a'.repeat(39)}…"`)
  expect(() => heap.scope(`${'a'.repeat(38)}😀b`)).toThrow(`"${'a'.repeat(38)}😀…"`)
})
