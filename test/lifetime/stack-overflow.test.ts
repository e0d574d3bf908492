// A stack overflow can be thrown at any call inside the library. Counts and scopes are right after it is caught.

import { isDeepStrictEqual } from 'node:util'

import { describe, expect, test } from 'vitest'

import { expectEmpty, FREED, MODES, smallHeap } from '../support/heaps'
import { CASES, contentsOf, prepared, toolsFor } from '../support/interruptible'

/** Less than any frame. */
const STRIDE_WORDS = 5
/** Enough for the test's own work, and for V8 to compile a function. */
const WORKING_WORDS = 12_000
let stackWords

/** Calls `body` below that many words of arguments. Returns false if the stack overflows. */
function callBelow(words, body) {
  try {
    Reflect.apply(body, undefined, new Array(words).fill(0))
    return true
  } catch (error) {
    if (!/call stack/.test(error.message)) throw error
    return false
  }
}

function wordsLeft(most) {
  let words = 0
  for (let step = most; step >= 1; step /= 2) if (callBelow(words + step, Date.now)) words += step
  return words
}

/** Calls `trial(attempt)` with more and more room on the stack, until what it gives to `attempt` runs to its end. */
function atEveryDepth(trial) {
  // Compiling a function takes far more stack than running it.
  trial((body) => body())
  let overflows = -1
  const sweep = () => {
    let finished = false
    for (let words = wordsLeft(2 ** 14); !finished; words -= STRIDE_WORDS * (1 + (++overflows >> 5))) {
      trial((body) => (finished = callBelow(words, body)))
    }
  }
  expect(callBelow((stackWords ??= wordsLeft(2 ** 18)) - WORKING_WORDS, sweep)).toBe(true)
  expect(overflows).toBeGreaterThan(0)
}

// A record runs the code of a map, and `debug` changes the code of structs and of what makes or drops an object.
const CASES_BY_MODE = [/^(?!record)/, /^(?!record|map|list|buffer)|making|clearing/]

describe.each(MODES)('%s', (_, options) => {
  const cases = CASES.filter(([name]) => CASES_BY_MODE[options.debug ? 1 : 0].test(name))

  test.each(cases)('inside nested scopes, %s is done or not done', (_, prepare, act) => {
    using heap = smallHeap({ ...options, budget: 64 })
    const tools = toolsFor(heap)
    let states
    atEveryDepth((attempt) => {
      using fixture = prepared(tools, prepare, false)
      const before = states?.[0] ?? contentsOf(heap, fixture)
      const [subject, item] = fixture
      const given = { ...tools, item }
      attempt(() => heap.scope(() => void heap.scope(() => [heap.own(item), act(subject, given)])))
      heap.verify()
      const after = contentsOf(heap, fixture)
      states ??= [before, after]
      expect(states.some((state) => isDeepStrictEqual(state, after))).toBe(true)
    })
    expectEmpty(heap)
  })

  // A root that the overflow kept from its caller is V8's to release, so these cannot end with an empty heap.
  test.each(cases)('with no scope open, %s leaves no trap', (_, prepare, act) => {
    using heap = smallHeap({ ...options, budget: 64 })
    const tools = toolsFor(heap)
    atEveryDepth((attempt) => {
      using fixture = prepared(tools, prepare, true)
      const [subject, item] = fixture
      const given = { ...tools, item }
      attempt(() => act(subject, given))
      heap.verify()
    })
  })

  test.each([
    ['own', (heap, item) => heap.own(item)],
    ['retain', (heap, item) => heap.retain(item)],
    ['a store', (_, item, holder) => holder.set(1, item)],
  ])('a count that an interrupted %s left behind may be the last', (_, use) => {
    using heap = smallHeap(options)
    atEveryDepth((attempt) => {
      using holder = heap.scope(() => heap.list([heap.list(), heap.list()]))
      const item = holder.get(0)
      attempt(() => use(heap, item, holder))
      holder.set(0, 0)
      try {
        use(heap, item, holder)
        expect(item.length).toBe(0)
      } catch (error) {
        expect(error).toEqual(FREED)
      }
      heap.verify()
    })
  })

  test('a finalizer that is due when the stack is full still runs, once', () => {
    const errors = []
    using heap = smallHeap({ ...options, onError: (error) => errors.push(error) })
    atEveryDepth((attempt) => {
      let runs = 0
      const host = heap.host(0, () => runs++)
      attempt(() => heap.release(host))
      heap.release(host)
      heap.drain()
      expect([runs, errors]).toEqual([1, []])
    })
    expectEmpty(heap)
  })

  test('runaway recursion through scopes and closures unwinds them all', () => {
    using heap = smallHeap(options)
    const recurse = heap.closure({}, () => heap.scope(() => [heap.list(['text']), recurse()]))
    expect(recurse).toThrow(RangeError)
    heap.release(recurse)
    expectEmpty(heap)
    using root = heap.list()
    expect(heap.refCount(root)).toBe(1)
  })
})
