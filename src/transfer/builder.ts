// Builds a graph on a stack of values, by address, with no handle but the last. There are two ways to use it:
//
//   from the top     open a container of known size; push each child, fill it, and put it in    from, thaw: cycles work
//   from the bottom  push the children; close them into a container of just their number        parse: nothing is known
//
// Each function is one operation for `Pacer.attempt`: if it throws, the stack is as it was.
//
// A count that moves from the stack into an object needs no barrier, since the collector has not subtracted it.

import { DATE, timeIndex } from '../kinds/date'
import { share, vacate } from '../lifetime/counts'
import { ACYCLIC, INITIAL, type Link, LIST_GROUP, RECORD_GROUP } from '../lifetime/type-graph'
import type { ValueStack } from '../lifetime/value-stacks'
import { pageOf } from '../memory/arena'
import {
  KEY_REGISTER,
  LONG_KEY,
  OBJECTS,
  QUEUE,
  WORDS,
  NODE_REGISTER,
  OBJECT_REGISTER,
  PAGE_GROUP,
  TAG,
  TAG_OBJECT,
  TAG_STRING,
  VALUE_REGISTER,
} from '../memory/layout'
import { bodiesOf, type Keys, looksLikeIndex, quickHash, wordsOfKey } from '../storage/key-sharing'
import { beginList, itemSlot, LENGTH, listItems, MOST_PACKED } from '../storage/list-items'
import {
  beginRecord,
  beginRecordWith,
  beginTableRecord,
  claimTable,
  placeSlot,
  recordTables,
  roomIn,
} from '../storage/record-slots'
import { draft } from '../storage/segments'
import type { Tables } from '../storage/table'
import type { Handle, Value } from '../types'
import { arrayIndexOr } from '../values/keys'
import { bodyWordsOf, CORD, FORM, HASH, hashOfBody, PIECE, REST } from '../values/pieces'
import type { Store } from '../values/store'
import { decodeBody } from '../values/text'

export type Primitive = Exclude<Value, Handle>

/** A key that is a LONG_KEY lies on the stack as a string, under its value. */
export type { Keys }

/** The address in the top value, or in one that many below it. */
export function peek({ words, top }: ValueStack, below = 0): number {
  return words[top - 2 * below - 2]
}

/**
 * Runs a whole build, in a scope and on a stack of its own, and hands over what is left on that stack. If `fill` throws,
 * all that it made has been freed when the error arrives.
 */
export function graph(store: Store, fill: (stack: ValueStack) => void): Value {
  store.arena.assertOpen()
  const { mem, pacer } = store
  const objects = mem[OBJECTS]
  const words = mem[WORDS]
  let mayHaveCycles = false
  const run = (stack: ValueStack): Value => {
    try {
      fill(stack)
    } finally {
      mayHaveCycles = stack.mayHaveCycles
    }
    return finish(store, stack)
  }
  try {
    return store.scopes.run(() => store.valueStacks.during(run))
  } catch (error) {
    if (mayHaveCycles) pacer.finish(true)
    // What was queued before lies deeper, and is left to its own slices.
    while (mem[QUEUE] !== 0 && (mem[OBJECTS] > objects || mem[WORDS] > words)) pacer.freeSlice()
    throw error
  }
}

// Single values -------------------------------------------------------------------------------------------------------

export function pushValue(store: Store, stack: ValueStack, value: Value): void {
  store.stage(VALUE_REGISTER, value, ACYCLIC, INITIAL)
  stack.pushFrom(VALUE_REGISTER)
}

/** Another reference to an object or a string that lives. Put an object with a STORED link: it may close a cycle. */
export function pushAgain(store: Store, stack: ValueStack, address: number, tag: number): void {
  stack.reserve(2) // before the address is used: the stack knows whether the heap has been cleared
  stack.mayHaveCycles ||= tag === TAG_OBJECT
  stageWords(store, VALUE_REGISTER, address, tag)
  stack.pushFrom(VALUE_REGISTER)
}

/** Pushes a string of one piece, which must not be empty. */
export function pushBody(store: Store, stack: ValueStack, words: Int32Array, start: number, hash: number): void {
  stageBody(store, VALUE_REGISTER, words, start, hash)
  stack.pushFrom(VALUE_REGISTER)
}

/** Makes one string of the top two, of which the lower is a full piece. */
export function joinStrings(store: Store, stack: ValueStack): void {
  const { mem } = store
  const { words, top } = stack
  const hash = hashOfBody(mem, words[top - 4] + FORM)
  const cord = draft(store, CORD)
  mem[cord + PIECE] = words[top - 4]
  mem[cord + REST] = words[top - 2]
  mem[cord + HASH] = hash
  mem[NODE_REGISTER] = 0
  words[top - 4] = cord
  stack.top = top - 2
}

export function pushDate(store: Store, stack: ValueStack, time: number): void {
  store.f64[timeIndex(store.begin(DATE))] = time
  stack.pushFrom(OBJECT_REGISTER)
}

/** Takes the one value that is left. An object comes back owned. */
export function finish(store: Store, stack: ValueStack): Value {
  const { mem } = store
  store.arena.assertOpen()
  if (stack.words[stack.top - 2 + TAG] !== TAG_OBJECT) {
    store.clear(VALUE_REGISTER)
    moveValues(mem, stack, 1, VALUE_REGISTER)
    const value = store.readPrimitive(VALUE_REGISTER)
    store.clear(VALUE_REGISTER)
    store.pacer.settle()
    return value
  }
  vacate(mem, OBJECT_REGISTER)
  moveValues(mem, stack, 1, OBJECT_REGISTER)
  return store.adopt()
}

// From the top --------------------------------------------------------------------------------------------------------

/** Pushes a new list, which `putItem` then fills in order. */
export function openList(store: Store, stack: ValueStack, length: number): void {
  store.mem[beginList(store, length) + LENGTH] = length <= MOST_PACKED ? length : 0
  stack.pushFrom(OBJECT_REGISTER)
}

export function putItem(store: Store, stack: ValueStack, index: number, link: Link): void {
  const { mem } = store
  const list = peek(stack, 1)
  noteLinks(store, stack, 1, LIST_GROUP, link)
  if (index < mem[list + LENGTH]) return moveValues(mem, stack, 1, itemSlot(mem, list, index))
  moveValues(mem, stack, 1, listItems.writableSlot(store, list, index))
  mem[list + LENGTH] = index + 1
}

/** Pushes a new record. Returns true if `putPacked` must fill it, and false if `putEntry` must. */
export function openRecord(store: Store, stack: ValueStack, names: readonly string[]): boolean {
  store.strings.expectMany()
  const isPacked = beginRecord(store, bodiesOf(names)) !== 0
  if (!isPacked) beginTableRecord(store, names.length)
  stack.pushFrom(OBJECT_REGISTER)
  return isPacked
}

/** A record with the keys of a key list. Fill it by `putPacked`. */
export function openRecordWith(store: Store, stack: ValueStack, keyList: number): void {
  beginRecordWith(store, keyList)
  stack.pushFrom(OBJECT_REGISTER)
}

/** Pushes a new record that has a table, which `putEntry` then fills. */
export function openTableRecord(store: Store, stack: ValueStack, size: number): void {
  beginTableRecord(store, size)
  stack.pushFrom(OBJECT_REGISTER)
}

export function putPacked(store: Store, stack: ValueStack, place: number, link: Link): void {
  noteLinks(store, stack, 1, RECORD_GROUP, link)
  moveValues(store.mem, stack, 1, placeSlot(store.mem, peek(stack, 1), place))
}

/** `pushValue` and `putPacked` in one. */
export function setPacked(store: Store, stack: ValueStack, place: number, value: Primitive): void {
  setSlot(store, placeSlot(store.mem, peek(stack), place), value)
}

/** `pushValue` and `putItem` in one, for a list of up to MOST_PACKED items. */
export function setItem(store: Store, stack: ValueStack, index: number, value: Primitive): void {
  setSlot(store, itemSlot(store.mem, peek(stack), index), value)
}

/** A map or a set. Fill it by `putEntry`. */
export function openTable(store: Store, stack: ValueStack, tables: Tables, size: number): void {
  tables.entries.reserve(store, store.begin(tables.type), size)
  stack.pushFrom(OBJECT_REGISTER)
}

/** Takes a key and a value, or for a set only a key. A record's key must be as `arrayIndexOr` gives it. */
export function putEntry(store: Store, stack: ValueStack, tables: Tables, link: Link): void {
  const count = tables.entries.words / 2
  const key = stack.top - 2 * count
  const owner = peek(stack, count)
  noteLinks(store, stack, count, tables.group, link)
  stageFrom(store, KEY_REGISTER, stack, key)
  if (count === 2) stageFrom(store, VALUE_REGISTER, stack, key + 2)
  tables.setStaged(store, tables === recordTables ? claimTable(store, owner) : owner)
  stack.dropTo(key)
}

// From the bottom -----------------------------------------------------------------------------------------------------

/** Makes a list of the top values: at most a leaf of them. */
export function closeList(store: Store, stack: ValueStack, count: number): void {
  noteLinks(store, stack, count, LIST_GROUP, INITIAL)
  const list = beginList(store, count)
  store.mem[list + LENGTH] = count
  moveValues(store.mem, stack, count, itemSlot(store.mem, list, 0))
  stack.pushFrom(OBJECT_REGISTER)
}

/** Adds up to a leaf of values to the list under them, whose leaves are full. */
export function addItems(store: Store, stack: ValueStack, count: number): void {
  const { mem } = store
  const list = peek(stack, count)
  noteLinks(store, stack, count, LIST_GROUP, INITIAL)
  moveValues(mem, stack, count, listItems.writableSlot(store, list, mem[list + LENGTH]))
  mem[list + LENGTH] += count
}

/** Makes a record of the top values. Unless it `isWhole`, more will come by `addEntries`. */
export function closeRecord(store: Store, stack: ValueStack, keys: Keys, isWhole: boolean): void {
  const { mem } = store
  const record = isWhole ? beginRecord(store, keys) : 0
  if (record !== 0) {
    const inside = Math.min(keys.count, roomIn(mem, record))
    noteLinks(store, stack, keys.count, RECORD_GROUP, INITIAL)
    if (inside < keys.count) moveValues(mem, stack, keys.count - inside, placeSlot(mem, record, inside))
    moveValues(mem, stack, inside, placeSlot(mem, record, 0))
  } else {
    fillTable(store, stack, keys, beginTableRecord(store, keys.count))
  }
  stack.pushFrom(OBJECT_REGISTER)
}

/** Adds the top values to the record under them. */
export function addEntries(store: Store, stack: ValueStack, keys: Keys): void {
  fillTable(store, stack, keys, claimTable(store, peek(stack, valuesFor(keys))))
}

// The parts of those --------------------------------------------------------------------------------------------------

function setSlot(store: Store, slot: number, value: Primitive): void {
  store.clear(slot) // of half a string, if this is a second attempt
  store.put(slot, value, ACYCLIC, INITIAL)
}

function stageWords(store: Store, register: number, payload: number, tag: number): void {
  const { mem } = store
  store.clear(register)
  if (tag >= TAG_STRING && payload !== 0) share(store.arena, payload, register)
  mem[register] = payload
  mem[register + TAG] = tag
}

function stageFrom(store: Store, register: number, { words }: ValueStack, at: number): void {
  stageWords(store, register, words[at], words[at + TAG])
}

function stageBody(store: Store, register: number, words: Int32Array, start: number, hash: number): void {
  stageWords(store, register, 0, TAG_STRING)
  if (words[start] !== 0) store.strings.writeBody(register, words, start, hash)
}

/** Tells the type graph that the top values are going into an object of that group. */
export function noteLinks(store: Store, { words, top }: ValueStack, count: number, group: number, link: Link) {
  for (let at = top - 2 * count; at < top; at += 2) {
    const target = words[at + TAG] === TAG_OBJECT ? store.mem[pageOf(words[at]) + PAGE_GROUP] : ACYCLIC
    if (target !== ACYCLIC) store.graph.note(group, target, link)
  }
}

/** Pops values into slots that hold no counts. Each has one owner throughout, since a loop too can overflow. */
export function moveValues(mem: Int32Array, stack: ValueStack, count: number, slot: number): void {
  const { words } = stack
  for (let to = slot + 2 * count - 2; to >= slot; to -= 2) {
    const from = (stack.top -= 2)
    mem[to] = words[from]
    mem[to + TAG] = words[from + TAG]
  }
}

function valuesFor({ words, start, end, count }: Keys): number {
  for (let key = start; key < end; key += wordsOfKey(words[key])) if (words[key] === LONG_KEY) count++
  return count
}

/** The stack keeps its counts until all are in. Setting the same entries again, after a throw, changes nothing. */
function fillTable(store: Store, stack: ValueStack, keys: Keys, table: number): void {
  const { words, start, end } = keys
  const count = valuesFor(keys)
  const mark = stack.top - 2 * count
  noteLinks(store, stack, count, RECORD_GROUP, INITIAL)
  for (let key = start, at = mark; key < end; key += wordsOfKey(words[key]), at += 2) {
    if (words[key] === LONG_KEY) stageFrom(store, KEY_REGISTER, stack, (at += 2) - 2)
    else if (looksLikeIndex(words, key))
      store.stage(KEY_REGISTER, arrayIndexOr(decodeBody(words, key)), ACYCLIC, INITIAL)
    else stageBody(store, KEY_REGISTER, words, key, quickHash(words, key, key + bodyWordsOf(words[key])))
    stageFrom(store, VALUE_REGISTER, stack, at)
    recordTables.setStaged(store, table)
  }
  stack.dropTo(mark)
}
