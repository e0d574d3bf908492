// `freezeAsync` gives what `freeze` gave at the same moment, whatever the program does meanwhile.

import { setImmediate } from 'node:timers/promises'
import fc from 'fast-check'
import { view } from 'refheap'
import { expect, test } from 'vitest'

import { CLEARED, expectEmpty, FULL, movedStrings, smallHeap } from '../support/heaps'
import { forSeeds } from '../support/random'
import { ELEMENTS, PRIMITIVES, SCALARS } from '../support/values'
import { graphComparer, meanwhile, pauseAtEveryStep } from './in-turns'
import { assertHeapMatches } from './matches.mjs'
import { build, defineTypes, randomModel } from './models'

const RUNS = Number(process.env.REFHEAP_FROZEN_RUNS ?? 16)
const ABORTED = expect.objectContaining({ name: 'AbortError' })
const several = (count, make) => Array.from({ length: count }, (_, i) => make(i))
const text = (index) => String(index).padEnd(200, '.')

/** A random graph, with long containers between its objects so that a walk pauses among them and inside those. */
class Scene {
  /** Borrowed handles, so that an object dies when the graph lets go of it. */
  objects = []

  constructor(heap, random, size) {
    Object.assign(this, { heap, random, model: randomModel(random, size) })
    this.types = defineTypes(heap, this.model.types)
    this.filler = heap.list()
    this.root = heap.scope(() => {
      const handles = build(heap, this.types, this.model, random)
      handles.forEach((handle, at) => this.add(handle, this.model.nodes[at].family, this.model.nodes[at].type))
      for (const family of ['list', 'list', 'record', 'map', 'set']) this.addLong(family)
      const rest = [...this.objects]
      const parts = several(rest.length, () => random.take(rest).handle).filter(() => !random.oneIn(4))
      const ballast = heap.list(several(2100, (i) => i))
      return heap.list(parts.flatMap((part) => (random.oneIn(5) ? [ballast.copy(), part] : [part])))
    })
    this.add(this.root, 'list')
  }

  add(handle, family, type) {
    this.objects.push({ handle, family, type })
    return handle
  }

  /** Its strings lie among the filler's, so they move once that is released. */
  addLong(family) {
    const { heap, random } = this
    const isFloats = random.oneIn(3)
    const values = several(600 + random.below(1200), (i) => {
      if (isFloats) return random.oneIn(1500) ? null : i + 0.5
      for (let more = 0; more < 7; more++) this.filler.push(text(`${family} ${i} ${more}`))
      return random.oneIn(4) ? this.value() : text(i % 900)
    })
    const entries = values.map((value, i) => [random.oneIn(2) ? String(i) : `key ${i}`, value])
    const handle = this.add(heap[family](family === 'list' || family === 'set' ? values : entries), family)
    if (random.oneIn(2)) this.add(handle.copy(), family)
  }

  value() {
    const { heap, random } = this
    const { handle } = random.pick(this.objects)
    if (random.oneIn(2) && heap.isAlive(handle)) return handle
    if (random.oneIn(4)) return this.add(heap.list([text(random.below(900))]), 'list')
    return random.oneIn(30) ? random.pick(['long', 'wide 🌍']).padStart(70_000, 'é') : random.pick(PRIMITIVES)
  }

  change() {
    const { heap, random } = this
    const { handle, family, type } = random.pick(this.objects)
    if (!heap.isAlive(handle)) return
    heap.scope(() => void random.pick(this.changesOf(heap.own(handle), family, type))())
  }

  changesOf(handle, family, type) {
    const { random } = this
    const index = (spare = 0) => random.below(handle.length + spare)
    const key = () => random.pick([...(handle.keys?.() ?? handle), 'new', String(random.below(9))])
    const clear = () => random.oneIn(4) && handle.clear()
    const copy = () => this.add(handle.copy(), family)
    const element = () => random.pick(ELEMENTS[type][1])
    const changes = {
      list: () => [
        ...[() => handle.push(this.value()), () => handle.unshift(this.value()), () => handle.pop()],
        ...[() => handle.shift(), () => handle.insert(index(1), this.value()), () => handle.reverse(), clear, copy],
        ...[() => handle.sort(() => random.below(3) - 1), () => handle.sortBy(() => random.below(9))],
        () => view(handle).splice(index(), random.below(3), this.value()),
        ...(handle.length > 0 ? [() => handle.set(index(), this.value()), () => handle.remove(index())] : []),
      ],
      record: () => [() => handle.set(key(), this.value()), () => handle.delete(key()), clear, copy],
      map: () => [...changes.record(), () => handle.moveToEnd(key())],
      set: () => [() => handle.add(this.value()), () => handle.delete(key()), clear, copy],
      buffer: () => [
        ...[() => handle.push(element()), () => handle.append([element()]), () => handle.resize(index(3))],
        ...[() => handle.write((elements) => void elements.reverse()), () => handle.compact()],
        () => handle.length > 0 && (handle.get(0), handle.set(index(), element())),
      ],
      struct: () => [
        () => undefined,
        ...Object.entries(this.model.types[type]).map(([name, kind]) => () => {
          if (kind in SCALARS) handle[name] = random.pick(SCALARS[kind])
          else if (kind === 'any') handle[name] = this.value()
          else handle[name] = random.pick([null, kind === 'self' ? handle : this.heap.list()])
        }),
      ],
      date: () => [() => undefined],
    }
    return changes[family]()
  }

  /** One turn of a busy program. */
  turn() {
    const { heap, random } = this
    for (let changes = random.below(12); changes > 0; changes--) this.change()
    for (let slices = random.below(30); slices > 0; slices--) heap.step(0)
    if (random.oneIn(4)) heap.release(this.filler)
    if (random.oneIn(12)) heap.collect()
    if (random.oneIn(40)) heap.verify()
  }
}

const settings = { size: fc.integer({ min: 10, max: 60 }), debug: fc.boolean(), budget: fc.constantFrom(50, 1024) }

test('several snapshots each equal a freeze at their call, and leave nothing behind', async () => {
  pauseAtEveryStep()
  const expectSame = graphComparer()
  let moved = 0
  await forSeeds(RUNS, settings, async (random, { size, ...options }) => {
    using heap = smallHeap(options)
    const scene = new Scene(heap, random, size)
    const snapshots = []
    for (let count = 1 + random.below(3); count > 0; count--) {
      const controller = new AbortController()
      const actual = heap.freezeAsync(scene.root, { signal: controller.signal })
      snapshots.push({ expected: heap.freeze(scene.root), actual: actual.catch((error) => error), controller })
      for (let turns = random.below(4); turns > 0; turns--, await setImmediate()) scene.turn()
      if (random.oneIn(5)) controller.abort()
    }
    heap.release(scene.root)
    await meanwhile(Promise.all(snapshots.map(({ actual }) => actual)), () => scene.turn())
    moved += movedStrings(heap)
    heap.release(scene.filler)
    expectEmpty(heap)

    for (const { expected, actual, controller } of snapshots) {
      if (controller.signal.aborted) expect(await actual).toEqual(ABORTED)
      else await expectSame(await actual, expected)
      for (const graph of [expected, await actual]) graph.dispose?.()
    }
  })
  expect(moved).toBeGreaterThan(1000)
})

test('a snapshot that meets the limit or a clear rejects, and the heap goes on', async () => {
  pauseAtEveryStep()
  await forSeeds(RUNS / 2, settings, async (random, { size, ...options }) => {
    using heap = smallHeap(options)
    const scene = new Scene(heap, random, size)
    const snapshots = several(2, () => heap.freezeAsync(scene.root).catch((error) => error))
    for (let turns = random.below(4); turns > 0; turns--, await setImmediate()) scene.turn()
    const clears = random.oneIn(2)
    if (clears) {
      heap.clear()
    } else {
      for (const root of [scene.root, scene.filler]) heap.release(root)
      heap.release(heap.buffer('u8', heap.stats().limit - 1024))
    }
    heap.verify()
    expect(await Promise.all(snapshots)).toEqual(several(2, () => (clears ? CLEARED : FULL)))
    expectEmpty(heap)
  })
})

test('thawAsync builds the model beside others, while the heap frees, collects and moves', async () => {
  pauseAtEveryStep()
  await forSeeds(RUNS, settings, async (random, { size, ...options }) => {
    const model = randomModel(random, size)
    using heap = smallHeap(options)
    const types = defineTypes(heap, model.types)
    const ballast = several(1500, (i) => ({ text: text(i) }))
    const graph = heap.scope(() => {
      const [first] = build(heap, types, model, random)
      return heap.freeze(heap.list([heap.from(ballast), first, heap.from(ballast)]))
    })
    const thaws = several(2, () => heap.thawAsync(graph.root, { types: Object.values(types) }))
    graph.dispose()
    const copies = await meanwhile(Promise.all(thaws), () => {
      heap.scope(() => heap.from(several(20, (i) => [text(-i)])).push(1))
      if (random.oneIn(3)) heap.collect()
    })
    for (const copy of copies) {
      assertHeapMatches(model, heap, types, copy.get(1), 0)
      expect(heap.toJS(copy.get(2))).toEqual(ballast)
      heap.release(copy)
    }
    expectEmpty(heap)
  })
})
