// A mutable copy of a frozen object, built from the top.
//
// The block may change while it is read, and the heap must stay whole. So each count is read once, each text and key is
// put in the heap's own form, and a key that comes twice is refused: it would drop an object that `visits` remembers.

import { Contents } from '../frozen/contents'
import * as F from '../frozen/format'
import { type FrozenRef, isFrozen } from '../frozen/handle'
import { nameOf } from '../frozen/keys'
import { elementsOf, elementTypeOf } from '../frozen/leaves'
import { OpenBlock } from '../frozen/open-block'
import { FIELD_READERS, holdsValue } from '../frozen/struct'
import { Notes, Visits } from '../frozen/visits'
import { makeBuffer } from '../kinds/buffer/buffer'
import { maps } from '../kinds/map'
import { sets } from '../kinds/set'
import { type Field, WEAK, writeWeak } from '../kinds/struct/fields'
import type { Struct } from '../kinds/struct/struct'
import { birthOf, isAlive } from '../lifetime/counts'
import { ADDRESS, BORROWED, describe, HOME } from '../lifetime/handle'
import { atOnce, type Work, type Turns } from '../lifetime/turns'
import { INITIAL, type Link, STORED } from '../lifetime/type-graph'
import type { ValueStack } from '../lifetime/value-stacks'
import { MOST_KEY_LENGTH, MOST_KEYS, PIECE_LENGTH, TAG_OBJECT, TAG_STRING, VALUE_REGISTER } from '../memory/layout'
import { PagedStack } from '../memory/word-stack'
import { itemSlot, MOST_PACKED } from '../storage/list-items'
import { keyListOf, placeSlot, recordTables, tableOf } from '../storage/record-slots'
import { SIZE, type Tables } from '../storage/table'
import type { Value } from '../types'
import { keyCount } from '../values/key-lists'
import { arrayIndexOr, normalKey } from '../values/keys'
import type { Store } from '../values/store'
import * as build from './builder'
import { match, type Match, openStruct, putField, typesFrom } from './thaw-structs'
import { putSimple } from './thaw-values'

/** How a container is filled. A table counts two values for an entry, and a set one. */
const LIST = 0
const FLOATS = 1
const PACKED_RECORD = 2
const STRUCT = 3
const TABLE_RECORD = 4
const MAP = 5
const SET = 6
/** A long string is filled like a container: its pieces are pushed, and then joined from the last. */
const TEXT = 7

const STEP_VALUES = 1024

/** Like the builder's operations, this leaves the stack as it was if it throws. */
function pushSimple(store: Store, stack: ValueStack, block: OpenBlock, value: number): boolean {
  store.clear(VALUE_REGISTER)
  if (!putSimple(store, VALUE_REGISTER, block, value)) return false
  stack.pushFrom(VALUE_REGISTER)
  return true
}

class Thawer {
  /** The copy of each object. */
  private readonly visits: Visits
  /** For each KEYS item, a packed record that was made with those keys, so that later records can share its key list. */
  private readonly models: Notes
  /** The copies of long strings, which may move. */
  private readonly texts = new Map<number, { address: number; birth: number }>()
  /** How each of the block's struct types maps to the heap's, by its index. */
  private readonly matches: Match[] = []
  /** The (struct, offset, target's item) of each weak field, which is set once all objects are made. */
  private readonly weakFields = new PagedStack()

  /** The innermost open container. `part` is the address of its KEYS, the index of its type, or a text's length. */
  private form = LIST
  private item = 0
  private part = 0
  private count = 0
  private done = 0
  private link: Link = INITIAL
  private readonly outer = new PagedStack()
  private readonly era: number
  private depth = 0
  private valuesLeft = 0

  constructor(
    private readonly store: Store,
    private readonly stack: ValueStack,
    private readonly block: OpenBlock,
    private readonly types: Map<string, Struct>,
  ) {
    this.era = store.arena.era
    this.visits = new Visits(block)
    this.models = new Notes(block.size)
  }

  *steps(root: number): Work {
    const { weakFields } = this
    this.inScope(() => this.pushObject(root, this.block.word(root)))
    for (; this.depth > 0; yield) this.inScope(() => this.fillSome())
    while (weakFields.height > 0) {
      this.setWeakField()
      if (weakFields.height % STEP_VALUES === 0) yield
    }
    this.block.assertOpen()
  }

  /** The end of a scope may run a finalizer that clears the heap, after which no address that is kept here is good. */
  private inScope(work: () => void): void {
    this.store.scopes.run(work)
    this.store.arena.assertOpen(this.era)
  }

  private fillSome(): void {
    for (this.valuesLeft = STEP_VALUES; this.depth > 0 && this.valuesLeft-- > 0;) this.advance()
  }

  private advance(): void {
    const { depth, done } = this
    if (this.form <= PACKED_RECORD && this.count <= MOST_PACKED) this.store.pacer.attempt(Thawer.fillPacked, this)
    this.valuesLeft -= this.done - done
    if (this.done < this.count) {
      if (this.pushNext() && this.depth === depth) this.put()
    } else {
      if (this.form === TEXT) this.rememberText()
      this.leave()
      if (this.depth > 0) this.put()
    }
  }

  private enter(form: number, item: number, part: number, count: number): void {
    const { outer } = this
    outer.push(this.form | (this.link << 3))
    outer.push(this.item)
    outer.push(this.part)
    outer.push(this.count)
    outer.push(this.done)
    this.form = form
    this.item = item
    this.part = part
    this.count = count
    this.done = 0
    this.link = INITIAL
    this.depth++
  }

  private leave(): void {
    const { outer } = this
    this.done = outer.pop()
    this.count = outer.pop()
    this.part = outer.pop()
    this.item = outer.pop()
    const formAndLink = outer.pop()
    this.form = formAndLink & 7
    this.link = (formAndLink >> 3) as Link
    this.depth--
  }

  // The values of a container ---------------------------------------------------------------------------------------

  /** An operation that fills a packed list or record for as long as their values are simple. */
  private static fillPacked(this: void, thawer: Thawer): void {
    const { store, block, form, item, count } = thawer
    const { mem } = store
    const copy = build.peek(thawer.stack)
    const values = item + (form === PACKED_RECORD ? F.TABLE_VALUES : 1)
    for (let { done } = thawer; done < count; thawer.done = ++done) {
      const slot = form === PACKED_RECORD ? placeSlot(mem, copy, done) : itemSlot(mem, copy, done)
      if (form === FLOATS) store.putNumber(slot, block.float64(values + 2 * done))
      else if (!putSimple(store, slot, block, block.word(values + done))) return
    }
  }

  /** Returns false if the next value needs no `put`, and is done. */
  private pushNext(): boolean {
    const { block, form, item, done } = this
    if (form === STRUCT) return this.pushField(this.matches[this.part])
    if (form === TEXT) return this.pushOrJoinPiece()
    if (form === LIST) this.push(block.word(item + 1 + done))
    else if (form === PACKED_RECORD) this.push(block.word(item + F.TABLE_VALUES + done))
    else if (form === FLOATS) this.pushPrimitive(block.float64(item + 1 + 2 * done))
    else if (form === SET) this.pushKey(block.word(item + 1 + done))
    else if (done & 1) this.push(block.word(item + F.TABLE_VALUES + (done >> 1)))
    else if (form === MAP) this.pushKey(block.word(this.part + 1 + (done >> 1)))
    else this.pushPrimitive(arrayIndexOr(nameOf(block, block.word(this.part + 1 + (done >> 1)))))
    return true
  }

  private pushField({ stored, fields }: Match): boolean {
    const { block, item, store } = this
    const from = stored[this.done]
    const field = fields[this.done]
    if (holdsValue(from)) {
      const value = block.word(item + (from.offset >> 2))
      if (field.codec === WEAK && block.isObject(value)) return this.deferWeak(field, value)
      this.push(value)
      return true
    }
    const value = FIELD_READERS[from.kind](block, item, from.offset) as Value
    if (field.codec.region === 'value') {
      this.pushPrimitive(value)
      return true
    }
    field.codec.check(store, field, value)
    field.codec.initialise(store, build.peek(this.stack) + field.offset, value, field, INITIAL)
    this.done++
    return false
  }

  private deferWeak(field: Field, target: number): false {
    this.weakFields.push(build.peek(this.stack))
    this.weakFields.push(field.offset)
    this.weakFields.push(target)
    this.done++
    return false
  }

  /** A weak field keeps a target that was copied for some other reason. */
  private setWeakField(): void {
    const { store, weakFields } = this
    const target = this.visits.get(weakFields.pop())
    const slot = weakFields.pop() + weakFields.pop()
    if (target !== 0) writeWeak(store, slot, store.wrap(target, 0, BORROWED))
  }

  private put(): void {
    const { store, stack, form, link } = this
    const step = this.done++
    if (form <= FLOATS) store.pacer.attempt(build.putItem, store, stack, step, link)
    else if (form === PACKED_RECORD) build.putPacked(store, stack, step, link)
    else if (form === STRUCT) putField(store, stack, this.matches[this.part].fields[step], link)
    else if (form === SET) this.putEntry(sets, step)
    else if (step & 1) this.putEntry(form === MAP ? maps : recordTables, step >> 1)
    else return
    this.link = INITIAL
  }

  private putEntry(tables: Tables, place: number): void {
    const { store, stack } = this
    store.pacer.attempt(build.putEntry, store, stack, tables, this.link)
    const table = tables === recordTables ? tableOf(store.mem, build.peek(stack)) : build.peek(stack)
    if (store.mem[table + SIZE] !== place + 1) this.block.fail()
  }

  // Values ----------------------------------------------------------------------------------------------------------

  private push(value: number): void {
    const { block } = this
    const head = value < F.FIRST_ITEM ? F.NUMBER : block.word(value)
    const kind = head & F.KIND_MASK
    if (kind <= F.BUFFER) this.pushObject(value, head)
    else if (kind === F.LATIN1 || kind === F.UTF16) this.pushString(value, kind, block.count(value, head))
    else this.pushPrimitive(block.primitive(value))
  }

  private pushKey(value: number): void {
    const { block } = this
    if (value >= F.FIRST_ITEM && block.word(value) === F.NUMBER) this.pushPrimitive(normalKey(block.primitive(value)))
    else this.push(value)
  }

  private pushPrimitive(value: Value): void {
    this.store.pacer.attempt(build.pushValue, this.store, this.stack, value)
  }

  private pushString(item: number, kind: number, length: number): void {
    const { block, store, stack } = this
    if (length > PIECE_LENGTH) return this.pushLongString(item, kind, length)
    if (!store.pacer.attempt(pushSimple, store, stack, block, item)) this.pushPrimitive(block.text(item, kind, length))
  }

  private pushLongString(item: number, kind: number, length: number): void {
    const { store, stack } = this
    const known = this.texts.get(item)
    if (known === undefined) this.visits.spend(F.textWords(kind, length))
    else if (isAlive(store.mem, known.address, known.birth))
      return build.pushAgain(store, stack, known.address, TAG_STRING)
    this.enter(TEXT, item, length, 2 * Math.ceil(length / PIECE_LENGTH) - 1)
  }

  private pushOrJoinPiece(): false {
    const { block, item, part: length, store } = this
    const start = PIECE_LENGTH * this.done++
    this.valuesLeft -= 8
    if (start < length) {
      const kind = (block.word(item) & F.KIND_MASK) === F.UTF16 ? F.UTF16 : F.LATIN1
      this.pushPrimitive(block.text(item + F.textWords(kind, start), kind, Math.min(PIECE_LENGTH, length - start)))
    } else {
      store.pacer.attempt(build.joinStrings, store, this.stack)
    }
    return false
  }

  private rememberText(): void {
    const address = build.peek(this.stack)
    this.texts.set(this.item, { address, birth: birthOf(this.store.mem, address) })
  }

  // Objects ---------------------------------------------------------------------------------------------------------

  /** A container is left open, as the innermost. */
  private pushObject(item: number, head: number): void {
    const { store, stack, visits } = this
    const known = visits.get(item)
    if (known === 0) {
      this.open(item, head)
      visits.set(item, build.peek(stack))
    } else {
      this.link = STORED
      build.pushAgain(store, stack, known, TAG_OBJECT)
    }
  }

  private open(item: number, head: number): void {
    const { block, store, stack, visits } = this
    const { pacer } = store
    const kind = head & F.KIND_MASK
    if (kind === F.STRUCT) return this.openStruct(item, head)
    if (kind === F.DATE) return pacer.attempt(build.pushDate, store, stack, new Date(block.float64(item + 1)).getTime())
    if (kind === F.BUFFER) return this.pushBuffer(item)
    const count = block.count(item, head)
    visits.spend(count)
    if (kind === F.LIST || kind === F.FLOATS) {
      pacer.attempt(build.openList, store, stack, count)
      this.enter(kind === F.LIST ? LIST : FLOATS, item, 0, count)
    } else if (kind === F.SET) {
      pacer.attempt(build.openTable, store, stack, sets, count)
      this.enter(SET, item, 0, count)
    } else if (kind === F.MAP) {
      pacer.attempt(build.openTable, store, stack, maps, count)
      this.enter(MAP, item, block.word(item + F.TABLE_KEYS), 2 * count)
    } else {
      const keys = kind === F.RECORD ? block.word(item + F.TABLE_KEYS) : block.fail()
      if (this.openRecord(keys, count)) this.enter(PACKED_RECORD, item, keys, count)
      else this.enter(TABLE_RECORD, item, keys, 2 * count)
    }
  }

  /** Opens a record, and returns whether it is packed. */
  private openRecord(keys: number, count: number): boolean {
    const { block, store, stack } = this
    if (block.countOf(keys, F.KEYS) !== count) block.fail()
    const model = this.models.get(keys)
    if (model !== 0 && keyCount(store.mem, keyListOf(store.mem, model)) === count) {
      store.pacer.attempt(build.openRecordWith, store, stack, keyListOf(store.mem, model))
      return true
    }
    const names = this.packableNames(keys, count)
    if (names === undefined) store.pacer.attempt(build.openTableRecord, store, stack, count)
    const isPacked = names !== undefined && store.pacer.attempt(build.openRecord, store, stack, names)
    if (isPacked) this.models.set(keys, build.peek(stack))
    return isPacked
  }

  private packableNames(keys: number, count: number): string[] | undefined {
    const { block } = this
    const names: string[] = []
    for (let place = 0; place < count; place++) {
      const key = block.word(keys + 1 + place)
      if (count > MOST_KEYS || (key >= F.FIRST_ITEM && block.word(key) >>> F.COUNT_SHIFT > MOST_KEY_LENGTH))
        return undefined
      names.push(nameOf(block, key))
    }
    return names
  }

  private openStruct(item: number, head: number): void {
    const { store, stack } = this
    const index = head >>> F.COUNT_SHIFT
    const type = this.block.types.of(head)
    const { struct, stored } = (this.matches[index] ??= match(this.types, type))
    this.visits.spend(type.words)
    store.pacer.attempt(openStruct, store, stack, struct)
    this.enter(STRUCT, item, index, stored.length)
  }

  private pushBuffer(item: number): void {
    const elements = elementsOf(this.block, item)
    this.visits.spend(elements.byteLength / 4)
    this.valuesLeft -= Math.min(elements.byteLength / 256, STEP_VALUES) | 0
    const buffer = makeBuffer(this.store, elementTypeOf(this.block, item), elements)
    this.store.arena.assertOpen(this.era)
    this.pushPrimitive(buffer)
  }
}

function checkedRoot(frozen: unknown, method: string): FrozenRef {
  if (isFrozen(frozen)) return frozen
  throw new TypeError(`${method} takes a frozen handle, such as a frozen graph's root, not ${describe(frozen)}.`)
}

export function thaw(store: Store, frozen: unknown, options: unknown): Value {
  const root = checkedRoot(frozen, 'thaw')
  const types = typesFrom(store, options, 'thaw')
  return build.graph(store, (stack) =>
    atOnce(new Thawer(store, stack, root[HOME] as OpenBlock, types).steps(root[ADDRESS])),
  )
}

/**
 * It opens the memory for itself, so the caller may dispose of the graph. It resumes in its caller's async context, so the
 * result goes to the scope that called.
 */
export async function thawInTurns(store: Store, frozen: unknown, options: unknown, turns: Turns): Promise<Value> {
  const root = checkedRoot(frozen, 'thawAsync')
  const types = typesFrom(store, options, 'thawAsync')
  const block = new OpenBlock(Contents.open((root[HOME] as OpenBlock).memory))
  try {
    return await store.valueStacks.until(async (stack) => {
      await turns.take(new Thawer(store, stack, block, types).steps(root[ADDRESS]))
      turns.throwIfStopped()
      return build.finish(store, stack)
    })
  } catch (error) {
    await store.pacer.freeInTurns(turns)
    throw error
  } finally {
    block.close()
  }
}
