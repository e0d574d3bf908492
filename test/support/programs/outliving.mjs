// Nothing on V8's side outlives what it serves. Needs --expose-gc. Runs the scenario that is named, and prints "ok".

import assert from 'node:assert/strict'
import { AsyncLocalStorage, executionAsyncResource } from 'node:async_hooks'
import { mock } from 'node:test'
import { setImmediate, setTimeout } from 'node:timers/promises'

import FakeTimers from '@sinonjs/fake-timers'

const MIB = 2 ** 20
const load = async () => (await import('refheap')).Heap
const newHeap = async (options) => new (await load())({ limit: 4 * MIB, ...options })

function used() {
  globalThis.gc()
  globalThis.gc()
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  return heapUsed + arrayBuffers
}

/** All in one turn of the event loop. */
function assertFlat(pass, passes) {
  for (let done = 0; done < passes; done++) pass(done)
  const before = used()
  for (let done = 0; done < 10 * passes; done++) pass(done)
  const growth = used() - before
  assert.ok(growth < MIB, `grew by ${growth} bytes`)
}

async function eventually(holds) {
  for (let rounds = 0; rounds < 100 && !holds(); rounds++) {
    await setImmediate()
    globalThis.gc()
    await setTimeout(2)
  }
  assert.ok(holds(), `never came true: ${holds}`)
}

/** Runs `make` in a frame of its own, so that no register of an async function keeps what it made. */
function forget(make) {
  make()
}

function releasingLater(heap, make) {
  const recent = new Array(2000)
  return (pass) => {
    recent[pass % recent.length]?.[Symbol.dispose]()
    recent[pass % recent.length] = make(heap)
  }
}

/** Leaves work for each timer: a cycle to collect, a root to guard, and the answer to which scope is open. */
function busy(heap) {
  heap.scope(() => {
    const cycle = heap.list()
    cycle.push(cycle)
  })
  heap.list()
  void heap.scopeAsync(() => new Promise(() => heap.list()))
}

const FAKES = {
  'node:test'() {
    mock.timers.enable({ apis: ['setTimeout', 'setImmediate'] })
    return () => mock.timers.reset()
  },
  sinon() {
    const clock = FakeTimers.install({ toFake: ['setTimeout', 'clearTimeout', 'setImmediate', 'clearImmediate'] })
    return () => clock.uninstall()
  },
}

async function promisesAreTracked() {
  await undefined
  return executionAsyncResource() instanceof Promise
}

const SCENARIOS = {
  async 'released roots'() {
    assertFlat(
      releasingLater(await newHeap(), (heap) => heap.list()),
      20_000,
    )
  },

  async 'released closures'() {
    assertFlat(
      releasingLater(await newHeap(), (heap) => heap.closure({}, () => heap)),
      5000,
    )
  },

  async 'disposed heaps'() {
    const Heap = await load()
    assertFlat(() => {
      const heap = new Heap({ limit: MIB, onError: () => heap })
      heap.host(1, Boolean)
      heap.scope(() => heap.list([heap.list()]).clear())
      heap.list()
      heap.dispose()
    }, 30)
  },

  async 'heaps disposed in an async scope'() {
    const Heap = await load()
    assertFlat(() => {
      const heap = new Heap({ limit: MIB })
      busy(heap)
      heap.dispose()
    }, 30)
  },

  async 'a forgotten heap'() {
    const Heap = await load()
    const before = used()
    forget(() => busy(new Heap({ limit: 4 * MIB })))
    await eventually(() => used() - before < MIB)
    for (let rounds = 0; rounds < 100 && (await promisesAreTracked()); rounds++) await setTimeout(2, used())
    assert.equal(await promisesAreTracked(), false)
  },

  async 'a heap that goes while its roots are being reported'() {
    const holder = [await newHeap()]
    forget(() => busy(holder[0]))
    await setTimeout(20)
    globalThis.gc()
    holder.length = 0
    globalThis.gc()

    const next = await newHeap()
    forget(() => next.list())
    await eventually(() => next.stats().objects === 0)
  },

  async 'the context of a scope that never settles'() {
    const heap = await newHeap()
    const Link = heap.struct('Link', { next: 'self' })
    const requests = new AsyncLocalStorage()
    let request = {}
    const watched = new WeakRef(request)
    // Idle work that never ends: its timer is always booked from the one before.
    const again = () =>
      heap.scope(() => {
        const cycle = Link.create()
        heap.onFree((cycle.next = cycle), again)
      })
    const start = () => {
      heap.release(heap.list())
      again()
      return new Promise(() => heap.host(1, () => (request = 'ended')))
    }
    forget(() => void requests.run(request, () => heap.scopeAsync(start)))
    request = undefined
    await eventually(() => request === 'ended' && watched.deref() === undefined)
  },

  async 'fake timers'(library, when) {
    if (when === 'after') await load()
    const restore = FAKES[library]()
    const heap = await newHeap()
    forget(() => busy(heap))
    restore()
    if (when === 'before') forget(() => busy(heap))
    await eventually(() => heap.stats().objects === 0)
  },

  async 'disposed contexts that gave out functions'() {
    const heap = await newHeap()
    const { Context } = await import('refheap/interpreter')
    const pass = () => {
      const context = new Context({ heap })
      context.evaluate('() => 1')()
      context.dispose()
    }
    for (let done = 0; done < 1000; done++) pass() // while V8 compiles the interpreter
    assertFlat(pass, 200)
  },

  async 'a burst of forgotten roots'() {
    const heap = await newHeap()
    const Point = heap.struct('Point', { x: 'f64' })
    forget(() => Array.from({ length: 30_000 }, () => Point.create()))
    await eventually(() => heap.stats().objects === 0)
  },
}

const [name, ...args] = process.argv.slice(2)
await SCENARIOS[name](...args)
console.log('ok')
