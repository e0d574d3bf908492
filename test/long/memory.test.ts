// Sizes at which offsets, counts and the system's own limits come into play.

import { Heap } from 'refheap'
import { expect, test, vi } from 'vitest'

import { chain, expectEmpty, FULL, MIB, ring, smallHeap } from '../support/heaps'

const GIB = 1024 * MIB
vi.setConfig({ testTimeout: 600_000 })

const resident = () => process.memoryUsage.rss()

function fieldsOf(count, kind) {
  return Object.fromEntries(Array.from({ length: count }, (_, index) => [`f${index}`, kind]))
}

test('a heap of more than 4 GiB reads back, collects its cycles and gives its memory back', () => {
  const before = resident()
  using heap = new Heap({ limit: 5 * GIB })
  const fields = { next: 'self', any: 'any', text: 'string', weak: 'weak', f32: 'f32', i64: 'i64' }
  const Block = heap.struct('Block', { ...fields, ...fieldsOf(120, 'f64') })
  const contents = (index) => ({ f119: index + 0.5, f32: index % 4096, i64: -BigInt(index), text: `block ${index}` })
  const SAMPLED = 4099
  const blocks = heap.list()
  while (heap.stats().bytes < 4.1 * GIB) {
    heap.scope(() => {
      let next = null
      for (let made = 0; made < SAMPLED; made++) next = Block.create({ next })
      const block = Block.create({ ...contents(blocks.length), next, weak: next })
      block.any = heap.map([[block, heap.list([`${blocks.length}`.padEnd(3000)])]])
      blocks.push(block)
    })
  }
  expect(heap.id(blocks.get(blocks.length - 1)) * 4).toBeGreaterThan(4 * GIB)
  ;[...blocks].forEach((block, index) => {
    const { f119, f32, i64, text } = block
    expect({ f119, f32, i64, text }).toEqual(contents(index))
    expect([Number(block.any.get(block).get(0)), heap.same(block.weak, block.next)]).toEqual([index, true])
  })
  heap.release(blocks)
  expectEmpty(heap)
  heap.trim()
  expect(resident() - before).toBeLessThan(200 * MIB)
})

test('50,000 heaps can be made and disposed in a loop', () => {
  const before = resident()
  let objects = 0
  for (let made = 0; made < 50_000; made++) {
    using heap = new Heap()
    heap.list([made])
    objects += heap.stats().objects
  }
  expect(objects).toBe(50_000)
  expect(resident() - before).toBeLessThan(GIB)
})

test("a collected ring of 30M leaves nothing behind, not even the collector's shadows", () => {
  const before = resident()
  using heap = new Heap({ limit: GIB })
  heap.release(ring(heap, heap.struct('Link', { next: 'self' }), 30_000_000))
  expect(heap.collect()).toBe(30_000_000)
  heap.trim()
  expect(resident() - before).toBeLessThan(20 * MIB)
})

test('dispose gives memory back at once', () => {
  const heap = new Heap({ limit: GIB })
  chain(heap, heap.struct('Link', { next: 'self' }), 10_000_000)
  heap.buffer('u8', 128 * MIB).write((view) => view.fill(1))
  const before = resident()
  heap.dispose()
  expect(before - resident()).toBeGreaterThan(250 * MIB)
})

test('large buffers go back to the system inside a synchronous loop', () => {
  using heap = new Heap({ limit: GIB })
  const before = resident()
  let peak = 0
  for (let made = 0; made < 30; made++) {
    using buffer = heap.buffer('u8', 32 * MIB)
    buffer.write((view) => view.fill(1))
    peak = Math.max(peak, resident())
  }
  expect(peak - before).toBeLessThan(100 * MIB)
})

test('a scope that holds more than there is room for gets an error, and gives it all back', () => {
  using heap = smallHeap({ limit: MIB })
  const list = heap.list()
  const hoard = () => {
    for (;;) heap.own(list)
  }
  expect(() => heap.scope(hoard)).toThrow(FULL)
  heap.release(list)
  expectEmpty(heap)
})
