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
  MOST_KEY_LENGTH,
  MOST_KEYS,
  NODE_REGISTER,
  OBJECT_REGISTER,
  PAGE_GROUP,
  TAG,
  TAG_OBJECT,
  TAG_STRING,
  VALUE_REGISTER,
} from '../memory/layout'
import { beginList, isPacked, LENGTH, listItems, MOST_PACKED, PACKED_ITEMS } from '../storage/list-items'
import { KEY_LIST, PACKED_VALUES, recordTables, recordTypes, tableOfRecord } from '../storage/record-entries'
import { draft } from '../storage/segments'
import type { Tables } from '../storage/table'
import type { Handle, Value } from '../types'
import { keyCount } from '../values/key-lists'
import { arrayIndexOr } from '../values/keys'
import { bodyWordsOf, CORD, FORM, HASH, hashOfBody, PIECE, REST } from '../values/pieces'
import type { Store } from '../values/store'
import { pack, packedBody, unpack } from '../values/text'
import { looksLikeIndex, quickHash, shareKeys, wordsOfKey } from '../storage/key-sharing'

export type Primitive = Exclude<Value, Handle>

/** Keys as bodies, one after another. The place of a LONG_KEY is taken by a string on the stack, under its value. */
export interface Keys {
  words: Int32Array
  start: number
  end: number
  count: number
}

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
  stack.mayHaveCycles ||= tag === TAG_OBJECT
  stageWords(store, VALUE_REGISTER, address, tag)
  stack.pushFrom(VALUE_REGISTER)
}

/** A string of one piece that is not empty. */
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

/** Fill it by `putItem`, in order. */
export function openList(store: Store, stack: ValueStack, length: number): void {
  store.mem[beginList(store, length) + LENGTH] = length <= MOST_PACKED ? length : 0
  stack.pushFrom(OBJECT_REGISTER)
}

export function putItem(store: Store, stack: ValueStack, index: number, link: Link): void {
  const { mem } = store
  const list = peek(stack, 1)
  noteLinks(store, stack, 1, LIST_GROUP, link)
  if (isPacked(mem, list)) return moveValues(mem, stack, 1, list + PACKED_ITEMS + 2 * index)
  moveValues(mem, stack, 1, listItems.writableSlot(store, list, index))
  mem[list + LENGTH] = index + 1
}

const packedNames: Keys = { words: new Int32Array(MOST_KEYS * (1 + MOST_KEY_LENGTH / 2)), start: 0, end: 0, count: 0 }

/** True if the record is to be filled by `putPacked`, and false if by `putEntry`. */
export function openRecord(store: Store, stack: ValueStack, names: readonly string[]): boolean {
  store.strings.expectMany()
  const isPacked = names.length <= MOST_KEYS && packNames(names) && beginPackedRecord(store, packedNames)
  if (!isPacked) beginTableRecord(store, names.length)
  stack.pushFrom(OBJECT_REGISTER)
  return isPacked
}

/** A record with the keys of one that is packed. Fill it by `putPacked`. */
export function openRecordLike(store: Store, stack: ValueStack, model: number): void {
  const keys = store.mem[model + KEY_LIST]
  const record = store.begin(recordTypes[keyCount(store.mem, keys)])
  if (keys !== 0) share(store.arena, keys, record + KEY_LIST)
  stack.pushFrom(OBJECT_REGISTER)
}

/** Fill it by `putEntry`. */
export function openTableRecord(store: Store, stack: ValueStack, size: number): void {
  beginTableRecord(store, size)
  stack.pushFrom(OBJECT_REGISTER)
}

export function putPacked(store: Store, stack: ValueStack, place: number, link: Link): void {
  noteLinks(store, stack, 1, RECORD_GROUP, link)
  moveValues(store.mem, stack, 1, peek(stack, 1) + PACKED_VALUES + 2 * place)
}

/** Pushes a value and puts it, in one, for a packed record or list: their values begin at the same word. */
export function setPacked(store: Store, stack: ValueStack, place: number, value: Primitive): void {
  const slot = peek(stack) + PACKED_VALUES + 2 * place
  store.clear(slot) // of half a string, if this is a second attempt
  store.put(slot, value, ACYCLIC, INITIAL)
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
  tables.setStaged(store, tables === recordTables ? tableOfRecord(store, owner) : owner)
  stack.dropTo(key)
}

// From the bottom -----------------------------------------------------------------------------------------------------

/** Makes a list of the top values: at most a leaf of them. */
export function closeList(store: Store, stack: ValueStack, count: number): void {
  noteLinks(store, stack, count, LIST_GROUP, INITIAL)
  const list = beginList(store, count)
  store.mem[list + LENGTH] = count
  moveValues(store.mem, stack, count, count <= MOST_PACKED ? list + PACKED_ITEMS : listItems.slot(store.mem, list, 0))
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
  if (isWhole && beginPackedRecord(store, keys)) {
    noteLinks(store, stack, keys.count, RECORD_GROUP, INITIAL)
    moveValues(mem, stack, keys.count, mem[OBJECT_REGISTER] + PACKED_VALUES)
  } else {
    fillTable(store, stack, keys, beginTableRecord(store, keys.count))
  }
  stack.pushFrom(OBJECT_REGISTER)
}

/** Adds the top values to the record under them. */
export function addEntries(store: Store, stack: ValueStack, keys: Keys): void {
  fillTable(store, stack, keys, tableOfRecord(store, peek(stack, valuesFor(keys))))
}

// The parts of those --------------------------------------------------------------------------------------------------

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

/** False if a name is too long. */
function packNames(names: readonly string[]): boolean {
  const { words } = packedNames
  let end = 0
  for (const name of names) {
    if (name.length > MOST_KEY_LENGTH) return false
    if (name.length > 0) pack(name)
    words[end++] = name.length > 0 ? packedBody[0] : 0
    for (let word = 1, size = bodyWordsOf(words[end - 1]); word < size; word++) words[end++] = packedBody[word]
  }
  packedNames.end = end
  packedNames.count = names.length
  return true
}

/** The key list comes first, so that no record is made, and counted as freed, in vain. */
function beginPackedRecord(store: Store, { words, start, end, count }: Keys): boolean {
  const { mem } = store
  vacate(mem, NODE_REGISTER)
  if (count > 0 && !shareKeys(store, NODE_REGISTER, count, words, start, end)) return false
  const record = store.begin(recordTypes[count])
  mem[record + KEY_LIST] = mem[NODE_REGISTER]
  mem[NODE_REGISTER] = 0
  return true
}

/** Returns its table. */
function beginTableRecord(store: Store, size: number): number {
  const table = tableOfRecord(store, store.begin(recordTypes[0]))
  recordTables.entries.reserve(store, table, size)
  return table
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
    else if (looksLikeIndex(words, key)) store.stage(KEY_REGISTER, arrayIndexOr(unpack(words, key)), ACYCLIC, INITIAL)
    else stageBody(store, KEY_REGISTER, words, key, quickHash(words, key, key + bodyWordsOf(words[key])))
    stageFrom(store, VALUE_REGISTER, stack, at)
    recordTables.setStaged(store, table)
  }
  stack.dropTo(mark)
}
