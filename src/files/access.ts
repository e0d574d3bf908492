// Who may read and write a file. A new file takes this over from the one that it replaces.

import { constants, type Stats } from 'node:fs'

import { codeOf } from './paths'
import { attempt, call, type Steps } from './steps'

/** The old file, if there is one. A rename would not ask whether this user may write it, so opening it does. */
export function* writableOldFile(path: string): Steps<Stats | undefined> {
  const fd = yield* attempt(call('open', path, constants.O_WRONLY | constants.O_NONBLOCK), 'ENOENT')
  if (fd === undefined) return undefined
  try {
    return yield* call('fstat', fd)
  } finally {
    yield* call('close', fd)
  }
}

/** The mode with which to create the new file. Until it has the old file's group, it is for its owner alone. */
export function firstMode(old: Stats | undefined): number {
  return old === undefined ? 0o666 : old.mode & 0o600
}

/** Returns whether the system allowed the change. Node's permission model allows it only by path. */
function* change(byDescriptor: Steps, byPath: Steps): Steps<boolean> {
  for (const steps of [byDescriptor, byPath]) {
    try {
      yield* steps
      return true
    } catch (error) {
      if (codeOf(error) !== 'ERR_ACCESS_DENIED') break
    }
  }
  return false
}

/** Only root may give a file away, and some file systems have no modes. What is refused leaves the file less open. */
export function* inheritAccess(fd: number, path: string, old: Stats): Steps {
  const chown = (uid: number, gid: number) => change(call('fchown', fd, uid, gid), call('chown', path, uid, gid))
  const made = yield* call('fstat', fd)
  let mode = old.mode & 0o777
  if (made.gid !== old.gid && !(yield* chown(-1, old.gid))) {
    // The file has another group, so its group and the others get only what both had.
    const common = mode & (mode >> 3) & 0o7
    mode = (mode & 0o700) | (common << 3) | common
  }
  yield* change(call('fchmod', fd, mode), call('chmod', path, mode))
  if (made.uid !== old.uid) yield* chown(old.uid, -1)
}
