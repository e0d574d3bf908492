// The sources of a run lie end to end, so that one small integer names any place in any of them.

import { getLineInfo } from 'acorn'

import type { Location } from './errors'

export interface Script {
  readonly source: string
  readonly filename: string
}

export class Source {
  constructor(
    readonly text: string,
    readonly filename: string,
    /** The position of its first character. */
    readonly base: number,
  ) {}

  locate(offset: number): Location {
    const { line, column } = getLineInfo(this.text, offset)
    return { filename: this.filename, line, column: column + 1 }
  }
}

export class Sources {
  private readonly all: Source[] = []
  private end = 0

  add({ source, filename }: Script): Source {
    const added = new Source(source.replace(/^\uFEFF/, ''), filename, this.end)
    this.all.push(added)
    this.end += added.text.length + 1
    return added
  }

  locate(position: number): Location {
    const source = this.all.findLast(({ base }) => base <= position) as Source
    return source.locate(position - source.base)
  }
}

export function isScript(value: unknown): value is Script {
  const { source, filename } = (value ?? {}) as Partial<Record<keyof Script, unknown>>
  return typeof source === 'string' && typeof filename === 'string'
}
