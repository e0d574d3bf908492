// With no room left for scopes, an operation is done whole, or it throws and changes nothing.

import { environment } from 'refheap/env'
import { expect, test } from 'vitest'

import { expectEmpty, FULL, MIB, smallHeap } from '../support/heaps'
import { CASES, contentsOf, prepared, toolsFor } from '../support/interruptible'

const MOST_SPARE = 12

/** Calls `use` with a function that runs its body in a scope with room for just that many more entries. */
function withFullScopes(heap, use) {
  using link = heap.struct('Link', { next: 'self' }).create()
  heap.scope(() => {
    let entries = -1
    expect(() =>
      heap.scope(() => {
        for (; ; entries++) link.next = link
      }),
    ).toThrow(FULL)
    heap.drain()
    for (let done = 0; done < entries - 1000; done++) link.next = link
    use((spare, body) =>
      heap.scope(() => {
        const padding = []
        expect(() => {
          for (;;) padding.push(heap.own(link))
        }).toThrow(FULL)
        for (const handle of padding.reverse().slice(0, spare)) heap.release(handle)
        body()
      }),
    )
  })
}

function outcomeOf(act) {
  try {
    const result = act()
    return typeof result === 'object' || typeof result === 'function' ? 'a handle' : result
  } catch (error) {
    expect(error).toEqual(FULL)
    return 'refused'
  }
}

test('every operation on a struct, a container or a closure', () => {
  using heap = smallHeap({ limit: 8 * MIB })
  const tools = toolsFor(heap)
  const run = (fixture, act) => outcomeOf(() => act(fixture.get(0), { ...tools, item: fixture.get(1) }))
  const trials = CASES.flatMap(([name, prepare, act]) => {
    using twin = prepared(tools, prepare, false)
    const before = contentsOf(heap, twin)
    const done = heap.scope(() => [run(twin, act), contentsOf(heap, twin)])
    return [0, 1, 2].map((spare) => ({ name, act, spare, before, done, fixture: prepared(tools, prepare, false) }))
  })

  withFullScopes(heap, (withRoomFor) => {
    for (const trial of trials) withRoomFor(trial.spare, () => (trial.outcome = run(trial.fixture, trial.act)))
  })

  for (const { name, spare, before, done, fixture, outcome } of trials) {
    const expected = outcome === 'refused' ? [outcome, before] : done
    expect([outcome, contentsOf(heap, fixture)], `${name}, with room for ${spare}`).toEqual(expected)
    heap.release(fixture)
  }
  expect(trials.filter(({ outcome }) => outcome === 'refused').length).toBeGreaterThan(20)
  expectEmpty(heap)
})

test('forcing a thunk', () => {
  using heap = smallHeap({ limit: MIB })
  const { thunks } = environment(heap)
  const all = Array.from({ length: MOST_SPARE }, () =>
    heap.scope(() => thunks.create(heap.list([21]), (list) => 2 * list.get(0))),
  )
  const outcomes = new Set()
  withFullScopes(heap, (withRoomFor) => {
    all.forEach((thunk, spare) => withRoomFor(spare, () => outcomes.add(outcomeOf(() => thunks.force(thunk)))))
  })
  expect([...outcomes]).toEqual(['refused', 42])
  expect(all.map((thunk) => thunks.force(thunk))).toEqual(all.map(() => 42))
  for (const thunk of all) heap.release(thunk)
  expectEmpty(heap)
})
