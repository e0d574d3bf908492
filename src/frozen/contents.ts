// What this thread has learnt of a block. The graphs that it has open on one `memory` share this, so opening another
// allocates little, and its first read is as quick as any.

import { Decoder } from '../values/decoder'
import { CACHE_LINES, type Names, NO_NAMES } from '../values/key-lists'
import { checkLength, type Header, HEADER_BYTES, OPEN_GRAPHS, readHeader } from './header'
import { closeMemory, mappedChecksum, openMemory } from './memory'

export const CACHE_MASK = 1023

const shared = new WeakMap<ArrayBufferLike, Contents>()

export class Contents {
  readonly header: Header
  readonly words: Int32Array
  readonly data: DataView
  readonly decoder: Decoder
  /** The last word that its file had when it was mapped. */
  readonly fileChecksum: number | undefined

  /** The strings read lately, by address. A short one that is read again has its text kept; until then it has ~address. */
  readonly cachedAt = new Int32Array(CACHE_MASK + 1)
  readonly cached = new Array<string>(CACHE_MASK + 1).fill('')
  /** `RecordKeys` keeps its caches in the next two fields. */
  readonly names = new Array<Names>(CACHE_LINES).fill(NO_NAMES)
  readonly searches = new Int32Array(2 * CACHE_LINES)
  /** `Types` keeps its caches in the next two fields. */
  readonly types: unknown[] = []
  readonly wraps: unknown[] = []

  private readonly headerWords: Int32Array
  private graphs = 0

  private constructor(memory: SharedArrayBuffer) {
    this.header = readHeader(new Uint8Array(memory, 0, Math.min(memory.byteLength, HEADER_BYTES)), 'This memory')
    const { bytes } = this.header
    checkLength(this.header, memory.byteLength, 'This memory')
    this.words = new Int32Array(memory, 0, bytes / 4)
    this.data = new DataView(memory, 0, bytes)
    this.decoder = new Decoder(this.words)
    this.fileChecksum = mappedChecksum(this.words)
    this.headerWords = this.words.slice(0, OPEN_GRAPHS)
  }

  /** Checks the header and the length, and takes a count on the memory. */
  static open(memory: SharedArrayBuffer): Contents {
    const known = shared.get(memory)
    const contents = known?.hasSameHeader() ? known : new Contents(memory)
    openMemory(contents.words, contents.header)
    if (contents.graphs++ === 0) shared.set(memory, contents)
    return contents
  }

  close(): void {
    if (--this.graphs === 0) shared.delete(this.words.buffer)
    closeMemory(this.words, this.fileChecksum !== undefined)
  }

  private hasSameHeader(): boolean {
    for (let at = 0; at < OPEN_GRAPHS; at++) if (this.words[at] !== this.headerWords[at]) return false
    return true
  }
}
