// The marks and white space between JSON's values.

import { isHandle } from '../lifetime/handle'
import { COMMA, type Output, type Spelling } from './output'

const NEWLINE = 0x0a
const SPACE = 0x20
const COLON = 0x3a
const OPEN_LIST = 0x5b
const CLOSE_LIST = 0x5d
const OPEN_RECORD = 0x7b
const CLOSE_RECORD = 0x7d

export interface Style {
  /** One level's worth, or nothing. */
  readonly indent: string
  /** The root is a list, and each of its items a line. */
  readonly lines: boolean
  readonly bigints: boolean
}

export class Format {
  /** How many containers are open. */
  depth = 0
  /** Whether the innermost container has had nothing written yet. */
  isFirst = true
  readonly isIndented: boolean

  constructor(
    readonly out: Output,
    readonly style: Style,
  ) {
    this.isIndented = style.indent !== ''
  }

  open(isList: boolean): void {
    if (this.depth++ > 0 || !this.style.lines) this.out.byte(isList ? OPEN_LIST : OPEN_RECORD)
    this.isFirst = true
  }

  close(isList: boolean): void {
    const endsLines = --this.depth === 0 && this.style.lines
    this.out.beginStep()
    if (!this.isFirst && (endsLines || this.isIndented)) this.newLine()
    if (!endsLines) this.out.byte(isList ? CLOSE_LIST : CLOSE_RECORD)
    this.isFirst = false
  }

  /** What comes before an item or a key. */
  lead(): void {
    this.out.beginStep()
    if (!this.isFirst) this.out.byte(this.depth === 1 && this.style.lines ? NEWLINE : COMMA)
    this.isFirst = false
    if (this.isIndented) this.newLine()
  }

  /** All that comes before the value at a place of a shape. */
  member(spelling: Spelling, place: number): void {
    if (this.isIndented) this.lead()
    this.out.key(spelling, place, !this.isIndented && !this.isFirst)
    if (this.isIndented) this.out.byte(SPACE)
    this.isFirst = false
  }

  afterKey(): void {
    this.out.byte(COLON)
    if (this.isIndented) this.out.byte(SPACE)
  }

  key(name: string): void {
    this.lead()
    this.out.string(name)
    this.afterKey()
  }

  /** Returns false, having written nothing, for a bigint that was not asked for. */
  primitive(value: null | boolean | number | bigint | string): boolean {
    if (typeof value === 'number') this.out.number(value)
    else if (typeof value === 'string') this.out.string(value)
    else if (typeof value === 'bigint' && !this.style.bigints) return false
    else this.out.ascii(String(value))
    return true
  }

  /** Text that `JSON.stringify` has made with the same indent. */
  embed(text: string): void {
    this.out.verbatim(this.isIndented ? text.replaceAll('\n', () => `\n${this.style.indent.repeat(this.depth)}`) : text)
  }

  private newLine(): void {
    this.out.byte(NEWLINE)
    this.out.repeat(this.style.indent, this.depth)
  }
}

/** The text of the program's own value under that key, or `undefined` if JSON leaves it out. It may run any code. */
export function foreignText(value: unknown, key: string, { indent }: Style): string | undefined {
  if (typeof value === 'function' && isHandle(value)) return undefined
  const toJSON = (value as { toJSON?: unknown } | null | undefined)?.toJSON
  const keyed = typeof toJSON === 'function' ? { toJSON: () => toJSON.call(value, key) as unknown } : value
  return JSON.stringify(keyed, null, indent)
}

export function refusal(what: string, path: string): TypeError {
  const advice = ADVICE[what] ?? 'Copy it to a list first.'
  return new TypeError(`JSON cannot hold a ${what}, found at ${path}. ${advice}`)
}

const ADVICE: Record<string, string | undefined> = {
  bigint: 'Pass { bigints: true } to write it as a number.',
  map: 'Copy it to a record or a list of pairs first.',
}

export function cycleError(again: string, first: string): TypeError {
  return new TypeError(`JSON cannot hold a cycle: ${again} leads back to ${first}.`)
}
