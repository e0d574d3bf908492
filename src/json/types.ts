// The public types of the JSON methods. They name none of Node's own, so that they compile without them.

import type { Parsed } from '../derived-types'
import type { HeapList, HeapRecord } from '../types'

type FileName = string | { readonly href: string }

interface Signal {
  readonly aborted: boolean
  throwIfAborted(): void
}

export type JSONSource = FileName | AsyncIterable<string | ArrayBufferView | ArrayBufferLike> | { getReader(): unknown }

export type JSONTarget = FileName | { write(chunk: Uint8Array): boolean } | { getWriter(): unknown }

export interface ParseOptions {
  /** An integer written with no point or exponent, and beyond ±(2^53 − 1), becomes a bigint. */
  bigints?: boolean | undefined
}

export interface ReadJSONOptions extends ParseOptions {
  /** The text is JSON Lines, and the result a list of them. */
  lines?: boolean | undefined
  /** The text is any number of values, one after another, and the result a list of them. */
  sequence?: boolean | undefined
  /** With `lines`: is given each bad line's error, and the line is passed over. If it throws, the read fails. */
  onBadLine?: ((error: SyntaxError & { code: string; line: number; column: number }) => void) | undefined
  /** Decompresses a stream. A file is known by its first bytes, and needs no option. */
  gzip?: boolean | undefined
  signal?: Signal | undefined
  /** Is told how many of the source's own bytes have been read: for an archive, the compressed ones. */
  onProgress?: ((bytesRead: number) => void) | undefined
}

export interface StreamJSONOptions extends ReadJSONOptions {
  /** The path of the array or object to read: keys joined by dots, or an array of keys. By default, the whole text. */
  at?: string | readonly (string | number)[] | undefined
}

/** Some of the items or entries of a `T`. */
export type Part<T> = unknown extends T
  ? HeapList | HeapRecord
  : Parsed<T extends readonly unknown[] ? T : string extends keyof T ? T : Partial<T>>

export interface StringifyOptions {
  /** As the third argument of `JSON.stringify`. */
  indent?: number | string | undefined
  /** Writes a bigint as a JSON number, where it would be refused. */
  bigints?: boolean | undefined
}

export interface WriteJSONOptions extends StringifyOptions {
  /** The value is a list, and each item gets a line. */
  lines?: boolean | undefined
  signal?: Signal | undefined
}
