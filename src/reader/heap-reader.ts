// The reader of a heap. A cell is a value slot: a struct's field of any other form is first copied to SCRATCH.

import type { Body } from '../kinds/closure'
import { addressIn, type Container } from '../kinds/container'
import { maps } from '../kinds/map'
import { sets } from '../kinds/set'
import { ANY, REFERENCE, STRING, WEAK } from '../kinds/struct/fields'
import type { Struct } from '../kinds/struct/struct'
import { isWeaklyAlive } from '../kinds/weak'
import { countOf, isAlive } from '../lifetime/counts'
import { ADDRESS, BIRTH, BORROWED, type Ref } from '../lifetime/handle'
import { ACYCLIC, INITIAL, LIST_GROUP, RECORD_GROUP } from '../lifetime/type-graph'
import { pageOf } from '../memory/arena'
import * as L from '../memory/layout'
import { itemSlot, LENGTH, ownedItemSlot, restOfLeaf } from '../storage/list-items'
import { knownPlace, RecordCursor, regularKeys, valueSlot } from '../storage/record-entries'
import { keyListOf, placeSlot } from '../storage/record-slots'
import { isUnique } from '../storage/segments'
import { type Tables, VALUE } from '../storage/table'
import { Cursor as TableCursor } from '../storage/table-cursor'
import { LEAF_MASK } from '../storage/vector'
import type { Decoder } from '../values/decoder'
import { FORM, isCord, PIECE, REST } from '../values/pieces'
import type { Store } from '../values/store'
import { type KindRow, KINDS } from './kinds'
import type { Step } from './paths'
import { type Cursor, LARGE, MOST_SMALL_LENGTH, type Primitive, type Reader, Run } from './reader'
import { type Shape, shapeOfNames, shapeWith } from './shapes'

export class HeapReader implements Reader {
  readonly variant = 0
  readonly mostValues = Infinity
  readonly words: Int32Array
  readonly decoder: Decoder
  /** These two are indexed by type id. */
  private readonly kinds: KindRow[] = []
  private readonly structShapes: Shape[] = []
  private readonly lastRun = new Run()
  /** The value of an `i64` field, while SCRATCH stands for it. */
  private bigint = 0n
  private readonly era: number

  constructor(readonly store: Store) {
    this.words = store.mem
    this.era = store.arena.era
    this.decoder = store.strings.decoder
  }

  assertOpen(): void {
    this.store.arena.assertOpen(this.era)
  }

  fail(): never {
    throw new RangeError('This heap has more values than it can hold.')
  }

  isAlive(handle: Ref): boolean {
    return isAlive(this.words, handle[ADDRESS], handle[BIRTH])
  }

  addressOf(handle: Ref): number {
    return this.store.addressOf(handle)
  }

  handleAt(object: number, keeper: unknown = this.store.serial): Ref {
    return this.store.wrap(object, keeper, BORROWED)
  }

  borrow(object: number, keeper: unknown): Ref {
    return this.store.borrow(object, keeper)
  }

  identityOf(handle: Ref): string {
    return `${this.store.serial}:${handle[ADDRESS]}:${handle[BIRTH]}`
  }

  kindAt(object: number): KindRow {
    return (this.kinds[this.words[pageOf(object) + L.PAGE_TYPE]] ??= KINDS[this.store.kindAt(object).family])
  }

  lengthOf(list: number): number {
    return this.words[list + LENGTH]
  }

  item(list: number, index: number): number {
    return itemSlot(this.words, list, index)
  }

  objectsIn(list: number, first: number, count: number, objects: number[]): void {
    const { words } = this
    for (let at = 0; at < count;) {
      const end = Math.min(count, at + restOfLeaf(words, list, first + at))
      for (let slot = itemSlot(words, list, first + at); at < end; slot += 2) objects[at++] = this.objectAt(slot)
    }
  }

  itemOf(handle: Ref, index: number): number {
    const list = addressIn(handle as Container, LIST_GROUP)
    return index < this.words[list + LENGTH] ? itemSlot(this.words, list, index) : 0
  }

  /** A record whose key list no other shares has no shape, since decoding its keys would cost more than it saves. */
  shapeOf(object: number): Shape | undefined {
    if (!this.isRecord(object)) return this.shapeOfFields(object)
    const keys = regularKeys(this.words, object)
    return keys === 0 || isUnique(this.words, keys) ? undefined : shapeOfNames(this.store.keyLists.read(keys))
  }

  member(object: number, place: number): number {
    return this.isRecord(object) ? placeSlot(this.words, object, place) : this.field(object, place)
  }

  find(object: number, key: string): number {
    if (this.isRecord(object)) return valueSlot(this.store, object, key)
    const place = this.shapeOfFields(object).names.indexOf(key)
    return place < 0 ? 0 : this.field(object, place)
  }

  /** For a record, the step remembers the key list, and its stamp, which tells it from a later one at that address. */
  child(object: number, step: Step): number {
    const { words } = this
    if (!this.isRecord(object)) return this.childOfOther(object, step)
    const keys = keyListOf(words, object)
    if (keys !== step.layout || words[keys + L.STAMP] !== step.stamp) return this.searchRecord(object, step)
    const slot = placeSlot(words, object, step.place)
    return words[slot + L.TAG] === L.TAG_HOLE ? this.searchRecord(object, step) : slot
  }

  cursor(object: number, fromPlace = 0): HeapCursor {
    if (this.isRecord(object)) return new RecordEntries(this.store, object, fromPlace)
    return new TableEntries(this.store, object, this.kindAt(object) === KINDS.map ? maps : sets)
  }

  tagAt(cell: number): number {
    return this.words[cell + L.TAG]
  }

  addressAt(cell: number): number {
    return this.words[cell]
  }

  objectAt(cell: number): number {
    return this.words[cell + L.TAG] === L.TAG_OBJECT ? this.words[cell] : 0
  }

  numberAt(cell: number): number {
    return this.words[cell + L.TAG] === L.TAG_INT ? this.words[cell] : this.store.f64[cell >> 1]
  }

  primitiveAt(cell: number): Primitive {
    const isField = cell === L.SCRATCH && this.words[cell + L.TAG] === L.TAG_BIGINT
    return isField ? this.bigint : (this.store.readPrimitive(cell) as Primitive)
  }

  /** A cord counts as large with no test of its own: its FORM word holds an address, which is greater than any form. */
  smallAt(cell: number): Primitive | typeof LARGE {
    const { words } = this
    const tag = words[cell + L.TAG]
    const payload = words[cell]
    if (tag === L.TAG_INT) return payload
    if (tag !== L.TAG_STRING) return tag === L.TAG_OBJECT ? LARGE : this.primitiveAt(cell)
    return payload !== 0 && words[payload + FORM] > 2 * MOST_SMALL_LENGTH ? LARGE : this.store.strings.readOnce(payload)
  }

  run(text: number): Run {
    const { words, lastRun: run } = this
    const isLong = isCord(words, text)
    const piece = isLong ? words[text + PIECE] : text
    const form = text === 0 ? 0 : words[piece + FORM]
    run.start = piece + FORM + 1
    run.length = form >> 1
    run.isWide = (form & 1) !== 0
    run.rest = isLong ? words[text + REST] : 0
    return run
  }

  ownsStorage(container: number): boolean {
    const { words } = this
    if (this.isRecord(container)) return regularKeys(words, container) !== 0
    if (words[pageOf(container) + L.PAGE_GROUP] !== LIST_GROUP) return this.kindAt(container) === KINDS.struct
    for (let index = words[container + LENGTH] - 1; index > 0; index -= LEAF_MASK + 1) {
      if (ownedItemSlot(words, container, index) === 0) return false
    }
    return ownedItemSlot(words, container, 0) !== 0
  }

  /** A count of one proves nothing in a heap with weak fields, because those refer to objects without counting. */
  isLone(address: number): boolean {
    return countOf(this.words, address) === 1 && !this.store.hasWeakFields
  }

  private isRecord(object: number): boolean {
    return this.words[pageOf(object) + L.PAGE_GROUP] === RECORD_GROUP
  }

  private searchRecord(record: number, step: Step): number {
    const { store, words } = this
    const keys = keyListOf(words, record)
    const place = knownPlace(store, record, step.key)
    if (place >= 0) step.remember(keys, words[keys + L.STAMP], place)
    return valueSlot(store, record, step.key)
  }

  /** For a struct, the step remembers the complement of the type's id, which is no key list's address. */
  private childOfOther(object: number, step: Step): number {
    const layout = ~this.words[pageOf(object) + L.PAGE_TYPE]
    if (layout !== step.layout) {
      const kind = this.kindAt(object)
      if (kind === KINDS.list) return step.isBelow(this.lengthOf(object)) ? this.item(object, step.index) : 0
      if (kind !== KINDS.struct) return 0
      step.remember(layout, 0, this.shapeOfFields(object).names.indexOf(step.key))
    }
    return step.place < 0 ? 0 : this.field(object, step.place)
  }

  private shapeOfFields(object: number): Shape {
    const { fields, type } = this.store.kindAt(object) as Partial<Struct>
    if (fields === undefined || type === undefined) {
      return shapeWith((this.store.watches.payloads.get(object) as Body).names)
    }
    return (this.structShapes[type.id] ??= shapeWith(fields.map(({ name }) => name)))
  }

  /** The cell of a struct's field, or of a closure's capture. */
  private field(object: number, place: number): number {
    const { store, words } = this
    const { fields } = store.kindAt(object) as Partial<Struct>
    if (fields === undefined) return object + L.HEADER_WORDS + 2 * place
    const { codec, offset } = fields[place]
    const slot = object + offset
    if (codec === ANY) return slot
    const address = (words[L.SCRATCH] = words[slot])
    if (codec === STRING) {
      words[L.SCRATCH + L.TAG] = L.TAG_STRING
    } else if (codec === REFERENCE || codec === WEAK) {
      const isSet = address !== 0 && (codec === REFERENCE || isWeaklyAlive(store, address, words[slot + 1]))
      words[L.SCRATCH + L.TAG] = isSet ? L.TAG_OBJECT : L.TAG_NULL
    } else {
      const value = codec.read(store, slot, undefined)
      words[L.SCRATCH + L.TAG] = L.TAG_BIGINT
      if (typeof value === 'bigint') this.bigint = value
      else store.put(L.SCRATCH, value, ACYCLIC, INITIAL)
    }
    return L.SCRATCH
  }
}

export interface HeapCursor extends Cursor {
  /** A cursor can go on in a copy of its container that was made before any change. */
  object: number
}

class RecordEntries implements HeapCursor {
  key = 0
  private readonly entries: RecordCursor

  constructor(
    private readonly store: Store,
    public object: number,
    fromPlace: number,
  ) {
    this.entries = new RecordCursor(store, object, fromPlace)
  }

  next(): number {
    const slot = this.entries.next(this.store, this.object)
    this.key = this.entries.key
    return slot
  }

  name(): string {
    const key = this.store.readPrimitive(this.key) as string | number
    return String(key)
  }
}

class TableEntries implements HeapCursor {
  key = 0
  private readonly entries: TableCursor

  constructor(
    private readonly store: Store,
    public object: number,
    tables: Tables,
  ) {
    this.entries = new TableCursor(tables)
  }

  next(): number {
    const entry = (this.key = this.entries.next(this.store, this.object))
    return entry !== 0 && this.entries.tables === maps ? entry + VALUE : entry
  }

  name(): string {
    return ''
  }
}
