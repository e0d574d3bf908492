// Handles and views stay in their thread. Trying to send one away is an error, or harmless.

import { serialize } from 'node:v8'

import { expect, test } from 'vitest'

import { expectEmpty, smallHeap } from '../support/heaps'

function post(value, transfer) {
  const { port1 } = new MessageChannel()
  try {
    port1.postMessage(value, transfer)
  } finally {
    port1.close()
  }
}

const HANDLES = {
  list: (heap) => heap.list([1]),
  record: (heap) => heap.record({ a: 1 }),
  map: (heap) => heap.map({ a: 1 }),
  set: (heap) => heap.set([1]),
  buffer: (heap) => heap.buffer('u8', 1),
  date: (heap) => heap.date(0),
  host: (heap) => heap.host(1),
}

test.each(Object.entries(HANDLES))('a %s is not cloned, posted, serialised or spread as an empty object', (_, make) => {
  using heap = smallHeap()
  using handle = make(heap)
  for (const send of [structuredClone, post, serialize]) {
    expect(() => send({ nested: [handle] })).toThrow(/refheap handle.*toJS.*could not be cloned/)
  }
  expect(() => JSON.stringify({ ...handle })).toThrow(/^Spreading a handle.*toJS/)
})

function attempt(take) {
  try {
    take()
  } catch (error) {
    expect(error.name).toMatch(/^(DataCloneError|TypeError)$/)
  }
}

test.each([
  ['structuredClone', (view) => structuredClone(view, { transfer: [view.buffer] })],
  ['postMessage', (view) => post(view, [view.buffer])],
])("%s cannot take a buffer's memory, during a loan or after it", (_, take) => {
  using heap = smallHeap()
  heap.scope(() => {
    const buffer = heap.buffer('u8', [1, 2, 3])
    const copy = buffer.copy()
    attempt(() => buffer.read(take))
    attempt(() => take(buffer.read((view) => view)))
    buffer.set(0, 9)
    attempt(() => buffer.write(take))
    expect([[...buffer.toArray()], copy.get(0)]).toEqual([[9, 2, 3], 1])
  })
  expectEmpty(heap)
})

test('a byte stream either leaves the data, or makes every later use throw', () => {
  using heap = smallHeap()
  heap.scope(() => {
    const buffer = heap.buffer('u8', [1, 2, 3])
    const copy = buffer.copy()
    const isGone = buffer.read((view) => {
      copy.get(0)
      attempt(() => new ReadableStream({ type: 'bytes', start: (controller) => controller.enqueue(view) }))
      return view.length === 0
    })
    const uses = [(it) => it.get(0), (it) => it.set(0, 1), (it) => it.push(1), (it) => it.toArray(), (it) => it.copy()]
    for (const it of [copy, buffer]) {
      if (!isGone) expect([...it.toArray()]).toEqual([1, 2, 3])
      else
        for (const use of uses) expect(() => use(it)).toThrow(expect.objectContaining({ code: 'ERR_BUFFER_DETACHED' }))
    }
  })
  expectEmpty(heap)
})
