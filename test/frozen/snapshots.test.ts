// `freezeAsync` and `thawAsync`, case by case.

import { setImmediate } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { FrozenGraph, HeapLimitError, view } from 'refheap'
import { beforeEach, describe, expect, test, vi } from 'vitest'

import { runNode } from '../support/files'
import { CLEARED, DISPOSED, FOREIGN, FREED, FULL, MIB, refusal, smallHeap, withEachHeap } from '../support/heaps'
import { graphComparer, meanwhile, pauseAtEveryStep } from './in-turns'

const ABORTED = expect.objectContaining({ name: 'AbortError' })
const numbers = (length) => Array.from({ length }, (_, i) => i)

let heap
withEachHeap({}, (each) => (heap = each))
beforeEach(() => pauseAtEveryStep())

/** A root that a walk needs several turns to get through, before it comes to `last`. */
const behindBallast = (last) => heap.scope(() => heap.list([...numbers(10_000), last()]))

describe('freezeAsync', () => {
  const point = () => {
    const Point = heap.struct('Point', { x: 'f64', name: 'string', next: 'self', ref: 'ref', any: 'any', weak: 'weak' })
    const first = Point.create({ next: Point.create() })
    first.next = first.weak = Point.create({ x: 1 })
    return first
  }
  const kinds = {
    list: () => heap.list([3, 1, 2]),
    'long list': () => heap.list(numbers(2000).reverse()),
    record: () => heap.record({ a: 1, b: 2 }),
    map: () => heap.map({ a: 1, b: 2 }),
    set: () => heap.set(['a', 'b']),
    buffer() {
      const buffer = heap.buffer('u8', [1, 2])
      buffer.push(3)
      buffer.set(0, 1) // which opens its quick paths
      return buffer
    },
    struct: point,
  }
  const ofLists = [['set', 0, 9], ['push', 9], ['pop'], ['unshift', 9], ['shift'], ['insert', 1, 9], ['remove', 1]]
  ofLists.push(['reverse'], ['sort', (a, b) => a - b], ['sortBy', (item) => item], ['clear'])
  const calls = {
    list: ofLists,
    'long list': ofLists,
    record: [['set', 'a', 9], ['set', 'c', 9], ['delete', 'a'], ['clear']],
    map: [['set', 'a', 9], ['set', 'c', 9], ['delete', 'a'], ['moveToEnd', 'a'], ['clear']],
    set: [['add', 9], ['delete', 'a'], ['clear']],
    buffer: [
      ['set', 0, 9],
      ['push', 9],
      ['append', [9]],
      ['resize', 1],
      ['write', (bytes) => bytes.fill(9)],
    ],
  }
  const assignments = {
    x: () => 9,
    name: () => 'new',
    next: (it) => it,
    ref: (it) => it,
    any: () => 9,
    weak: () => null,
  }

  test.each([
    ...Object.entries(calls).flatMap(([kind, list]) =>
      list.map(([name, ...args]) => [name, kind, (it) => it[name](...args)]),
    ),
    ...Object.entries(assignments).map(([name, value]) => [name, 'struct', (it) => (it[name] = value(it))]),
    ['fill', 'list', (it) => view(it).fill(9)],
    ['length', 'list', (it) => (view(it).length = 1)],
    ['get and then set', 'buffer', (it) => it.set(0, it.get(1))],
  ])('does not see %s of a %s', async (_, kind, change) => {
    using root = behindBallast(kinds[kind])
    using before = heap.freeze(root)
    const pending = heap.freezeAsync(root)
    heap.scope(() => void change(root.at(-1)))
    using after = heap.freeze(root)
    using snapshot = await pending
    const expectSame = graphComparer()
    await expectSame(snapshot, before)
    await expect(expectSame(snapshot, after)).rejects.toThrow()
  })

  test('does not see a write through an array that was lent before the call', async () => {
    using root = behindBallast(() => heap.buffer('u8', [1]))
    using snapshot = await root.at(-1).write((bytes) => {
      bytes[0] = 2
      const pending = heap.freezeAsync(root)
      bytes[0] = 3
      return pending
    })
    expect([snapshot.root.at(-1).get(0), root.at(-1).get(0)]).toEqual([2, 3])
  })

  test('copies a large buffer and a long string in steps, though they change or move', async () => {
    const long = 'é'.repeat(2 * MIB) + '🌍 and the rest'
    using root = heap.scope(() => heap.list([heap.buffer('u8', 8 * MIB), long]))
    let turns = 0
    using snapshot = await meanwhile(heap.freezeAsync(root), () => root.get(0).set(8 * MIB - 1, ++turns % 200))
    expect(turns).toBeGreaterThan(40)
    expect([snapshot.root.get(0).get(8 * MIB - 1), snapshot.root.get(1) === long]).toEqual([0, true])
    turns = 0
    using copy = await meanwhile(heap.thawAsync(snapshot.root), () => turns++)
    expect([turns > 10, copy.get(1) === long]).toEqual([true, true])
  })

  test.each([
    ['equal long strings', () => heap.list(Array(100).fill('x'.repeat(400_000)))],
    ['long keys', () => heap.set(numbers(100).map((i) => `${i}`.padEnd(60_000)))],
  ])('takes many steps over a few %s', async (_, make) => {
    using root = make()
    let turns = 0
    using snapshot = await meanwhile(heap.freezeAsync(root), () => turns++)
    expect([...snapshot.root].join() === [...root].join()).toBe(true)
    expect(turns).toBeGreaterThan(root.size ? 25 : 18)
    if (root.size) expect([...root].every((key) => snapshot.root.has(key))).toBe(true)
  })

  test.each([1000, 100_001])('keeps the one null among %i doubles', async (length) => {
    const items = numbers(length).map((i) => (i === length - 2 ? null : i + 0.5))
    using list = heap.list(items)
    using snapshot = await meanwhile(heap.freezeAsync(list), () => list.set(length - 2, 0.5))
    expect(snapshot.toJS(snapshot.root)).toEqual(items)
    await graphComparer()(snapshot, snapshot)
  })

  test('leaves nothing pending when the stack overflows in its call', () => {
    const program = fileURLToPath(new URL('../support/programs/overflowing-snapshot.mjs', import.meta.url))
    expect(JSON.parse(runNode([program]).stdout)).toEqual({ overflowed: true, pending: 0 })
  })

  test('keeps a released object until it settles, and runs its finalizer by then', async () => {
    const finalizer = vi.fn()
    const root = behindBallast(() => heap.list())
    heap.onFree(root.at(-1), finalizer)
    const pending = heap.freezeAsync(root)
    heap.release(root)
    heap.collect()
    expect(finalizer).not.toHaveBeenCalled()
    using snapshot = await pending
    expect([snapshot.root.length, finalizer.mock.calls.length, heap.stats().objects]).toEqual([10_001, 1, 0])
  })

  test('keeps nothing of what is made and changed after the call', async () => {
    using root = behindBallast(() => null)
    const pending = heap.freezeAsync(root)
    const { bytes } = heap.stats()
    for (let made = 0; made < 20_000; made++)
      heap.scope(() => heap.from({ text: `${made}`.repeat(50) }).set('id', made))
    heap.drain()
    expect(heap.stats().bytes - bytes).toBeLessThan(MIB / 4)
    ;(await pending).dispose()
  })

  test('gives way to a write whose copy would pass the limit, and the write is made', async () => {
    using root = behindBallast(() => heap.buffer('u8', 40 * MIB))
    const pending = heap.freezeAsync(root)
    root.at(-1).set(0, 1)
    await expect(pending).rejects.toThrow(refusal(HeapLimitError, /snapshot was given up/))
    expect([root.at(-1).get(0), root.at(-1).isUnique]).toEqual([1, true])
  })

  test('stays when freeing garbage makes room', async () => {
    using root = behindBallast(() => null)
    const pending = heap.freezeAsync(root)
    for (let round = 0; round < 3; round++) {
      heap.scope(() => {
        const cycle = heap.list([heap.buffer('u8', 40 * MIB)])
        cycle.push(cycle)
      })
    }
    ;(await pending).dispose()
  })

  test('names the path that a host had at the call', async () => {
    using root = behindBallast(() => heap.record({ file: heap.host(1) }))
    const pending = heap.freezeAsync(root)
    root.clear()
    await expect(pending).rejects.toThrow(refusal(TypeError, /host cannot be frozen.* value\[10000\]\.file\./))
  })

  test('writes copies that outgrow their heap in a second pass, and refuses those past 8 GiB', async () => {
    using part = heap.list([...numbers(100_000), 'text'])
    const copies = (count) => heap.scope(() => heap.list(numbers(count).map(() => part.copy())))
    using some = copies(20)
    using snapshot = await meanwhile(heap.freezeAsync(some), () => some.get(19).push(0))
    expect([snapshot.objects, snapshot.root.get(19).length, snapshot.root.get(19).at(-1)]).toEqual([
      21,
      100_001,
      'text',
    ])
    using many = copies(22_000)
    await expect(heap.freezeAsync(many)).rejects.toThrow(refusal(HeapLimitError, /8 GiB/))
  })

  test('rejects, and never throws, for a bad argument', async () => {
    using other = smallHeap()
    const dead = heap.list()
    heap.release(dead)
    await expect(heap.freezeAsync([])).rejects.toThrow(refusal(TypeError, /freezeAsync's argument must be a handle/))
    await expect(heap.freezeAsync(other.list())).rejects.toThrow(FOREIGN)
    await expect(heap.freezeAsync(dead)).rejects.toThrow(FREED)
    await expect(heap.freezeAsync(dead, { signals: 1 })).rejects.toThrow(refusal(TypeError, /no option "signals"/))
    await expect(heap.thawAsync(dead)).rejects.toThrow(refusal(TypeError, /thawAsync takes a frozen handle/))
  })
})

describe.each(['freezeAsync', 'thawAsync'])('%s is ended at any turn', (method) => {
  test.each([
    ['its signal', ABORTED, (_, controller) => controller.abort()],
    ['clear', CLEARED, (own) => own.clear()],
    ['dispose', DISPOSED, (own) => own.dispose()],
  ])('by %s', async (how, error, end) => {
    for (let turns = 0, isPending = true; isPending; turns++) {
      using own = smallHeap()
      const root = own.from(numbers(1500).map((i) => ({ i })))
      using graph = own.freeze(root)
      const controller = new AbortController()
      const outcome = own[method](method === 'thawAsync' ? graph.root : root, { signal: controller.signal }).then(
        (result) => ((isPending = false), result[Symbol.dispose]()),
        (failure) => failure,
      )
      for (const item of root) item.set('i', 0)
      own.release(root)
      for (let turn = 0; turn < turns; turn++) await setImmediate()
      const expected = isPending ? error : undefined
      end(own, controller)
      expect(await outcome).toEqual(expected)
      if (how === 'dispose') continue
      own.verify()
      own.drain()
      expect(own.stats()).toMatchObject({ objects: 0, bytes: 0 })
    }
  })
})

test.each(['thaw', 'thawAsync'])(
  '%s stops when a finalizer clears the heap, and writes nothing more',
  async (method) => {
    const weakly = (own) => own.struct('Weakly', { target: 'weak' })
    using graph = heap.scope(() => {
      const target = heap.list()
      const buffers = numbers(12).map(() => heap.buffer('u8', 1))
      return heap.freeze(heap.list([weakly(heap).create({ target }), target, ...buffers]))
    })
    let clears = 0
    for (let length = 25; length < 900; length += 25) {
      using own = smallHeap({ budget: 64 })
      const types = [weakly(own)]
      const [Link, Pair] = [own.struct('Link', { next: 'self' }), own.struct('Pair', { a: 'i32', b: 'i32' })]
      const pairs = []
      const chain = own.scope(() => {
        const last = Link.create()
        own.onFree(last, () => {
          own.clear()
          for (let made = 0; made < 20_000; made++) pairs.push(Pair.create())
        })
        return numbers(length).reduce((next) => Link.create({ next }), last)
      })
      own.release(chain)
      try {
        await own[method](graph.root, { types })
      } catch (error) {
        expect(error).toEqual(CLEARED)
        clears++
      }
      expect(pairs.filter(({ a, b }) => a !== 0 || b !== 0)).toEqual([])
      own.verify()
    }
    expect(clears).toBeGreaterThan(5)
  },
)

describe('thawAsync', () => {
  test('gives its result to the async scope that called, and otherwise a root', async () => {
    using graph = heap.scope(() => heap.freeze(heap.list([1])))
    let inner
    await heap.scopeAsync(async () => void (inner = await heap.thawAsync(graph.root)))
    let pending
    heap.scope(() => void (pending = heap.thawAsync(graph.root)))
    using outer = await pending
    expect([heap.isAlive(inner), heap.toJS(outer)]).toEqual([false, [1]])
  })

  test('holds the graph until it ends, and no longer', async () => {
    using root = behindBallast(() => 'last')
    const graph = heap.freeze(root)
    const { memory, root: frozen } = graph
    const pending = heap.thawAsync(frozen)
    graph.dispose()
    using copy = await pending
    expect(copy.at(-1)).toBe('last')
    expect(() => FrozenGraph.open(memory)).toThrow(DISPOSED)
    await expect(heap.thawAsync(frozen)).rejects.toThrow(DISPOSED)
  })

  test('leaves nothing when the limit refuses it', async () => {
    using graph = heap.scope(() => heap.freeze(heap.from(numbers(100_000).map((i) => ({ i })))))
    using small = smallHeap({ limit: MIB })
    await expect(small.thawAsync(graph.root)).rejects.toThrow(FULL)
    expect(small.stats()).toMatchObject({ objects: 0, bytes: 0 })
  })

  test('and freezeAsync take a chain of any depth', async () => {
    const Link = heap.struct('Link', { next: 'self', side: 'self' })
    using chain = heap.scope(() => numbers(100_000).reduce((next) => Link.create({ next, side: Link.create() }), null))
    using graph = await heap.freezeAsync(chain)
    using copy = await heap.thawAsync(graph.root, { types: [Link] })
    let length = 0
    for (let link = copy; link?.side; link = link.next) length++
    expect([graph.objects, length]).toEqual([200_000, 100_000])
  })
})
