// The first 64 bytes of a block. Every version keeps the magic number, the version and the header's own checksum where
// they are, so that any release can tell a newer file from a damaged one.
//
//   0       8         12     16       24        28     32      36       56         60
//   | magic | version | seed | length | objects | root | types | zeroes | checksum | open graphs |

import { Buffer } from 'node:buffer'

import { RefheapError } from '../errors'
import { crc32 } from './checksum'
import { FIRST_ITEM, MOST_WORDS } from './format'

export const HEADER_BYTES = FIRST_ITEM * 4
export const TRAILER_BYTES = 4
/** The address of the only word that changes. It is 0 in a file. */
export const OPEN_GRAPHS = 15

const MAGIC = Buffer.from('\x89RFH\r\n\x1a\n', 'latin1')
const THIS_VERSION = 1

const VERSION = 8
const SEED = 12
const LENGTH = 16
const OBJECTS = 24
const ROOT = 28
const TYPES = 32
const CHECKSUM = 56

export interface Header {
  readonly seed: number
  /** The size of the whole block. */
  readonly bytes: number
  readonly objects: number
  readonly root: number
  /** The address of a LIST of each TYPE. */
  readonly types: number
}

/** `source` begins a sentence: a file's path, or "This memory". */
export function badImage(source: string, complaint: string): RefheapError {
  return new RefheapError('ERR_BAD_IMAGE', `${source} ${complaint}`)
}

export function damaged(source: string, evidence: string): RefheapError {
  return badImage(source, `is damaged: ${evidence}. Restore it from a copy, or freeze the graph again.`)
}

export function overwritten(): RefheapError {
  const advice = 'Replace a mapped file only by renaming another over it, as save does, and then map it again.'
  return badImage('This frozen graph', `is damaged: its file was damaged, or has been written over in place. ${advice}`)
}

export function cutShort(source: string, bytes: number, expected: number | string): RefheapError {
  return badImage(source, `is cut short: it has ${bytes} bytes of ${expected}. Copy or save it again.`)
}

/** The sum uses the right magic number, not the header's, so a file with only that damaged is still known as ours. */
function checksumOf(header: Buffer): number {
  return crc32(header.subarray(MAGIC.length, CHECKSUM), crc32(MAGIC))
}

export function writeHeader(memory: SharedArrayBuffer, { seed, bytes, objects, root, types }: Header): void {
  const header = Buffer.from(memory, 0, HEADER_BYTES)
  header.set(MAGIC)
  header.writeUInt32LE(THIS_VERSION, VERSION)
  header.writeInt32LE(seed, SEED)
  header.writeBigUInt64LE(BigInt(bytes), LENGTH)
  header.writeUInt32LE(objects, OBJECTS)
  header.writeUInt32LE(root, ROOT)
  header.writeUInt32LE(types, TYPES)
  header.writeUInt32LE(checksumOf(header), CHECKSUM)
}

/** `start` is the first HEADER_BYTES of a block, or all of a shorter one. It is copied, since it may be changing. */
export function readHeader(start: Uint8Array, source: string): Header {
  const header = Buffer.alloc(start.length)
  header.set(start)
  const isWhole = header.length === HEADER_BYTES
  const isSound = isWhole && checksumOf(header) === header.readUInt32LE(CHECKSUM)
  const hasMagic = MAGIC.every((byte, at) => at >= header.length || header[at] === byte)
  if (!hasMagic && !isSound) throw badImage(source, 'is not a frozen graph: it does not begin as one does.')
  if (!isWhole) throw cutShort(source, header.length, `at least ${HEADER_BYTES}`)
  if (!hasMagic || !isSound) throw damaged(source, 'its header does not match its checksum')

  const version = header.readUInt32LE(VERSION)
  if (version > THIS_VERSION) {
    const formats = `version ${version}, and this refheap reads up to version ${THIS_VERSION}`
    throw badImage(source, `has a newer format: ${formats}. Upgrade refheap.`)
  }
  const bytes = Number(header.readBigUInt64LE(LENGTH))
  if (version === 0 || bytes % 4 !== 0 || bytes < HEADER_BYTES + TRAILER_BYTES || bytes > 4 * MOST_WORDS) {
    throw damaged(source, 'its header gives an impossible version or length')
  }
  return {
    seed: header.readInt32LE(SEED),
    bytes,
    objects: header.readUInt32LE(OBJECTS),
    root: header.readInt32LE(ROOT),
    types: header.readInt32LE(TYPES),
  }
}

export function checkLength({ bytes: expected }: Header, bytes: number, source: string): void {
  if (bytes < expected) throw cutShort(source, bytes, expected)
  if (bytes > expected) throw damaged(source, `it goes on past its length of ${expected} bytes`)
}
