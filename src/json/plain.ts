// Plain JavaScript data as JSON text, at any depth. The containers of heaps and graphs in it are left to the caller.

import { types } from 'node:util'

import { handleBehind, isHandle, type Ref } from '../lifetime/handle'
import { KINDS, LEAF } from '../reader/kinds'
import type { Reader } from '../reader/reader'
import { type Path, showPath } from '../transfer/paths'
import { cycleError, foreignText, type Format, refusal } from './format'

export interface Embedder {
  /** Throws unless the handle may be written. */
  readerFor(handle: Ref): Reader
  /** The text of a container or a buffer belongs where the format now stands. */
  embed(reader: Reader, object: number, path: Path | undefined): void
}

/** An open array or object. */
interface Frame {
  readonly source: Record<string, unknown>
  /** An array has none. */
  readonly names: string[] | undefined
  readonly length: number
  readonly path: Path | undefined
  done: number
}

const NO_TEXT = 'JSON has no text for undefined, or for a function. Use null.'

/** The value that `JSON.stringify` would write in its place. */
function resolved(value: unknown, key: string): unknown {
  if (typeof value !== 'object' || value === null) return value
  const { toJSON } = value as { toJSON?: unknown }
  if (typeof toJSON === 'function') value = toJSON.call(value, key)
  return types.isBoxedPrimitive(value) ? (value as object).valueOf() : value
}

class PlainWriter {
  private readonly frames: Frame[] = []
  private open: Map<unknown, Frame> | undefined = undefined

  constructor(
    private readonly format: Format,
    private readonly embedder: Embedder,
  ) {}

  run(root: unknown): void {
    const { format, frames } = this
    if (!this.write(root, undefined)) throw new TypeError(NO_TEXT)
    for (let frame; (frame = frames.at(-1)) !== undefined;) {
      if (frame.done < frame.length) {
        this.writeNext(frame)
      } else {
        format.close(frame.names === undefined)
        this.open?.delete(frames.pop()?.source)
      }
    }
  }

  private writeNext(frame: Frame): void {
    const { format } = this
    const { out, isFirst } = format
    const { used } = out
    const key = frame.names?.[frame.done] ?? frame.done
    frame.done++
    if (typeof key === 'number') format.lead()
    else format.key(key)
    if (this.write(frame.source[key], { outer: frame.path, key })) return
    if (typeof key === 'number') return out.ascii('null')
    out.used = used
    format.isFirst = isFirst
  }

  /** Returns false for a value that JSON leaves out. */
  private write(given: unknown, path: Path | undefined): boolean {
    const key = String(path?.key ?? '')
    const handle = handleBehind(given)
    const value = isHandle(handle) ? handle : handleBehind(resolved(given, key))
    if (isHandle(value)) return this.writeHandle(value, key, path)
    if (value === undefined || typeof value === 'function' || typeof value === 'symbol') return false
    if (typeof value === 'object' && value !== null) this.enter(value as Record<string, unknown>, path)
    else if (!this.format.primitive(value as null)) throw refusal('bigint', showPath([], 0, path))
    return true
  }

  private writeHandle(handle: Ref, key: string, path: Path | undefined): boolean {
    const reader = this.embedder.readerFor(handle)
    const object = reader.addressOf(handle)
    const kind = reader.kindAt(object)
    if (kind.form !== LEAF || kind === KINDS.buffer) {
      this.embedder.embed(reader, object, path)
      return true
    }
    const text = foreignText(kind.copy(handle), key, this.format.style)
    if (text !== undefined) this.format.embed(text)
    return text !== undefined
  }

  /** `JSON.stringify` would write a Map or a Set as `{}`, and lose its contents in silence. */
  private enter(source: Record<string, unknown>, path: Path | undefined): void {
    if (types.isMap(source) || types.isSet(source)) {
      throw refusal(types.isMap(source) ? 'map' : 'set', showPath([], 0, path))
    }
    const first = (this.open ??= new Map<unknown, Frame>()).get(source)
    if (first !== undefined) throw cycleError(showPath([], 0, path), showPath([], 0, first.path))
    const names = Array.isArray(source) ? undefined : Object.keys(source)
    const frame = { source, names, length: (names ?? source).length as number, path, done: 0 }
    this.frames.push(frame)
    this.open.set(source, frame)
    this.format.open(names === undefined)
  }
}

export function writePlain(root: unknown, format: Format, embedder: Embedder): void {
  new PlainWriter(format, embedder).run(root)
}
