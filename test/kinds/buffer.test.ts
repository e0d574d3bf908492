import { createHash, randomFillSync } from 'node:crypto'
import { closeSync, openSync, readFileSync, readSync } from 'node:fs'
import { deflateSync, inflateSync } from 'node:zlib'

import { describe, expect, test } from 'vitest'

import { FREED, FULL, MIB, smallHeap, withEachHeap } from '../support/heaps'
import { ELEMENTS } from '../support/values'

let heap
withEachHeap({}, (made) => (heap = made))

const LENT = expect.objectContaining({ code: 'ERR_BUFFER_LENT' })
const items = (buffer) => [...buffer.toArray()]

test.each(Object.entries(ELEMENTS))('a bad index, length or element changes nothing: %s', (type, [View, values]) => {
  using buffer = heap.buffer(type, values)
  using sharer = buffer.copy()
  const [zero] = values
  for (const index of [-1, values.length + 1, 0.5, NaN]) {
    for (const use of [() => buffer.get(index), () => buffer.set(index, zero)]) expect(use).toThrow(RangeError)
  }
  for (const length of [-1, 0.5, NaN, Infinity]) {
    for (const use of [() => buffer.resize(length), () => heap.buffer(type, length)]) expect(use).toThrow(RangeError)
  }
  for (const bounds of [[99], [0, 99], [-99], [2, 1], [0.5]]) expect(() => buffer.slice(...bounds)).toThrow(RangeError)

  const writes = [
    (element) => buffer.set(0, element),
    (element) => buffer.push(element),
    (element) => buffer.append([zero, element]),
    (element) => heap.buffer(type, [zero, element]),
  ]
  for (const write of writes) {
    for (const wrong of ['1', null, undefined, { valueOf: () => zero }, zero === 0 ? 1n : 1]) {
      expect(() => write(wrong)).toThrow(TypeError)
    }
    if (!type.startsWith('f')) expect(() => write(zero === 0 ? 2 ** 32 : 2n ** 64n)).toThrow(RangeError)
  }
  expect([buffer.type, buffer.toArray(), items(sharer)]).toEqual([type, View.from(values), values])
  expect(heap.stats()).toMatchObject({ objects: 2, cowCopies: 0 })
})

test('a bad type or bad data is refused', () => {
  for (const type of ['u128', 'toString', undefined]) expect(() => heap.buffer(type, 1)).toThrow(TypeError)
  for (const data of ['12', null, {}, new ArrayBuffer(1)]) expect(() => heap.buffer('u8', data)).toThrow(TypeError)
  expect(() => heap.buffer('u8', Int16Array.of(256))).toThrow(RangeError)
  expect(() => heap.buffer('f64', 2 ** 40)).toThrow(FULL)
})

test('a buffer can be appended to itself, with or without room', () => {
  using buffer = heap.buffer('i16', [1, 2])
  for (let times = 0; times < 3; times++) buffer.append(buffer)
  expect(items(buffer)).toEqual(new Array(8).fill([1, 2]).flat())
})

test('data that releases the buffer while it is read meets a dead handle', () => {
  const buffer = heap.buffer('u8', 1)
  function* releasing() {
    yield 1
    heap.release(buffer)
  }
  expect(() => buffer.append(releasing())).toThrow(FREED)
})

describe('sharing', () => {
  test('more handles and more fields never cause a copy', () => {
    using buffer = heap.buffer('u8', 4)
    using list = heap.list([buffer, buffer])
    list.get(1).set(0, 7)
    expect([buffer.get(0), buffer.isUnique, heap.stats().cowCopies]).toEqual([7, true, 0])
  })

  test('a copy costs no storage, of a buffer or a container', () => {
    const numbers = Array.from({ length: 20_000 }, (_, index) => index)
    heap.scope(() => {
      for (const original of [heap.buffer('u8', MIB), heap.list(numbers), heap.map(numbers.entries())]) {
        heap.drain()
        const before = heap.stats().bytes
        original.copy()
        expect(heap.stats().bytes - before).toBeLessThan(100)
      }
    })
  })

  test('compact frees a slice from its parent', () => {
    using slice = heap.scope(() => heap.buffer('u8', new Uint8Array(MIB).fill(3, -2)).slice(-4, -1))
    expect(heap.stats().bytes).toBeGreaterThan(MIB)
    slice.compact()
    expect(heap.stats().bytes).toBeLessThan(100)
    expect(items(slice)).toEqual([0, 0, 3])
  })

  test('a copy that would pass the limit leaves every sharer as it was', () => {
    using small = smallHeap({ limit: 1.5 * MIB })
    const original = small.buffer('u8', MIB)
    const copy = original.copy()
    const writes = [() => copy.set(0, 1), () => copy.push(1), () => copy.write((view) => view.fill(1))]
    for (const write of writes) expect(write).toThrow(FULL)
    expect([copy.length, copy.get(0), original.get(0), copy.isUnique]).toEqual([MIB, 0, 0, false])
    small.verify()
    small.release(original)
    for (const write of writes) write()
    expect(small.stats().cowCopies).toBe(0)
  })
})

describe('loans', () => {
  test('a view works with fs, crypto and zlib', () => {
    using whole = heap.buffer('u8', 200)
    using buffer = whole.slice(100)
    const file = openSync(import.meta.filename)
    expect(buffer.write((view) => readSync(file, view))).toBe(100)
    closeSync(file)
    const expected = readFileSync(import.meta.filename).subarray(0, 100)
    const digest = (bytes) => createHash('sha256').update(bytes).digest('hex')
    expect(buffer.read(digest)).toBe(digest(expected))
    expect(inflateSync(buffer.read(deflateSync))).toEqual(expected)
    buffer.write(randomFillSync)
    expect(items(whole)).toEqual(new Array(200).fill(0))
  })

  test('inside write, copy and slice copy at once', () => {
    heap.scope(() => {
      const buffer = heap.buffer('u8', [1, 2])
      const copies = buffer.write((view) => {
        const made = [buffer.copy(), buffer.slice(1)]
        view.fill(9)
        return made
      })
      expect([buffer, ...copies].map(items)).toEqual([[9, 9], [1, 2], [2]])
      expect(heap.stats().cowCopies).toBe(2)
    })
  })

  test.each(['read', 'write'])('inside %s, resizing is refused and a release leaves the view whole', (lend) => {
    const buffer = heap.buffer('u8', new Uint8Array(MIB).fill(5))
    expect(() => buffer[lend](() => JSON.parse('{'))).toThrow(SyntaxError)
    buffer.push(5)
    buffer[lend]((view) => {
      const resizings = [() => buffer.resize(1), () => buffer.push(1), () => buffer.append([1]), () => buffer.compact()]
      for (const resize of resizings) expect(resize).toThrow(LENT)
      heap.release(buffer)
      expect([heap.isAlive(buffer), view.length, view.every((byte) => byte === 5)]).toEqual([false, MIB + 1, true])
    })
  })

  test.each([8, MIB])('a kept view of %i bytes, and its ArrayBuffer, reach no other object', (length) => {
    const [kept] = heap.scope(() => [heap.buffer('u8', length).write((view) => view)])
    heap.scope(() => {
      const others = Array.from({ length: 8 }, () => heap.buffer('u8', length))
      const list = heap.list(['text', 1])
      new Uint8Array(kept.buffer).fill(255)
      expect(others.some((other) => other.read((view) => view.includes(255)))).toBe(false)
      expect([...list]).toEqual(['text', 1])
    })
  })
})
