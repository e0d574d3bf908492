// The public types of the JSON methods. They name none of Node's own, so that they compile without them.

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
  /** Unpacks a stream. A file is known by its first bytes, and needs no option. */
  gzip?: boolean | undefined
  signal?: Signal | undefined
  /** Is told how many of the source's own bytes have been read: for an archive, the packed ones. */
  onProgress?: ((bytesRead: number) => void) | undefined
}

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
