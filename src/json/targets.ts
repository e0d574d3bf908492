// Where `writeJSON` puts its bytes. Each target lends `use` a function that takes them, and may keep them until it settles.

import { Buffer } from 'node:buffer'
import { Writable } from 'node:stream'

import { type OpenFile, pathOf, writeWholeFile } from '../files'
import { describe } from '../lifetime/handle'
import type { Turns } from '../lifetime/turns'

export type Put = (bytes: Buffer) => Promise<void>
export type Target = (use: (put: Put) => Promise<void>, turns: Turns) => Promise<void>

const WRITE_BYTES = 512 * 1024

/** Slices gather in one buffer while the other is written. */
async function writeGathered(file: OpenFile, use: (put: Put) => Promise<void>): Promise<void> {
  let filling: Buffer = Buffer.allocUnsafeSlow(WRITE_BYTES)
  let idle: Buffer | undefined
  let used = 0
  let writing = Promise.resolve()
  const flush = async (): Promise<void> => {
    await writing
    writing = file.append(filling.subarray(0, used))
    writing.catch(() => undefined) // it is awaited later
    ;[filling, idle, used] = [idle ?? Buffer.allocUnsafeSlow(WRITE_BYTES), filling, 0]
  }
  try {
    await use(async (bytes) => {
      for (let done = 0; done < bytes.length;) {
        const copied = bytes.copy(filling, used, done)
        done += copied
        if ((used += copied) === WRITE_BYTES) await flush()
      }
    })
    await writing
    await file.append(filling.subarray(0, used))
  } finally {
    await writing.catch(() => undefined)
  }
}

/** A pipe gets each slice at once, so that a failure never has to wait for its reader. */
function fileTarget(path: string): Target {
  return (use, turns) =>
    writeWholeFile(
      path,
      (file) => (file.folder === undefined ? use((bytes) => file.append(bytes)) : writeGathered(file, use)),
      turns,
    )
}

function closedEarly(): Error {
  const error = new Error('The stream was closed before all the JSON had been written.')
  return Object.assign(error, { code: 'ERR_STREAM_PREMATURE_CLOSE' })
}

/** A stream emits its error after it has told the writer, and one that nobody hears ends the process. */
function hearComingError(stream: Writable): void {
  const stopListening = (): void => void stream.off('error', stopListening).off('close', stopListening)
  stream.on('error', stopListening).on('close', stopListening)
}

/**
 * Node's own `write` calls back, so there one chunk is out at a time, and the last one's error is not missed. Any other
 * `write` may drop its callback, as middleware does, so it is also trusted as `pipe` trusts it: by its result and 'drain'.
 */
function streamTarget(stream: Writable): Target {
  return async (use, turns) => {
    let failure = stream.errored ?? undefined
    let isErrorComing = false
    let wake = (): void => undefined
    let drainer: NodeJS.EventEmitter | undefined
    const onDrain = (): void => wake()
    const fail = (error: Error): void => {
      failure ??= error
      isErrorComing = false
      wake()
    }
    const onClose = (): void => fail(closedEarly())

    const write = (bytes: Buffer): Promise<void> =>
      new Promise((resolve) => {
        wake = resolve
        const hasRoom = stream.write(Buffer.from(bytes), (error) => {
          if (error && failure === undefined) [failure, isErrorComing] = [error, true]
          resolve()
        })
        if (stream.write === Writable.prototype.write && !stream.writableCorked) return
        if (hasRoom !== false) resolve()
        // Middleware may pass the listener on to a stream of its own, which it then returns.
        else drainer ??= stream.on('drain', onDrain) ?? stream
      })

    stream.on('error', fail).on('close', onClose).on('finish', onClose)
    try {
      await use(async (bytes) => {
        if (stream.destroyed || stream.writableEnded) failure ??= stream.errored ?? closedEarly()
        if (failure === undefined) await turns.wait(write(bytes))
        if (failure !== undefined) throw failure
      })
    } finally {
      drainer?.off('drain', onDrain)
      stream.off('error', fail).off('close', onClose).off('finish', onClose)
      if ((isErrorComing || (stream.destroyed && stream.errored)) && !stream.closed) hearComingError(stream)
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
