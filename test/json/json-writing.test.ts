import { chmodSync, existsSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { Writable } from 'node:stream'

import fc from 'fast-check'
import { describe, expect, test } from 'vitest'

import { folderWith } from '../support/files'
import { DISPOSED, FOREIGN, FREED, refusal, smallHeap, withEachHeap } from '../support/heaps'
import { forSeeds } from '../support/random'
import { NUMBERS, STRINGS } from '../support/values'

let heap
withEachHeap({}, (made) => (heap = made))

const rows = (count) => Array.from({ length: count }, (_, id) => ({ id, name: `row ${id}`, tags: [id] }))

/** `between` runs for each chunk, before the stream takes the next. */
function sink(between = () => undefined) {
  const chunks = []
  const stream = new Writable({
    highWaterMark: 1,
    write(chunk, _, done) {
      chunks.push(chunk)
      setImmediate(() => done(between(chunks.length, stream)))
    },
  })
  return Object.assign(stream, { text: () => Buffer.concat(chunks).toString() })
}

describe('stringify', () => {
  test.each([undefined, 2])('gives what JSON.stringify gives for every kind, with indent %s', (indent) => {
    heap.scope(() => {
      const fields = { b: 'bool', u: 'u32', f: 'f32', s: 'string', 'odd "name"': 'ref', w: 'weak', a: 'any', n: 'self' }
      const date = heap.date(0)
      const struct = heap.struct('All', fields).create({ u: 2 ** 32 - 1, f: 0.1, s: 'é', 'odd "name"': date, w: date })
      const silent = [undefined, heap.closure({}, () => 1), heap.host(undefined), heap.host(() => 1)]
      const hosts = [heap.host({ a: [1, { b: 2 }] }), heap.host(new URL('file:///a')), heap.host('text')]
      const items = [struct, date, heap.date(NaN), Float32Array.of(0.5, NaN), new Uint8Array(0), ...silent, ...hosts]
      const all = heap.from([
        items,
        { ...items },
        Object.fromEntries(items.map((item, at) => [`k${at}`, item])),
        { silent: undefined },
        NUMBERS,
        STRINGS,
      ])
      for (const value of [all, ...all, date, ...hosts, ...NUMBERS, ...STRINGS, null, true]) {
        expect(heap.stringify(value, { indent })).toBe(JSON.stringify(value, null, indent))
      }
    })
  })

  test('joins a surrogate pair that two pieces share', () => {
    const texts = ['😀', '\ud83dx', '\ud83d😀'].map((end) => 'x'.repeat(2047) + end)
    using list = heap.from([...texts, Object.fromEntries(texts.map((text) => [text, 0]))])
    expect(heap.stringify(list)).toBe(JSON.stringify(list))
  })

  test('writes what is shared twice, at any depth', () => {
    const deep = `${'[{"a":'.repeat(100_000)}0${'}]'.repeat(100_000)}`
    using twice = heap.scope(() => heap.list(new Array(2).fill(heap.parse(deep))))
    expect(heap.stringify(twice)).toBe(`[${deep},${deep}]`)
  })

  test.each([
    ['a map', () => heap.map()],
    ['a set', () => heap.set()],
    ['a bigint', () => 1n],
    ['a bigint', () => heap.struct('Big', { n: 'i64' }).create()],
  ])('refuses %s, by its path', (what, make) => {
    using data = heap.scope(() => heap.from({ rows: [0, { 'odd key': make() }] }))
    expect(() => heap.stringify(data)).toThrow(
      refusal(TypeError, `${what}, found at value\\.rows\\[1\\]\\["odd key"\\]`),
    )
  })

  test('names both ends of a cycle', () => {
    const data = { list: [0, { a: { b: { c: {} } } }] }
    data.list[1].a.b.c.back = data.list[1]
    using cyclic = heap.from(data)
    expect(() => heap.stringify(cyclic)).toThrow(
      refusal(TypeError, /value\.list\[1\]\.a\.b\.c\.back leads back to value\.list\[1\]\.$/),
    )
  })

  test('refuses what has no text, and what is not its own', () => {
    using other = smallHeap()
    const dead = heap.list()
    heap.release(dead)
    expect(() => heap.stringify(undefined)).toThrow(refusal(TypeError, /undefined/))
    expect(() => heap.stringify({ held: [other.list()] })).toThrow(FOREIGN)
    expect(() => heap.stringify(other.list())).toThrow(FOREIGN)
    expect(() => heap.stringify(dead)).toThrow(FREED)
    expect(() => heap.stringify(1, 2)).toThrow(refusal(TypeError, /options/))
  })

  test("a host's toJSON may free what is being written, and write something else", () => {
    const toJSON = () => (root.get('inner').clear(), heap.release(root), heap.collect(), heap.stringify([1].length))
    const root = heap.scope(() => heap.from({ inner: { host: heap.host({ toJSON }), gone: 1 }, last: ['kept'] }))
    expect(heap.stringify(root)).toBe('{"inner":{"host":"1"},"last":["kept"]}')
  })
})

describe('writeJSON', () => {
  test('replaces a file through its link, and keeps its permissions', async () => {
    const folder = folderWith({ real: 'old' })
    const [real, link] = [join(folder, 'real'), join(folder, 'link')]
    symlinkSync(real, link)
    chmodSync(real, 0o600)
    using data = heap.from(rows(50_000))
    await heap.writeJSON(link, data)
    expect(readFileSync(real, 'utf8')).toBe(JSON.stringify(data))
    expect([lstatSync(link).isSymbolicLink(), statSync(real).mode & 0o777, readdirSync(folder).length]).toEqual([
      true,
      0o600,
      2,
    ])
  })

  test('leaves the old file after a bad value or an abort', async () => {
    const folder = folderWith({ file: 'old' })
    const path = join(folder, 'file')
    using data = heap.from([rows(50_000), 1n])
    await expect(heap.writeJSON(path, data)).rejects.toEqual(refusal(TypeError, /bigint/))
    const controller = new AbortController()
    const writing = heap.writeJSON(path, data.get(0), { signal: controller.signal })
    setImmediate(() => controller.abort())
    await expect(writing).rejects.toMatchObject({ name: 'AbortError' })
    expect([readdirSync(folder), readFileSync(path, 'utf8')]).toEqual([['file'], 'old'])
  })

  test("the system's errors keep their code, and name the path", async () => {
    const targets = [
      [join(folderWith({}), 'absent/file'), 'ENOENT'],
      [folderWith({}), 'EISDIR'],
    ]
    if (existsSync('/dev/full')) targets.push(['/dev/full', 'ENOSPC'])
    using data = heap.from(rows(50_000))
    for (const [path, code] of targets) {
      await expect(heap.writeJSON(path, data)).rejects.toMatchObject({ code, message: expect.stringContaining(path) })
    }
  })

  test('obeys backpressure, and leaves a stream open and unwatched', async () => {
    let mostWaiting = 0
    const stream = sink((_, { writableLength }) => void (mostWaiting = Math.max(mostWaiting, writableLength)))
    using data = heap.from([rows(20_000), 'long '.repeat(200_000)])
    await heap.writeJSON(stream, data)
    expect(stream.text()).toBe(JSON.stringify(data))
    expect(mostWaiting).toBeLessThan(100_000)
    expect([stream.writable, stream.listenerCount('error'), stream.listenerCount('close')]).toEqual([true, 0, 0])
  })

  test('writes to a web stream', async () => {
    const chunks = []
    const stream = new WritableStream({ write: (chunk) => void chunks.push(chunk) })
    using data = heap.from(rows(5000))
    await heap.writeJSON(stream, data)
    expect([Buffer.concat(chunks).toString(), stream.locked]).toEqual([JSON.stringify(data), false])
  })

  test('rejects when a stream fails, is closed, or stalls until an abort', async () => {
    using data = heap.from(rows(20_000))
    const failure = new Error('the line went down')
    await expect(
      heap.writeJSON(
        sink(() => failure),
        1,
      ),
    ).rejects.toBe(failure)
    const closed = { code: 'ERR_STREAM_PREMATURE_CLOSE' }
    await expect(
      heap.writeJSON(
        new Writable({
          write() {
            this.destroy()
          },
        }),
        data,
      ),
    ).rejects.toMatchObject(closed)
    await expect(heap.writeJSON(sink().end(), data)).rejects.toMatchObject(closed)
    const signal = AbortSignal.timeout(20)
    await expect(heap.writeJSON(new Writable({ write() {} }), data, { signal })).rejects.toMatchObject({
      name: 'TimeoutError',
    })
  })

  test('keeps what it writes alive, and no longer', async () => {
    const data = [{ text: 'long '.repeat(100_000) }, rows(10_000)]
    const root = heap.from(data)
    const record = root.get(0)
    const stream = sink((count) => {
      if (count === 1) record.clear()
      heap.collect()
      heap.verify()
    })
    const writing = heap.writeJSON(stream, root)
    heap.release(root)
    await writing
    expect(stream.text()).toBe(JSON.stringify(data))
    expect(heap.isAlive(root)).toBe(false)
  })

  test('the output is JSON whatever changes meanwhile', () =>
    forSeeds(6, { indent: fc.constantFrom(0, 1) }, async (random, { indent }) => {
      const group = () =>
        Object.fromEntries(rows(random.pick([40, 200])).map((row) => [row.name, [row, 'x'.repeat(random.below(9000))]]))
      using root = heap.from(Array.from({ length: 8 }, group))
      const change = (record) => {
        const key = `row ${random.below(200)}`
        if (random.oneIn(40)) record.clear()
        else if (random.oneIn(2)) record.delete(key)
        else record.set(random.oneIn(4) ? String(random.below(9)) : key, heap.from(['new']))
      }
      const stream = sink(() => {
        heap.scope(() => [...root].forEach(change))
        if (random.oneIn(8) && root.length > 1) heap.release(root.shift())
        heap.step(1)
      })
      await heap.writeJSON(stream, root, { indent })
      expect(JSON.parse(stream.text()).length).toBeGreaterThan(0)
    }))

  test('stops at the end of the heap', async () => {
    const doomed = smallHeap()
    await expect(
      doomed.writeJSON(
        sink(() => doomed.dispose()),
        doomed.from(rows(20_000)),
      ),
    ).rejects.toEqual(DISPOSED)
  })

  test('bad arguments are named', async () => {
    using list = heap.list()
    await expect(heap.writeJSON(list, 'path')).rejects.toEqual(
      refusal(TypeError, /path, a file URL or a writable stream/),
    )
    await expect(heap.writeJSON(sink(), 1, { lines: true })).rejects.toEqual(refusal(TypeError, /made of a list/))
    await expect(heap.writeJSON(sink(), list, { lines: true, indent: 2 })).rejects.toEqual(
      refusal(TypeError, /no indent/),
    )
  })
})
