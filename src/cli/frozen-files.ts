// `refheap freeze` and `refheap show`.

import { statSync } from 'node:fs'
import { Writable } from 'node:stream'
import { isatty } from 'node:tty'
import { formatWithOptions } from 'node:util'

import { FrozenGraph, Heap, HeapLimitError, isView, view } from 'refheap'
import type { FreezeCommand, ShowCommand } from './arguments'
import { print, write } from './output'
import { InputError } from './read-text'

const PROGRESS_MS = 100
const SHOWN_KEYS = 10
const ERASE_LINE = '\r\x1b[K'

/** The library's advice names its options, and the command has its own. */
const ADVICE: [RegExp, string][] = [
  [/(?:readJSON with )?\{ (lines|sequence): true \}/, '--$1'],
  [/(?:(?<=in place of )|the option )lines/, '--lines'],
  [/A file is decompressed when.*/, 'Give its path, or decompress it first.'],
  [/FrozenGraph\.load, or with the command /, ''],
]

/** An error with a code is about the user's file or machine. Any other is a fault of ours, and stays as it is. */
function explained(error: unknown, name: string): unknown {
  const { code, message } = error as NodeJS.ErrnoException
  if (code === undefined) return error
  const advice = ADVICE.reduce((text, [theirs, ours]) => text.replace(theirs, ours), message)
  return new InputError(error instanceof SyntaxError ? `${name}: ${advice}` : advice)
}

/** One line on standard error, if that is a terminal. The empty text takes it away. */
function showStatus(text: string): void {
  if (isatty(2)) process.stderr.write(ERASE_LINE + text)
}

function progressOf(size: number | undefined): (bytesRead: number) => void {
  let due = 0
  return (bytesRead) => {
    if (performance.now() < due) return
    due = performance.now() + PROGRESS_MS
    showStatus(
      `Reading: ${size ? `${Math.floor((100 * bytesRead) / size)}%` : `${Math.floor(bytesRead / 2 ** 20)} MiB`}`,
    )
  }
}

/** A path that cannot be looked at is left to the read or the write, which says why. */
function fileAt(path: string): { size: number; identity: string } | undefined {
  try {
    const stats = statSync(path, { bigint: true })
    return stats.isFile() ? { size: Number(stats.size), identity: `${stats.dev}:${stats.ino}` } : undefined
  } catch {
    return undefined
  }
}

export async function freezeFile({ input, output, limit, options }: FreezeCommand): Promise<void> {
  const [name, source, file] = input === '-' ? ['<stdin>', process.stdin] : [input, input, fileAt(input)]
  if (file !== undefined && file.identity === fileAt(output)?.identity) {
    throw new InputError(`${name} is both the input and the output. Give the output another name.`)
  }
  const heap = new Heap({ limit })
  const most = heap.stats().limit.toLocaleString('en-US')
  try {
    const value = await heap.readJSON(source, { ...options, onProgress: progressOf(file?.size) })
    if (typeof value !== 'object' || value === null) {
      throw new InputError(`${name} holds one single value. Only an array or an object can be frozen.`)
    }
    showStatus('Freezing')
    const graph = heap.freeze(value)
    heap.dispose()
    showStatus('Saving')
    await graph.save(output)
  } catch (error) {
    if (!(error instanceof HeapLimitError)) throw explained(error, name)
    throw new InputError(`${name} needs more than the heap's ${most} bytes. Raise --limit.`)
  } finally {
    showStatus('')
  }
}

/** The key under which a view has `text`, as a list of one, or else an empty list. A map's may be a number or a bigint. */
function keysNamed(text: string, container: object): unknown[] {
  if (container instanceof Map) {
    const number = String(Number(text)) === text ? [Number(text)] : []
    return [text, ...number, ...(/^-?\d+$/.test(text) ? [BigInt(text)] : [])].filter((key) => container.has(key))
  }
  return Object.hasOwn(container, text) && !(Array.isArray(container) && text === 'length') ? [text] : []
}

function describe(value: unknown): string {
  if (!isView(value) || value instanceof Set) return 'has no keys'
  if (Array.isArray(value)) return `is a list of ${value.length}`
  if (value instanceof Map) return `is a map of ${value.size}`
  const keys = Object.keys(value as object)
  const shown = keys.slice(0, SHOWN_KEYS).map((key) => JSON.stringify(key))
  return keys.length === 0
    ? 'is empty'
    : `has the keys ${shown.join(', ')}${keys.length > SHOWN_KEYS ? ' and more' : ''}`
}

function valueAt(root: unknown, path: string[], file: string): unknown {
  return path.reduce((value, text, depth) => {
    const [key] = isView(value) ? keysNamed(text, value as object) : []
    if (key !== undefined) return value instanceof Map ? value.get(key) : (value as Record<string, unknown>)[text]
    const parent = depth === 0 ? 'its root' : JSON.stringify(path.slice(0, depth).join('.'))
    throw new InputError(`${file} has nothing at ${JSON.stringify(path.join('.'))}: ${parent} ${describe(value)}.`)
  }, root)
}

export async function showFile({ file, path, json }: ShowCommand): Promise<void> {
  try {
    const graph = await FrozenGraph.map(file)
    const value = valueAt(view(graph.root), path, file)
    if (!json) return print(formatWithOptions({ colors: isatty(1) && process.stdout.hasColors() }, value))
    const output = new Writable({ write: (chunk: Buffer, _, done) => (write(chunk), done()) })
    await graph.writeJSON(output, value as object, { bigints: true }).catch((error: unknown) => {
      throw error instanceof TypeError ? new InputError(error.message) : error
    })
    print('')
  } catch (error) {
    throw explained(error, file)
  }
}
