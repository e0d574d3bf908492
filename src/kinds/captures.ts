// The names of a closure's captures. Closures that are made at one place in a program have the same names, so they share
// one list of them, and with it code that knows those names.

import { generate } from '../generate'
import { defineData } from '../values/plain'

const MOST_LISTS = 4096
const USES_BEFORE_GENERATING = 256
const MOST_GENERATED_NAMES = 32

interface Conversions {
  valuesOf(captures: object): unknown[]
  objectOf(values: unknown[]): object
}

export class CaptureList implements Conversions {
  private static empty = new CaptureList('')
  private static count = 0

  /** Set once some closure has exactly these captures. */
  names: string[] = []
  /** The lists that have one more name. */
  private readonly longer = new Map<string, CaptureList>()
  /** The one of them that was asked for last. */
  private latest: CaptureList | undefined = undefined
  private uses = 0
  private generated: Conversions | undefined = undefined

  private constructor(private readonly last: string) {}

  static of(names: string[]): CaptureList {
    if (this.count > MOST_LISTS) [this.empty, this.count] = [new CaptureList(''), 0]
    let list = this.empty
    for (const name of names) list = list.latest?.last === name ? list.latest : list.with(name)
    if (list.uses++ === 0) list.names = names
    if (list.uses === USES_BEFORE_GENERATING && names.length <= MOST_GENERATED_NAMES) list.generate()
    return list
  }

  valuesOf(captures: object): unknown[] {
    return this.generated?.valuesOf(captures) ?? this.names.map((name) => (captures as Record<string, unknown>)[name])
  }

  objectOf(values: unknown[]): object {
    if (this.generated !== undefined) return this.generated.objectOf(values)
    const captures = {}
    this.names.forEach((name, place) => defineData(captures, name, values[place]))
    return captures
  }

  private with(name: string): CaptureList {
    let list = this.longer.get(name)
    if (list === undefined) {
      CaptureList.count++
      this.longer.set(name, (list = new CaptureList(name)))
    }
    return (this.latest = list)
  }

  /** In a literal, only a computed `__proto__` is a property like any other. */
  private generate(): void {
    const keys = this.names.map((name) => JSON.stringify(name))
    const members = keys.map((key, place) => `${key === '"__proto__"' ? `[${key}]` : key}: values[${place}]`)
    this.generated = generate<Conversions>(
      {},
      `return {
        valuesOf: (captures) => [${keys.map((key) => `captures[${key}]`).join()}],
        objectOf: (values) => ({ ${members.join()} }),
      }`,
    )
  }
}
