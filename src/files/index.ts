// Paths, and files that are written whole or not at all.

import { randomUUID } from 'node:crypto'
import { fdatasync } from 'node:fs'
import { type FileHandle, open, realpath, rename, rm, stat } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'

/** The path that a string or a file URL names. Anything else gives `undefined`. */
export function pathOf(value: unknown): string | undefined {
  if (typeof value === 'string') return value === '' ? undefined : value
  const href = (value as Partial<URL> | null | undefined)?.href
  return typeof href === 'string' ? fileURLToPath(href) : undefined
}

/** In the same folder, so that renaming it is atomic. */
export function temporaryBeside(path: string): string {
  return join(dirname(path), `.refheap-${randomUUID()}.tmp`)
}

/** The system's errors keep their `code`, and name `path`, not a temporary file. Any other is returned as it is. */
export function fileError(cause: unknown, action: 'read' | 'write', path: string): unknown {
  const { code, errno, syscall, message } = (cause ?? {}) as NodeJS.ErrnoException
  if (syscall === undefined) return cause
  const error = new Error(`Cannot ${action} ${path}: ${message.split(`, ${syscall}`)[0]}.`, { cause })
  return Object.assign(error, { code, errno, syscall, path })
}

/** A write may take only a part of what it is given. */
export async function writeAll(file: FileHandle, bytes: Uint8Array): Promise<void> {
  for (let done = 0; done < bytes.length;) done += (await file.write(bytes, done)).bytesWritten
}

export async function withFile<R>(path: string, flags: string, use: (file: FileHandle) => Promise<R>): Promise<R> {
  const file = await open(path, flags)
  try {
    return await use(file)
  } finally {
    await file.close()
  }
}

async function replaceFile(path: string, mode: number | undefined, write: (file: FileHandle) => Promise<void>) {
  const temporary = temporaryBeside(path)
  try {
    await withFile(temporary, 'wx', async (file) => {
      if (mode !== undefined) await file.chmod(mode)
      await write(file)
      await promisify(fdatasync)(file.fd) // Yarn's Plug'n'Play has a FileHandle of its own, without this
    })
    await rename(temporary, path)
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => undefined)
    throw error
  }
}

/**
 * Lends a new file, which takes the place and the permissions of the old one if `write` succeeds. A link is followed.
 * A device or a pipe cannot be replaced, and is written as it is.
 */
export async function writeWholeFile(path: string, write: (file: FileHandle) => Promise<void>): Promise<void> {
  try {
    const old = await stat(path).catch(() => undefined)
    if (old === undefined) await replaceFile(path, undefined, write)
    else if (old.isFile()) await replaceFile(await realpath(path), old.mode & 0o777, write)
    else await withFile(path, 'w', write)
  } catch (cause) {
    throw fileError(cause, 'write', path)
  }
}
