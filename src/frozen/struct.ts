// The handles of frozen structs. A type is made from its definition in the block when its first struct is read.

import { generate } from '../generate'
import { ADDRESS } from '../lifetime/handle'
import type { FrozenValue } from '../types'
import type { Block, Wrap } from './block'
import { ListHandle } from './containers'
import * as F from './format'
import { BLOCK, defineKind, type FrozenRef, refuseWrite, STRUCT_BASE } from './handle'

const MOST_FIELDS = 1024
const MOST_COMPILED_FIELDS = 128
const MOST_SHARED_TYPES = 512

/** `offset` is in bytes. It is a constant in the code that calls these, which V8 folds. */
type FieldReader = (block: Block, struct: number, offset: number) => FrozenValue

function byteAt(block: Block, struct: number, offset: number): number {
  return (block.word(struct + (offset >> 2)) >>> (offset << 3)) & 0xff
}

const valueAt: FieldReader = (block, struct, offset) => block.value(block.word(struct + (offset >> 2)))

export const FIELD_READERS: Readonly<Record<F.FieldKind, FieldReader>> = {
  bool: (block, struct, offset) => byteAt(block, struct, offset) !== 0,
  u8: byteAt,
  i32: (block, struct, offset) => block.word(struct + (offset >> 2)),
  u32: (block, struct, offset) => block.word(struct + (offset >> 2)) >>> 0,
  f32: (block, struct, offset) => block.float32(struct + (offset >> 2)),
  f64: (block, struct, offset) => block.float64(struct + (offset >> 2)),
  i64: (block, struct, offset) => block.int64(struct + (offset >> 2)),
  string: (block, struct, offset) => block.string(block.word(struct + (offset >> 2))),
  ref: valueAt,
  weak: valueAt,
  any: valueAt,
}

export function holdsValue({ kind }: F.FieldDefinition): boolean {
  return kind === 'string' || FIELD_READERS[kind] === valueAt
}

interface Access {
  readonly Handle: { prototype: object }
  readonly wrap: Wrap
  /** The getters, in the order of the fields. */
  readonly getters: (() => FrozenValue)[]
}

export interface FrozenType extends F.Definition {
  readonly wrap: Wrap
}

type Slots = Record<symbol, unknown>

/** These handles serve where code may not be generated. V8 keeps its feedback by function, so they slow down past four types. */
function plainAccess({ fields }: F.Definition): Access {
  function Handle(this: Slots, block: Block, address: number): void {
    this[BLOCK] = block
    this[ADDRESS] = address
  }
  const getterOf = ({ kind, offset }: F.FieldDefinition): (() => FrozenValue) => {
    const read = FIELD_READERS[kind]
    return function (this: Slots) {
      return read(this[BLOCK] as Block, this[ADDRESS] as number, offset)
    }
  }
  const Class = Handle as unknown as new (block: Block, address: number) => FrozenRef
  return { Handle, wrap: (block, address) => new Class(block, address), getters: fields.map(getterOf) }
}

/** A field that always leads to structs of one type, or to lists, gets code that makes just such a handle, in line. */
function getterSource({ kind, offset }: F.FieldDefinition, i: number): string {
  const word = `block.words[this[ADDRESS] + ${offset >> 2}]`
  if (kind === 'i32') return `var block = this[BLOCK]; return ${word} ?? block.fail()`
  if (FIELD_READERS[kind] !== valueAt) return `return read${i}(this[BLOCK], this[ADDRESS], ${offset | 0})`
  return `var block = this[BLOCK], value = ${word} ?? block.fail()
    if (value >= ${F.FIRST_ITEM}) {
      var head = block.words[value], wrap
      if ((head & ${F.KIND_MASK}) === ${F.LIST}) return new ListHandle(block, value)
      if ((head & ${F.KIND_MASK}) === ${F.STRUCT} && (wrap = block.wraps[head >>> ${F.COUNT_SHIFT}]) !== undefined) return wrap(block, value)
    }
    return block.value(value)`
}

/** The same, as code of the type's own. The source holds nothing from the block but integers. */
function compiledAccess({ fields }: F.Definition): Access | undefined {
  if (fields.length > MOST_COMPILED_FIELDS) return undefined
  const source = `var [${fields.map((_, i) => `read${i}`).join()}] = readers
    var Handle = function (block, address) { this[BLOCK] = block; this[ADDRESS] = address }
    return {
      Handle,
      wrap: (block, address) => new Handle(block, address),
      getters: [${fields.map((field, i) => `function () { ${getterSource(field, i)} }`).join()}],
    }`
  return generate({ BLOCK, ADDRESS, ListHandle, readers: fields.map(({ kind }) => FIELD_READERS[kind]) }, source)
}

function makeType(definition: F.Definition): FrozenType {
  const { Handle, wrap, getters } = compiledAccess(definition) ?? plainAccess(definition)
  Handle.prototype = Object.create(STRUCT_BASE) as object
  defineKind(Handle.prototype, definition.name, 'struct')
  definition.fields.forEach(({ name }, index) => {
    Object.defineProperty(Handle.prototype, name, { get: getters[index], set: refuseWrite })
  })
  return { ...definition, wrap }
}

/** Graphs share types of equal definition, so that code which reads one graph after another stays fast. */
const sharedTypes = new Map<string, FrozenType>()

function sharedType(definition: F.Definition): FrozenType {
  const key = JSON.stringify(definition)
  const type = sharedTypes.get(key) ?? makeType(definition)
  sharedTypes.delete(key)
  if (sharedTypes.set(key, type).size > MOST_SHARED_TYPES) sharedTypes.delete(sharedTypes.keys().next().value as string)
  return type
}

/** The struct types of one block. */
export class Types {
  /** No two definitions overlap, so together they are smaller than the block. */
  private bytesLeft: number

  constructor(
    private readonly block: Block,
    private readonly list: number,
    private readonly byIndex: (FrozenType | undefined)[],
  ) {
    this.bytesLeft = 4 * block.size
  }

  /** The type of the struct that has this head. */
  of(head: number): FrozenType {
    return this.byIndex[head >>> F.COUNT_SHIFT] ?? this.read(head >>> F.COUNT_SHIFT)
  }

  private read(index: number): FrozenType {
    const { block, list } = this
    if (index >= block.countOf(list, F.LIST)) block.fail()
    const type = block.word(list + 1 + index)
    const count = block.countOf(type, F.TYPE)
    const words = block.word(type + F.TYPE_WORDS)
    if (count > MOST_FIELDS || count > 4 * (words - 1)) block.fail()
    const fields = Array.from({ length: count }, (_, i) => this.field(type + F.TYPE_FIELDS + i * F.FIELD_WORDS, words))
    if (new Set(fields.map(({ name }) => name)).size < count) block.fail()
    const shared = sharedType({ name: this.name(type + F.TYPE_NAME), words, fields })
    block.wraps[index] = shared.wrap
    return (this.byIndex[index] = shared)
  }

  private field(at: number, words: number): F.FieldDefinition {
    const { block } = this
    const kind = F.FIELD_KINDS[block.word(at + F.FIELD_KIND)] ?? block.fail()
    const offset = block.word(at + F.FIELD_OFFSET)
    if (offset < 4 || offset + F.bytesOfField(kind) > 4 * words) block.fail()
    const target = block.word(at + F.FIELD_TARGET) === F.NULL ? null : this.name(at + F.FIELD_TARGET)
    return { name: this.name(at + F.FIELD_NAME), kind, target, offset }
  }

  private name(at: number): string {
    const name = this.block.string(this.block.word(at))
    this.bytesLeft -= 4 + name.length
    return this.bytesLeft < 0 ? this.block.fail() : name
  }
}
