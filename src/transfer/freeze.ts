// A frozen copy of all that an object reaches. It runs no user code and no slice, so nothing dies or moves under it.
//
// It walks twice, first to measure and then to write. An object is placed when it is first met and filled later, so the
// children of one object lie side by side, with each one's descendants close behind.

import * as F from '../frozen/format'
import { bigintItem, numberItem } from '../frozen/items'
import { define, Writer } from '../frozen/writer'
import type { Contents } from '../kinds/buffer/storage'
import { timeIndex } from '../kinds/date'
import { CODECS, type Field } from '../kinds/struct/fields'
import type { Struct } from '../kinds/struct/struct'
import * as L from '../memory/layout'
import { WordStack } from '../memory/word-stack'
import { readerOfHome } from '../reader/index'
import type { Reader } from '../reader/reader'
import { itemSlot, LENGTH } from '../storage/list-items'
import { regularKeys, sizeOfRecord } from '../storage/record-entries'
import { SIZE } from '../storage/table'
import type { Store } from '../values/store'
import { Places, SharedKeys, SharedStrings } from './freeze-sharing'
import { showPath, someChild, stepsAlong } from './paths'

/** Records with more keys than this are taken to have their own. */
const MOST_SHARED_KEYS = 64
const SAMPLED_ITEMS = 16

function kindOfField({ codec }: Field): F.FieldKind {
  return F.FIELD_KINDS.find((kind) => CODECS[kind] === codec) as F.FieldKind
}

/** Whether a list is better written as doubles. A long one is sampled first, since most can be refused unread. */
function isFloats(mem: Int32Array, list: number): boolean {
  const length = mem[list + LENGTH]
  const stride = Math.ceil(length / SAMPLED_ITEMS)
  let hasDouble = false
  for (let index = 0; index < length; index += stride) {
    const tag = mem[itemSlot(mem, list, index) + L.TAG]
    if (tag > L.TAG_INT) return false
    hasDouble ||= tag !== L.TAG_INT
  }
  for (let index = 0; hasDouble && stride > 1 && index < length; index++) {
    if (mem[itemSlot(mem, list, index) + L.TAG] > L.TAG_INT) return false
  }
  return hasDouble
}

/** A shortest path from the root to an object that it reaches by counted references. */
function pathTo(store: Store, root: number, target: number): string {
  const reader = readerOfHome(store)
  const someCounted: typeof someChild = (reader, parent, visit) => {
    const { fields } = store.kindAt(parent) as Partial<Struct>
    return someChild(
      reader,
      parent,
      (child, step, place) => fields?.[place].codec !== CODECS.weak && visit(child, step, place),
    )
  }
  const parents = new Places()
  const queue = new WordStack()
  queue.push(root)
  for (let next = 0; queue.words[next] !== target; next++) {
    const parent = queue.words[next]
    someCounted(reader, parent, (child) => {
      if (parents.get(child) !== 0) return false
      parents.set(child, parent)
      queue.push(child)
      return false
    })
  }
  const chain = [target]
  for (let object = target; object !== root;) chain.push((object = parents.get(object)))
  return showPath(stepsAlong(reader, chain.reverse(), someCounted), chain.length - 1)
}

class Freezer {
  private readonly mem: Int32Array
  private readonly writer = new Writer()
  private readonly reader: Reader
  /** Of strings, key lists, and the objects that may be met again. */
  private readonly places = new Places()
  private readonly strings: SharedStrings
  private readonly keys = new SharedKeys(this.writer)
  /** (object, item, its kind) of each that is placed and not yet filled. */
  private readonly unfilled = new WordStack()
  private readonly definitions: F.Definition[] = []
  /** An index into `definitions`. */
  private readonly typeIndexes = new Map<Struct, number>()
  private readonly typeNames = new Set<string>()
  private objects = 0
  /** Whether the container being filled is the only one that can reach its slots. */
  private ownsStorage = false

  constructor(
    private readonly store: Store,
    private readonly root: number,
  ) {
    this.mem = store.mem
    this.reader = readerOfHome(store)
    this.strings = new SharedStrings(store, this.writer, this.places)
  }

  run(): SharedArrayBuffer {
    const { writer } = this
    this.pass()
    writer.rewind()
    const types = this.pass()
    return writer.finish(this.places.get(this.root), types, this.objects)
  }

  /** Returns the address of the types. */
  private pass(): number {
    const { unfilled } = this
    this.objects = 0
    this.shared(this.root)
    while (unfilled.top > 0) {
      const kind = unfilled.pop()
      const item = unfilled.pop()
      const object = unfilled.pop()
      const mark = unfilled.top
      this.fill(object, item, kind)
      this.putInOrder(mark)
    }
    return this.writer.types(this.definitions)
  }

  /** So that the children that were just met are filled first to last. */
  private putInOrder(mark: number): void {
    const { words, top } = this.unfilled
    for (let low = mark, high = top - 3; low < high; low += 3, high -= 3) {
      for (let word = 0; word < 3; word++) {
        const first = words[low + word]
        words[low + word] = words[high + word]
        words[high + word] = first
      }
    }
  }

  // Placing ---------------------------------------------------------------------------------------------------------

  /** The frozen value for a value slot. */
  private valueAt(slot: number): number {
    const tag = this.mem[slot + L.TAG]
    const payload = this.mem[slot]
    switch (tag) {
      case L.TAG_OBJECT:
        return this.ownsStorage && payload !== this.root && this.reader.isLone(payload)
          ? this.place(payload)
          : this.shared(payload)
      case L.TAG_STRING:
        return this.strings.itemOf(payload)
      case L.TAG_NULL:
        return F.NULL
      case L.TAG_UNDEFINED:
        return F.UNDEFINED
      case L.TAG_BOOLEAN:
        return payload === 0 ? F.FALSE : F.TRUE
      case L.TAG_BIGINT:
        return this.writer.item(bigintItem(this.store.readPrimitive(slot) as bigint))
      default:
        return this.writer.number(tag === L.TAG_INT ? payload : this.store.f64[slot >> 1])
    }
  }

  /** What the first pass placed is placed again when the second comes to it. */
  private shared(object: number): number {
    let item = this.places.get(object)
    if (item === 0 || item >= this.writer.top) this.places.set(object, (item = this.place(object)))
    return item
  }

  private place(object: number): number {
    const { store, mem, writer } = this
    const kind = store.kindAt(object)
    this.objects++
    switch (kind.family) {
      case 'struct': {
        const index = this.typeIndexes.get(kind as Struct) ?? this.addType(kind as Struct)
        return this.placeUnfilled(object, F.STRUCT, index, this.definitions[index].words - 1)
      }
      case 'list': {
        const length = mem[object + LENGTH]
        if (isFloats(mem, object)) return this.placeUnfilled(object, F.FLOATS, length, 2 * length)
        return this.placeUnfilled(object, F.LIST, length, length)
      }
      case 'record': {
        const size = sizeOfRecord(mem, object)
        return this.placeUnfilled(object, F.RECORD, size, 1 + size)
      }
      case 'map':
        return this.placeUnfilled(object, F.MAP, mem[object + SIZE], 1 + mem[object + SIZE])
      case 'set':
        return this.placeUnfilled(object, F.SET, mem[object + SIZE], F.keysWords(mem[object + SIZE]))
      case 'date':
        return writer.copy(F.DATE, 0, numberItem(store.f64[timeIndex(object)]).words, 1, 2)
      case 'buffer': {
        const contents = store.watches.payloads.get(object) as Contents
        return writer.buffer(contents.type.name, contents.view())
      }
      default:
        throw new TypeError(
          `A ${kind.family} cannot be frozen, and there is one at ${pathTo(store, this.root, object)}. Take it out, or hold it in a weak field.`,
        )
    }
  }

  private placeUnfilled(object: number, kind: number, count: number, contentWords: number): number {
    const { unfilled } = this
    const item = this.writer.begin(kind, count, contentWords)
    unfilled.push(object)
    unfilled.push(item)
    unfilled.push(kind)
    return item
  }

  private addType(struct: Struct): number {
    const { name } = struct
    if (this.typeNames.has(name)) {
      throw new TypeError(
        `Two different struct types are named ${JSON.stringify(name)}, and a frozen graph knows them only by name. Rename one.`,
      )
    }
    const fields = struct.fields.map((field) => ({
      name: field.name,
      kind: kindOfField(field),
      target: field.target?.name ?? null,
    }))
    this.typeNames.add(name)
    this.typeIndexes.set(struct, this.definitions.length)
    return this.definitions.push(define(name, fields)) - 1
  }

  // Filling ---------------------------------------------------------------------------------------------------------

  private fill(object: number, item: number, kind: number): void {
    if (kind === F.FLOATS) return this.fillFloats(object, item)
    const { reader, writer } = this
    this.ownsStorage = reader.ownsStorage(object)
    if (kind === F.STRUCT) return this.fillStruct(object, item)
    if (kind === F.RECORD) return this.fillRecord(object, item)
    if (kind !== F.LIST) return this.fillTable(object, item, this.mem[object + SIZE], kind)
    for (let index = 0, length = reader.lengthOf(object); index < length; index++) {
      writer.put(item + 1 + index, this.valueAt(reader.item(object, index)))
    }
  }

  private fillFloats(list: number, item: number): void {
    const { reader, writer } = this
    for (let index = 0, length = writer.isWriting ? reader.lengthOf(list) : 0; index < length; index++) {
      writer.putFloat(item + 1 + 2 * index, reader.numberAt(reader.item(list, index)))
    }
  }

  private fillRecord(record: number, item: number): void {
    const { mem, keys, places, reader, writer } = this
    const size = sizeOfRecord(mem, record)
    if (size > MOST_SHARED_KEYS) return this.fillTable(record, item, size, F.RECORD)

    const values = item + F.TABLE_VALUES
    const keyList = regularKeys(mem, record)
    let shared = keyList === 0 ? 0 : places.get(keyList)
    if (shared !== 0 && shared < writer.top) {
      for (let place = 0; place < size; place++) writer.put(values + place, this.valueAt(reader.member(record, place)))
    } else {
      keys.begin(size)
      for (let cursor = reader.cursor(record), at = values, cell; (cell = cursor.next()) !== 0; at++) {
        keys.add(this.valueAt(cursor.key))
        writer.put(at, this.valueAt(cell))
      }
      shared = keys.finish()
      if (keyList !== 0) places.set(keyList, shared)
    }
    writer.put(item + F.TABLE_KEYS, shared)
  }

  /** A set is its own keys. */
  private fillTable(table: number, item: number, size: number, kind: number): void {
    const { writer } = this
    const keys = kind === F.SET ? item : writer.begin(F.KEYS, size, F.keysWords(size))
    if (kind !== F.SET) writer.put(item + F.TABLE_KEYS, keys)
    for (let cursor = this.reader.cursor(table), place = 0, cell; (cell = cursor.next()) !== 0; place++) {
      writer.put(keys + 1 + place, this.valueAt(cursor.key))
      if (kind !== F.SET) writer.put(item + F.TABLE_VALUES + place, this.valueAt(cell))
    }
    writer.index(keys, size)
  }

  private fillStruct(object: number, item: number): void {
    const { mem, reader, writer } = this
    const struct = this.store.kindAt(object) as Struct
    const { fields } = this.definitions[this.typeIndexes.get(struct) as number]
    for (let place = 0; place < fields.length; place++) {
      const { kind, offset } = fields[place]
      const slot = object + struct.fields[place].offset
      const at = item + (offset >> 2)
      if (kind === 'weak') {
        writer.put(
          at,
          reader.tagAt(reader.member(object, place)) === L.TAG_OBJECT ? this.places.get(mem[slot]) : F.NULL,
        )
      } else if (kind === 'ref' || kind === 'string' || kind === 'any') {
        writer.put(at, this.valueAt(reader.member(object, place)))
      } else if (kind === 'bool' || kind === 'u8') {
        writer.putByte(at, offset & 3, mem[slot])
      } else {
        for (let word = 0; word < F.bytesOfField(kind) >> 2; word++) writer.put(at + word, mem[slot + word])
      }
    }
  }
}

/** A block on which no graph is open yet. */
export function freeze(store: Store, root: number): SharedArrayBuffer {
  return new Freezer(store, root).run()
}
