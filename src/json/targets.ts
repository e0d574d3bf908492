// Where `writeJSON` puts its bytes. Each target lends `use` a function that takes them, and may keep them until it settles.

import { Buffer } from 'node:buffer'
import type { Writable } from 'node:stream'

import { pathOf, writeAll, writeWholeFile } from '../files'
import { describe } from '../lifetime/handle'
import type { Turns } from '../lifetime/turns'

export type Put = (bytes: Buffer) => Promise<void>
export type Target = (use: (put: Put) => Promise<void>, turns: Turns) => Promise<void>

const WRITE_BYTES = 512 * 1024

/** Slices gather in one buffer while the other is written. */
function fileTarget(path: string): Target {
  return (use, turns) =>
    writeWholeFile(path, async (file) => {
      let [filling, idle] = [Buffer.allocUnsafeSlow(WRITE_BYTES), Buffer.allocUnsafeSlow(WRITE_BYTES)]
      let used = 0
      let writing = Promise.resolve()
      const flush = async (): Promise<void> => {
        await writing
        writing = writeAll(file, filling.subarray(0, used))
        writing.catch(() => undefined) // it is awaited later
        ;[filling, idle, used] = [idle, filling, 0]
      }
      await use(async (bytes) => {
        for (let done = 0; done < bytes.length;) {
          const copied = bytes.copy(filling, used, done)
          done += copied
          if ((used += copied) === WRITE_BYTES) await flush()
        }
      })
      await flush()
      await writing
      turns.throwIfAborted()
    })
}

function closedEarly(): Error {
  const error = new Error('The stream was closed before all the JSON had been written.')
  return Object.assign(error, { code: 'ERR_STREAM_PREMATURE_CLOSE' })
}

/**
 * One chunk is out at a time. The listener for errors stays after a failure, since a stream emits its error after it
 * has told the writer, and one that nobody hears ends the process.
 */
function streamTarget(stream: Writable): Target {
  return async (use, turns) => {
    let failure = stream.errored ?? (stream.destroyed || stream.writableEnded ? closedEarly() : undefined)
    let wake = (): void => undefined
    const onError = (error?: Error | null): void => {
      failure ??= error ?? undefined
      wake()
    }
    const onClose = (): void => onError(closedEarly())
    stream.on('error', onError).on('close', onClose)
    try {
      await use(async (bytes) => {
        if (failure === undefined) {
          const written = new Promise<void>((resolve) => (wake = resolve))
          stream.write(Buffer.from(bytes), onError)
          await turns.wait(written)
        }
        if (failure !== undefined) throw failure
      })
    } finally {
      stream.off('close', onClose)
      if (failure === undefined || stream.closed) stream.off('error', onError)
    }
  }
}

function webStreamTarget(stream: WritableStream<Uint8Array>): Target {
  return async (use, turns) => {
    const writer = stream.getWriter()
    try {
      await use((bytes) => turns.wait(writer.write(new Uint8Array(bytes))))
    } finally {
      writer.releaseLock()
    }
  }
}

export function targetOf(target: unknown): Target {
  const path = pathOf(target)
  if (path !== undefined) return fileTarget(path)
  const { write, on, getWriter } = (target ?? {}) as Record<string, unknown>
  if (typeof write === 'function' && typeof on === 'function') return streamTarget(target as Writable)
  if (typeof getWriter === 'function') return webStreamTarget(target as WritableStream<Uint8Array>)
  throw new TypeError(`writeJSON takes a path, a file URL or a writable stream first, not ${describe(target)}.`)
}
