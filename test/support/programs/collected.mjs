// Each way in which V8's collector ends a count. Needs --expose-gc. Prints, for each scenario, "ok" or its failure.

import assert from 'node:assert/strict'
import { setImmediate, setTimeout } from 'node:timers/promises'

import { Heap } from 'refheap'

const newHeap = () => new Heap({ limit: 2 ** 22 })

/** A root is registered at the end of its turn, and released in a turn after V8 has collected it. */
async function collectOnce() {
  await setImmediate()
  globalThis.gc()
  await setTimeout(1)
}

async function eventually(holds) {
  for (let rounds = 0; rounds < 50 && !holds(); rounds++) await collectOnce()
  assert.ok(holds(), `never came true: ${holds}`)
}

/** Long enough for V8 to release a root that has just been forgotten, several times over. */
async function thoroughly() {
  const witness = newHeap()
  for (let rounds = 0; rounds < 3; rounds++) {
    forget(() => witness.list())
    await eventually(() => witness.stats().objects === 0)
  }
  witness.dispose()
}

/** Runs `make` in a frame of its own, so that no register of an async function keeps what it made. */
function forget(make) {
  make()
}

/** Its body is made apart from any root: a stored body keeps all that its context holds. */
function closureReturning(heap, text) {
  return heap.closure({}, () => text)
}

function closureInItsOwnContext(heap) {
  const closure = heap.closure({ list: heap.list() }, () => closure.name)
  return closure
}

/** Each is given a heap, which must come to be empty once it has returned. */
const ON_A_HEAP = {
  async 'roots of every kind are released, and their finalizers run once'(heap) {
    let closed = 0
    forget(() => {
      const Point = heap.struct('Point', { x: 'f64' })
      for (let made = 0; made < 3000; made++) Point.create()
      heap.retain(heap.from({ list: [], map: new Map(), bytes: new Uint8Array(9) }))
      heap.host(1, () => closed++)
      const cycle = heap.list()
      cycle.push(cycle)
    })
    await eventually(() => heap.stats().objects === 0)
    assert.equal(closed, 1)
  },

  async 'a borrowed handle, an iterator and a capture keep their root'(heap) {
    const Link = heap.struct('Link', { next: 'self', any: 'any' })
    const { create } = Link
    const field = heap.scope(() => create({ next: create({ any: create({ any: 1 }) }) })).next.any
    const element = heap
      .from([{ key: [2] }])
      .get(0)
      .get('key')
    const iterator = heap.from(new Map([[3, 3]])).keys()
    let capture
    heap.scope(() => heap.closure({ list: heap.list([4]) }, ({ list }) => void (capture = list)))()
    await thoroughly()
    assert.deepEqual([field.any, element.get(0), iterator.next().value, capture.get(0)], [1, 2, 3, 4])
    capture = undefined
  },

  async 'a root released by hand is not released again, though its place has been reused'(heap) {
    const kept = heap.list()
    const roots = Array.from({ length: 100 }, () => heap.retain(kept))
    await setImmediate()
    forget(() => roots.splice(0).forEach((root) => heap.release(root)))
    const heirs = Array.from({ length: 100 }, () => heap.retain(kept))
    await thoroughly()
    assert.equal(heap.refCount(kept), heirs.length + 1)
  },

  async 'a closure whose body shares a context with it is collected, but not while it is held'(heap) {
    const held = [closureInItsOwnContext(heap)]
    await thoroughly()
    forget(() => assert.equal(typeof held.pop()(), 'string'))
  },

  async 'a stored closure outlives its root, whenever it was stored'(heap) {
    const list = heap.list()
    const late = [closureReturning(heap, 'late')]
    forget(() => list.push(closureReturning(heap, 'early')))
    await thoroughly()
    forget(() => list.push(late.pop()))
    await thoroughly()
    assert.deepEqual(
      [...list].map((closure) => `${closure()} ${heap.refCount(closure)}`),
      ['early 1', 'late 1'],
    )
  },

  async 'a closure in its own context is collected once no slot holds it'(heap) {
    const list = heap.list()
    forget(() => list.push(closureInItsOwnContext(heap)))
    await thoroughly()
    forget(() => assert.equal(typeof list.get(0)(), 'string'))
    list.clear()
  },

  async 'a weak reference gives a closure that works, or nothing'(heap) {
    const weak = heap.weak(heap.closure({}, () => 'called'))
    for (let gone = false; !gone;) {
      await setImmediate()
      await setImmediate()
      globalThis.gc()
      gone = heap.scope(() => (weak.deref()?.() ?? 'gone') === 'gone')
    }
  },

  async 'an abandoned async scope releases what it owns, and a waiting one does not'(heap) {
    let resume
    const waiting = heap.scopeAsync(async () => {
      const list = heap.list([1])
      await new Promise((resolve) => (resume = resolve))
      return list.get(0)
    })
    forget(() => heap.scopeAsync(async () => [heap.list(), heap.list(), await new Promise(() => undefined)]))
    await eventually(() => heap.stats().objects === 1)
    await thoroughly()
    resume()
    assert.equal(await waiting, 1)
  },
}

const OF_A_HEAP = {
  async 'a forgotten heap runs its finalizers, with work queued and types, closures and scopes used'() {
    const closed = []
    const close = (value) => closed.push(value)
    await (async () => {
      const heap = newHeap()
      heap.list([heap.host('file', close), heap.struct('Point', {}).create(), closureInItsOwnContext(heap)])
      await heap.scopeAsync(() => void heap.from(new Array(5000).fill(0).map(() => [])))
    })()
    await eventually(() => closed.length > 0)
    await thoroughly()
    assert.deepEqual(closed, ['file'])
  },

  async 'a handle that Object.assign has pointed at a root does not take that root with it'() {
    const heap = newHeap()
    const Point = heap.struct('Point', { x: 'f64' })
    const held = Point.create({ x: 1 })
    forget(() => Object.assign(Point.create(), held))
    await thoroughly()
    assert.equal(held.x, 1)
    heap.dispose()
  },

  async 'a handle keeps its heap'() {
    const list = newHeap().list(['text'])
    const point = newHeap().struct('Point', { x: 'f64' }).create({ x: 1 })
    await thoroughly()
    assert.deepEqual([list.get(0), point.x], ['text', 1])
  },

  async 'roots of a disposed heap are collected without harm'() {
    const heap = newHeap()
    const roots = [heap.list(), closureInItsOwnContext(heap)]
    forget(() => heap.scopeAsync(() => new Promise(() => heap.list())))
    await setImmediate()
    heap.dispose()
    roots.length = 0
    await thoroughly()
    assert.throws(() => heap.stats(), { code: 'ERR_HEAP_DISPOSED' })
  },
}

async function onAHeap(scenario) {
  const heap = newHeap()
  await scenario(heap)
  await eventually(() => heap.stats().objects === 0)
  heap.verify()
  heap.dispose()
}

const outcomes = {}
for (const [name, scenario] of Object.entries({ ...ON_A_HEAP, ...OF_A_HEAP })) {
  const running = name in ON_A_HEAP ? onAHeap(scenario) : scenario()
  outcomes[name] = await running.then(
    () => 'ok',
    (error) => error.stack,
  )
}
console.log(JSON.stringify(outcomes))
