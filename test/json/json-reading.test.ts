import { createReadStream, existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { PassThrough, Readable } from 'node:stream'
import { pathToFileURL } from 'node:url'

import { describe, expect, test, vi } from 'vitest'

import { folderWith, savedForms } from '../support/files'
import { DISPOSED, expectEmpty, FULL, MIB, refusal, smallHeap, withEachHeap } from '../support/heaps'
import { streamOf } from '../support/json'

let heap
withEachHeap({}, (made) => (heap = made))

const DATA = { name: 'café 漢 😀', items: [1, { deep: [] }] }
const NOTHING = { objects: 0, bytes: 0, pending: 0 }
const rows = (count) =>
  JSON.stringify(Array.from({ length: count }, (_, id) => ({ id, name: `row ${id}`, tags: [id] })))
const fileWith = (content) => join(folderWith({ file: content }), 'file')
const read = (source, options) => heap.scopeAsync(async () => heap.toJS(await heap.readJSON(source, options)))
const openFiles = () => (existsSync('/proc/self/fd') ? readdirSync('/proc/self/fd').length : 0)

function bytesOf(text) {
  return heap.scope(() => (heap.parse(text), heap.stats().bytes))
}

describe('sizes', () => {
  test('a pair of floats takes 32 bytes, and a record 16 and 8 a value', () => {
    expect(bytesOf('[1.5,2.5]')).toBe(32)
    const record = '{"a":1,"b":"repeated","c":3}'
    expect(bytesOf(`[${record},${record}]`) - bytesOf(`[${record},0]`)).toBe(16 + 3 * 8)
  })

  test('keys that no record uses any more are freed', () => {
    using kept = heap.parse('{"a":1}')
    const { bytes } = heap.stats()
    for (let id = 0; id < 20_000; id++) heap.release(heap.parse(`{"key${id}":1}`))
    expect([heap.stats().bytes, kept.get('a')]).toEqual([bytes, 1])
  })

  test('a tree is never the business of the collector', () => {
    heap.release(heap.parse(rows(5000)))
    heap.collect()
    expect(heap.stats().collections).toBe(0)
  })
})

describe('sources', () => {
  test('a file reads the same however it was saved', async () => {
    const lines = `${JSON.stringify(DATA)}\n\n${JSON.stringify(DATA)}\n`
    for (const [name, content] of Object.entries(savedForms(JSON.stringify(DATA, null, 2)))) {
      expect(await read(fileWith(content)), name).toEqual(DATA)
      expect(
        heap.scope(() => heap.toJS(heap.parse(Buffer.from(content)))),
        name,
      ).toEqual(DATA)
      expect(await read(fileWith(savedForms(lines)[name]), { lines: true }), name).toEqual([DATA, DATA])
    }
  })

  test.each([
    ['a file URL', pathToFileURL],
    ['a stream of bytes', (path) => createReadStream(path, { highWaterMark: 3 })],
    ['a stream of text', (path) => createReadStream(path, 'utf8')],
    ['a web stream', (path) => Readable.toWeb(createReadStream(path))],
  ])('%s is a source', async (_, open) => {
    expect(await read(open(fileWith(`\uFEFF${JSON.stringify(DATA)}`)))).toEqual(DATA)
  })

  test('any view of bytes will do', () => {
    const bytes = new TextEncoder().encode('x[12]x')
    for (const source of [bytes.subarray(1, 5), bytes.buffer.slice(1, 5), new DataView(bytes.buffer, 1, 4)]) {
      expect(heap.scope(() => heap.parse(source).get(0))).toBe(12)
    }
  })

  test('a number may be longer than any chunk', async () => {
    const text = `[0.${'0'.repeat(300_000)}25e300001]`
    expect(await read(streamOf(...text.match(/[^]{1,1000}/g)))).toEqual([2.5])
  })

  test('progress rises to the size of the file, and the event loop turns meanwhile', async () => {
    const text = rows(100_000)
    const seen = []
    await read(fileWith(text), { onProgress: (bytes) => seen.push(bytes) })
    expect([seen.length > 2, seen.at(-1)]).toEqual([true, text.length])
    expect(seen).toEqual(seen.toSorted((a, b) => a - b))

    let objectsAtFirstTurn
    setImmediate(() => (objectsAtFirstTurn = (heap.verify(), heap.stats().objects)))
    heap.drain()
    using list = await heap.readJSON(streamOf(text))
    expect(objectsAtFirstTurn).toBeLessThan(list.length)
  })

  test('the result belongs to the async scope that called, or is a root', async () => {
    let inner
    await heap.scopeAsync(async () => void (inner = await heap.readJSON(streamOf('[[]]'))))
    expect(heap.isAlive(inner)).toBe(false)
    const [pending] = heap.scope(() => [heap.readJSON(streamOf('[1]'))])
    using root = await pending
    expect([root.get(0), heap.leaks()]).toEqual([1, [{ type: 'HeapList', count: 1 }]])
  })

  test('reads may interleave with each other and with the collector', async () => {
    heap.scope(() =>
      heap
        .from([{}])
        .get(0)
        .set('self', heap.from([[{}]])),
    )
    heap.scope(() => heap.list().push(heap.list()))
    const text = rows(3000)
    async function* slowly() {
      for (const chunk of text.match(/[^]{1,9000}/g)) {
        heap.collect()
        heap.verify()
        yield chunk
      }
    }
    expect(await Promise.all([read(slowly()), read(slowly())])).toEqual([JSON.parse(text), JSON.parse(text)])
  })
})

describe('options', () => {
  test('bigints keeps the integers that a double cannot', async () => {
    const safe = ['9007199254740991', '-9007199254740991', '-0', '9007199254740993.0', '1e30', `${'9'.repeat(30)}E0`]
    const big = [
      '9007199254740992',
      '-9007199254740992',
      '1850000000000000123',
      '18446744073709551617',
      '-'.padEnd(3000, '7'),
    ]
    const text = `[${[...safe, ...big]}]`
    const expected = [...safe.map(Number), ...big.map(BigInt)]
    expect(await read(streamOf(text), { bigints: true })).toEqual(expected)
    expect(await read(streamOf(text))).toEqual(JSON.parse(text))
    heap.scope(() => {
      const list = heap.parse(text, { bigints: true })
      expect([...list]).toEqual(expected)
      expect(big.map((digits) => heap.set(list).has(BigInt(digits)))).not.toContain(false)
      const ids = '[{"id":1850000000000000123},{"id":1850000000000000124}]'
      expect(heap.stringify(heap.parse(ids, { bigints: true }), { bigints: true })).toBe(ids)
    })
  })

  test('a sequence needs spaces only between numbers, and may have the separators of jq --seq', async () => {
    const sequence = (text) => read(streamOf(text), { sequence: true })
    expect(await sequence('{"a":\n1}[]"b"2 3 null')).toEqual([{ a: 1 }, [], 'b', 2, 3, null])
    expect(await sequence('\x1e[1]\n\x1e2\n')).toEqual([[1], 2])
    expect(await sequence('')).toEqual([])
    for (const text of ['01', '1-2']) await expect(sequence(text)).rejects.toThrow(/a space between two values/)
    await expect(sequence('{},{}')).rejects.toMatchObject({ column: 3 })
  })

  test('onBadLine is given bytes that are not UTF-8 too, and ends the read if it throws', async () => {
    const bytes = Buffer.from('1\r\n["café"]\r\n{"a":[2\r\n3\r\n"cut', 'latin1')
    const errors = []
    expect(await read(streamOf(bytes), { lines: true, onBadLine: (error) => errors.push(error) })).toEqual([1, 3])
    expect(errors).toMatchObject([{ code: 'ERR_JSON_ENCODING', line: 2 }, { line: 3, column: 8 }, { line: 5 }])
    const onBadLine = () => {
      throw new RangeError('enough')
    }
    await expect(read(streamOf(bytes), { lines: true, onBadLine })).rejects.toThrow('enough')
  })

  test('parse refuses a reviver, and ignores an index', () => {
    expect(() => heap.parse('1', (_, value) => value)).toThrow(refusal(TypeError, /no reviver/))
    expect(() => heap.parse('1', { lines: true })).toThrow(refusal(TypeError, /no option "lines"/))
    expect(['1', '2'].map(heap.parse, heap)).toEqual([1, 2])
  })
})

describe('text that is not JSON', () => {
  test.each([
    ['', 1, 1, /empty/],
    [' \n', 2, 1, /empty/],
    ['{"a": [1, 2', 1, 12, /cut off/],
    ['{"a": "text', 1, 12, /cut off/],
    ['[tru', 1, 5, /cut off/],
    ['{"a":1}\n{"a":2}\n', 2, 1, /JSON Lines.*lines: true/],
    ['{\r\n  // note\r\n}', 2, 3, /comments/],
    ['[1,\r2,\r]', 3, 1, /trailing comma/],
    ['{"a": 1,}', 1, 9, /trailing comma/],
    ['["é漢😀", NaN]', 1, 9, /NaN/],
    ['[-Infinity]', 1, 3, /Infinity/],
    ["{'a': 1}", 1, 2, /double quotes/],
    ['["C:\\data"]', 1, 5, /backslash/],
    ['["two\nlines"]', 1, 6, /line break/],
    ['<!doctype html>', 1, 1, /HTML/],
    ['tru', 1, 4, /cut off/],
    ['id,name\n1,Ann', 1, 1, /It has "id,name" there/],
    ['name,id', 1, 1, /It has "name,id" there/],
    ['Internal Server Error', 1, 1, /It has "Internal Server Error" there/],
    ['None of your business, and more than that', 1, 1, /It has "None of your business, and more …" there/],
    ['2024-01-01,5', 1, 5, /It has "-01-01,5" there/],
    ['{"a": None}', 1, 7, /None/],
    ['{"a": True}', 1, 7, /lower case/],
    ['```json\n{}\n```', 1, 1, /Markdown fence/],
    ['{"a":\u00a01}', 1, 6, /no-break space/],
    ['[1,\u200b2]', 1, 4, /invisible/],
    ['{"a":1}{"a":2}', 1, 8, /sequence: true/],
    ['{\n  "a": 1\n}\n{\n  "a": 2\n}\n', 4, 1, /sequence: true/],
    ['{"a":1},\n{"a":2}', 1, 8, /commas between them/],
  ])('%j is refused at line %i, column %i', async (text, line, column, cause) => {
    const expected = {
      name: 'SyntaxError',
      code: 'ERR_JSON_SYNTAX',
      line,
      column,
      message: expect.stringMatching(cause),
    }
    expect(() => heap.parse(text)).toThrow(expect.objectContaining(expected))
    await expect(heap.readJSON(fileWith(text))).rejects.toMatchObject(expected)
  })

  test.each([
    ['', 'a value at line 1, column 1, where the file ends'],
    ['[1,\n2,\n]', 'a value at line 3, column 1'],
    ['{"a": 1,}', 'a key in double quotes at line 1, column 9'],
    ["{'a': 1}", 'a key in double quotes at line 1, column 2'],
    ['{"a" 1}', '":" at line 1, column 6'],
    ['{"a": [{}, [], -1.5e3, "\\u00e9\\n"}', '"," or "]" at line 1, column 34'],
    ['{"a": {"b": null}', '"," or "}" at line 1, column 18, where the file ends'],
    ['["C:\\data"]', 'a valid escape at line 1, column 5'],
    ['["two\nlines"]', 'a closing quote at line 1, column 6'],
    ['[01]', '"," or "]" at line 1, column 3'],
    ['{}\n{}', 'the end of the file at line 2, column 1'],
    ['// note\n{}', 'a value at line 1, column 1'],
  ])('%j is not JSON, and the message says where', (text, expected) => {
    expect(() => heap.parse(text)).toThrow(`expected ${expected}.`)
  })

  test('a string with a byte-order mark is refused, as by JSON.parse', () => {
    expect(() => heap.parse('\uFEFF{}')).toThrow(/byte-order mark/)
  })

  test.each([
    ['1\n{"a":\n2}\n', 2, 6, /whole on one line/],
    ['[\n  1\n]\n', 1, 2, /one array, leave out/],
    ['1\n2 3\n', 2, 3, /one value on a line/],
  ])('%j is not JSON Lines', async (text, line, column, cause) => {
    await expect(read(streamOf(text), { lines: true })).rejects.toMatchObject({
      line,
      column,
      message: expect.stringMatching(cause),
    })
  })

  test.each([
    ['xz', 'fd377a585a000004', /compressed with xz/],
    ['bzip2', '425a683931415926', /compressed with bzip2/],
  ])('a file packed by %s is named', async (_, hex, cause) => {
    await expect(read(fileWith(Buffer.from(hex, 'hex')))).rejects.toEqual(refusal(SyntaxError, cause))
  })

  test('a frozen graph is named', async () => {
    const path = fileWith('')
    using graph = heap.scope(() => heap.freeze(heap.list()))
    await graph.save(path)
    await expect(read(path)).rejects.toEqual(refusal(SyntaxError, /frozen graph.*FrozenGraph.load/))
  })

  test('a number of over a million characters is refused, without waiting for its end', async () => {
    const expected = { code: 'ERR_JSON_SYNTAX', column: 2, message: expect.stringMatching(/too long.* 1000000 /) }
    const endless = new PassThrough()
    endless.write(`[${'1'.repeat(1_000_001)}`)
    await expect(read(endless)).rejects.toMatchObject(expected)
    expect(() => heap.parse(`[0.${'1'.repeat(999_999)}]`)).toThrow(expect.objectContaining(expected))
    expect(await read(streamOf(`[0.${'1'.repeat(999_998)}]`))).toEqual([1 / 9])
  })

  const quoted = (...bytes) => Buffer.from([0x5b, 0x22, ...bytes, 0x22, 0x5d])
  test.each([
    ['Windows-1252', Buffer.from('[\n"café"]', 'latin1'), /line 2, column 5.*Windows-1252/],
    ['a stray byte outside a string', Buffer.from([0x5b, 0xa0, 0x5d]), /not UTF-8/],
    ['an overlong form', quoted(0xc0, 0xaf), /not UTF-8/],
    ['an encoded surrogate', quoted(0xed, 0xa0, 0x80), /not UTF-8/],
    ['a code past Unicode', quoted(0xf4, 0x90, 0x80, 0x80), /not UTF-8/],
    ['UTF-32', Buffer.from([0x31, 0, 0, 0]), /UTF-32/],
    ['UTF-32 with a mark', Buffer.from([0xff, 0xfe, 0, 0, 0x31, 0, 0, 0]), /UTF-32/],
    ['half a unit of UTF-16', Buffer.from('[1] ', 'utf16le').subarray(0, -1), /half a character/],
  ])('%s is not text', async (_, bytes, cause) => {
    const expected = { name: 'SyntaxError', code: 'ERR_JSON_ENCODING', message: expect.stringMatching(cause) }
    expect(() => heap.parse(bytes)).toThrow(expect.objectContaining(expected))
    await expect(heap.readJSON(streamOf(...[...bytes].map((byte) => Buffer.of(byte))))).rejects.toMatchObject(expected)
  })
})

describe('after a failure, nothing stays allocated or open', () => {
  const HALF = rows(30_000).slice(0, -1)

  async function expectFailure(source, options, error, on = heap) {
    const files = openFiles()
    await expect(on.readJSON(source, options)).rejects.toEqual(error)
    expect(on.stats()).toMatchObject(NOTHING)
    expect(openFiles()).toBeLessThanOrEqual(files)
    on.verify()
  }

  test('bad text', async () => {
    expect(() => heap.parse(HALF)).toThrow(SyntaxError)
    expect(heap.stats()).toMatchObject(NOTHING)
    await expectFailure(fileWith(`${HALF}}${HALF}`), {}, refusal(SyntaxError, /expected/))
  })

  test('a missing file, or a folder', async () => {
    const folder = folderWith({})
    const named = (code) => expect.objectContaining({ code, message: expect.stringContaining(folder) })
    await expectFailure(join(folder, 'absent'), {}, named('ENOENT'))
    await expectFailure(folder, {}, named('EISDIR'))
  })

  test('a stream that fails, or gives objects', async () => {
    const failure = new Error('the line went down')
    async function* failing() {
      yield HALF
      throw failure
    }
    await expectFailure(failing(), {}, failure)
    const objects = streamOf(HALF, {}, ']')
    await expectFailure(objects, {}, refusal(TypeError, /bytes or strings/))
    expect(objects.destroyed).toBe(true)
  })

  test('an abort before, during, and while a stream is silent', async () => {
    const aborted = expect.objectContaining({ name: 'AbortError' })
    await expectFailure(fileWith('1'), { signal: AbortSignal.abort() }, aborted)
    const controller = new AbortController()
    await expectFailure(fileWith(HALF), { signal: controller.signal, onProgress: () => controller.abort() }, aborted)

    const silent = new PassThrough()
    silent.write(HALF)
    const later = new AbortController()
    await expectFailure(silent, { signal: later.signal, onProgress: () => setTimeout(() => later.abort(), 5) }, aborted)
    expect(silent.destroyed).toBe(true)
  })

  test('an onProgress that throws', async () => {
    await expectFailure(fileWith(HALF), { onProgress: () => JSON.parse('{') }, expect.any(SyntaxError))
  })

  test.each([
    ['wide', `${HALF}]`],
    ['deep and never closed', '['.repeat(4 * MIB)],
    ['one string', JSON.stringify(HALF + HALF.toUpperCase())],
  ])('the limit, for a text that is %s', async (_, text) => {
    using small = smallHeap({ limit: MIB })
    await expectFailure(fileWith(text), {}, FULL, small)
    expect(() => small.parse(text)).toThrow(FULL)
    expect(small.stats()).toMatchObject(NOTHING)
    expectEmpty(small)
  })

  test('the end of the heap', async () => {
    const doomed = smallHeap()
    const onProgress = vi.fn(() => doomed.dispose())
    await expect(doomed.readJSON(fileWith(`${HALF}]`), { onProgress })).rejects.toEqual(DISPOSED)
    expect(onProgress).toHaveBeenCalledOnce()
  })
})

test('bad arguments are named', async () => {
  for (const source of [undefined, 1, {}, ['[]']]) {
    expect(() => heap.parse(source)).toThrow(refusal(TypeError, /string or bytes/))
    await expect(heap.readJSON(source)).rejects.toEqual(refusal(TypeError, /path, a file URL or a stream/))
  }
  await expect(heap.readJSON('a', { line: true })).rejects.toEqual(refusal(TypeError, /no option "line"/))
  await expect(heap.readJSON('a', { lines: 1 })).rejects.toEqual(refusal(TypeError, /lines must be a boolean/))
})
