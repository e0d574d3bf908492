// Writing a large file synchronously, through a small buffer, and all or nothing.

import { Buffer } from 'node:buffer'
import { readSync, writeSync } from 'node:fs'
import { tmpdir } from 'node:os'

import { withScratchFile, writeWholeFileSync } from '../files'

const BUFFER_BYTES = 256 * 1024
const MOST_DIGITS = 10
const ZERO = 0x30

export class Output {
  private readonly buffer = Buffer.allocUnsafeSlow(BUFFER_BYTES)
  private used = 0
  private flushed = 0

  constructor(private readonly fd: number) {}

  text(text: string): void {
    if (this.used + 3 * text.length > BUFFER_BYTES) this.flush()
    if (3 * text.length > BUFFER_BYTES) this.append(Buffer.from(text))
    else this.used += this.buffer.write(text, this.used)
  }

  /** One character, given by its code, and a 32-bit unsigned integer. */
  number(prefix: number, value: number): void {
    if (this.used + 1 + MOST_DIGITS > BUFFER_BYTES) this.flush()
    const { buffer, used } = this
    let end = used + 1
    for (let power = 10; power <= value; power *= 10) end++
    buffer[used] = prefix
    for (let at = end, rest = value >>> 0; at > used; at--) {
      const tens = (rest / 10) >>> 0
      buffer[at] = ZERO + rest - tens * 10
      rest = tens
    }
    this.used = end + 1
  }

  /** Adds all that has been written to `source`. */
  copy(source: Output): void {
    this.flush()
    source.readBack((bytes) => this.append(bytes))
  }

  /** Gives `take` all that has been written, in pieces. */
  readBack(take: (bytes: Uint8Array) => void): void {
    this.flush()
    for (
      let position = 0, read;
      (read = readSync(this.fd, this.buffer, 0, BUFFER_BYTES, position)) > 0;
      position += read
    ) {
      take(this.buffer.subarray(0, read))
    }
  }

  /** Replaces the file's first bytes. */
  overwriteStart(text: string): void {
    this.flush()
    this.writeAt(Buffer.from(text), 0)
  }

  flush(): void {
    this.append(this.buffer.subarray(0, this.used))
    this.used = 0
  }

  private append(bytes: Uint8Array): void {
    this.writeAt(bytes, this.flushed)
    this.flushed += bytes.length
  }

  private writeAt(bytes: Uint8Array, position: number): void {
    for (let done = 0; done < bytes.length;)
      done += writeSync(this.fd, bytes, done, bytes.length - done, position + done)
  }
}

/** `write` also gets a scratch file. A pipe cannot go back to its start, so it gets a copy of a finished file. */
export function writeWhole(path: string, write: (output: Output, scratch: Output) => void): void {
  const fill = (fd: number, folder: string): Output => {
    const output = new Output(fd)
    withScratchFile(folder, (scratch) => write(output, new Output(scratch)))
    output.flush()
    return output
  }
  writeWholeFileSync(path, (file) => {
    if (file.folder !== undefined) fill(file.fd, file.folder)
    else withScratchFile(tmpdir(), (fd) => fill(fd, tmpdir()).readBack((bytes) => file.appendSync(bytes)))
  })
}
