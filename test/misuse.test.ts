// Ordinary JavaScript that treats a handle as an ordinary object. It may be refused, and never reaches other memory.

import { describe, expect, test } from 'vitest'

import { MODES, smallHeap } from './support/heaps'
import { SPECIMENS } from './support/kinds'

const KINDS = Object.keys(SPECIMENS)
const PAIRS = KINDS.flatMap((first) => KINDS.filter((other) => other !== first).map((other) => [first, other]))

function attempt(use) {
  try {
    use()
  } catch (error) {
    if (!(error instanceof TypeError)) throw error
  }
}

/** Makes an object between two neighbours, and expects all three to be the same after `misuse`. */
function expectUnharmed(heap, kind, misuse) {
  const make = SPECIMENS[kind].maker(heap)
  const objects = heap.list([make(), make(), make()])
  const before = JSON.stringify(objects)
  misuse(objects.get(1))
  heap.verify()
  expect(JSON.stringify(objects)).toBe(before)
}

describe.each(MODES)('%s', (_, options) => {
  test.each(PAIRS)("Object.assign gives a %s no way into a %s's memory", (kind, other) => {
    using heap = smallHeap(options)
    expectUnharmed(heap, other, (victim) => {
      const target = SPECIMENS[kind].maker(heap)()
      attempt(() => Object.assign(target, victim))
      for (const use of SPECIMENS[kind].uses) attempt(() => use(target))
    })
  })
})

test.each(PAIRS.filter((pair) => pair[0] !== 'closure' && !pair.every((kind) => /record|map/.test(kind))))(
  'the members of a %s refuse a %s as their receiver',
  (kind, other) => {
    using heap = smallHeap()
    const lender = SPECIMENS[kind].maker(heap)()
    expectUnharmed(heap, other, (victim) => {
      const borrowing = new Proxy(lender, {
        get(_, name) {
          const member = Reflect.get(lender, name, victim)
          return typeof member === 'function' ? member.bind(victim) : member
        },
        set: (_, name, value) => Reflect.set(lender, name, value, victim),
      })
      for (const use of SPECIMENS[kind].uses) expect(() => use(borrowing)).toThrow(TypeError)
    })
  },
)
