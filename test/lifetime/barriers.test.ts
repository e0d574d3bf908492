// Each barrier of the collector, met after every possible number of slices. native/core/collector.h says what they keep.

import { describe, expect, test } from 'vitest'

import { expectEmpty, MODES, ring, smallHeap, withEachHeap } from '../support/heaps'

const LIST_LEAF = 512
const TABLE_LEAF = 128

/**
 * `scenario(advance)` builds a graph that has a candidate, calls `advance` and then acts. It is run again with one more
 * slice each time, until `advance` has finished the round. It must leave nothing but garbage.
 */
function atEverySlice(heap, scenario) {
  let slices = 0
  for (let more = true; more; slices++) {
    scenario(() => {
      heap.drain()
      for (let left = slices; left > 0 && more; left--) more = heap.step(0)
    })
    expectEmpty(heap)
  }
  expect(slices).toBeGreaterThan(5)
}

function suspect(heap, handle) {
  heap.release(heap.own(handle))
}

function expectSurvives(heap, handle) {
  heap.collect()
  expect(heap.isAlive(handle)).toBe(true)
  heap.verify()
}

/** An operation pays for a slice before it checks its handles, and garbage may die in that slice. */
function unlessItDies(heap, garbage, operation) {
  try {
    return operation()
  } catch (error) {
    if (error.code !== 'ERR_USE_AFTER_FREE' || heap.isAlive(garbage)) throw error
  }
}

function holdingItself(heap) {
  const list = heap.list()
  list.push(list)
  return list
}

function numbered(length) {
  return Array.from({ length }, (_, key) => [key, 0])
}

/** Deletes just enough of a `numbered` table to set its compaction going, and to see it to the end. */
function compact(table) {
  for (let key = 0; key < TABLE_LEAF - 20; key++) table.delete(key)
}

describe.each(MODES)('%s', (_, options) => {
  let heap, Node
  withEachHeap({ ...options, budget: 1 }, (made) => {
    heap = made
    Node = heap.struct('Node', { next: 'self', ref: 'ref', any: 'any' })
  })

  const stored = (make, write) => (node) => {
    using holder = make()
    write(holder, node)
    return heap.own(holder)
  }
  const inField = (name) =>
    stored(
      () => Node.create(),
      (holder, node) => (holder[name] = node),
    )

  test.each(
    Object.entries({
      retain: (node) => heap.retain(node),
      deref: (node) => heap.weak(node).deref(),
      "a scope's result": (node) => heap.scope(() => node),
      'a typed initialiser': (node) => Node.create({ next: node }),
      "an 'any' initialiser": (node) => Node.create({ any: node }),
      'a typed field': inField('next'),
      "a 'ref' field": inField('ref'),
      "an 'any' field": inField('any'),
      'a capture': (node) => heap.closure({ node }, Boolean),
      'a list': stored(
        () => heap.list(),
        (list, node) => list.push(node),
      ),
      "a map's key": stored(
        () => heap.map(),
        (map, node) => map.set(node, 0),
      ),
    }),
  )('an increment rescues a garbage cycle that is on trial: %s', (_, rescue) => {
    atEverySlice(heap, (advance) => {
      const node = ring(heap, Node, 3)
      heap.release(node)
      advance()
      using holder = unlessItDies(heap, node, () => rescue(node))
      if (holder === undefined) return
      expectSurvives(heap, node)
      expect(heap.same(node.next.next.next, node)).toBe(true)
    })
  })

  test.each(
    Object.entries({
      'a typed field': [(next) => Node.create({ next }), (holder) => (holder.next = null)],
      "a 'ref' field": [(ref) => Node.create({ ref }), (holder) => (holder.ref = null)],
      'list.remove': [(node) => heap.list([node]), (list) => list.remove(0)],
      'list.pop': [(node) => heap.list([node]), (list) => list.pop()],
      'list.clear': [(node) => heap.list([node]), (list) => list.clear()],
      'record.delete': [(node) => heap.record({ node, other: 0 }), (record) => record.delete('node')],
    }),
  )('a reference that moves from its slot to a scope is not lost: %s', (_, [hold, unlink]) => {
    atEverySlice(heap, (advance) => {
      const node = ring(heap, Node, 2)
      using holder = (node.any = hold(node))
      heap.release(node)
      heap.collect()
      suspect(heap, holder)
      advance()
      heap.scope(() => {
        unlink(holder)
        expectSurvives(heap, node)
      })
    })
  })

  test('a cycle is condemned all at once, and nothing can reach it afterwards', () => {
    atEverySlice(heap, (advance) => {
      const nodes = [ring(heap, Node, 6)]
      while (nodes.length < 6) nodes.push(nodes.at(-1).next)
      const weaks = nodes.map((node) => heap.weak(node))
      heap.release(nodes[0])
      advance()
      const isAlive = heap.isAlive(nodes[0])
      expect(nodes.map((node) => heap.isAlive(node))).toEqual(new Array(6).fill(isAlive))
      if (isAlive) return
      expect(weaks.some((weak) => weak.deref())).toBe(false)
      for (const node of nodes) expect(() => node.next).toThrow(/freed/)
    })
  })

  test('a cycle that loses its last holder in mid-round is found by the next', () => {
    for (const drop of [(holder) => (holder.next = null), (holder) => heap.release(holder)]) {
      atEverySlice(heap, (advance) => {
        using holder = heap.scope(() => Node.create({ next: ring(heap, Node, 3) }))
        advance()
        drop(holder)
        heap.collect()
        expect(heap.stats().objects).toBe(heap.isAlive(holder) ? 1 : 0)
      })
    }
  })
})

describe('references that move between segments', () => {
  /** `make(heap, item)` puts the item where `move` will take it to another leaf. */
  const MOVES = Object.entries({
    'list.insert': [(heap, item) => heap.list([...new Array(LIST_LEAF - 1).fill(0), item, 0]), (it) => it.insert(0, 0)],
    'list.remove': [(heap, item) => heap.list([...new Array(LIST_LEAF).fill(0), item, 0]), (it) => it.remove(0)],
    'list.reverse': [(heap, item) => heap.list([...new Array(LIST_LEAF).fill(0), item]), (it) => it.reverse()],
    'list.sort': [
      (heap, item) => heap.list([...new Array(LIST_LEAF).fill(0), item]),
      (it) => it.sort((a, b) => (a === 0) - (b === 0)),
    ],
    "a set's item": [(heap, item) => heap.set([...numbered(TABLE_LEAF).map(([key]) => key), item]), compact],
    "a map's value": [(heap, item) => heap.map([...numbered(TABLE_LEAF), ['key', item]]), compact],
    "a map's key": [(heap, item) => heap.map([...numbered(TABLE_LEAF), [item, 0]]), compact],
  })

  test.each(MOVES)('are counted once and marked: %s', (_, [make, move]) => {
    using heap = smallHeap({ budget: 4 })
    // Lists, maps and sets become types that the collector looks at.
    heap.scope(() => {
      const map = heap.map()
      map.set(0, heap.list([map, heap.set([map]), holdingItself(heap)]))
    })
    expectEmpty(heap)
    for (const holder of ['container', 'item']) {
      atEverySlice(heap, (advance) => {
        const item = holdingItself(heap)
        const container = make(heap, item)
        using _keeper = heap.retain(holder === 'item' ? item : container)
        heap.release(item)
        heap.collect()
        const cycle = holdingItself(heap)
        cycle.push(container)
        heap.release(container)
        heap.release(cycle)
        advance()
        unlessItDies(heap, container, () => move(container))
        expectSurvives(heap, item)
      })
    }
  })

  test.each(MOVES)("leave a candidate behind, if their leaf was the cycle's only one: %s", (name, [make, move]) => {
    using heap = smallHeap()
    const item = heap.list()
    const container = make(heap, item)
    item.push(container)
    const copy = container.copy()
    if (name === "a set's item") copy.delete(0)
    else copy.set(name === 'list.insert' ? LIST_LEAF : 0, 1)
    heap.release(item)
    heap.release(container)
    heap.collect()
    heap.release(copy)
    heap.drain()
    move(container)
    expectEmpty(heap)
  })
})

test('more objects can be rescued between two slices than the log holds', () => {
  using heap = smallHeap({ budget: 256 })
  atEverySlice(heap, (advance) => {
    const cycles = Array.from({ length: 1200 }, () => heap.scope(() => holdingItself(heap)))
    using saved = heap.list(cycles.map(() => 0))
    for (const cycle of cycles) heap.release(cycle)
    advance()
    const alive = cycles.filter((cycle) => heap.isAlive(cycle))
    alive.forEach((cycle, index) => saved.set(index, cycle))
    heap.collect()
    expect(alive.every((cycle) => heap.isAlive(cycle.get(0)))).toBe(true)
  })
})

test("a member's page keeps its type until the round ends, though it empties and another type turns cyclic", () => {
  using heap = smallHeap({ budget: 1 })
  const Large = heap.struct('Large', { next: 'self', ...Object.fromEntries(numbered(60).map(([key]) => [key, 'f64'])) })
  atEverySlice(heap, (advance) => {
    heap.trim()
    const member = ring(heap, Large, 2)
    using bystander = holdingItself(heap)
    suspect(heap, bystander)
    advance()
    member.next.next = null
    heap.release(member)
    heap.drain()
    heap.trim()

    const Small = heap.struct('Small', { next: 'self' })
    using kept = ring(heap, Small, 300)
    heap.release(ring(heap, Small, 300))
    bystander.push(kept)
    expectSurvives(heap, kept)
    expect(heap.stats().objects).toBe(301)
  })
})

test('a new leaf in the slot of a dead member is left for the next round', () => {
  using heap = smallHeap({ budget: 1 })
  atEverySlice(heap, (advance) => {
    const list = heap.list([0, 1, 2, 3, 4, 5, 6, 7])
    list.set(0, list)
    suspect(heap, list)
    // Its leaf is the size that the list's will grow to, and is suspected last, so that it is seeded first.
    const doomed = heap.list(new Array(16).fill(0))
    heap.release(doomed.copy())
    advance()
    heap.release(doomed)
    heap.drain()
    list.push(8)
    heap.release(list)
  })
})
