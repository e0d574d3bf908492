// Saturating a count takes 2 GiB of references, so this test sets the count itself.

import { expect, onTestFinished, test, vi } from 'vitest'

import { ONE } from '../../src/memory/layout'
import { MODES, ring, smallHeap } from '../support/heaps'

const MOST_REFERENCES = 2 ** 31 / ONE - 1

/** A heap, and the words of its block. */
function openedHeap(options) {
  let words
  const construct = (View, args) => {
    const view = new View(...args)
    if (view.buffer instanceof SharedArrayBuffer) words = view
    return view
  }
  vi.stubGlobal('Int32Array', new Proxy(Int32Array, { construct }))
  onTestFinished(() => vi.unstubAllGlobals())
  return [smallHeap(options), words]
}

test.each(MODES)('a count saturates, and its object then lives for good: %s', (_, options) => {
  const [heap, words] = openedHeap(options)
  const Link = heap.struct('Link', { next: 'self' })
  const increments = [
    (target) => heap.own(target),
    (target) => Link.create({ next: target }),
    (target) => (Link.create().next = target),
  ]
  for (const increment of increments) {
    const target = ring(heap, Link, 2)
    words[heap.id(target)] = (MOST_REFERENCES - 2) * ONE
    const counts = heap.scope(() => Array.from({ length: 50 }, () => increment(target) && heap.refCount(target)))
    expect(counts).toEqual([MOST_REFERENCES - 1, MOST_REFERENCES, ...new Array(48).fill(MOST_REFERENCES + 1)])
    heap.release(target)
    heap.collect()
    heap.verify()
    expect([heap.refCount(target), heap.isAlive(target.next)]).toEqual([MOST_REFERENCES + 1, true])
  }
  heap.dispose()
})
