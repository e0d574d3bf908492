import { join } from 'node:path'
import { PassThrough } from 'node:stream'
import { gzipSync } from 'node:zlib'

import { describe, expect, test } from 'vitest'

import { folderWith } from '../support/files'
import { refusal, withEachHeap } from '../support/heaps'
import { streamOf } from '../support/json'

let heap
withEachHeap({}, (made) => (heap = made))

const ROWS = Array.from({ length: 30_000 }, (_, id) => ({ id, name: `row ${id}` }))
const TEXT = JSON.stringify(ROWS)
const PACKED = gzipSync(TEXT)
const SHORT = gzipSync('[1, "two"]')

const fileWith = (content) => join(folderWith({ file: content }), 'file')
const read = (source, options) => heap.scopeAsync(async () => heap.stringify(await heap.readJSON(source, options)))
const badArchive = (fault) => ({ name: 'SyntaxError', code: 'ERR_JSON_GZIP', message: expect.stringMatching(fault) })

async function* inPieces(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size)
}

function withByteChanged(bytes, at) {
  const changed = Buffer.from(bytes)
  changed[at < 0 ? bytes.length + at : at] ^= 0x55
  return changed
}

describe.each([
  ['a file', (bytes, options) => read(fileWith(bytes), options)],
  ['a stream', (bytes, options) => read(inPieces(bytes, bytes.length < 200 ? 1 : 30_000), { gzip: true, ...options })],
])('%s', (_, unpack) => {
  test('is unpacked, and its progress is in its own bytes', async () => {
    const seen = []
    expect((await unpack(PACKED, { onProgress: (bytes) => seen.push(bytes) })) === TEXT).toBe(true)
    expect([seen, seen.at(-1)]).toEqual([seen.toSorted((a, b) => a - b), PACKED.length])
  })

  test('may have several members, padding, and any encoding', async () => {
    const members = Buffer.concat([gzipSync('1\n'), gzipSync('2\n'), Buffer.alloc(9)])
    expect(await unpack(members, { lines: true })).toBe('[1,2]')
    expect(await unpack(gzipSync(Buffer.from('["漢"]', 'utf16le')))).toBe('["漢"]')
  })

  test('that is cut anywhere says so', async () => {
    for (let length = 2; length < SHORT.length; length++) {
      await expect(unpack(SHORT.subarray(0, length))).rejects.toMatchObject(badArchive(/cut off/))
    }
    await expect(unpack(PACKED.subarray(0, -5000))).rejects.toMatchObject(badArchive(/cut off/))
  })

  test('that is damaged says so, even if it first unpacks as bad text', async () => {
    const stored = gzipSync(TEXT, { level: 0 })
    for (const bytes of [withByteChanged(PACKED, -6), withByteChanged(PACKED, 5000), withByteChanged(stored, 15)]) {
      await expect(unpack(bytes)).rejects.toThrow(/gzip archive is damaged/)
    }
  })

  test('does not lose what follows its end', async () => {
    for (const gap of [Buffer.alloc(3), Buffer.from('junk')]) {
      await expect(unpack(Buffer.concat([SHORT, gap, SHORT]), { lines: true })).rejects.toMatchObject(
        badArchive(/damaged/),
      )
    }
  })

  test('of bad text is refused for its text', async () => {
    await expect(unpack(gzipSync('[1,\n]'))).rejects.toMatchObject({ code: 'ERR_JSON_SYNTAX', line: 2, column: 1 })
  })
})

test('a stream is unpacked only when asked, and the error names the option', async () => {
  await expect(read(streamOf(SHORT))).rejects.toEqual(refusal(SyntaxError, /gzip: true/))
  expect(() => heap.parse(SHORT)).toThrow(refusal(SyntaxError, /compressed with gzip/))
  await expect(read(streamOf(Buffer.from('[]')), { gzip: true })).rejects.toMatchObject(
    badArchive(/leave out the option/),
  )
  await expect(read(streamOf('[]'), { gzip: true })).rejects.toEqual(refusal(TypeError, /bytes, not strings/))
  expect(await read(fileWith('[]'), { gzip: true })).toBe('[]')
})

test("a packed stream's own error is passed on", async () => {
  const stream = new PassThrough()
  const failure = new Error('the line went down')
  stream.write(PACKED.subarray(0, 9000))
  await expect(read(stream, { gzip: true, onProgress: () => stream.destroy(failure) })).rejects.toBe(failure)
})
