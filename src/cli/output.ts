// A script never yields to the event loop, so a stream would queue its output without bound and never learn that
// the reader has gone. We write to the descriptors, and wait when a pipe is full.

import { writeSync } from 'node:fs'

const STDOUT = 1
const STDERR = 2
const neverChanged = new Int32Array(new SharedArrayBuffer(4))

/** Returns false if the reader has gone. */
function writeAll(descriptor: number, data: string | Buffer): boolean {
  const bytes = typeof data === 'string' ? Buffer.from(data) : data
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(descriptor, bytes, written)
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException
      if (code === 'EPIPE' || code === 'ECONNRESET' || code === 'EOF') return false
      if (code !== 'EAGAIN') throw error
      Atomics.wait(neverChanged, 0, 0, 1)
    }
  }
  return true
}

/** Writes to standard output. If it cannot, the command ends here, where no script can catch it: quietly, if nobody is reading. */
export function write(data: string | Buffer): void {
  try {
    if (!writeAll(STDOUT, data)) process.exit(0)
  } catch (error) {
    // Any other error is the script's: it has printed with no stack left.
    if ((error as NodeJS.ErrnoException).syscall === undefined) throw error
    printError(`Cannot write the output: ${(error as Error).message}.`)
    process.exit(1)
  }
}

export function print(line: string): void {
  write(`${line}\n`)
}

export function printError(line: string): void {
  writeAll(STDERR, `${line}\n`)
}
