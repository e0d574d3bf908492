// What a path names, as chunks that are pulled one at a time.

import { Buffer } from 'node:buffer'
import { constants, open as openDescriptor, type Stats } from 'node:fs'
import { type FileHandle, open, stat } from 'node:fs/promises'
import { Socket } from 'node:net'
import { promisify } from 'node:util'
import { isMainThread } from 'node:worker_threads'

import { fileError } from '../files'
import { atMost } from '../lifetime/alarm'
import { type Chunks, GRACE_MS, ignore, nodeChunks } from './chunks'

const LEAST_READ_BYTES = 64 * 1024
const MOST_READ_BYTES = 512 * 1024

/**
 * Only Node on Linux tells a FIFO that has had no writer from one that has ended. A worker closes the descriptors that it
 * has opened when it exits, even one that a socket has closed already.
 */
const CAN_POLL_FIFO = process.platform === 'linux' && isMainThread && !process.versions.bun && !process.versions.deno

/** A program may drop a stream of parts without ending it. Node would close its file with a warning, or an error. */
const abandoned = new FinalizationRegistry<Promise<FileHandle>>((opening) => void closeFile(opening))

const closeFile = (opening: Promise<FileHandle>): Promise<void> => opening.then((file) => file.close()).catch(ignore)

/** The event loop watches the FIFO, so no thread is blocked on it. */
async function fifoChunks(path: string): Promise<Chunks> {
  const fd = await promisify(openDescriptor)(path, constants.O_RDONLY | constants.O_NONBLOCK)
  return nodeChunks(new Socket({ fd, readable: true, writable: false }))
}

/** Of a file on a disk, one buffer is filled while the other is used. A device may block, even in opening. */
function blockChunks(path: string, stats: Stats): Chunks {
  const size = Math.min(Math.max(stats.size, LEAST_READ_BYTES), MOST_READ_BYTES)
  const opening = open(path, 'r')
  opening.catch(ignore) // a read reports it
  const read = async (buffer: Buffer = Buffer.allocUnsafeSlow(size)) => (await opening).read(buffer, 0, size, null)
  abandoned.register(read, opening, read)
  let lent: Buffer | undefined
  let ahead: ReturnType<typeof read> | undefined
  return {
    async next() {
      const { buffer, bytesRead } = await (ahead ?? read(lent))
      if (bytesRead === 0) return undefined
      if (stats.isFile()) (ahead = read(lent)).catch(ignore)
      lent = buffer
      return buffer.subarray(0, bytesRead)
    },
    close() {
      abandoned.unregister(read)
      const closed = closeFile(opening)
      return stats.isFile() ? closed : atMost(GRACE_MS, closed)
    },
  }
}

/** `isFinite` says that the chunks come without waiting for anyone. */
export async function fileChunks(path: string): Promise<{ chunks: Chunks; isFinite: boolean }> {
  const refuse = (cause: unknown): never => {
    throw fileError(cause, 'read', path)
  }
  const stats = await stat(path).catch(refuse)
  const file = stats.isFIFO() && CAN_POLL_FIFO ? await fifoChunks(path).catch(refuse) : blockChunks(path, stats)
  return { chunks: { next: () => file.next().catch(refuse), close: () => file.close() }, isFinite: stats.isFile() }
}
