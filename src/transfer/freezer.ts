// The walk that writes all that an object reaches, in steps. No step runs user code or a slice. Between steps the heap may
// change, if a snapshot shows the walk each object as it was.
//
// An object is placed when it is first met and filled later, so the children of one object lie side by side, with each
// one's descendants close behind. A long container is filled a batch at a time, with each batch's descendants between.

import * as F from '../frozen/format'
import { bigintItem, numberItem } from '../frozen/items'
import type { Writer } from '../frozen/writer'
import type { Contents } from '../kinds/buffer/storage'
import { timeIndex } from '../kinds/date'
import type { Struct } from '../kinds/struct/struct'
import { isWeaklyAlive } from '../kinds/weak'
import type { Snapshot } from '../lifetime/snapshots'
import type { Work } from '../lifetime/turns'
import { pageOf } from '../memory/arena'
import * as L from '../memory/layout'
import { PagedStack, WordStack } from '../memory/word-stack'
import type { HeapCursor, HeapReader } from '../reader/heap-reader'
import { readerOfHome } from '../reader/index'
import { itemSlot, ownedItemSlot } from '../storage/list-items'
import { regularKeys, sizeOfRecord } from '../storage/record-entries'
import { placeSlot } from '../storage/record-slots'
import { SIZE } from '../storage/table'
import type { Store } from '../values/store'
import { unfreezable } from './freeze-refusal'
import { Places, SharedItems, SharedStrings } from './freeze-sharing'
import * as S from './freeze-structs'

/** The values of a long container that are written together. They lie in at most two leaves of a list. */
const BATCH = 512
/** A batch ends early after this much of the writer's effort, since its values may be long strings or large objects. */
const BATCH_WORDS = 2 ** 20
/** A step ends after this many values, or this much effort. The first steps are slow, before V8 has compiled them. */
const STEP_VALUES = 512
const STEP_WORDS = 2 ** 16
/** A list of numbers is read this far before it is placed. A longer one is sampled. */
const MOST_READ_AHEAD = 2 ** 15
/** In place of an item's kind, it stands for the innermost of the long containers. */
const RESUME = 0

export class Freezer {
  private readonly mem: Int32Array
  private readonly reader: HeapReader
  /** The items of key lists, of long strings, and of the objects that may be met again. */
  private readonly places = new Places()
  private readonly items: SharedItems
  private readonly strings: SharedStrings
  private readonly plans = new S.Plans()
  private readonly keys = new Int32Array(L.MOST_KEYS)
  /** The (object, item, kind) of each object that is placed and not yet filled. */
  private readonly unfilled = new PagedStack()
  /** The same for the children of the object that is being filled. They are stacked last to first. */
  private readonly met = new WordStack()
  private readonly longContainers: Work[] = []
  /** Work that meets no object. It is done in order, so the keys of an index are whole before they are hashed. */
  private readonly chores: Work[] = []
  /** The (word, target) of each weak field. Only the end of the walk shows whether the graph has the target. */
  private readonly weakFields = new PagedStack()
  private objects = 0
  private valuesLeft = 0
  /** Whether the container that is being filled is the only one that can reach the slots at hand. */
  private ownsStorage = false

  constructor(
    private readonly store: Store,
    private readonly root: number,
    private readonly writer: Writer,
    private readonly snapshot: Snapshot | undefined,
  ) {
    this.mem = store.mem
    this.reader = readerOfHome(store) as HeapReader
    this.items = new SharedItems(writer)
    this.strings = new SharedStrings(this.mem, store.strings, writer, this.items, this.places, (chore) =>
      this.chores.push(chore),
    )
  }

  *steps(): Work {
    const { writer, chores, weakFields, places } = this
    const root = this.shared(this.root)
    this.stackChildren()
    while (chores.length > 0 || this.unfilled.height > 0) {
      for (const chore of chores.splice(0)) yield* chore
      this.fillSome()
      yield
    }
    while (weakFields.height > 0) {
      const target = places.get(weakFields.pop())
      writer.put(weakFields.pop(), target)
      if (weakFields.height % STEP_VALUES === 0) yield
    }
    writer.end(root, this.plans.definitions, this.objects)
  }

  private versionOf(object: number): number {
    return this.snapshot === undefined ? object : this.snapshot.versionOf(object)
  }

  private fillSome(): void {
    const { unfilled, writer, chores } = this
    const end = writer.effort + STEP_WORDS
    this.valuesLeft = STEP_VALUES
    while (unfilled.height > 0 && this.valuesLeft-- > 0 && writer.effort < end && chores.length === 0) {
      const kind = unfilled.pop()
      const item = unfilled.pop()
      this.fill(unfilled.pop(), item, kind)
      this.stackChildren()
    }
  }

  private stackChildren(): void {
    const { met, unfilled } = this
    const { words } = met
    for (let at = met.top - 3; at >= 0; at -= 3) {
      unfilled.push(words[at])
      unfilled.push(words[at + 1])
      unfilled.push(words[at + 2])
    }
    met.top = 0
  }

  // Placing ---------------------------------------------------------------------------------------------------------

  /** The frozen value for a value slot. */
  private valueAt(slot: number): number {
    const tag = this.mem[slot + L.TAG]
    const payload = this.mem[slot]
    switch (tag) {
      case L.TAG_OBJECT:
        return this.itemOf(payload)
      case L.TAG_STRING:
        return this.strings.itemOf(payload)
      case L.TAG_INT:
        return F.isSmall(payload) ? F.smallValue(payload) : this.writer.number(payload)
      case L.TAG_NULL:
        return F.NULL
      case L.TAG_UNDEFINED:
        return F.UNDEFINED
      case L.TAG_BOOLEAN:
        return payload === 0 ? F.FALSE : F.TRUE
      case L.TAG_BIGINT:
        return this.writer.item(bigintItem(this.store.readPrimitive(slot) as bigint))
      default:
        return this.writer.number(this.store.f64[slot >> 1])
    }
  }

  private itemOf(object: number): number {
    const isMetOnce = this.ownsStorage && object !== this.root && this.reader.isLone(object)
    return isMetOnce ? this.place(object) : this.shared(object)
  }

  private shared(object: number): number {
    let item = this.places.get(object)
    if (item === 0) this.places.set(object, (item = this.place(object)))
    return item
  }

  private place(object: number): number {
    this.objects++
    const plan = this.plans.byType[this.mem[pageOf(object) + L.PAGE_TYPE]]
    return plan ? this.placeUnfilled(object, F.STRUCT, plan.index, plan.contentWords) : this.placeOther(object)
  }

  private placeOther(object: number): number {
    const { store, mem, writer } = this
    const kind = store.kindAt(object)
    const version = this.versionOf(object)
    switch (kind.family) {
      case 'record': {
        const size = sizeOfRecord(mem, version)
        return this.placeUnfilled(object, F.RECORD, size, 1 + size)
      }
      case 'list': {
        const length = this.reader.lengthOf(version)
        if (this.seemsFloats(version, length)) return this.placeUnfilled(object, F.FLOATS, length, 2 * length)
        return this.placeUnfilled(object, F.LIST, length, length)
      }
      case 'struct': {
        const { index, contentWords } = this.plans.add(kind as Struct)
        return this.placeUnfilled(object, F.STRUCT, index, contentWords)
      }
      case 'map':
        return this.placeUnfilled(object, F.MAP, mem[version + SIZE], 1 + mem[version + SIZE])
      case 'set':
        return this.placeUnfilled(object, F.SET, mem[version + SIZE], F.keysWords(mem[version + SIZE]))
      case 'date':
        return writer.item(numberItem(store.f64[timeIndex(object)]), F.DATE)
      case 'buffer': {
        const { type, length, elements } = this.contentsOf(object)
        const item = writer.beginBuffer(type.name, length, length * elements.BYTES_PER_ELEMENT)
        this.chores.push(writer.fillBuffer(item, () => this.contentsOf(object).view()))
        return item
      }
      default:
        throw unfreezable(store, this.root, object, (parent) => this.versionOf(parent))
    }
  }

  private placeUnfilled(object: number, kind: number, count: number, contentWords: number): number {
    const item = this.writer.begin(kind, count, contentWords)
    this.meet(object, item, kind)
    return item
  }

  private meet(object: number, item: number, kind: number): void {
    const { met } = this
    met.push(object)
    met.push(item)
    met.push(kind)
  }

  private contentsOf(buffer: number): Contents {
    return this.store.watches.payloads.get(this.versionOf(buffer)) as Contents
  }

  /** Whether a list is better written as doubles. The first, coarse pass spares most long lists the second. */
  private seemsFloats(list: number, length: number): boolean {
    const isLikely = length <= BATCH || this.areFloats(list, length, Math.ceil(length / 16))
    return isLikely && this.areFloats(list, length, Math.ceil(length / MOST_READ_AHEAD))
  }

  /** Whether the items at that stride are all numbers, and not all integers. */
  private areFloats(list: number, length: number, stride: number): boolean {
    const { mem } = this
    let hasDouble = false
    for (let index = 0; index < length; index += stride) {
      const tag = mem[itemSlot(mem, list, index) + L.TAG]
      if (tag > L.TAG_INT) return false
      hasDouble ||= tag !== L.TAG_INT
    }
    return hasDouble
  }

  // Filling ---------------------------------------------------------------------------------------------------------

  private fill(object: number, item: number, kind: number): void {
    if (kind === RESUME) return this.resume()
    const version = this.versionOf(object)
    if (kind === F.STRUCT) return this.fillStruct(version, item)
    if (kind === F.MAP || kind === F.SET)
      return this.beginLong(this.fillTable(object, item, this.mem[version + SIZE], kind))
    if (kind === F.RECORD) {
      const size = sizeOfRecord(this.mem, version)
      return size <= L.MOST_KEYS
        ? this.fillRecord(version, item, size)
        : this.beginLong(this.fillTable(object, item, size, kind))
    }
    const length = this.reader.lengthOf(version)
    if (length > BATCH) return this.beginLong(this.fillLongList(object, item, 0, length, kind))
    if (kind === F.FLOATS) return void this.putFloats(version, item, 0, length)
    const done = this.putItems(version, item, 0, length)
    if (done < length) this.beginLong(this.fillLongList(object, item, done, length, kind))
  }

  private beginLong(container: Work): void {
    this.longContainers.push(container)
    this.resume()
  }

  /**
   * Writes one batch. The next comes after its descendants, which keeps the stack low. But a walk that only measures goes
   * on first, so that many large children are refused before any is read.
   */
  private resume(): void {
    const { longContainers, unfilled } = this
    if (longContainers[longContainers.length - 1].next().done) return void longContainers.pop()
    if (this.writer.isMeasuring) this.stackChildren()
    unfilled.push(0)
    unfilled.push(0)
    unfilled.push(RESUME)
  }

  private *fillLongList(list: number, item: number, from: number, length: number, kind: number): Work {
    const { writer } = this
    if (kind === F.FLOATS) {
      let done = 0
      for (; done < length && this.putFloats(this.versionOf(list), item, done, length); done += BATCH) yield
      if (done >= length) return
      // The sample misled. The list takes the first half of its room, and the rest must be zeroes again.
      yield* writer.clear(item + 1, 2 * Math.min(done + BATCH, length))
      writer.put(item, F.headOf(F.LIST, length))
    }
    for (let done = from; (done = this.putItems(this.versionOf(list), item, done, length)) < length;) yield
  }

  /** Writes a batch from index `from` on. It stops at an item that is no number, and then returns false. */
  private putFloats(list: number, item: number, from: number, length: number): boolean {
    const { mem, reader, writer } = this
    const to = Math.min(from + BATCH, length)
    this.valuesLeft -= to - from
    for (let index = from; index < to; index++) {
      const slot = itemSlot(mem, list, index)
      if (mem[slot + L.TAG] > L.TAG_INT) return false
      writer.putFloat(item + 1 + 2 * index, reader.numberAt(slot))
    }
    return true
  }

  /** Writes a batch from index `from` on, and returns the index after it. */
  private putItems(list: number, item: number, from: number, length: number): number {
    const { mem, writer } = this
    const to = Math.min(from + BATCH, length)
    this.valuesLeft -= to - from
    this.ownsStorage = to > from && ownedItemSlot(mem, list, from) !== 0 && ownedItemSlot(mem, list, to - 1) !== 0
    let index = from
    for (const end = writer.effort + BATCH_WORDS; index < to && writer.effort < end; index++) {
      writer.put(item + 1 + index, this.valueAt(itemSlot(mem, list, index)))
    }
    return index
  }

  private fillRecord(record: number, item: number, size: number): void {
    const { mem, keys, places, writer } = this
    const values = item + F.TABLE_VALUES
    const keyList = regularKeys(mem, record)
    let shared = keyList === 0 ? 0 : places.get(keyList)
    this.ownsStorage = keyList !== 0
    this.valuesLeft -= size
    if (shared !== 0) {
      for (let place = 0; place < size; place++) writer.put(values + place, this.valueAt(placeSlot(mem, record, place)))
    } else {
      for (let cursor = this.reader.cursor(record), place = 0, cell; (cell = cursor.next()) !== 0; place++) {
        keys[place] = this.valueAt(cursor.key)
        writer.put(values + place, this.valueAt(cell))
      }
      const { top } = writer
      shared = this.items.itemOf(F.KEYS, size, keys, 0, size, F.keysWords(size))
      if (shared >= top) this.index(shared, size)
      if (keyList !== 0) places.set(keyList, shared)
    }
    writer.put(item + F.TABLE_KEYS, shared)
  }

  /** A set is its own keys. */
  private *fillTable(table: number, item: number, size: number, kind: number): Work {
    const { writer } = this
    const keys = kind === F.SET ? item : writer.begin(F.KEYS, size, F.keysWords(size))
    const values = kind === F.SET ? 0 : item + F.TABLE_VALUES
    if (kind !== F.SET) writer.put(item + F.TABLE_KEYS, keys)
    const cursor = this.reader.cursor(this.versionOf(table))
    for (let done = 0; (done = this.putEntries(cursor, keys + 1, values, done, size)) < size;) {
      yield
      cursor.object = this.versionOf(table)
    }
    this.index(keys, size)
  }

  /** Writes a batch from place `from` on, and returns the place after it. `values` is 0 for a set. */
  private putEntries(cursor: HeapCursor, keys: number, values: number, from: number, size: number): number {
    const { writer } = this
    const to = Math.min(from + BATCH, size)
    this.valuesLeft -= 2 * (to - from)
    this.ownsStorage = false
    let place = from
    for (const end = writer.effort + BATCH_WORDS; place < to && writer.effort < end; place++) {
      const cell = cursor.next()
      writer.put(keys + place, this.valueAt(cursor.key))
      if (values !== 0) writer.put(values + place, this.valueAt(cell))
    }
    return place
  }

  private index(keys: number, count: number): void {
    if (count <= F.MOST_UNINDEXED) return
    const isDone = count <= BATCH && this.chores.length === 0 && this.writer.index(keys, count, 0) === count
    if (!isDone) this.chores.push(this.writer.indexInSteps(keys, count))
  }

  private fillStruct(struct: number, item: number): void {
    const { mem, writer } = this
    const { steps } = this.plans.byType[mem[pageOf(struct) + L.PAGE_TYPE]] as S.Plan
    this.ownsStorage = true
    this.valuesLeft -= steps.length >> 2
    for (let step = 0; step < steps.length; step += 3) {
      const what = steps[step]
      const slot = struct + steps[step + 1]
      const at = item + (steps[step + 2] >> 2)
      const word = mem[slot]
      if (what === S.WORD) writer.put(at, word)
      else if (what === S.REFERENCE) writer.put(at, word === 0 ? F.NULL : this.itemOf(word))
      else if (what === S.STRING) writer.put(at, this.strings.itemOf(word))
      else if (what === S.VALUE) writer.put(at, this.valueAt(slot))
      else if (what === S.BYTE) writer.putByte(at, steps[step + 2] & 3, word)
      else if (word !== 0 && isWeaklyAlive(this.store, word, mem[slot + 1])) this.deferWeak(at, word)
    }
  }

  private deferWeak(at: number, target: number): void {
    this.weakFields.push(at)
    this.weakFields.push(target)
  }
}
