import assert from 'node:assert'
import { join } from 'node:path'
import { PassThrough } from 'node:stream'
import { setImmediate, setTimeout } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'

import fc from 'fast-check'
import { describe, expect, test, vi } from 'vitest'

import { folderWith } from '../support/files'
import { DISPOSED, expectEmpty, FULL, MIB, refusal, smallHeap, withEachHeap } from '../support/heaps'
import { inChunks, mutated, randomJSON, streamOf } from '../support/json'
import { forSeeds } from '../support/random'

let heap
withEachHeap({}, (made) => (heap = made))

const SEEDS = Math.ceil(Number(process.env.REFHEAP_TEXTS ?? 200) / 25)
const NOTHING = { objects: 0, bytes: 0, pending: 0 }
const fileWith = (content) => join(folderWith({ file: content }), 'file')
const isContainer = (data) => typeof data === 'object' && data !== null

/** The parts as plain data, and the error that ended them. */
async function partsOf(source, options, on = heap) {
  const parts = []
  try {
    for await (const part of on.streamJSON(source, options)) parts.push(on.toJS(part))
    return { parts }
  } catch (error) {
    return { parts, error }
  }
}

function merged(parts, like) {
  for (const part of parts) assert.notEqual(Object.keys(part).length, 0)
  return Array.isArray(like) ? parts.flat() : Object.fromEntries(parts.flatMap(Object.entries))
}

function* containersOf(data, path = []) {
  if (!isContainer(data)) return
  yield [path, data]
  for (const [key, value] of Object.entries(data)) yield* containersOf(value, [...path, key])
}

function forTexts(body) {
  return forSeeds(SEEDS, { budget: fc.constantFrom(1, 1024) }, async (random, { budget }) => {
    using own = smallHeap({ budget })
    for (let count = 0; count < 25; count++) await body(own, random)
    expectEmpty(own)
  })
}

describe('the parts, merged, are what readJSON gives', () => {
  test('at every split of the text, and at every path', async () => {
    const long = 'k'.repeat(130)
    const text = Buffer.from(
      `{"a":[1.5,"é😀\\n",[],{"b":[true,{"c":null}],"${long}":[7]}], "":{"2":[20],"1":{}},"${long}":{"x":1,"y":[2]}}`,
    )
    const expected = await heap.scopeAsync(async () => heap.toJS(await heap.readJSON(streamOf(text))))
    for (const [at, data] of containersOf(expected)) {
      for (let split = 0; split <= text.length; split += text[split] === 0x6b ? 13 : 1) {
        const { parts, error } = await partsOf(streamOf(text.subarray(0, split), text.subarray(split)), { at })
        assert.ifError(error)
        assert.deepStrictEqual(merged(parts, data), data)
      }
    }
  })

  test('for random texts, with repeated keys unless there is a path', () =>
    forTexts(async (own, random) => {
      const spelt = `[${randomJSON(random)}]`.slice(...(random.oneIn(8) ? [] : [1, -1]))
      const whole = JSON.parse(spelt)
      if (!isContainer(whole)) return
      const [at, data] = random.oneIn(2) ? [[], whole] : random.pick([...containersOf(whole)])
      const text = at.length === 0 ? spelt : JSON.stringify(whole, null, random.below(3))
      const { parts, error } = await partsOf(inChunks(random, text), { at }, own)
      assert.ifError(error)
      const expected = at.length === 0 ? data : JSON.parse(JSON.stringify(data))
      assert.deepStrictEqual(merged(parts, data), expected)
      assert.equal(JSON.stringify(merged(parts, data)), JSON.stringify(expected))
    }))

  test('for a sequence', () =>
    forTexts(async (own, random) => {
      const count = random.oneIn(20) ? 1100 : random.below(6)
      const texts = Array.from({ length: count }, () => randomJSON(random, count > 6 ? 0 : 2))
      const text = texts.map((value) => value + (/[\]}"]$/.test(value) && random.oneIn(2) ? '' : '\n')).join('')
      const expected = texts.map((value) => JSON.parse(value))
      using list = await own.readJSON(inChunks(random, text), { sequence: true })
      assert.deepStrictEqual(own.toJS(list), expected)
      assert.deepStrictEqual((await partsOf(inChunks(random, text), { sequence: true }, own)).parts.flat(), expected)
    }))

  test('for lines of which some are bad', () =>
    forTexts(async (own, random) => {
      const count = random.oneIn(15) ? random.pick([513, 1100]) : random.below(9)
      const line = () => randomJSON(random, count > 9 ? 1 : 3, ['', '', ' '])
      const text = Array.from({ length: count }, () => (random.oneIn(3) ? mutated(random, line()) : line())).join('\n')
      const expected = { good: [], bad: [] }
      for (const [index, each] of text.split('\n').entries()) {
        try {
          if (!/^ *$/.test(each)) expected.good.push(JSON.parse(each))
        } catch {
          expected.bad.push(index + 1)
        }
      }
      let bad = []
      const options = { lines: true, onBadLine: (error) => bad.push(error.line) }
      using list = await own.readJSON(inChunks(random, text), options)
      assert.deepStrictEqual({ good: own.toJS(list), bad }, expected)
      bad = []
      const { parts } = await partsOf(inChunks(random, text), options, own)
      assert.deepStrictEqual({ good: merged(parts, []), bad }, expected)
    }))
})

describe('parts', () => {
  test('have up to about 1 MiB of text, or one item', async () => {
    const item = JSON.stringify('x'.repeat(1000))
    const huge = 'y'.repeat(3 * MIB)
    const { parts } = await partsOf(streamOf(`[${`${item},`.repeat(5000)}"${huge}"]`))
    expect(parts.flat().length).toBe(5001)
    expect(Math.max(...parts.map((part) => part.length))).toBeLessThan(1200)
    expect([parts.length < 8, parts.at(-1).at(-1) === huge]).toEqual([true, true])
  })

  test('an empty container has none', async () => {
    for (const text of ['[]', ' { } ']) expect(await partsOf(streamOf(text))).toEqual({ parts: [] })
    expect(await partsOf(streamOf('\n'), { lines: true })).toEqual({ parts: [] })
  })

  test.each([
    [{}, ['[1,', '{"a":2},{"b"', ':3}']],
    [{ lines: true }, ['1\n', '{"a":2}\n{"b"', ':3}\n']],
    [{ sequence: true }, ['1 ', '{"a":2}{"b"', ':3}']],
  ])('a slow source gives its items as they come, with %j', async (options, chunks) => {
    const source = new PassThrough()
    const parts = heap.streamJSON(source, options)
    for (const [index, item] of [1, { a: 2 }, { b: 3 }].entries()) {
      source.write(chunks[index])
      expect(heap.toJS((await parts.next()).value)).toEqual([item])
    }
    await parts.return()
    expect(source.destroyed).toBe(true)
  })

  test('the iterator holds one until the loop goes on, and what is stored outlives it', async () => {
    using kept = heap.list()
    const seen = []
    for await (const part of heap.streamJSON(streamOf('[[1],[2],', '[3],[4]]'))) {
      heap.release(part)
      await setImmediate()
      heap.collect()
      heap.verify()
      kept.push(part.get(1))
      expect(seen.some((earlier) => heap.isAlive(earlier))).toBe(false)
      seen.push(part)
    }
    expect([heap.toJS(kept), heap.stats().objects]).toEqual([[[2], [4]], 3])
  })

  test('an endless source is read in a small heap, in an async scope too, and no faster than the loop', async () => {
    using small = smallHeap({ limit: MIB })
    let given = 0
    async function* endless() {
      yield `{"skipped":[${'"some text",'.repeat(200_000)}0],"rows":[`
      for (; ; given++) yield `{"id":${given},"tags":["tag ${given}"]},`.repeat(500)
    }
    await small.scopeAsync(async () => {
      let taken = 0
      for await (const part of small.streamJSON(endless(), { at: 'rows' })) {
        if (taken === 0) await setTimeout(10)
        expect([small.scope(() => part.get(0).get('id')), given]).toEqual([taken, taken])
        if (++taken === 300) break
      }
      expect(small.stats()).toMatchObject(NOTHING)
    })
  })

  test('calls of next that overlap are answered in order', async () => {
    const parts = heap.streamJSON(streamOf('[1,', '2,x'))
    const results = await Promise.allSettled([parts.next(), parts.next(), parts.next(), parts.next()])
    expect(results.map(({ value, reason }) => reason?.code ?? value.done)).toEqual([
      false,
      false,
      'ERR_JSON_SYNTAX',
      true,
    ])
  })
})

describe('at', () => {
  test('goes through arrays by index, and takes the first match', async () => {
    const text = '{"a":[0,{"b.c":[1],"d":[2],"d":[3]}],"a":[]}'
    expect(await partsOf(streamOf(text), { at: 'a.1.d' })).toEqual({ parts: [[2]] })
    expect(await partsOf(streamOf(text), { at: ['a', 1, 'b.c'] })).toEqual({ parts: [[1]] })
  })

  test.each([
    ['12', undefined, 'no array or object: the text is a number'],
    ['{"type":1,"features":[]}', 'featurs', 'at "featurs": the text is an object with the keys "type", "features"'],
    ['{"a":{"b":"text"}}', 'a.b', 'at "a.b": "a.b" is a string'],
    ['{"a":null}', 'a.b', 'at "a.b": "a" is null'],
    ['{"a":[[],[]]}', 'a.2', '"a" is an array of 2 items'],
    ['[[]]', 'a', 'the text is an array of 1 item'],
    ['{}', 'a', 'the text is an empty object'],
    [JSON.stringify({ ...[...'abcdefghijkl'] }), 'a', '"8", "9", and more'],
  ])('%s has no container at %s, and the error says what is there', async (text, at, message) => {
    const { error } = await partsOf(streamOf(text), { at })
    expect(error).toMatchObject({ name: 'TypeError', code: 'ERR_JSON_PATH', message: expect.stringContaining(message) })
  })

  test.each([
    ['{"x":[1,],"a":[1]}', [], 9],
    ['{"a":[1],"x":[1,]}', [[1]], 17],
    ['{"a":[1]} x', [[1]], 11],
    ['{"a":nope}', [], 6],
    ['404 Not Found', [], 5],
    ['', [], 1],
  ])('what lies outside it is checked: %j', async (text, parts, column) => {
    expect(await partsOf(streamOf(text), { at: 'a' })).toMatchObject({
      parts,
      error: { code: 'ERR_JSON_SYNTAX', column },
    })
  })
})

describe('endings', () => {
  test.each([
    ['[1,[2],[3,x]]', {}, [1, [2]]],
    ['[1,[2],[3', {}, [1, [2]]],
    ['1\n[2]\n3 4\n5\n', { lines: true }, [1, [2]]],
    ['1\n[2]\nx\n5\n', { lines: true, onBadLine: (error) => assert.ifError(error) }, [1, [2]]],
    ['{"a":1,"b":{"c":[2,}', {}, { a: 1 }],
  ])('the items before the fault in %j come first', async (text, options, items) => {
    expect(await partsOf(streamOf(text), options)).toEqual({ parts: [items], error: expect.any(Error) })
    expect(heap.stats()).toMatchObject(NOTHING)
  })

  test('so do those of an archive that is cut off', async () => {
    const packed = gzipSync(JSON.stringify(Array.from({ length: 1000 }, (_, id) => id)))
    const { parts, error } = await partsOf(fileWith(packed.subarray(0, -8)))
    expect([parts.flat().length, error.code]).toEqual([1000, 'ERR_JSON_GZIP'])
  })

  test('an item may be too large for the limit', async () => {
    using small = smallHeap({ limit: MIB })
    expect(await partsOf(streamOf(`[1,[${'[],'.repeat(MIB)}1]]`), {}, small)).toEqual({ parts: [[1]], error: FULL })
    expect(small.stats()).toMatchObject(NOTHING)
  })

  test('return ends a source that was never read, or that keeps next waiting', async () => {
    const sources = [new PassThrough(), new PassThrough()]
    const [unread, waiting] = sources.map((source) => heap.streamJSON(source))
    sources[1].write('[[1, [2')
    const pending = waiting.next()
    await setTimeout(5)
    await Promise.all([unread.return(), waiting.return()])
    expect([(await pending).done, ...sources.map((source) => source.destroyed)]).toEqual([true, true, true])
    expect(heap.stats()).toMatchObject(NOTHING)
  })

  test('an abort ends the source at once, and the part lasts until the loop goes on', async () => {
    const source = new PassThrough()
    const controller = new AbortController()
    const parts = heap.streamJSON(source, { signal: controller.signal })
    source.write('[[1], [2')
    const { value } = await parts.next()
    controller.abort()
    await vi.waitFor(() => expect(source.destroyed).toBe(true))
    expect(heap.toJS(value)).toEqual([[1]])
    await expect(parts.next()).rejects.toMatchObject({ name: 'AbortError' })
    expect(heap.stats()).toMatchObject(NOTHING)
  })

  test('the loop may dispose of the heap', async () => {
    const doomed = smallHeap()
    const parts = doomed.streamJSON(streamOf('[[1], [2', ']]'))
    await parts.next()
    doomed.dispose()
    await expect(parts.next()).rejects.toEqual(DISPOSED)
  })

  test.each([
    [{ at: 'a', lines: true }, /at cannot be used with lines/],
    [{ at: 'a', sequence: true }, /at cannot be used with sequence/],
    [{ at: 1 }, /at must be keys/],
    [{ at: [{}] }, /at has .* for a key/],
    [{ lines: true, sequence: true }, /not both/],
    [{ onBadLine() {} }, /onBadLine needs the option lines/],
  ])('the options %j are refused, and the source is ended', async (options, message) => {
    const source = new PassThrough()
    expect((await partsOf(source, options)).error).toEqual(refusal(TypeError, message))
    expect(source.destroyed).toBe(true)
  })
})
