// Programs that run for long, and keep little: memory follows what they hold, and no step does a whole collection.

import { describe, expect, test, vi } from 'vitest'

import { chain, expectEmpty, KIB, MIB, ring, smallHeap } from '../support/heaps'

const link = (heap) => heap.struct('Link', { next: 'self', other: 'ref' })

describe('the stacks of ended scopes are freed though nothing is allocated', () => {
  /** Each puts one entry on the innermost scope's stack. */
  const GROWTHS = {
    'setting an element': ({ list, item }) => list.set(0, item),
    'setting a typed field': ({ holder, item }) => (holder.next = item),
    'setting an untyped field': ({ holder, item }) => (holder.any = item),
    'reading a weak field': ({ holder }) => holder.weak,
    own: ({ heap, item }) => heap.own(item),
  }
  const READS = { 'reading an element': ({ list }) => list.get(0), 'reading a field': ({ holder }) => holder.next }

  async function residentAfter(passes, entries, grow, scope) {
    using heap = smallHeap({ limit: 16 * MIB })
    const Holder = heap.struct('Holder', { next: 'self', any: 'any', weak: 'weak' })
    const item = Holder.create()
    const things = { heap, item, list: heap.list([item]), holder: Holder.create({ next: item, any: item, weak: item }) }
    for (let pass = 0; pass < passes; pass++) {
      await heap[scope](() => {
        for (let entry = 0; entry < entries; entry++) grow(things)
      })
    }
    const { residentBytes } = heap.stats()
    for (const root of [item, things.list, things.holder]) heap.release(root)
    expectEmpty(heap)
    return residentBytes
  }

  test.each([
    ...Object.entries(GROWTHS).map(([name, grow]) => [name, 'scope', grow]),
    ...Object.entries({ ...GROWTHS, ...READS }).map(([name, grow]) => [name, 'scopeAsync', grow]),
  ])('%s, in %s', async (_, scope, grow) => {
    expect(await residentAfter(40, 10_000, grow, scope)).toBeLessThan(512 * KIB)
  })

  test('however large each scope is', async () => {
    expect(await residentAfter(16, 200_000, GROWTHS.own, 'scope')).toBeLessThan(4 * MIB)
  })
})

test('a loop of operations that each allocate much stays flat', () => {
  using heap = smallHeap()
  const rows = Array.from({ length: 50_000 }, (_, index) => [index, index, index, index, index, index])
  const size = heap.scope(() => heap.from(rows) && heap.stats().bytes)
  for (let pass = 0; pass < 8; pass++) heap.scope(() => void heap.from(rows))
  expect(heap.stats().peakBytes).toBeLessThan(3 * size)
  expectEmpty(heap)
})

test.each([0.5, 0.75, 0.9])('garbage cycles beside a live graph at %d of the limit never meet the limit', (share) => {
  const limit = 16 * MIB
  using heap = smallHeap({ limit })
  const Link = link(heap)
  const live = ring(heap, Link, Math.floor((share * limit) / 16))
  for (let made = 0; made < 500_000; made++) {
    heap.scope(() => {
      const first = Link.create({ other: live })
      first.next = Link.create({ next: first })
    })
  }
  expect(heap.stats().collections).toBeGreaterThan(2)
  expect(heap.stats().peakBytes).toBeLessThan(limit - ((1 - share) * limit) / 10)
  heap.release(live)
  expectEmpty(heap)
})

test('cycles that hold large buffers and point into a live ring stay in proportion to it', () => {
  using heap = smallHeap({ limit: 512 * MIB })
  const Link = link(heap)
  const live = ring(heap, Link, 30e6 / 16)
  for (let made = 0; made < 48; made++) {
    heap.scope(() => {
      const owner = Link.create({ other: heap.buffer('u8', 8 * MIB) })
      owner.next = Link.create({ next: owner, other: live })
    })
  }
  expect(heap.stats().peakBytes).toBeLessThan(4 * 30e6 + 64 * MIB)
  heap.release(live)
  expectEmpty(heap)
})

describe('memory goes back to the system in slices', () => {
  test.each([1, 32])('that of %i buffers', (buffers) => {
    using heap = smallHeap()
    const list = heap.scope(() =>
      heap.list(Array.from({ length: buffers }, () => heap.buffer('u8', (32 * MIB) / buffers))),
    )
    let most = 0
    for (let slice = () => heap.release(list), more = true; more; slice = () => heap.step(0)) {
      const before = heap.stats().residentBytes
      more = slice() !== false
      most = Math.max(most, before - heap.stats().residentBytes)
    }
    expect(most).toBeLessThan(1.25 * MIB)
    expect(heap.stats().residentBytes).toBeLessThan(MIB)
    expectEmpty(heap)
  })

  test.each([
    ['drain', (heap) => heap.drain()],
    ['trim', (heap) => heap.trim()],
    ['allocation', (heap) => heap.release(chain(heap, link(heap), 30_000))],
    ['idle turns', (heap) => vi.waitUntil(() => heap.stats().residentBytes < MIB, { timeout: 60_000 })],
  ])('which %s can finish', async (_, finish) => {
    using heap = smallHeap()
    heap.release(heap.buffer('u8', 32 * MIB))
    expect(heap.stats().residentBytes).toBeGreaterThan(30 * MIB)
    await finish(heap)
    expect(heap.stats().residentBytes).toBeLessThan(2 * MIB)
    expectEmpty(heap)
  })

  test('that of empty pages, in a loop that never yields', () => {
    using heap = smallHeap()
    const Link = link(heap)
    heap.release(chain(heap, Link, 500_000))
    expect(heap.stats().residentBytes).toBeGreaterThan(8 * MIB)
    for (let pass = 0; pass < 3000; pass++) heap.release(chain(heap, Link, 1000))
    expect(heap.stats().residentBytes).toBeLessThan(2 * MIB)
    expectEmpty(heap)
  })

  test('and at once for a buffer that needs their room', () => {
    using heap = smallHeap({ limit: 16 * MIB })
    heap.release(chain(heap, link(heap), 800_000))
    heap.drain()
    using buffer = heap.buffer('u8', 15 * MIB)
    expect(heap.stats().residentBytes).toBeLessThanOrEqual(buffer.length + MIB)
  })
})

test('an error says so when the reservation runs out below the limit', () => {
  using heap = smallHeap({ limit: MIB })
  const oneOfEachType = () => {
    for (;;) heap.struct('Lonely', {}).create()
  }
  expect(() => heap.scope(oneOfEachType)).toThrow(
    expect.objectContaining({
      code: 'ERR_HEAP_LIMIT',
      message: expect.stringMatching(/^The heap has used up .* reserved/),
    }),
  )
  expect(heap.stats().peakBytes).toBeLessThan(MIB / 10)
  expectEmpty(heap)
})
