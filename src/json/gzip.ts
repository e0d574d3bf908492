// Decompressing gzip, no faster than the reader takes the text.

import { Buffer } from 'node:buffer'
import { createGunzip, type Gunzip } from 'node:zlib'

import { type Chunk, type Chunks, ignore, nodeChunks } from './chunks'
import { gzipError } from './errors'

const SIGNATURE = Buffer.of(0x1f, 0x8b)
const TEXT_BYTES = 256 * 1024

/** Looks at the first bytes of a source of bytes. The chunks that it returns begin with them again. */
export async function sniff(chunks: Chunks): Promise<{ isGzip: boolean; chunks: Chunks }> {
  let head = (await chunks.next()) as Buffer | undefined
  if (head?.length === 1 && head[0] === SIGNATURE[0]) {
    head = Buffer.concat([Buffer.from(head), ((await chunks.next()) ?? Buffer.alloc(0)) as Buffer])
  }
  let first: Promise<Chunk | undefined> | undefined = Promise.resolve(head)
  const next = (): Promise<Chunk | undefined> => {
    const chunk = first ?? chunks.next()
    first = undefined
    return chunk
  }
  return { isGzip: head?.subarray(0, 2).equals(SIGNATURE) ?? false, chunks: { next, close: () => chunks.close() } }
}

/** zlib stops at a zero after an archive. That is padding only if nothing else follows, and otherwise data would be lost. */
async function feed(compressed: Chunks, gunzip: Gunzip): Promise<void> {
  let given = 0
  for (let chunk; !gunzip.destroyed && (chunk = await compressed.next()) !== undefined;) {
    if (typeof chunk === 'string') throw new TypeError('With the option gzip, a stream must give bytes, not strings.')
    if (given < SIGNATURE.length && !chunk.subarray(0, 2 - given).every((byte, at) => byte === SIGNATURE[given + at])) {
      throw gzipError('does not begin as one does. If the stream is not compressed, leave out the option gzip')
    }
    if (gunzip.bytesWritten === given) await new Promise((taken) => gunzip.write(chunk, taken))
    given += chunk.length
    const unused = chunk.subarray(Math.max(0, chunk.length - (given - gunzip.bytesWritten)))
    if (!gunzip.destroyed && unused.some((byte) => byte !== 0)) throw gzipError('is damaged: other data follows it')
  }
  gunzip.end()
}

export function decompressed(compressed: Chunks): Chunks {
  const gunzip = createGunzip({ chunkSize: TEXT_BYTES })
  const text = nodeChunks(gunzip)
  let feedFailure: { error: unknown } | undefined
  const feeding = feed(compressed, gunzip)
  feeding.catch((error) => {
    feedFailure = { error }
    gunzip.destroy()
  })
  const refuse = (cause: NodeJS.ErrnoException): never => {
    if (feedFailure !== undefined) throw feedFailure.error
    throw gzipError(cause.code === 'Z_BUF_ERROR' ? 'is cut off' : `is damaged: ${cause.message}`, cause)
  }
  return {
    next: async () => (await text.next().catch(refuse)) ?? feeding.then(ignore),
    close: () => Promise.all([text.close(), compressed.close()]).then(ignore),
  }
}
