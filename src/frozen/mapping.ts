// A block whose memory is a file's own pages, which all processes share.
//
// The mapping is private, so nothing that is written to the memory reaches the file. Its first page is a copy, because
// it holds the count of open graphs, and the system drops even a private page when the file under it is truncated.

import process from 'node:process'

import { addon } from '../memory/addon'

type Growable = new (bytes: number, options: { maxByteLength: number }) => SharedArrayBuffer

/**
 * V8 takes a growable buffer's pages straight from the system, and unmaps them at its end, so a file can lie over them.
 * Bun would hand those pages to later buffers, and Electron keeps them in its sandbox.
 */
const CAN_MAP_OVER =
  process.platform !== 'win32' &&
  'growable' in SharedArrayBuffer.prototype &&
  !('bun' in process.versions || 'electron' in process.versions)

const MOST_BYTES = 'bun' in process.versions ? 2 ** 32 - 1 : Infinity

function mapOverGrowable(fd: number, bytes: number, checksum: number): SharedArrayBuffer | undefined {
  let memory: SharedArrayBuffer
  try {
    memory = new (SharedArrayBuffer as Growable)(bytes, { maxByteLength: bytes })
  } catch {
    return undefined // Node 20 has none over 4 GiB.
  }
  return addon.mapFileOver(new Int32Array(memory), fd, checksum) ? memory : undefined
}

/** `checksum` is the file's last word. The result is `undefined` where the runtime or the file system cannot map. */
export function mapFile(fd: number, bytes: number, checksum: number): SharedArrayBuffer | undefined {
  if (bytes > MOST_BYTES) return undefined
  return addon.mapFile(bytes, fd, checksum) ?? (CAN_MAP_OVER ? mapOverGrowable(fd, bytes, checksum) : undefined)
}
