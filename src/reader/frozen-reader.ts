// The reader of a frozen graph. A cell is the address of a value, or ~(the address of a bare double), or SCALAR.
//
// Any thread can write over the block, so every word is read through a check, and may differ when it is read again.

import { countAt } from '../frozen/containers'
import * as F from '../frozen/format'
import { ABSENT, nameOf } from '../frozen/keys'
import type { OpenBlock } from '../frozen/open-block'
import { FIELD_READERS, holdsValue } from '../frozen/struct'
import { ADDRESS, nextSerial, type Ref } from '../lifetime/handle'
import * as L from '../memory/layout'
import type { Decoder } from '../values/decoder'
import { type KindRow, KINDS } from './kinds'
import type { Step } from './paths'
import { type Cursor, LARGE, MOST_SMALL_LENGTH, type Primitive, type Reader, Run } from './reader'
import { type Shape, shapeOfNames, shapeWith } from './shapes'

/** The cell of the struct's field that was read last, if that is neither a value nor a double. */
const SCALAR = 1
const TAG_DOUBLE = 0

/** ROWS and TAGS are indexed by the kind of an item. */
const { struct, list, record, map, set, date, buffer } = KINDS
const ROWS = [undefined, struct, list, list, record, map, set, date, buffer]
const TAGS = [...ROWS.map(() => L.TAG_OBJECT), L.TAG_STRING, L.TAG_STRING, L.TAG_BIGINT, TAG_DOUBLE]
/** The tags of the constants, indexed by their values. */
const CONSTANT_TAGS = [L.TAG_NULL, L.TAG_UNDEFINED, L.TAG_BOOLEAN, L.TAG_BOOLEAN]

export class FrozenReader implements Reader {
  readonly variant = 1
  readonly mostValues: number
  /** By the index of a struct's type. */
  private readonly structShapes: Shape[] = []
  private readonly serial = nextSerial()
  private readonly lastRun = new Run()
  private scalar: Primitive = undefined

  constructor(readonly block: OpenBlock) {
    this.mostValues = block.size
  }

  get words(): Int32Array {
    return this.block.words
  }

  get decoder(): Decoder {
    return this.block.decoder
  }

  assertOpen(): void {
    this.block.assertOpen()
  }

  fail(): never {
    return this.block.fail()
  }

  isAlive(): boolean {
    return !this.block.isClosed
  }

  addressOf(handle: Ref): number {
    this.block.assertOpen()
    return handle[ADDRESS]
  }

  handleAt(object: number): Ref {
    return this.block.isObject(object) ? (this.block.value(object) as Ref) : this.fail()
  }

  borrow(object: number): Ref {
    return this.handleAt(object)
  }

  identityOf(handle: Ref): string {
    return `${this.serial}:${handle[ADDRESS]}`
  }

  kindAt(object: number): KindRow {
    return ROWS[this.block.word(object) & F.KIND_MASK] ?? this.fail()
  }

  lengthOf(list: number): number {
    const length = countAt(this.block, list)
    return length < this.block.size ? length : this.fail()
  }

  item(list: number, index: number): number {
    return (this.block.words[list] & F.KIND_MASK) === F.FLOATS ? ~(list + 1 + 2 * index) : list + 1 + index
  }

  objectsIn(list: number, first: number, count: number, objects: number[]): void {
    for (let at = 0; at < count; at++) objects[at] = this.objectAt(this.item(list, first + at))
  }

  itemOf(handle: Ref, index: number): number {
    const list = this.addressOf(handle)
    return index < this.lengthOf(list) ? this.item(list, index) : 0
  }

  shapeOf(object: number): Shape | undefined {
    const { block } = this
    const head = block.word(object)
    if ((head & F.KIND_MASK) === F.STRUCT) return this.shapeOfStruct(head)
    const names = block.recordKeys.namesOf(block.word(object + F.TABLE_KEYS))
    return names && shapeOfNames(names)
  }

  member(object: number, place: number): number {
    const head = this.block.words[object]
    return (head & F.KIND_MASK) === F.STRUCT ? this.field(object, head, place) : object + F.TABLE_VALUES + place
  }

  find(object: number, key: string): number {
    const place = this.placeOf(object, key)
    return place === ABSENT ? 0 : this.member(object, place)
  }

  /** The step remembers a record's keys or a struct's head as its layout, and the item's kind as its stamp. */
  child(object: number, step: Step): number {
    const head = this.block.word(object)
    const kind = head & F.KIND_MASK
    if (kind !== F.RECORD && kind !== F.STRUCT) {
      return ROWS[kind] === list && step.isBelow(this.lengthOf(object)) ? this.item(object, step.index) : 0
    }
    const layout = kind === F.RECORD ? this.block.word(object + F.TABLE_KEYS) : head
    if (layout !== step.layout || kind !== step.stamp) step.remember(layout, kind, this.placeOf(object, step.key))
    return step.place === ABSENT ? 0 : this.member(object, step.place)
  }

  cursor(object: number, fromPlace = 0): Cursor {
    const isSet = this.kindAt(object) === set
    const keys = isSet ? object : this.block.word(object + F.TABLE_KEYS)
    const count = this.block.countOf(keys, isSet ? F.SET : F.KEYS)
    return new Entries(this.block, keys + fromPlace, keys + count, isSet ? 0 : object + F.TABLE_VALUES - (keys + 1))
  }

  tagAt(cell: number): number {
    if (cell < F.FIRST_ITEM) return this.tagOfBare(cell)
    const value = this.block.word(cell)
    if (value < 0) return L.TAG_INT
    return (value < F.FIRST_ITEM ? CONSTANT_TAGS[value] : TAGS[this.block.word(value) & F.KIND_MASK]) ?? this.fail()
  }

  addressAt(cell: number): number {
    return this.block.word(cell)
  }

  objectAt(cell: number): number {
    return this.tagAt(cell) === L.TAG_OBJECT ? this.block.word(cell) : 0
  }

  numberAt(cell: number): number {
    const { block } = this
    if (cell < F.FIRST_ITEM) return cell < 0 ? block.float64(~cell) : (this.scalar as number)
    const value = block.word(cell)
    return value < 0 ? F.smallInteger(value) : block.float64(value + 1)
  }

  primitiveAt(cell: number): Primitive {
    const { block } = this
    return cell >= F.FIRST_ITEM ? block.primitive(block.word(cell)) : cell < 0 ? block.float64(~cell) : this.scalar
  }

  smallAt(cell: number): Primitive | typeof LARGE {
    if (cell < F.FIRST_ITEM) return this.primitiveAt(cell)
    const { block } = this
    const value = block.word(cell)
    if (value < 0) return F.smallInteger(value)
    const head = value < F.FIRST_ITEM ? F.NUMBER : block.word(value)
    return (head & F.KIND_MASK) <= F.BUFFER || head >>> F.COUNT_SHIFT > MOST_SMALL_LENGTH
      ? LARGE
      : block.primitive(value)
  }

  run(text: number, offset: number): Run {
    const { block, lastRun: run } = this
    const head = block.word(text)
    const left = block.count(text, head) - offset
    const kind = head & F.KIND_MASK
    run.isWide = kind === F.UTF16
    run.start = text + 1 + F.textWords(kind, offset)
    run.length = Math.max(0, Math.min(left, L.PIECE_LENGTH))
    run.rest = left > L.PIECE_LENGTH ? text : 0
    run.offset = offset + L.PIECE_LENGTH
    block.span(run.start, F.textWords(kind, run.length))
    return run
  }

  /** A block has no counts, so any of its objects may be shared. */
  ownsStorage(): boolean {
    return false
  }

  isLone(): boolean {
    return false
  }

  private placeOf(object: number, key: string): number {
    const { block } = this
    const head = block.word(object)
    if ((head & F.KIND_MASK) === F.STRUCT) return this.shapeOfStruct(head).names.indexOf(key)
    return block.recordKeys.placeOf(block.word(object + F.TABLE_KEYS), key)
  }

  private tagOfBare(cell: number): number {
    const type = cell < 0 ? 'number' : typeof this.scalar
    return type === 'number' ? TAG_DOUBLE : type === 'bigint' ? L.TAG_BIGINT : L.TAG_BOOLEAN
  }

  private shapeOfStruct(head: number): Shape {
    const { fields } = this.block.types.of(head)
    return (this.structShapes[head >>> F.COUNT_SHIFT] ??= shapeWith(fields.map(({ name }) => name)))
  }

  private field(object: number, head: number, place: number): number {
    const field = this.block.types.of(head).fields[place] ?? this.fail()
    if (holdsValue(field)) return object + (field.offset >> 2)
    if (field.kind === 'f64') return ~(object + (field.offset >> 2))
    this.scalar = FIELD_READERS[field.kind](this.block, object, field.offset) as Primitive
    return SCALAR
  }
}

/** Each value lies at the same distance from its key. */
class Entries implements Cursor {
  constructor(
    private readonly block: OpenBlock,
    public key: number,
    private readonly lastKey: number,
    private readonly distance: number,
  ) {}

  next(): number {
    return this.key < this.lastKey ? ++this.key + this.distance : 0
  }

  name(): string {
    return nameOf(this.block, this.block.word(this.key))
  }
}
