// Walks a graph depth first, by address. It makes no handle and changes no count, and its stack is an array.
//
// The caller steps through the innermost container with `next`, and chooses which objects to `enter`. Whoever lets
// other code run between two steps must keep the open containers alive; the walk then sees changes as iteration does.

import type { Contents } from '../kinds/buffer/storage'
import { maps } from '../kinds/map'
import { sets } from '../kinds/set'
import { ANY, type Field, REFERENCE, STRING, WEAK } from '../kinds/struct/fields'
import type { Struct } from '../kinds/struct/struct'
import { isWeaklyAlive } from '../kinds/weak'
import { countOf } from '../lifetime/counts'
import { BORROWED } from '../lifetime/handle'
import { TAG, TAG_HOLE, TAG_NULL, TAG_OBJECT, TAG_STRING } from '../memory/layout'
import { itemSlot, LENGTH, ownedItemSlot } from '../storage/list-items'
import { KEY_LIST, nextPacked, packedName, PACKED_VALUES, RecordCursor, TABLE } from '../storage/record-entries'
import { VALUE } from '../storage/table'
import { Cursor } from '../storage/table-cursor'
import type { Value } from '../types'
import { keySlot } from '../values/key-lists'
import type { Family, Store } from '../values/store'
import { indexStep, ITEM_STEP, KEY_STEP, mapStep, MOST_STEPS_SHOWN, nameStep, showPath } from './paths'

/** The tag of a number, boolean or bigint that is not in a value slot: a struct's field, or a buffer's element. */
export const TAG_BARE = TAG_HOLE

/** How a container is stepped through. From TABLE_RECORD on, it has a cursor. */
export const LIST = 0
export const PACKED_RECORD = 1
export const STRUCT = 2
export const BUFFER = 3
export const TABLE_RECORD = 4
export const MAP = 5
export const SET = 6

const FRAME_WORDS = 3

export class Walker {
  /** How many containers are open. */
  depth = 0
  /** The innermost container, its form, and how many steps have been taken in it. A map takes two for an entry. */
  container = 0
  form = LIST
  steps = 0
  /** The current value. If its tag is TAG_STRING or more, `mem[slot]` is its address. */
  tag = 0
  slot = 0
  /** The slot of its key, in a record or a map. */
  key = 0

  private readonly mem: Int32Array
  /** The outer containers: (container, form, steps) of each. In a map, `key` is found again from its cursor. */
  private frames = new Int32Array(5 * FRAME_WORDS)
  private readonly cursors: (RecordCursor | MapCursor)[] = []

  constructor(private readonly store: Store) {
    this.mem = store.mem
  }

  /** Opens a list, record, struct, buffer, map or set. */
  enter(address: number, family: Family): void {
    const at = this.depth * FRAME_WORDS
    if (at === this.frames.length) this.growFrames()
    const { frames } = this
    frames[at] = this.container
    frames[at + 1] = this.form
    frames[at + 2] = this.steps
    this.depth++
    this.container = address
    this.steps = 0
    if (family === 'list') this.form = LIST
    else if (family === 'record' && this.mem[address + TABLE] === 0) this.form = PACKED_RECORD
    else this.enterOther(address, family)
  }

  leave(): void {
    if (this.form >= TABLE_RECORD) this.cursors.pop()
    const { frames } = this
    const at = --this.depth * FRAME_WORDS
    this.container = frames[at]
    this.form = frames[at + 1]
    this.steps = frames[at + 2]
  }

  /** Moves to the next value of the innermost container. False at its end. */
  next(): boolean {
    const { mem, container, steps } = this
    if (this.form === LIST) return steps < mem[container + LENGTH] && this.stepTo(itemSlot(mem, container, steps))
    if (this.form !== PACKED_RECORD) return this.nextOther()
    const place = nextPacked(mem, container, steps)
    if (place < 0) return mem[container + TABLE] !== 0 && this.turnToTable()
    this.steps = place
    this.key = keySlot(mem[container + KEY_LIST], place)
    return this.stepTo(container + PACKED_VALUES + 2 * place)
  }

  /** The current value, if it is not an object. */
  primitive(): Value {
    const { store, tag } = this
    if (this.form === BUFFER) return this.element(this.steps - 1)
    if (this.form !== STRUCT) return store.readPrimitive(this.slot)
    return tag === TAG_NULL ? null : this.field().codec.read(store, this.slot, undefined)
  }

  /** The current value's name in a record, struct or buffer. */
  name(): string {
    const { store, container, steps } = this
    if (this.form === PACKED_RECORD) return packedName(store, container, steps - 1)
    if (this.form === TABLE_RECORD) return (this.cursors.at(-1) as RecordCursor).name(store, container)
    return this.form === STRUCT ? this.field().name : String(steps - 1)
  }

  field(): Field {
    return (this.store.kindAt(this.container) as Struct).fields[this.steps - 1]
  }

  /**
   * Whether no other path can lead to the current object or string, so that it need not be remembered. Storage that
   * copies share holds one count for all of them, and neither a weak field nor a borrowed root holds any.
   */
  isOnlyPath(): boolean {
    const { mem, form, container } = this
    if (countOf(mem, mem[this.slot]) !== 1 || (this.store.hasWeakFields && this.tag === TAG_OBJECT)) return false
    if (mem[this.slot] === this.containerAt(1)) return false
    return form === LIST ? ownedItemSlot(mem, container, this.steps - 1) !== 0 : form < TABLE_RECORD
  }

  /** The open container at a depth from 1. */
  containerAt(depth: number): number {
    return depth === this.depth ? this.container : this.frames[depth * FRAME_WORDS]
  }

  /** The path to the current value, or to the open container at a depth. */
  path(depth = this.depth + 1): string {
    const steps: string[] = []
    for (let inner = Math.max(2, depth - MOST_STEPS_SHOWN + 1); inner <= depth; inner++) {
      steps.push(inner > this.depth ? this.lastStep() : this.findStep(inner))
    }
    return showPath(steps, depth - 1)
  }

  private stepTo(slot: number): true {
    this.steps++
    this.slot = slot
    this.tag = this.mem[slot + TAG]
    return true
  }

  private growFrames(): void {
    const frames = new Int32Array(2 * this.frames.length)
    frames.set(this.frames)
    this.frames = frames
  }

  private enterOther(address: number, family: Family): void {
    if (family === 'struct' || family === 'buffer') {
      this.form = family === 'struct' ? STRUCT : BUFFER
    } else if (family === 'record') {
      this.cursors.push(new RecordCursor(this.store, address))
      this.form = TABLE_RECORD
    } else {
      this.cursors.push(new MapCursor(family === 'map' ? maps : sets))
      this.form = family === 'map' ? MAP : SET
    }
  }

  /** For a record that has gained a table while it was open. */
  private turnToTable(): boolean {
    this.cursors.push(new RecordCursor(this.store, this.container, this.steps))
    this.form = TABLE_RECORD
    return this.nextOther()
  }

  private nextOther(): boolean {
    const { store, container } = this
    if (this.form === STRUCT) return this.nextField()
    if (this.form === BUFFER) {
      this.tag = TAG_BARE
      return this.steps++ < this.contents().length
    }
    const cursor = this.cursors[this.cursors.length - 1]
    if (cursor instanceof MapCursor && this.form === MAP && this.steps % 2 === 1) {
      return this.stepTo((this.key = cursor.key) + VALUE)
    }
    const slot = cursor.next(store, container)
    this.key = cursor.key
    return slot !== 0 && this.stepTo(slot)
  }

  private nextField(): boolean {
    const { store, mem } = this
    const { fields } = store.kindAt(this.container) as Struct
    if (this.steps === fields.length) return false
    const { codec, offset } = fields[this.steps]
    const slot = this.container + offset
    this.stepTo(slot)
    if (codec === REFERENCE || codec === WEAK) {
      const isSet = mem[slot] !== 0 && (codec === REFERENCE || isWeaklyAlive(store, mem[slot], mem[slot + 1]))
      this.tag = isSet ? TAG_OBJECT : TAG_NULL
    } else if (codec !== ANY) {
      this.tag = codec === STRING ? TAG_STRING : TAG_BARE
    }
    return true
  }

  private contents(): Contents {
    return this.store.watches.payloads.get(this.container) as Contents
  }

  private element(index: number): number | bigint {
    const { elements, offset } = this.contents()
    return elements[offset + index]
  }

  private lastStep(): string {
    const { store, mem, key } = this
    if (this.form === LIST || this.form === BUFFER) return indexStep(this.steps - 1)
    if (this.form === SET) return ITEM_STEP
    if (this.form !== MAP) return nameStep(this.name())
    if (this.steps % 2 === 1) return KEY_STEP
    return mapStep(mem[key + TAG] === TAG_OBJECT ? store.wrap(mem[key], 0, BORROWED) : store.readPrimitive(key))
  }

  /** It is looked for again, since the outer container may have changed. */
  private findStep(depth: number): string {
    const outer = this.containerAt(depth - 1)
    const search = new Walker(this.store)
    search.enter(outer, this.store.kindAt(outer).family)
    while (search.next()) {
      if (search.tag === TAG_OBJECT && this.mem[search.slot] === this.containerAt(depth)) return search.lastStep()
    }
    return '[?]'
  }
}

/** Remembers its entry, for the step from a key to its value. */
class MapCursor extends Cursor {
  key = 0

  override next(store: Store, table: number): number {
    return (this.key = super.next(store, table))
  }
}
