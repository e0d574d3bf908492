// What replacing by a string and by a pattern share.

import { toText } from '../runtime/convert'
import { scoped, tick } from '../runtime/meter'
import { call, makeObject } from '../runtime/objects'
import { partOf, TextBuilder } from '../runtime/text'
import { isCallable, type Obj, type Val } from '../runtime/values'
import { defineFresh } from '../runtime/write'

/** The start and end of the whole and of each group. A group that took no part has -1. */
export type Match = ArrayLike<number>

const isDigit = (character: string): boolean => character >= '0' && character <= '9'

export function captureOf(text: string, match: Match, group: number): string | undefined {
  return match[2 * group] < 0 ? undefined : partOf(text, text.slice(match[2 * group], match[2 * group + 1]))
}

/** The `groups` of a match, if any group has a name. */
export function namedGroups(names: readonly (string | null)[], values: readonly Val[]): Obj | undefined {
  if (names.every((name) => name === null)) return undefined
  const groups = makeObject()
  groups.proto = null
  names.forEach((name, group) => name !== null && defineFresh(groups, name, values[group]))
  return groups
}

export class Replacer {
  private readonly output = new TextBuilder()
  private copied = 0

  constructor(
    private readonly text: string,
    /** A function, or a template. */
    private readonly replacement: Obj | string,
    private readonly names: readonly (string | null)[] = [null],
  ) {}

  static replacementFrom(value: Val): Obj | string {
    return isCallable(value) ? value : toText(value)
  }

  replace(match: Match): void {
    const { output, text, replacement, names } = this
    output.add(text.slice(this.copied, match[0]))
    this.copied = match[1]
    if (typeof replacement === 'string') return this.expand(replacement, match)
    const result = scoped(() => {
      const captures = names.map((_, group) => captureOf(text, match, group))
      const groups = namedGroups(names, captures)
      return toText(call(replacement, undefined, [...captures, match[0], text, ...(groups ? [groups] : [])]))
    })
    output.add(result)
  }

  finish(): string {
    if (this.copied === 0 && this.output.length === 0) return this.text
    this.output.add(this.text.slice(this.copied))
    return this.output.toString()
  }

  private expand(template: string, match: Match): void {
    let done = 0
    for (let at = template.indexOf('$'); at >= 0; at = template.indexOf('$', done), tick()) {
      const [length, text] = this.substitute(template, at, match)
      this.output.add(template.slice(done, at) + text)
      done = at + length
    }
    this.output.add(template.slice(done))
    tick()
  }

  /** How much of the template the `$` at `at` takes, and what it stands for. */
  private substitute(template: string, at: number, match: Match): [length: number, text: string] {
    const { text, names } = this
    const capture = (group: number): string => (group < 0 ? '' : text.slice(match[2 * group], match[2 * group + 1]))
    const sign = template[at + 1]
    if (sign === '$') return [2, '$']
    if (sign === '&') return [2, capture(0)]
    if (sign === '`') return [2, text.slice(0, match[0])]
    if (sign === "'") return [2, text.slice(match[1])]
    const close = sign === '<' && names.some((name) => name !== null) ? template.indexOf('>', at) : -1
    if (close >= 0) return [close + 1 - at, capture(names.indexOf(template.slice(at + 2, close)))]
    const isGroup = (part: string): boolean => [...part].every(isDigit) && +part > 0 && +part < names.length
    const number = [template.slice(at + 1, at + 3), template.slice(at + 1, at + 2)].find(isGroup)
    return number === undefined ? [1, '$'] : [1 + number.length, capture(Number(number))]
  }
}
