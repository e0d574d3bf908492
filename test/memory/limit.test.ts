import assert from 'node:assert'

import { describe, expect, test, vi } from 'vitest'

import { expectEmpty, FULL, KIB, MIB, MODES, ring, smallHeap } from '../support/heaps'
import { CASES, contentsOf, prepared, toolsFor } from '../support/interruptible'

/** A buffer that leaves the heap just that many bytes. */
function ballast(heap, room) {
  heap.collect()
  const before = heap.stats().bytes
  const overhead = heap.scope(() => heap.buffer('u8', 0) && heap.stats().bytes - before)
  return heap.buffer('u8', heap.stats().limit - before - overhead - room)
}

function fill(make) {
  let made = 0
  expect(() => {
    for (;;) make(made++)
  }).toThrow(FULL)
}

describe.each([
  ['alone', false, {}],
  ['with shared storage', true, { budget: 1 }],
  ['under debug', false, { debug: true }],
])('every allocation fails in turn, and leaves the heap as it was: %s', (_, shared, options) => {
  test.each(CASES.filter(([name]) => !options.debug || /struct|making|closure|from/.test(name)))(
    '%s',
    (_, prepare, act) => {
      using heap = smallHeap({ ...options, limit: 96 * KIB })
      const tools = toolsFor(heap)
      const attempt = (fixture) => heap.scope(() => void act(fixture.get(0), { ...tools, item: fixture.get(1) }))
      const expected = heap.scope(() => {
        const unhindered = prepared(tools, prepare, shared)
        attempt(unhindered)
        return contentsOf(heap, unhindered)
      })

      const fixture = prepared(tools, prepare, shared)
      const before = contentsOf(heap, fixture)
      // No allocation is smaller than the stride. Damage to the contents would last, so they are compared less often.
      for (let room = 0; ; room += 16) {
        using _ = ballast(heap, room)
        const { objects } = heap.stats()
        try {
          attempt(fixture)
          break
        } catch (error) {
          if (error.code !== 'ERR_HEAP_LIMIT') throw error
        }
        heap.verify()
        if (room < 256 || room % 512 === 0) assert.deepStrictEqual(contentsOf(heap, fixture), before)
        heap.drain()
        assert.equal(heap.stats().objects, objects)
      }
      assert.deepStrictEqual(contentsOf(heap, fixture), expected)
      expect(heap.stats().peakBytes).toBeLessThanOrEqual(96 * KIB)
      heap.release(fixture)
      expectEmpty(heap)
    },
  )
})

test('a full heap can be emptied, and filled again with objects of another size', () => {
  using heap = smallHeap({ limit: 2 * MIB })
  const Small = heap.struct('Small', { next: 'self' })
  const Large = heap.struct('Large', { a: 'f64', b: 'f64', c: 'any' })
  const fillers = [
    () => Small.create(),
    (index) => heap.list([`${index}`.padEnd(900)]),
    () => Large.create(),
    () => heap.buffer('u8', 1000),
    () => heap.map({ a: 1 }),
  ]
  let resident = 0
  for (const make of [...fillers, ...fillers]) {
    heap.scope(() => {
      fill(make)
      expect(heap.stats().bytes).toBeGreaterThan(2 * MIB - 2 * KIB)
      heap.verify()
    })
    heap.drain()
    resident = Math.max(resident, heap.stats().residentBytes)
  }
  expect(resident).toBeLessThan(4 * MIB)
  expectEmpty(heap)
})

test.each(MODES)('cycles and queued objects are freed before the limit is met: %s', (_, options) => {
  using heap = smallHeap({ ...options, limit: 64 * KIB, budget: 1 })
  const Link = heap.struct('Link', { next: 'self' })
  const finalizer = vi.fn()
  for (let pass = 0; pass < 10; pass++) {
    using garbage = ring(heap, Link, 4000)
    heap.onFree(garbage, finalizer)
  }
  expect(finalizer).toHaveBeenCalledTimes(9)
  expectEmpty(heap)
})

test('what a finalizer releases counts as room', () => {
  using heap = smallHeap({ limit: MIB })
  heap.scope(() => {
    const cycle = heap.list()
    cycle.push(cycle)
    const held = heap.retain(heap.buffer('u8', 900 * KIB))
    heap.onFree(cycle, () => heap.release(held))
  })
  using buffer = heap.buffer('u8', 900 * KIB)
  expect(buffer.length).toBe(900 * KIB)
})

test.each([
  ['no scope', (_, body) => body()],
  ['a scope', (heap, body) => heap.scope(body)],
  ['an async scope', (heap, body) => heap.scopeAsync(body)],
])('reading, deleting, clearing and releasing work in a full heap, in %s', async (_, within) => {
  using heap = smallHeap({ limit: 512 * KIB })
  const keys = Array.from({ length: 1000 }, (_, index) => `key${index}`)
  const containers = heap.scope(() => {
    const pairs = keys.map((key) => [key, heap.list()])
    return [heap.list(pairs.map(([, value]) => value)), heap.record(pairs), heap.map(pairs)]
  })
  const [list, ...tables] = containers
  const padding = heap.buffer('u8', 0)
  // What each deletion gives back is taken again.
  const refill = () => {
    heap.drain()
    const { limit, bytes } = heap.stats()
    padding.resize(padding.length + limit - bytes)
    expect(heap.stats().bytes).toBe(limit)
  }
  await within(heap, () => {
    refill()
    expect(containers.map((container) => [...container].length)).toEqual([1000, 1000, 1000])
    expect(heap.toJS(list)).toHaveLength(1000)
    keys.slice(10).forEach((key, index) => {
      for (const table of tables) table.delete(key)
      if (index % 2) list.remove(0)
      else heap.release(list.pop())
      if (index % 100 === 0) refill()
    })
    for (const container of containers) container.clear()
  })
  for (const handle of [padding, ...containers]) heap.release(handle)
  expectEmpty(heap)
})
