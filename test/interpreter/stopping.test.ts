import { setImmediate as turn } from 'node:timers/promises'
import { HeapLimitError } from 'refheap'
import { Context, ScriptTimeoutError } from 'refheap/interpreter'
import { afterAll, afterEach, describe, expect, test, vi } from 'vitest'

import { MIB, smallHeap } from '../support/heaps'

const heap = smallHeap({ limit: 16 * MIB })

afterEach(() => {
  heap.verify()
  expect(heap.stats()).toMatchObject({ objects: 0, bytes: 0 })
})

afterAll(() => heap.dispose())

function gate() {
  const settlers = {}
  const promise = new Promise((resolve, reject) => Object.assign(settlers, { resolve, reject }))
  return { promise, ...settlers }
}

describe.each([
  ['a timeout', 'for (;;);', ScriptTimeoutError, 200],
  ['the limit', 'for (let a; ; ) a = [a, "x".repeat(1e5) + Math.random()]', HeapLimitError, undefined],
])('after %s', (_, stop, type, timeout) => {
  test('nothing that was waiting runs, whoever settles its promise', async () => {
    const [slow, failing] = [gate(), gate()]
    const charge = vi.fn()
    const globals = { charge, slow: slow.promise, failing: failing.promise, soon: async () => {} }
    const onUnhandledRejection = vi.fn()
    using context = new Context({ heap, timeout, globals, onUnhandledRejection })
    const all = context.evaluate(`
      var go, own = new Promise((resolve) => (go = resolve))
      for (const promise of [slow, failing, own]) {
        promise.then(charge, charge)
        promise.finally(charge)
        void (async () => { try { await promise } finally { charge() } })()
        void (async function* () { try { yield promise } finally { charge() } })().next().then(charge)
      }
      Promise.all([slow.then(charge), soon().then(() => {
        Object.defineProperty(Object.prototype, 'then', { get: charge, configurable: true })
        ${stop}
      })])`)
    await expect(all).rejects.toThrow(type)
    slow.resolve({ late: true })
    failing.reject(new Error('late'))
    await turn()
    context.evaluate('delete Object.prototype.then; go()')
    expect(charge).not.toHaveBeenCalled()
    expect(onUnhandledRejection).not.toHaveBeenCalled()
    await expect(context.evaluate('(async () => [await slow, await own])()')).resolves.toEqual([
      { late: true },
      undefined,
    ])
  })
})

test.each(['slow()', 'require("slow")'])('no catch block runs after %s has used up the time and thrown', (use) => {
  const charge = vi.fn()
  const slow = () => {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60)
    throw new Error('slow')
  }
  using context = new Context({ heap, timeout: 50, load: slow, globals: { slow, charge } })
  expect(() => context.evaluate(`try { ${use} } catch { globalThis.ran = 1; charge() }`)).toThrow(ScriptTimeoutError)
  expect(charge).not.toHaveBeenCalled()
})

test('an async function that times out before its first await throws at the call', () => {
  using context = new Context({ heap, timeout: 100 })
  expect(context.evaluate('async () => { for (;;); }')).toThrow(ScriptTimeoutError)
})

test('callbacks that the host has dropped are freed before they fill the heap', async () => {
  using context = new Context({ heap, globals: { use: (callback) => callback() } })
  const call = context.evaluate('(n) => { const text = "x".repeat(5e4) + n; return use(() => text.length) }')
  for (let n = 1000; n < 2500; n++, await turn()) expect(call(n)).toBe(50_004)
})
