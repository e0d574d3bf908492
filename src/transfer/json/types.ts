// The public types of the JSON methods. They name none of Node's own, so that they compile without them.

import type { HeapList, HeapRecord, Value } from '../../types'

/** What `parse` makes of JSON whose type is `T`. A Date arrives as its text. */
export type Parsed<T> = unknown extends T
  ? Value
  : T extends Value
    ? T
    : T extends Date
      ? string
      : T extends readonly (infer E)[]
        ? HeapList<Parsed<E>>
        : T extends object
          ? string extends keyof T
            ? HeapRecord<Parsed<T[keyof T]>>
            : ParsedRecord<T>
          : Value

type Key<T> = keyof T & string
type AnyValue<T> = [keyof T] extends [never] ? Value : Parsed<T[keyof T]>

/** A record with a type for each key. A key that is known only at run time may give any of its values, or none. */
export interface ParsedRecord<T> extends Omit<HeapRecord<AnyValue<T>>, 'get' | 'set' | 'copy'> {
  get<K extends Key<T>>(key: K): Parsed<T[K]>
  get(key: string): AnyValue<T> | undefined
  set<K extends string>(key: K, value: K extends Key<T> ? Parsed<T[K]> : Value): void
  copy(): ParsedRecord<T>
}

type FileName = string | { readonly href: string }

interface Signal {
  readonly aborted: boolean
  throwIfAborted(): void
}

export type JSONSource = FileName | AsyncIterable<string | ArrayBufferView | ArrayBufferLike> | { getReader(): unknown }

export type JSONTarget = FileName | { write(chunk: Uint8Array): boolean } | { getWriter(): unknown }

export interface ReadJSONOptions {
  /** The text is JSON Lines, and the result a list of them. */
  lines?: boolean | undefined
  signal?: Signal | undefined
  onProgress?: ((bytesRead: number) => void) | undefined
}

export interface StringifyOptions {
  /** As the third argument of `JSON.stringify`. */
  indent?: number | string | undefined
}

export interface WriteJSONOptions extends StringifyOptions {
  /** The value is a list, and each item gets a line. */
  lines?: boolean | undefined
  signal?: Signal | undefined
}
