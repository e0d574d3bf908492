// Each kind of stream as chunks that are pulled one at a time.

import { Buffer } from 'node:buffer'
import { finished, Readable } from 'node:stream'
import { types } from 'node:util'

import { atMost } from '../lifetime/alarm'
import { describe } from '../lifetime/handle'

export type Chunk = string | Buffer

export interface Chunks {
  /** Gives `undefined` at the end. It may never settle. A chunk may be overwritten once the next is asked for. */
  next(): Promise<Chunk | undefined>
  /** Lets go of the stream, and ends it if it has not ended. It may be called during `next`, and never rejects or hangs. */
  close(): Promise<void>
}

/** How long a failure waits for a stream to close. A stream that is stalled may never do so. */
export const GRACE_MS = 50
/** The same for one of Node's, which stalls only on a device, but may have to finish a read from a busy disk. */
const NODE_GRACE_MS = 250

export const ignore = (): undefined => undefined

/** A string, or a view of the same bytes. Anything else gives `undefined`. */
export function chunkOf(value: unknown): Chunk | undefined {
  if (typeof value === 'string' || Buffer.isBuffer(value)) return value
  if (ArrayBuffer.isView(value)) return Buffer.from(value.buffer, value.byteOffset, value.byteLength)
  return types.isAnyArrayBuffer(value) ? Buffer.from(value) : undefined
}

function checkedChunk(value: unknown): Chunk {
  const chunk = chunkOf(value)
  if (chunk === undefined) throw new TypeError(`A stream must give bytes or strings, not ${describe(value)}.`)
  return chunk
}

/** A request of HTTP/1 or HTTP/2, on the server's side. A client's response has no method. */
function isRequest(stream: Readable): boolean {
  return 'respond' in stream || ('httpVersion' in stream && 'method' in stream && typeof stream.method === 'string')
}

/** Node's own iterator cannot be left while it waits, and never takes its listeners off. */
export function nodeChunks(stream: Readable): Chunks {
  let end: { error: Error | null | undefined } | undefined
  let wake: () => void = ignore
  const onReadable = (): void => wake()
  let stopWatching: () => void = ignore
  const ended = new Promise<void>((resolve) => {
    stopWatching = finished(stream, { writable: false }, (error) => {
      end ??= { error }
      resolve()
      wake()
    })
  })
  stream.on('readable', onReadable)
  return {
    async next() {
      for (;;) {
        const value: unknown = stream.read()
        if (value !== null) return checkedChunk(value)
        if (end?.error) throw end.error
        if (end !== undefined) return undefined
        await new Promise<void>((resolve) => (wake = resolve))
      }
    },
    async close() {
      stream.off('readable', onReadable)
      if (end !== undefined && !end.error) return stopWatching()
      if (isRequest(stream)) {
        // Destroying a request would reset its socket. Its body is discarded, as Node discards one that nobody reads.
        stream.on('data', ignore).off('data', ignore).resume()
        return stopWatching()
      }
      stream.destroy()
      await atMost(NODE_GRACE_MS, ended.then(stopWatching)) // until then, the stream may emit an error
    },
  }
}

/** Cancelling one branch of a `tee` settles only when the other ends, so it is not awaited. */
function webChunks(stream: ReadableStream<unknown>): Chunks {
  const reader = stream.getReader()
  return {
    next: () => reader.read().then(({ done, value }) => (done ? undefined : checkedChunk(value))),
    close() {
      reader.cancel().catch(ignore)
      reader.releaseLock()
      return Promise.resolve()
    },
  }
}

/** An iterator puts off its `return` until a stalled `next` has settled, so another library's stream is destroyed too. */
function iteratedChunks(stream: AsyncIterable<unknown> & { destroy?: () => void }): Chunks {
  const iterator = stream[Symbol.asyncIterator]()
  let hasEnded = false
  const end = async (): Promise<void> => {
    if (typeof stream.destroy === 'function') stream.destroy()
    await iterator.return?.()
  }
  return {
    async next() {
      const result = await iterator.next()
      hasEnded = result.done === true
      return hasEnded ? undefined : checkedChunk(result.value)
    },
    async close() {
      if (!hasEnded) await atMost(GRACE_MS, end().catch(ignore))
    },
  }
}

/** Anything but a stream gives `undefined`. */
export function streamChunks(stream: unknown): Chunks | undefined {
  if (stream instanceof Readable) return nodeChunks(stream)
  const methods = (stream ?? {}) as Record<string | symbol, unknown>
  if (typeof methods.getReader === 'function') return webChunks(stream as ReadableStream<unknown>)
  return typeof methods[Symbol.asyncIterator] === 'function'
    ? iteratedChunks(stream as AsyncIterable<unknown>)
    : undefined
}
