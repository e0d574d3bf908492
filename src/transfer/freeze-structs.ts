// How the structs of each type are frozen. A type's plan is made once, so that copying a struct looks nothing up.

import * as F from '../frozen/format'
import { define } from '../frozen/writer'
import { CODECS, type Field } from '../kinds/struct/fields'
import type { Struct } from '../kinds/struct/struct'

/** What one step of a plan copies. */
export const WORD = 0
export const BYTE = 1
export const REFERENCE = 2
export const WEAK = 3
export const STRING = 4
export const VALUE = 5

const STEPS: Record<F.FieldKind, number[]> = {
  bool: [BYTE],
  u8: [BYTE],
  i32: [WORD],
  u32: [WORD],
  f32: [WORD],
  f64: [WORD, WORD],
  i64: [WORD, WORD],
  string: [STRING],
  ref: [REFERENCE],
  weak: [WEAK],
  any: [VALUE],
}

export interface Plan {
  /** The type's place among the graph's types. */
  readonly index: number
  /** The words of a frozen struct that follow its head. */
  readonly contentWords: number
  /** Three numbers a step: what it copies, from which word of the struct, and to which byte of the item. */
  readonly steps: Int32Array
}

function kindOfField({ codec }: Field): F.FieldKind {
  return F.FIELD_KINDS.find((kind) => CODECS[kind] === codec) as F.FieldKind
}

export class Plans {
  readonly definitions: F.Definition[] = []
  /** By the id of the heap's type. */
  readonly byType: (Plan | undefined)[] = []
  private readonly names = new Set<string>()

  add({ name, fields, type }: Struct): Plan {
    if (this.names.has(name)) {
      throw new TypeError(
        `Two different struct types are named ${JSON.stringify(name)}, and a frozen graph knows them only by name. Rename one.`,
      )
    }
    this.names.add(name)
    const definition = define(
      name,
      fields.map((field) => ({ name: field.name, kind: kindOfField(field), target: field.target?.name ?? null })),
    )
    const steps = definition.fields.flatMap(({ kind, offset }, place) =>
      STEPS[kind].flatMap((step, word) => [step, fields[place].offset + word, offset + 4 * word]),
    )
    const index = this.definitions.push(definition) - 1
    return (this.byType[type.id] = { index, contentWords: definition.words - 1, steps: Int32Array.from(steps) })
  }
}
