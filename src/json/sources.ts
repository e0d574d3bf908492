// Where `readJSON` gets its chunks. Each source hands them to `use` in order, and is closed however that ends.

import { Buffer } from 'node:buffer'
import { open } from 'node:fs/promises'
import { types } from 'node:util'

import { fileError, pathOf } from '../files'
import { describe } from '../lifetime/handle'
import type { Turns } from '../lifetime/turns'

export type Chunk = string | Buffer
export type Source = (use: (chunk: Chunk) => Promise<void>, turns: Turns) => Promise<void>

const READ_BYTES = 512 * 1024

/** A string, or a view of the same bytes. Anything else gives `undefined`. */
export function chunkOf(value: unknown): Chunk | undefined {
  if (typeof value === 'string' || Buffer.isBuffer(value)) return value
  if (ArrayBuffer.isView(value)) return Buffer.from(value.buffer, value.byteOffset, value.byteLength)
  return types.isAnyArrayBuffer(value) ? Buffer.from(value) : undefined
}

/** One buffer is filled while the other is used. An error of `use` is not the file's, whatever it looks like. */
function fileSource(path: string): Source {
  const refuse = (cause: unknown): never => {
    throw fileError(cause, 'read', path)
  }
  return async (use) => {
    const file = await open(path, 'r').catch(refuse)
    const read = (buffer: Buffer) => file.read(buffer, 0, buffer.length, null).catch(refuse)
    try {
      let idle: Buffer = Buffer.allocUnsafeSlow(READ_BYTES)
      for (let { buffer, bytesRead } = await read(Buffer.allocUnsafeSlow(READ_BYTES)); bytesRead > 0;) {
        const next = read(idle)
        next.catch(() => undefined) // it is awaited below
        await use(buffer.subarray(0, bytesRead))
        idle = buffer
        ;({ buffer, bytesRead } = await next)
      }
    } finally {
      await file.close()
    }
  }
}

/** An iterator would put off its `return` until a stalled `next` had settled, so streams are stopped directly. */
function iterate(stream: AsyncIterable<unknown>): AsyncIterator<unknown> & { interrupt?: () => void } {
  const { getReader, destroy } = stream as { getReader?: () => ReadableStreamDefaultReader; destroy?: () => void }
  if (typeof getReader === 'function') {
    const reader = getReader.call(stream)
    return { next: () => reader.read(), return: () => reader.cancel().then(() => ({ done: true, value: undefined })) }
  }
  const iterator = stream[Symbol.asyncIterator]()
  return { next: () => iterator.next(), return: iterator.return?.bind(iterator), interrupt: destroy?.bind(stream) }
}

function streamSource(stream: AsyncIterable<unknown>): Source {
  return async (use, turns) => {
    const iterator = iterate(stream)
    let isWaiting = true
    try {
      for (let next; !(next = await turns.wait(iterator.next())).done; isWaiting = true) {
        isWaiting = false
        const chunk = chunkOf(next.value)
        if (chunk === undefined)
          throw new TypeError(`A stream must give bytes or strings, not ${describe(next.value)}.`)
        await use(chunk)
      }
    } catch (error) {
      if (isWaiting) iterator.interrupt?.()
      const closed = Promise.resolve(iterator.return?.()).catch(() => undefined)
      if (!isWaiting) await closed
      throw error
    }
  }
}

export function sourceOf(source: unknown): Source {
  const path = pathOf(source)
  if (path !== undefined) return fileSource(path)
  if (typeof (source as AsyncIterable<unknown> | null | undefined)?.[Symbol.asyncIterator] === 'function') {
    return streamSource(source as AsyncIterable<unknown>)
  }
  const advice = chunkOf(source) === undefined || source === '' ? '' : ' For bytes that are in memory, use parse.'
  throw new TypeError(`readJSON takes a path, a file URL or a stream, not ${describe(source)}.${advice}`)
}
