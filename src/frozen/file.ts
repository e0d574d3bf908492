// A file is a block, with no count of open graphs, and with a checksum of all the rest in its last four bytes.

import { Buffer } from 'node:buffer'
import type { FileHandle } from 'node:fs/promises'

import { fileError, withFile, writeWholeFile } from '../files'
import { crc32 } from './checksum'
import {
  checkLength,
  damaged,
  type Header,
  HEADER_BYTES,
  OPEN_GRAPHS,
  overwritten,
  readHeader,
  TRAILER_BYTES,
} from './header'
import { mapFile } from './mapping'
import { allocate, discard, mappedChecksum, markMapped, unmap } from './memory'

/** The event loop turns after each chunk of this size. */
const CHUNK_BYTES = 2 ** 20

function chunkAt(memory: SharedArrayBuffer, from: number, end: number): Uint8Array {
  return new Uint8Array(memory, from, Math.min(CHUNK_BYTES, end - from))
}

/** Each chunk is copied, so that the checksum is of the very bytes written, whatever other threads do. */
export function save(memory: SharedArrayBuffer, path: string): Promise<void> {
  return writeWholeFile(path, async (file) => {
    const end = memory.byteLength - TRAILER_BYTES
    const scratch = Buffer.allocUnsafeSlow(Math.min(CHUNK_BYTES, end))
    let checksum = 0
    for (let from = 0; from < end; from += CHUNK_BYTES) {
      const chunk = scratch.subarray(0, end - from)
      chunk.set(chunkAt(memory, from, end))
      if (from === 0) {
        readHeader(chunk.subarray(0, HEADER_BYTES), 'This frozen graph')
        chunk.writeInt32LE(0, 4 * OPEN_GRAPHS)
      }
      checksum = crc32(chunk, checksum)
      await file.append(chunk)
    }
    const original = mappedChecksum(new Int32Array(memory))
    if (original !== undefined && original !== (checksum | 0)) throw overwritten()
    scratch.writeUInt32LE(checksum)
    await file.append(scratch.subarray(0, TRAILER_BYTES))
  })
}

/** Returns how many bytes it read, which is fewer than asked only at the end of the file. */
async function fill(file: FileHandle, bytes: Uint8Array): Promise<number> {
  let done = 0
  for (let read = 1; read > 0 && done < bytes.length; done += read) {
    read = (await file.read(bytes, done, bytes.length - done, null)).bytesRead
  }
  return done
}

/** A file that has been read as far as the end of its header. */
class Reading {
  private constructor(
    private readonly file: FileHandle,
    private readonly path: string,
    private readonly signal: AbortSignal | undefined,
    private readonly start: Buffer,
    private readonly header: Header,
  ) {}

  static async begin(file: FileHandle, path: string, signal: AbortSignal | undefined): Promise<Reading> {
    const start = Buffer.alloc(HEADER_BYTES)
    const header = readHeader(start.subarray(0, await fill(file, start)), path)
    if (start.readInt32LE(4 * OPEN_GRAPHS) !== 0) throw damaged(path, 'its header does not end with zeroes')
    return new Reading(file, path, signal, start, header)
  }

  async load(): Promise<SharedArrayBuffer> {
    const memory = allocate(this.header.bytes)
    try {
      new Uint8Array(memory, 0, HEADER_BYTES).set(this.start)
      await this.checkRest((from, length) => new Uint8Array(memory, from, length))
      return memory
    } catch (error) {
      discard(memory)
      throw error
    }
  }

  async map(verify: boolean): Promise<SharedArrayBuffer> {
    const memory = await this.tryMapping()
    if (memory === undefined) return this.load()
    try {
      if (verify) await this.checkRest(inTurns(this.header.bytes))
      this.signal?.throwIfAborted()
      return memory
    } catch (error) {
      unmap(new Int32Array(memory))
      throw error
    }
  }

  private async tryMapping(): Promise<SharedArrayBuffer | undefined> {
    const { file, header } = this
    const stats = await file.stat()
    if (!stats.isFile()) return undefined
    checkLength(header, stats.size, this.path)
    const trailer = Buffer.alloc(TRAILER_BYTES)
    await file.read(trailer, 0, TRAILER_BYTES, header.bytes - TRAILER_BYTES)
    const memory = mapFile(file.fd, header.bytes, trailer.readInt32LE())
    if (memory === undefined) return undefined
    const words = new Int32Array(memory)
    // The headers differ if the file has just changed, or if the runtime's descriptors are not the system's.
    if (!this.start.equals(new Uint8Array(memory, 0, HEADER_BYTES))) return void unmap(words)
    markMapped(words)
    return memory
  }

  /** Reads all that follows the header into the chunks that `place` gives. Each is summed while the next is on its way. */
  private async checkRest(place: Place): Promise<void> {
    const { file, header, path } = this
    const end = header.bytes - TRAILER_BYTES
    let last: Uint8Array = this.start
    let bytes = HEADER_BYTES
    let checksum = 0
    for (let from = bytes; from < end && bytes === from; from += CHUNK_BYTES) {
      const chunk = place(from, Math.min(CHUNK_BYTES, end - from))
      const reading = fill(file, chunk)
      checksum = crc32(last, checksum)
      bytes += await reading
      last = chunk
      this.signal?.throwIfAborted()
    }
    const trailer = Buffer.alloc(TRAILER_BYTES + 1) // the byte more shows whether the file goes on
    checkLength(header, bytes + (await fill(file, trailer)), path)
    if (trailer.readUInt32LE() !== crc32(last, checksum)) throw damaged(path, 'its contents do not match its checksum')
  }
}

/** Where to put the part of a file that begins at `from`. */
type Place = (from: number, length: number) => Uint8Array

/** Two chunks that take turns. Reading the mapping itself would make the whole file count toward this process. */
function inTurns(bytes: number): Place {
  const chunks = [0, 1].map(() => Buffer.allocUnsafeSlow(Math.min(CHUNK_BYTES, bytes)))
  return (_, length) => chunks.reverse()[0].subarray(0, length)
}

async function withReading(
  path: string,
  signal: AbortSignal | undefined,
  finish: (reading: Reading) => Promise<SharedArrayBuffer>,
): Promise<SharedArrayBuffer> {
  signal?.throwIfAborted()
  try {
    return await withFile(path, 'r', async (file) => finish(await Reading.begin(file, path, signal)))
  } catch (cause) {
    throw fileError(cause, 'read', path)
  }
}

/** Reads the file into a block, on which no graph is open yet. */
export function load(path: string): Promise<SharedArrayBuffer> {
  return withReading(path, undefined, (reading) => reading.load())
}

/** The same, but of the file's own pages where that can be done. */
export function map(path: string, verify: boolean, signal: AbortSignal | undefined): Promise<SharedArrayBuffer> {
  return withReading(path, signal, (reading) => reading.map(verify))
}
