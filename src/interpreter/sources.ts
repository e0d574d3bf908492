// The sources of a context lie end to end, so that one number names any place in any of them.

import { getLineInfo } from 'acorn'

import type { Location } from './errors'

export interface Script {
  readonly source: string
  readonly filename: string
  /** Whether it is an ES module. By default, only what `import` asks for is. */
  readonly module?: boolean
}

export const UNNAMED = '<script>'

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
  private readonly all = new Set<Source>()
  private end = 0

  add({ source, filename }: Script): Source {
    const added = new Source(source.replace(/^\uFEFF/, ''), filename, this.end)
    this.all.add(added)
    this.end += added.text.length + 1
    return added
  }

  remove(source: Source): void {
    this.all.delete(source)
  }

  /** A promise can outlive the source that rejected it. */
  locate(position: number): Location {
    for (const source of this.all) {
      const offset = position - source.base
      if (offset >= 0 && offset <= source.text.length) return source.locate(offset)
    }
    return { filename: UNNAMED, line: 1, column: 1 }
  }
}

export function isScript(value: unknown): value is Script {
  const { source, filename, module } = (value ?? {}) as Partial<Record<keyof Script, unknown>>
  return (
    typeof source === 'string' && typeof filename === 'string' && (module === undefined || typeof module === 'boolean')
  )
}
