// The one way to write a file. It differs from `fs.writeFile` in being whole or not at all: the bytes go to a new file
// beside the old one, which is synced and then renamed. What cannot be replaced, such as a pipe, is written in place.

import { constants } from 'node:fs'
import { dirname } from 'node:path'
import { isMainThread } from 'node:worker_threads'

import { Turns } from '../lifetime/turns'
import { firstMode, inheritAccess, writableOldFile } from './access'
import { type Destination, destinationOf } from './destination'
import { OpenFile } from './open-file'
import { codeOf, fileError } from './paths'
import { attempt, call, retry, runLater, runNow, step, type Steps } from './steps'
import { forgetTemporary, newTemporary, removeNow, sweep } from './temporaries'

const { O_APPEND, O_CREAT, O_DSYNC, O_EXCL, O_NOCTTY, O_NONBLOCK, O_RDWR, O_WRONLY } = constants

/** Node's permission model forbids `fsync`, so there each write is synced as it is made. */
const NEW_FILE = O_RDWR | O_CREAT | O_EXCL | ('permission' in process ? O_DSYNC : 0)
const IN_PLACE = O_WRONLY | O_APPEND | O_NONBLOCK | O_NOCTTY

const MOUNT_ADVICE =
  'A file is replaced whole, which cannot be done to one that is mounted by itself. Mount its folder instead.'
const FOLDER_ADVICE =
  'A file is replaced whole, by a new one beside it, so its folder must be writable too. In a container, mount the folder.'

/** The writes of this thread that have not settled, by destination, in the order of their calls. */
const queues = new Map<string, Set<Write>>()

class Write {
  /** What the user can do about the error that ended the write. */
  advice: string | undefined = undefined
  /** A later write has finished first, so this one's data must not land. */
  isOvertaken = false
  temporary: string | undefined = undefined
  /** Is called when the write has become the first of its queue. */
  begin = (): void => undefined
  private readonly queue: Set<Write>

  constructor(
    private readonly destination: Destination,
    private readonly turns: Turns,
    private readonly fill: (file: OpenFile) => void | Promise<void>,
  ) {
    this.queue = (queues.get(destination.path) ?? new Set()).add(this)
    queues.set(destination.path, this.queue)
  }

  *run(): Steps {
    const { destination, queue } = this
    try {
      if (queue.size > 1) yield* this.awaitTurn()
      if (destination.isReplaceable) yield* this.replace(destination.path)
      else if (destination.descriptor === undefined) yield* this.writeInPlace(destination.path)
      else yield* this.writeToDescriptor(destination.descriptor)
    } finally {
      queue.delete(this)
      const [first] = queue
      if (first === undefined) queues.delete(destination.path)
      else first.begin()
    }
  }

  /** A synchronous write cannot wait, so it overtakes those before it. */
  private awaitTurn(): Steps {
    return step(
      () => undefined,
      () => this.turns.wait(new Promise<void>((resolve) => (this.begin = resolve))),
    )
  }

  private lend(fd: number, folder?: string): Steps<unknown> {
    const fill = () => this.fill(new OpenFile(fd, folder, this.turns))
    return step<unknown>(fill, async () => fill())
  }

  private *replace(path: string): Steps {
    const folder = dirname(path)
    const old = yield* writableOldFile(path)
    yield* attempt(sweep(folder))
    const temporary = (this.temporary = newTemporary(folder))
    try {
      const fd = yield* this.advising(call('open', temporary, NEW_FILE, firstMode(old)), old !== undefined)
      try {
        if (old !== undefined) yield* inheritAccess(fd, temporary, old)
        yield* this.lend(fd, folder)
        yield* attempt(call('fsync', fd), 'ERR_ACCESS_DENIED', 'EINVAL', 'ENOTSUP')
      } finally {
        yield* call('close', fd)
      }
      this.turns.throwIfStopped()
      yield* this.commit(temporary, path)
    } catch (error) {
      yield* attempt(call('unlink', temporary))
      if (!this.isOvertaken || codeOf(error) !== 'ENOENT') throw error
    } finally {
      forgetTemporary(temporary)
    }
    yield* attempt(syncFolder(folder))
  }

  /** An earlier write may be in the middle of its rename. Once its file is gone, that has either happened or will fail. */
  private *commit(temporary: string, path: string): Steps {
    if (this.isOvertaken) return yield* call('unlink', temporary)
    const writes = [...this.queue]
    const earlier = writes.slice(0, writes.indexOf(this))
    for (const write of earlier) if (write.temporary !== undefined) removeNow(write.temporary)
    yield* this.advising(call('rename', temporary, path), true)
    for (const write of earlier) write.isOvertaken = true
  }

  /** Explains the errors that `fs.writeFile` would not have had. */
  private *advising<T>(steps: Steps<T>, isFileWritable: boolean): Steps<T> {
    try {
      return yield* steps
    } catch (error) {
      const code = isFileWritable && process.platform !== 'win32' ? codeOf(error) : undefined
      if (code === 'EBUSY') this.advice = MOUNT_ADVICE
      if (code === 'EACCES' || code === 'EPERM' || code === 'EROFS') this.advice = FOLDER_ADVICE
      throw error
    }
  }

  /** A FIFO answers ENXIO until it has a reader. */
  private *writeInPlace(path: string): Steps {
    const open = () => call('open', path, IN_PLACE)
    const isFifo = (yield* attempt(call('stat', path)))?.isFIFO()
    const fd = yield* isFifo ? retry(open, 'ENXIO', this.turns) : open()
    try {
      yield* this.lend(fd)
    } finally {
      yield* call('close', fd)
    }
  }

  /**
   * Opening the path again would give an offset of its own, and later output would overwrite ours. The descriptor may
   * block, but is never closed here, so a write that is stopped need not wait for it.
   */
  private *writeToDescriptor(fd: number): Steps {
    const { turns } = this
    // Making Node's stream also keeps a pipe from blocking.
    const stream = !isMainThread ? undefined : fd === 1 ? process.stdout : fd === 2 ? process.stderr : undefined
    const fill = () => this.fill(new OpenFile(fd, undefined, turns, stream))
    yield* step<unknown>(fill, () => turns.wait(fill()))
  }
}

/** Makes a rename survive a power cut. Not every system can sync a folder. */
function* syncFolder(folder: string): Steps {
  const fd = yield* call('open', folder, 'r')
  try {
    yield* call('fsync', fd)
  } finally {
    yield* call('close', fd)
  }
}

function* writing(path: string, turns: Turns, fill: (file: OpenFile) => void | Promise<void>): Steps {
  let write: Write | undefined
  try {
    write = new Write(destinationOf(path), turns, fill)
    yield* write.run()
  } catch (cause) {
    throw fileError(cause, 'write', path, write?.advice)
  }
}

/** Lends `fill` the file. Writes to one file run in the order of their calls. */
export function writeWholeFile(
  path: string,
  fill: (file: OpenFile) => Promise<void>,
  turns: Turns = new Turns(),
): Promise<void> {
  return runLater(writing(path, turns, fill))
}

export function writeWholeFileSync(path: string, fill: (file: OpenFile) => void): void {
  runNow(writing(path, new Turns(), fill))
}
