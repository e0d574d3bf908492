// Copies, slices, writes and releases, against copies that are made at once.

import assert from 'node:assert'

import fc from 'fast-check'
import { test } from 'vitest'

import { expectEmpty, smallHeap } from '../support/heaps'
import { forSeeds } from '../support/random'
import { ELEMENTS } from '../support/values'

const MOST_SHARERS = 6
/** A list or record that is made with no more values than this is copied at once, and shares nothing. */
const MOST_PACKED = 64
const budget = fc.integer({ min: 1, max: 4 })

/** A sharer is `{ handle, items, segments }`, and a segment is a token that stands for a piece of storage. */
class Family {
  sharers = []

  constructor(heap, random) {
    this.heap = heap
    this.random = random
  }

  isShared(sharer, place) {
    return this.sharers.some((other) => other !== sharer && other.segments[place] === sharer.segments[place])
  }

  /** Expects `write` to copy each of these segments that is shared, and nothing else. */
  expectCopies(sharer, places, write) {
    const { heap } = this
    heap.drain()
    const before = heap.stats().cowCopies
    write()
    assert.equal(heap.stats().cowCopies - before, places.filter((place) => this.isShared(sharer, place)).length)
    for (const place of places) sharer.segments[place] = {}
  }

  play(rounds, { copy, write, check }) {
    const { heap, random, sharers } = this
    for (; rounds > 0; rounds--) {
      const sharer = random.pick(sharers)
      const choice = random.below(10)
      if (choice < 2 && sharers.length < MOST_SHARERS) sharers.push({ segments: [...sharer.segments], ...copy(sharer) })
      else if (choice < 4 && sharers.length > 1) heap.release(random.take(sharers).handle)
      else if (choice < 9) write(sharer)
      else if (random.oneIn(4)) check(sharer)
      for (let slices = random.below(8); slices > 0; slices--) heap.step(0)
    }
    heap.verify()
    sharers.forEach(check)
    for (const { handle } of sharers) heap.release(handle)
  }
}

function writeToBuffer(family, sharer, values) {
  const { random } = family
  const { handle, items } = sharer
  const value = random.pick(values)
  const index = random.below(items.length)
  const other = random.pick(family.sharers)
  const copying = (write) => family.expectCopies(sharer, [0], write)
  const notCopying = (write) => family.expectCopies(sharer, [], write)
  switch (items.length === 0 ? 0 : items.length > 100 ? 1 : random.below(6)) {
    case 0:
      return copying(() => assert.equal(handle.push(value), items.push(value)))
    case 1:
      return notCopying(() => handle.resize((items.length = index)))
    case 2:
      return copying(() => handle.resize(items.push(values[0], values[0])))
    case 3:
      items[index] = value
      return copying(() => handle.set(index, value))
    case 4:
      items.fill(value, index)
      return copying(() => handle.write((view) => void view.fill(value, index)))
    default:
      ;(other.items.length > 0 ? copying : notCopying)(() => handle.append(other.handle))
      items.push(...other.items)
  }
}

test('buffers', () =>
  forSeeds(20, { budget, type: fc.constantFrom(...Object.keys(ELEMENTS)) }, (random, { budget, type }) => {
    using heap = smallHeap({ budget })
    const [View, values] = ELEMENTS[type]
    const family = new Family(heap, random)
    family.sharers.push({ handle: heap.buffer(type, values), items: [...values], segments: [{}] })
    family.play(600, {
      copy({ handle, items }) {
        if (random.oneIn(2)) return { handle: handle.copy(), items: [...items] }
        const from = random.below(items.length + 1)
        const to = from + random.below(items.length - from + 1)
        return { handle: handle.slice(from, to), items: items.slice(from, to) }
      },
      write: (sharer) => writeToBuffer(family, sharer, values),
      check(sharer) {
        heap.drain()
        assert.ok(sharer.handle.toArray() instanceof View)
        assert.deepStrictEqual([...sharer.handle.toArray()], sharer.items)
        assert.deepStrictEqual(sharer.handle.read(Array.from), sharer.items)
        assert.equal(sharer.handle.isUnique, !family.isShared(sharer, 0))
      },
    })
    expectEmpty(heap)
  }))

const CONTAINERS = {
  list: { leaf: 512, keyAt: (index) => index, make: (heap, values) => heap.list(values) },
  record: { leaf: 128, keyAt: (index) => `key${index}`, make: (heap, _, pairs) => heap.record(pairs) },
  map: { leaf: 128, keyAt: (index) => index / 2, make: (heap, _, pairs) => heap.map(pairs) },
}

/** Each value is a list that holds itself and a number, so the collector always has work behind the shared storage. */
function boxed(heap, number) {
  const box = heap.list([number])
  box.push(box)
  return box
}

function unboxed(value) {
  return typeof value === 'number' ? value : value.get(0)
}

function containerFamily(heap, random, kind, size) {
  const { leaf, keyAt, make } = CONTAINERS[kind]
  const items = Array.from({ length: size }, (_, index) => index)
  const pairs = items.map((index) => [keyAt(index), index])
  const family = new Family(heap, random)
  const segments = Array.from({ length: Math.ceil(size / leaf) }, () => ({}))
  family.sharers.push({ handle: make(heap, items, pairs), items: kind === 'list' ? items : new Map(pairs), segments })
  return family
}

const sharerRules = {
  copy: ({ handle, items }) => ({ handle: handle.copy(), items: structuredClone(items) }),
  check({ handle, items }) {
    const actual = [...handle].map((item) => (Array.isArray(item) ? [item[0], unboxed(item[1])] : unboxed(item)))
    assert.deepStrictEqual(actual, [...items])
  },
}

const size = fc.constantFrom(1, 5, 64, 65, 128, 129, 400, 513, 1100)

test.each(Object.keys(CONTAINERS))('overwriting copies the one segment written, if it is shared: %s', (kind) =>
  forSeeds(8, { budget, size }, (random, { budget, size }) => {
    using heap = smallHeap({ budget })
    const { leaf, keyAt } = CONTAINERS[kind]
    const family = containerFamily(heap, random, kind, size)
    family.play(300, {
      ...sharerRules,
      write(sharer) {
        const index = random.below(size)
        const number = random.below(1e6)
        using box = boxed(heap, number)
        const segments = kind !== 'map' && size <= MOST_PACKED ? [] : [Math.floor(index / leaf)]
        family.expectCopies(sharer, segments, () => sharer.handle.set(keyAt(index), box))
        if (kind === 'list') sharer.items[index] = number
        else sharer.items.set(keyAt(index), number)
      },
    })
    expectEmpty(heap)
  }),
)

function reshapeList(random, { handle, items }, box) {
  const index = random.below(items.length)
  const choice = items.length === 0 ? -1 : random.below(12)
  if (choice === 0) {
    for (const list of [handle, items]) list.reverse()
  } else if (choice === 1) {
    for (const list of [handle, items]) list.sort((a, b) => (unboxed(a) % 7) - (unboxed(b) % 7))
  } else if (choice === 2) {
    for (let left = random.below(200); left >= 0; left--) assert.equal(handle.unshift(box), items.unshift(unboxed(box)))
  } else if (choice === 3) {
    for (let left = Math.min(index, random.below(200)); left >= 0; left--) {
      const item = handle.shift()
      assert.equal(unboxed(item), items.shift())
      item[Symbol.dispose]?.()
    }
  } else if (choice === -1 || random.oneIn(2)) {
    const place = random.pick([index, items.length])
    handle.insert(place, box)
    items.splice(place, 0, unboxed(box))
  } else {
    handle.remove(index)
    items.splice(index, 1)
  }
}

function reshapeTable(random, { handle, items }, box, key) {
  if (random.oneIn(3)) {
    handle.set(key, box)
    items.set(key, unboxed(box))
  } else {
    assert.equal(handle.delete(key), items.delete(key))
  }
}

test.each(Object.keys(CONTAINERS))('no change of shape reaches a sharer, and the last one never copies: %s', (kind) =>
  forSeeds(8, { budget, size }, (random, { budget, size }) => {
    using heap = smallHeap({ budget })
    const family = containerFamily(heap, random, kind, size)
    family.play(300, {
      ...sharerRules,
      write(sharer) {
        using box = boxed(heap, random.below(1e6))
        const reshape = () => {
          for (let writes = random.below(kind === 'list' ? 4 : 40); writes >= 0; writes--) {
            if (kind === 'list') reshapeList(random, sharer, box)
            else reshapeTable(random, sharer, box, CONTAINERS[kind].keyAt(random.below(size + 20)))
          }
        }
        if (family.sharers.length === 1) family.expectCopies(sharer, [], reshape)
        else reshape()
      },
    })
    expectEmpty(heap)
  }),
)

test('no change to a set reaches a sharer, and the last one never copies', () =>
  forSeeds(8, { budget, size }, (random, { budget, size }) => {
    using heap = smallHeap({ budget })
    const family = new Family(heap, random)
    const itemAt = (index) => (index % 2 ? index : `item${index}`)
    const first = Array.from({ length: size }, (_, index) => itemAt(index))
    family.sharers.push({ handle: heap.set(first), items: new Set(first), segments: [] })
    family.play(300, {
      copy: sharerRules.copy,
      check: ({ handle, items }) => assert.deepStrictEqual([...handle], [...items]),
      write(sharer) {
        const { handle, items } = sharer
        const change = () => {
          for (let writes = random.below(40); writes >= 0; writes--) {
            const item = itemAt(random.below(size + 20))
            if (random.oneIn(3)) for (const set of [handle, items]) set.add(item)
            else assert.equal(handle.delete(item), items.delete(item))
          }
        }
        if (family.sharers.length === 1) family.expectCopies(sharer, [], change)
        else change()
      },
    })
    expectEmpty(heap)
  }))
