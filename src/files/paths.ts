// Paths, and the errors that name them.

import { type FileHandle, open } from 'node:fs/promises'
import { fileURLToPath } from 'node:url'

/** The path that a string or a file URL names. Anything else gives `undefined`. */
export function pathOf(value: unknown): string | undefined {
  if (typeof value === 'string') return value === '' ? undefined : value
  const href = (value as Partial<URL> | null | undefined)?.href
  return typeof href === 'string' ? fileURLToPath(href) : undefined
}

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | null | undefined)?.code
}

/** The system's errors keep their `code`, and name `path`, not a temporary file. Any other is returned as it is. */
export function fileError(cause: unknown, action: 'read' | 'write', path: string, advice?: string): unknown {
  const { code, errno, syscall, message } = (cause ?? {}) as NodeJS.ErrnoException
  if (syscall === undefined) return cause
  const reason = `Cannot ${action} ${path}: ${message.split(`, ${syscall}`)[0]}.`
  const error = new Error(advice === undefined ? reason : `${reason} ${advice}`, { cause })
  return Object.assign(error, { code, errno, syscall, path })
}

export async function withFile<R>(path: string, flags: string, use: (file: FileHandle) => Promise<R>): Promise<R> {
  const file = await open(path, flags)
  try {
    return await use(file)
  } finally {
    await file.close()
  }
}
