// How frozen structs become structs of a heap: types and fields are matched by name.

import { ForeignHandleError } from '../errors'
import type { Definition, FieldDefinition } from '../frozen/format'
import { ANY, type Field, REFERENCE, STRING } from '../kinds/struct/fields'
import { type Struct, structOf } from '../kinds/struct/struct'
import { BORROWED, describe } from '../lifetime/handle'
import type { Link } from '../lifetime/type-graph'
import type { ValueStack } from '../lifetime/value-stacks'
import { OBJECT_REGISTER, TAG, TAG_OBJECT, TAG_STRING, TAG_UNDEFINED, VALUE_REGISTER } from '../memory/layout'
import type { Store } from '../values/store'
import { moveValues, noteLinks, peek } from './builder'

export interface Match {
  readonly struct: Struct
  readonly stored: readonly FieldDefinition[]
  /** The struct's field for each stored one. */
  readonly fields: readonly Field[]
}

/** Checks `thaw`'s options, and returns their types by name. */
export function typesFrom(store: Store, options: unknown, method: string): Map<string, Struct> {
  const isOptions = typeof options === 'object' && options !== null && !Array.isArray(options)
  if (!isOptions)
    throw new TypeError(`${method}'s options must be an object such as { types }, not ${describe(options)}.`)
  const { types = [] } = options as { types?: unknown }
  if (!Array.isArray(types)) throw new TypeError(`${method}'s types must be an array, not ${describe(types)}.`)
  const byName = new Map<string, Struct>()
  for (const type of types) {
    const struct = structOf(type)
    if (struct === undefined) throw new TypeError(`${method}'s types must be struct types, not ${describe(type)}.`)
    const { name } = struct
    if (struct.store !== store)
      throw new ForeignHandleError(`${name} is a type of another heap. Define it on this one.`)
    if ((byName.get(name) ?? struct) !== struct) throw new TypeError(`${method} was given two types named ${name}.`)
    byName.set(name, struct)
  }
  return byName
}

export function match(types: Map<string, Struct>, { name, fields: stored }: Definition): Match {
  const struct = types.get(name)
  if (struct === undefined) {
    throw new TypeError(
      `The frozen graph has structs of type ${JSON.stringify(name)}. Give thaw that type in \`types\`.`,
    )
  }
  const byName = new Map(struct.fields.map((field) => [field.name, field]))
  const fields = stored.map((field) => {
    const same = byName.get(field.name)
    if (same !== undefined) return same
    throw new TypeError(
      `${name} has no field ${JSON.stringify(field.name)}, which the frozen one has. Add it to the type.`,
    )
  })
  return { struct, stored, fields }
}

// These two are operations of the builder's sort.

/** Pushes a new struct, in which every field has its default. */
export function openStruct(store: Store, stack: ValueStack, { type, fields }: Struct): void {
  const struct = store.begin(type)
  for (const { codec, offset } of fields) if (codec === ANY) store.mem[struct + offset + TAG] = TAG_UNDEFINED
  stack.pushFrom(OBJECT_REGISTER)
}

export function putField(store: Store, stack: ValueStack, field: Field, link: Link): void {
  const { codec, target, group } = field
  const slot = peek(stack, 1) + field.offset
  const tag = stack.words[stack.top - 2 + TAG]
  const fits =
    tag === TAG_OBJECT && codec === REFERENCE && (target ?? store.kindAt(peek(stack))) === store.kindAt(peek(stack))
  if (codec === ANY || fits) noteLinks(store, stack, 1, group, link)
  if (codec === ANY) return moveValues(store.mem, stack, 1, slot)
  if (fits || (tag === TAG_STRING && codec === STRING)) {
    store.mem[slot] = peek(stack)
    stack.top -= 2
    return
  }
  // What is left holds no count in its field, or does not fit it.
  store.clear(VALUE_REGISTER)
  moveValues(store.mem, stack, 1, VALUE_REGISTER)
  const value =
    tag === TAG_OBJECT ? store.wrap(store.mem[VALUE_REGISTER], 0, BORROWED) : store.readPrimitive(VALUE_REGISTER)
  codec.check(store, field, value)
  codec.initialise(store, slot, value, field, link)
  store.clear(VALUE_REGISTER)
}
