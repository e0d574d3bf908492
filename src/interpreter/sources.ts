// The sources of a context lie end to end, so that one number names any place in any of them.

import { type Location, NOWHERE } from './errors'

export interface Script {
  readonly source: string
  readonly filename: string
  /** Whether it is an ES module. By default, only what `import` asks for is. */
  readonly module?: boolean
}

export const UNNAMED = NOWHERE.filename

const LINE_ENDS = '\n\r\u2028\u2029'

/** This uses no regular expression, since it may be called when the stack is nearly full. */
function lineStartsOf(text: string): number[] {
  const starts = [0]
  for (let offset = 0; offset < text.length; offset++) {
    if (LINE_ENDS.includes(text[offset]) && !text.startsWith('\r\n', offset)) starts.push(offset + 1)
  }
  return starts
}

export class Source {
  /** The source's functions. Each comes after the functions that it contains. */
  readonly functions: { readonly start: number; readonly end: number; readonly name: string }[] = []
  private lineStarts: number[] | undefined = undefined
  private descriptions: Map<number, string> | undefined = undefined

  constructor(
    readonly text: string,
    readonly filename: string,
    /** The position of its first character. */
    readonly base: number,
  ) {}

  contains(position: number): boolean {
    return position >= this.base && position <= this.base + this.text.length
  }

  callsSuperAt(position: number): boolean {
    return this.text.startsWith('super(', position - this.base)
  }

  locate(offset: number): Location {
    const starts = (this.lineStarts ??= lineStartsOf(this.text))
    let line = 0
    for (let beyond = starts.length; beyond - line > 1;) {
      const middle = (line + beyond) >>> 1
      if (starts[middle] <= offset) line = middle
      else beyond = middle
    }
    return { filename: this.filename, line: line + 1, column: offset - starts[line] + 1 }
  }

  /** The function and the place, as a frame of a stack gives them. */
  describe(position: number): string {
    const offset = position - this.base
    let description = this.descriptions?.get(offset)
    if (description === undefined) {
      const { filename, line, column } = this.locate(offset)
      const name = this.functions.find(({ start, end }) => start < offset && offset < end)?.name
      description = name ? `${name} (${filename}:${line}:${column})` : `${filename}:${line}:${column}`
      ;(this.descriptions ??= new Map<number, string>()).set(offset, description)
    }
    return description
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

  find(position: number): Source | undefined {
    for (const source of this.all) if (source.contains(position)) return source
    return undefined
  }

  /** A promise can outlive the source that rejected it. */
  locate(position: number): Location {
    const source = this.find(position)
    return source?.locate(position - source.base) ?? NOWHERE
  }
}

export function isScript(value: unknown): value is Script {
  const { source, filename, module } = (value ?? {}) as Partial<Record<keyof Script, unknown>>
  return (
    typeof source === 'string' && typeof filename === 'string' && (module === undefined || typeof module === 'boolean')
  )
}
