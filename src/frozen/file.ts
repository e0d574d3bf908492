// A file is a block, with no count of open graphs, and with a checksum of all the rest in its last four bytes.

import { Buffer } from 'node:buffer'
import type { FileHandle } from 'node:fs/promises'

import { fileError, withFile, writeWholeFile } from '../files'
import { crc32 } from './checksum'
import { checkLength, damaged, HEADER_BYTES, OPEN_GRAPHS, readHeader, TRAILER_BYTES } from './header'
import { allocate, discard } from './memory'

/** The event loop turns after each. */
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

/** Reads all that follows the header. Each chunk is summed while the next is on its way. */
async function readItems(file: FileHandle, memory: SharedArrayBuffer): Promise<{ bytes: number; checksum: number }> {
  const end = memory.byteLength - TRAILER_BYTES
  let last: Uint8Array = new Uint8Array(memory, 0, HEADER_BYTES)
  let bytes = HEADER_BYTES
  let checksum = 0
  for (let from = bytes; from < end && bytes === from; from += CHUNK_BYTES) {
    const chunk = chunkAt(memory, from, end)
    const reading = fill(file, chunk)
    checksum = crc32(last, checksum)
    bytes += await reading
    last = chunk
  }
  return { bytes, checksum: crc32(last, checksum) }
}

async function read(file: FileHandle, path: string): Promise<SharedArrayBuffer> {
  const start = Buffer.alloc(HEADER_BYTES)
  const header = readHeader(start.subarray(0, await fill(file, start)), path)
  if (start.readInt32LE(4 * OPEN_GRAPHS) !== 0) throw damaged(path, 'its header does not end with zeroes')
  const memory = allocate(header.bytes)
  try {
    new Uint8Array(memory, 0, HEADER_BYTES).set(start)
    const { bytes, checksum } = await readItems(file, memory)
    const trailer = Buffer.alloc(TRAILER_BYTES + 1) // the byte more shows whether the file goes on
    checkLength(header, bytes + (await fill(file, trailer)), path)
    if (trailer.readUInt32LE() !== checksum) throw damaged(path, 'its contents do not match its checksum')
    return memory
  } catch (error) {
    discard(memory)
    throw error
  }
}

/** A block on which no graph is open yet. */
export async function load(path: string): Promise<SharedArrayBuffer> {
  try {
    return await withFile(path, 'r', (file) => read(file, path))
  } catch (cause) {
    throw fileError(cause, 'read', path)
  }
}
