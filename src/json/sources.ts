// Where JSON is read from: a path or a stream, decompressed if need be, as chunks that the reader pulls.

import { Buffer } from 'node:buffer'

import { codeOf, pathOf } from '../files'
import { atMost } from '../lifetime/alarm'
import { describe } from '../lifetime/handle'
import type { Turns } from '../lifetime/turns'
import { type Chunk, chunkOf, type Chunks, GRACE_MS, streamChunks } from './chunks'
import { fileChunks } from './file-chunks'
import { sniff, decompressed } from './gzip'
import type { JSONOptions } from './options'

/**
 * A source owns its stream from the start, so that even a bad option ends it. It closes itself at its end. A reader that
 * stops before then calls `fail` or `close`. It reads ahead by a few chunks at most, and `turns` can end its every wait.
 */
export class Source {
  private readonly path: string | undefined
  private chunks: Chunks | undefined
  private isFinite = false
  private isCompressed = false
  private onProgress: JSONOptions['onProgress'] = undefined
  private hasGiven = false
  private bytesRead = 0
  private bytesReported = 0

  constructor(
    method: string,
    from: unknown,
    private readonly turns: Turns,
  ) {
    this.path = pathOf(from)
    this.chunks = streamChunks(from)
    if (this.path !== undefined || this.chunks !== undefined) return
    const advice = chunkOf(from) === undefined || from === '' ? '' : ' For bytes that are in memory, use parse.'
    throw new TypeError(`${method} takes a path, a file URL or a stream, not ${describe(from)}.${advice}`)
  }

  async open({ gzip = false, onProgress }: JSONOptions): Promise<void> {
    this.onProgress = onProgress
    if (this.path !== undefined) ({ chunks: this.chunks, isFinite: this.isFinite } = await fileChunks(this.path))
    this.chunks = this.counted(this.chunks as Chunks)
    if (this.path !== undefined) ({ chunks: this.chunks, isGzip: gzip } = await this.turns.wait(sniff(this.chunks)))
    if (gzip) this.chunks = decompressed(this.chunks)
    this.isCompressed = gzip
  }

  /** Gives `undefined` at the end. Asking for a chunk says that the last is used: it may be overwritten, and counts as progress. */
  async next(): Promise<Chunk | undefined> {
    if (this.hasGiven) this.report()
    this.turns.throwIfStopped()
    const chunk = await this.turns.wait(this.chunks?.next())
    this.hasGiven = chunk !== undefined
    if (chunk !== undefined) return chunk
    await this.close()
    if (this.bytesRead > this.bytesReported) this.report()
    return undefined
  }

  async close(): Promise<void> {
    const { chunks } = this
    this.chunks = undefined
    await chunks?.close()
  }

  /** Closes the source, and returns the error to throw: the archive's, if damage to it explains the reader's. */
  async fail(error: unknown): Promise<unknown> {
    const isBadText = codeOf(error) === 'ERR_JSON_SYNTAX' || codeOf(error) === 'ERR_JSON_ENCODING'
    const cause = this.isCompressed && isBadText ? await this.blame(error as SyntaxError) : error
    await this.close()
    return cause
  }

  /** Damage may decompress as bad text, and show only in the checksum at the end. A stream may never get there. */
  private async blame(badText: SyntaxError): Promise<unknown> {
    const readToEnd = async (): Promise<SyntaxError> => {
      while ((await this.chunks?.next()) !== undefined);
      return badText
    }
    try {
      const verdict = await this.turns.wait(this.isFinite ? readToEnd() : atMost(GRACE_MS, readToEnd()))
      if (verdict === undefined) badText.message += ' Or the gzip archive is damaged: it was not read to its checksum.'
      return badText
    } catch (error) {
      return codeOf(error) === 'ERR_JSON_GZIP' || this.turns.isStopped ? error : badText
    }
  }

  private report(): void {
    const { onProgress } = this
    onProgress?.((this.bytesReported = this.bytesRead))
  }

  private counted(chunks: Chunks): Chunks {
    const next = async (): Promise<Chunk | undefined> => {
      const chunk = await chunks.next()
      if (chunk !== undefined) this.bytesRead += Buffer.byteLength(chunk)
      return chunk
    }
    return this.onProgress === undefined ? chunks : { next, close: () => chunks.close() }
  }
}
