// Temporary files: their names, and the removal of those that their writers left behind.
//
//   .refheap-<machine>-<thread>-<random>.tmp

import { createHash, randomUUID } from 'node:crypto'
import { closeSync, openSync, readlinkSync, unlinkSync } from 'node:fs'
import { hostname } from 'node:os'
import { join } from 'node:path'

import { codeOf } from './paths'
import { attempt, call, step, type Steps } from './steps'

/** The first release's names had only the random part. */
const NAME = /^\.refheap-(?:(\w{12})-(\d+)-)?[\da-f-]{36}\.tmp$/
/** A file that is being written changes all the time. */
const STALE_MS = 60 * 60 * 1000
/** A folder is searched so seldom that a write pays, on average, for reading this many names. */
const NAMES_PER_WRITE = 32
const MOST_FOLDERS = 1024

const unfinished = new Set<string>()
const writesUntilSweep = new Map<string, number>()
let identity: { machine: string; thread: number } | undefined

function orBlank(read: () => string): string {
  try {
    return read()
  } catch {
    return ''
  }
}

/** A thread's number means something only on its machine, and in its container. Outside Linux it is the process's. */
function whoAmI(): { machine: string; thread: number } {
  if (identity !== undefined) return identity
  const place = orBlank(hostname) + orBlank(() => readlinkSync('/proc/self/ns/pid'))
  const [pid, , thread] = orBlank(() => readlinkSync('/proc/thread-self')).split('/')
  return (identity = {
    machine: createHash('sha256').update(place).digest('hex').slice(0, 12),
    thread: Number(pid) === process.pid ? Number(thread) : process.pid,
  })
}

export function removeNow(temporary: string): void {
  try {
    unlinkSync(temporary)
  } catch {
    // It is gone already, or is left to a later sweep.
  }
}

function removeUnfinished(): void {
  unfinished.forEach(removeNow)
}

/** A new name in the folder. Until `forgetTemporary`, a file of that name is removed if the thread exits. */
export function newTemporary(folder: string): string {
  const { machine, thread } = whoAmI()
  const temporary = join(folder, `.refheap-${machine}-${thread}-${randomUUID()}.tmp`)
  if (unfinished.size === 0) process.on('exit', removeUnfinished)
  unfinished.add(temporary)
  return temporary
}

export function forgetTemporary(temporary: string): void {
  unfinished.delete(temporary)
  if (unfinished.size === 0) process.off('exit', removeUnfinished)
}

/** Lends a private file in the folder, for reading and writing. */
export function withScratchFile(folder: string, use: (fd: number) => void): void {
  const temporary = newTemporary(folder)
  let fd: number | undefined
  try {
    use((fd = openSync(temporary, 'wx+', 0o600)))
  } finally {
    if (fd !== undefined) closeSync(fd)
    removeNow(temporary)
    forgetTemporary(temporary)
  }
}

function hasEnded(thread: number): boolean {
  try {
    process.kill(thread, 0) // signal 0 only asks
    return false
  } catch (error) {
    return codeOf(error) === 'ESRCH'
  }
}

function* removeIfAbandoned(folder: string, [name, machine, thread]: RegExpExecArray): Steps {
  const path = join(folder, name)
  if (unfinished.has(path)) return
  const isOrphan = machine === whoAmI().machine && hasEnded(Number(thread))
  if (isOrphan || Date.now() - (yield* call('lstat', path)).mtimeMs > STALE_MS) yield* call('unlink', path)
}

/** Removes the temporary files of writers that were killed. */
export function* sweep(folder: string): Steps {
  const writesLeft = writesUntilSweep.get(folder) ?? 0
  if (writesLeft > 0) return void writesUntilSweep.set(folder, writesLeft - 1)
  const entries = yield* call('opendir', folder, { bufferSize: 256 })
  const read = () => step(entries.readSync.bind(entries), () => entries.read())
  let names = 0
  try {
    for (let entry; (entry = yield* read()); names++) {
      const parts = NAME.exec(entry.name)
      if (parts !== null) yield* attempt(removeIfAbandoned(folder, parts))
    }
  } finally {
    entries.closeSync()
  }
  if (writesUntilSweep.size === MOST_FOLDERS) writesUntilSweep.clear()
  if (names >= NAMES_PER_WRITE) writesUntilSweep.set(folder, Math.floor(names / NAMES_PER_WRITE))
}
