// Each kind of source and of target, through each way in which a read or a write can end.

import { getEventListeners } from 'node:events'
import { closeSync, constants, createReadStream, createWriteStream, openSync, readdirSync, readFileSync } from 'node:fs'
import { writeFileSync, writeSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { PassThrough, Writable } from 'node:stream'
import { setTimeout } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'

import { describe, expect, test, vi } from 'vitest'

import { runProgram } from '../support/child'
import { fifoIn, isLinux, openIn } from '../support/descriptors'
import { folderWith } from '../support/files'
import { DISPOSED, expectEmpty, refusal, smallHeap } from '../support/heaps'

const ROWS = Array.from({ length: 500 }, (_, id) => ({ id, name: `row ${id}` }))
const TEXT = JSON.stringify(ROWS)
const ABORTED = expect.objectContaining({ name: 'AbortError' })

const listenersOf = (stream) => stream.eventNames().map((name) => [name, stream.listenerCount(name)])

/** Returns a check that the stream has no more listeners than now. */
function watchListeners(stream) {
  const before = new Map(listenersOf(stream))
  return () => expect(listenersOf(stream).filter(([name, count]) => count > (before.get(name) ?? 0))).toEqual([])
}

/** Runs `start` with a heap, a folder and a signal, and then checks that nothing is left in any of them. */
async function leavingNothing(start) {
  using heap = smallHeap()
  const folder = folderWith({})
  const controller = new AbortController()
  const checkProcess = watchListeners(process)
  let isDisposed = false
  const stops = { abort: () => controller.abort(), dispose: () => ((isDisposed = true), heap.dispose()) }
  await start({ heap, folder, signal: controller.signal, stops })
  expect(openIn(folder)).toEqual([])
  expect(readdirSync(folder).filter((name) => name.startsWith('.'))).toEqual([])
  expect(getEventListeners(controller.signal, 'abort')).toEqual([])
  checkProcess()
  if (!isDisposed) expectEmpty(heap)
}

function fileWith(folder, content) {
  writeFileSync(join(folder, 'file'), content)
  return join(folder, 'file')
}

function nodeSource(stream, options) {
  const checkListeners = watchListeners(stream)
  return { source: stream, options, check: () => (expect(stream.destroyed).toBe(true), checkListeners()) }
}

function passing(bytes, ends) {
  const stream = new PassThrough()
  stream[ends ? 'end' : 'write'](bytes)
  return stream
}

function webStream(text, ends, cancel) {
  const start = (controller) => (controller.enqueue(Buffer.from(text)), ends && controller.close())
  return new ReadableStream({ start, cancel })
}

/** Each gives `text` and then, unless it `ends`, stays quiet if it can. */
const SOURCES = {
  'a path': (text, _, folder) => ({ source: fileWith(folder, text), isFinite: true }),
  'the path of an archive': (text, _, folder) => ({ source: fileWith(folder, gzipSync(text)), isFinite: true }),
  'a file stream': (text, _, folder) => ({ ...nodeSource(createReadStream(fileWith(folder, text))), isFinite: true }),
  'a Node stream': (text, ends) => nodeSource(passing(text, ends)),
  'a stream of gzip': (text, ends) => nodeSource(passing(gzipSync(text), ends), { gzip: true }),
  'a web stream'(text, ends) {
    const cancel = vi.fn()
    const source = webStream(text, ends, cancel)
    return { source, check: () => expect([source.locked, cancel.mock.calls.length]).toEqual([false, ends ? 0 : 1]) }
  },
  'a branch of a tee'(text, ends) {
    const [source] = webStream(text, ends).tee()
    return { source, check: () => expect(source.locked).toBe(false) }
  },
  'an iterator whose return hangs'(text, ends) {
    const never = () => new Promise(() => undefined)
    const results = [{ value: text }, ends ? { done: true } : never()]
    const iterator = { next: async () => results.shift(), return: vi.fn(never) }
    const check = () => expect(iterator.return).toHaveBeenCalledTimes(ends ? 0 : 1)
    return { source: { [Symbol.asyncIterator]: () => iterator }, check }
  },
  ...(isLinux && {
    'the path of a FIFO'(text, ends, folder) {
      const source = fifoIn(folder)
      const fd = openSync(source, constants.O_RDWR)
      writeSync(fd, text)
      return { source, onChunk: () => ends && closeSync(fd), check: () => ends || closeSync(fd) }
    },
  }),
}

describe.each(Object.entries(SOURCES))('reading %s', (_, make) => {
  const reading = (text, ends, use) =>
    leavingNothing(async ({ heap, folder, signal, stops }) => {
      const { source, options, isFinite, onChunk, check } = make(text, ends, folder)
      const read = (more) => heap.readJSON(source, { signal, onProgress: onChunk, ...options, ...more })
      await use({ heap, read, stops, isFinite })
      check?.()
    })

  test('succeeds', () =>
    reading(TEXT, true, async ({ heap, read }) => {
      using list = await read()
      expect(heap.toJS(list)).toEqual(ROWS)
    }))

  test('refuses bad text at once', () =>
    reading(`${TEXT}}   `, false, ({ read }) => expect(read()).rejects.toMatchObject({ code: 'ERR_JSON_SYNTAX' })))

  test('refuses a bad option', () =>
    reading(TEXT, false, ({ read }) => expect(read({ line: true })).rejects.toEqual(refusal(TypeError, /no option/))))

  describe.each([
    ['abort', ABORTED],
    ['dispose', DISPOSED],
  ])('stops at %s', (how, error) => {
    test('before it begins', () =>
      reading(TEXT, false, ({ read, stops }) => (stops[how](), expect(read()).rejects.toEqual(error))))

    test('in the middle', () =>
      reading(TEXT.slice(0, -1), false, ({ read, stops, isFinite }) => {
        const onProgress = () => void (isFinite ? stops[how]() : setTimeout(5).then(stops[how]))
        return expect(read({ onProgress })).rejects.toEqual(error)
      }))
  })
})

function nodeTarget(stream, text) {
  const checkListeners = watchListeners(stream)
  return { target: stream, text, check: () => (expect(stream.writable).toBe(true), checkListeners()) }
}

function sink(stalls) {
  const chunks = []
  const stream = new Writable({ write: (chunk, _, done) => (chunks.push(chunk), stalls || setImmediate(done)) })
  return nodeTarget(stream, () => chunks.join(''))
}

/** Each takes all that it is given or, if it `stalls` and can, stops taking it. */
const TARGETS = {
  'a path'(_, folder) {
    const target = fileWith(folder, 'old')
    const text = () => readFileSync(target, 'utf8')
    return { target, text, isFinite: true, check: (hasFailed) => expect(text() === 'old').toBe(hasFailed) }
  },
  'a file stream'(_, folder) {
    const path = join(folder, 'file')
    const { target, text, check } = nodeTarget(createWriteStream(path), () => readFileSync(path, 'utf8'))
    return { target, text, isFinite: true, check: () => (check(), new Promise((closed) => target.close(closed))) }
  },
  'a Node stream': sink,
  'a stream that drops callbacks'(stalls) {
    const made = sink(stalls)
    made.target.write = (chunk) => Writable.prototype.write.call(made.target, chunk)
    return made
  },
  'a web stream'(stalls) {
    const chunks = []
    const write = (chunk) => (chunks.push(chunk), stalls ? new Promise(() => undefined) : undefined)
    const target = new WritableStream({ write })
    return { target, text: () => Buffer.concat(chunks).toString(), check: () => expect(target.locked).toBe(false) }
  },
  ...(isLinux && {
    'the path of a FIFO'(stalls, folder) {
      const target = fifoIn(folder)
      const reader = stalls ? openSync(target, constants.O_RDWR) : readFile(target, 'utf8')
      return { target, text: () => reader, check: () => (stalls ? closeSync(reader) : reader) }
    },
  }),
}

describe.each(Object.entries(TARGETS))('writing to %s', (_, make) => {
  const DATA = new Array(100).fill(ROWS)
  const writing = (data, stalls, error, meanwhile) =>
    leavingNothing(async ({ heap, folder, signal, stops }) => {
      const { target, text, isFinite, check } = make(stalls, folder)
      const [written] = heap.scope(() => [heap.writeJSON(target, heap.from(data), { signal })])
      if (stalls && !isFinite) await setTimeout(20)
      stops[meanwhile]?.()
      if (error) await expect(written).rejects.toEqual(error)
      else expect((await written.then(text)) === JSON.stringify(data)).toBe(true)
      await check(error !== undefined)
    })

  test('succeeds', () => writing(DATA, false))
  test('refuses a bad value', () => writing([DATA, 1n], false, refusal(TypeError, /bigint/)))
  test('stops at abort', () => writing(DATA, true, ABORTED, 'abort'))
  test('stops at dispose', () => writing(DATA, true, DISPOSED, 'dispose'))
})

test.runIf(isLinux).each([
  ['a read', (heap, path, signal) => heap.readJSON(path, { signal })],
  ['a write', (heap, path, signal) => heap.writeJSON(path, 1, { signal })],
])('%s stops while nobody has the other end of its FIFO', (_, start) =>
  leavingNothing(async ({ heap, folder, signal, stops }) => {
    const pending = start(heap, fifoIn(folder), signal)
    await setTimeout(20).then(stops.abort)
    await expect(pending).rejects.toEqual(ABORTED)
  }),
)

test("a stream of a missing file does not end the process when the read's options are refused", () =>
  leavingNothing(async ({ heap, folder }) => {
    const stream = createReadStream(join(folder, 'absent'))
    await expect(heap.readJSON(stream, { line: true })).rejects.toThrow(TypeError)
    await vi.waitFor(() => expect([stream.closed, stream.listenerCount('error')]).toEqual([true, 0]))
  }))

test('a read of a dropped stream is collected, unless its promise is kept, which dispose then rejects', async () => {
  expect(await runProgram('dropped-streams', { flags: ['--expose-gc'], timeout: 20_000 })).toBe('ok')
})
