// A file that is being written, from start to end.

import type { Turns } from '../lifetime/turns'
import { call, retry, runLater, runNow, type Steps } from './steps'

export class OpenFile {
  constructor(
    readonly fd: number,
    /** The folder of a new file on a disk. It is `undefined` for a pipe, a device or another's descriptor. */
    readonly folder: string | undefined,
    private readonly turns: Turns,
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
    let done = 0
    const write = () => call('write', this.fd, bytes, done, bytes.length - done, null)
    while (done < bytes.length) {
      this.turns.throwIfStopped()
      done += yield* retry(write, 'EAGAIN', this.turns)
    }
  }
}
