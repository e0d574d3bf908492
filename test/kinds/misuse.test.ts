// Ordinary JavaScript that treats a handle as an ordinary object. It may be refused, and never reaches other memory.

import { ForeignHandleError } from 'refheap'
import { describe, expect, test } from 'vitest'

import { MODES, smallHeap } from '../support/heaps'
import { SPECIMENS } from '../support/kinds'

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

  test.each(KINDS.flatMap((kind) => KINDS.map((other) => [kind, other])))(
    "Object.assign never points a %s into its own heap with the address of another heap's %s",
    (kind, other) => {
      using heap = smallHeap(options)
      using foreign = smallHeap(options)
      // Every word of these reads as a young stamp, wherever a foreign address lands among them.
      const Decoy = heap.struct('Decoy', { a: 'i32', b: 'i32', c: 'i32', d: 'i32', e: 'i32', f: 'i32', g: 'i32' })
      const decoys = Array.from({ length: 50 }, () => Decoy.create({ a: 2, b: 2, c: 2, d: 2, e: 2, f: 2, g: 2 }))
      const [make, makeForeign] = [SPECIMENS[kind].maker(heap), SPECIMENS[other].maker(foreign)]
      for (let count = 0; count < 4; count++) {
        const [target, source] = [make(), makeForeign()]
        const id = heap.id(target)
        attempt(() => Object.assign(target, source))
        try {
          expect(heap.id(target)).toBe(id)
        } catch (error) {
          expect(error).toBeInstanceOf(ForeignHandleError)
          expect(foreign.same(target, source)).toBe(true)
        }
        for (const use of SPECIMENS[kind].uses) attempt(() => use(target))
      }
      heap.verify()
      foreign.verify()
      expect(decoys.map((decoy) => heap.refCount(decoy))).toEqual(decoys.map(() => 1))
    },
  )

  test('Object.assign between structs of two types is refused, and changes nothing', () => {
    using heap = smallHeap(options)
    const [point, size] = ['Point', 'Size'].map((name, x) => heap.struct(name, { x: 'i32' }).create({ x }))
    expect(() => Object.assign(point, size)).toThrow('Object.assign cannot copy another handle into Point')
    expect([point.x, size.x]).toEqual([0, 1])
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
