// What a path leads to. It is found at once, so that writes are ordered as they were called, whatever name each used.

import { lstatSync, readlinkSync, realpathSync, statSync } from 'node:fs'
import { basename, dirname, isAbsolute, join, resolve, sep } from 'node:path'

export interface Destination {
  /** The path is absolute, and has no link in it. */
  readonly path: string
  /** A file, or a name that is free, can be replaced. Anything else is written in place. */
  readonly isReplaceable: boolean
  /** The descriptor of this process that the path names, as `/dev/stdout` names 1. */
  readonly descriptor?: number | undefined
}

/** The folders whose entries stand for open descriptors. On Linux the name has the number of the process. */
const DESCRIPTOR_FOLDER = /^\/dev\/fd$|^\/proc\/(\d+)(?:\/task\/\d+)?\/fd$/
const MOST_LINKS = 64

/** Not every file system can answer. If the folder is missing, opening the file says so. */
function realFolderOf(path: string): string {
  try {
    return realpathSync.native(dirname(path))
  } catch {
    return resolve(dirname(path))
  }
}

export function destinationOf(path: string): Destination {
  // The system follows the links first, so that it can refuse a loop, or a link that this user must not follow.
  const isReplaceable = statSync(path, { throwIfNoEntry: false })?.isFile() ?? true
  for (let links = 0; links < MOST_LINKS && !path.endsWith('/') && !path.endsWith(sep); links++) {
    const [folder, name] = [realFolderOf(path), basename(path)]
    path = join(folder, name)
    const descriptors = DESCRIPTOR_FOLDER.exec(folder)
    if (descriptors !== null) {
      const isOurs = /^\d+$/.test(name) && (descriptors[1] === undefined || Number(descriptors[1]) === process.pid)
      return { path, isReplaceable: false, descriptor: isOurs ? Number(name) : undefined }
    }
    if (!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return { path, isReplaceable }
    const target = readlinkSync(path)
    path = isAbsolute(target) ? target : folder + sep + target // `join` would cancel a `..` against a link
  }
  return { path, isReplaceable: false }
}
