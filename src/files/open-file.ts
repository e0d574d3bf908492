// A file that is being written, from start to end.

import { Buffer } from 'node:buffer'
import type { Writable } from 'node:stream'

import type { Turns } from '../lifetime/turns'
import { call, retry, runLater, runNow, step, type Steps } from './steps'

export class OpenFile {
  constructor(
    readonly fd: number,
    /** The folder of a new file on a disk. It is `undefined` for a pipe, a device or another's descriptor. */
    readonly folder: string | undefined,
    private readonly turns: Turns,
    /** Node's stream on the same descriptor. While it holds earlier output, ours must queue behind that. */
    private readonly stream?: Writable,
  ) {}

  /** The caller must await this before it gives the file back, since the descriptor is then closed. */
  append(bytes: Uint8Array): Promise<void> {
    return runLater(this.appending(bytes))
  }

  appendSync(bytes: Uint8Array): void {
    runNow(this.appending(bytes))
  }

  /** A write may take only a part of what it is given, and a full pipe takes nothing. */
  private *appending(bytes: Uint8Array): Steps {
    if (this.stream?.writableLength) return yield* enqueue(this.stream, Buffer.from(bytes))
    let done = 0
    const write = () => call('write', this.fd, bytes, done, bytes.length - done, null)
    while (done < bytes.length) {
      this.turns.throwIfStopped()
      done += yield* retry(write, 'EAGAIN', this.turns)
    }
  }
}

function enqueue(stream: Writable, bytes: Buffer): Steps {
  return step<void>(
    () => void stream.write(bytes),
    () => new Promise((resolve, reject) => stream.write(bytes, (error) => (error ? reject(error) : resolve()))),
  )
}
