// Lays items out in a block.
//
// A block cannot grow, and its size is known only at the end. So the writer works in a draft, which reserves more than it
// is likely to need, and at last moves the draft to a block of just its size. If the draft proves too small, the writer
// only measures the rest, so that a graph which is too large costs no memory, and its caller then starts again.

import { randomInt } from 'node:crypto'

import { HeapLimitError } from '../errors'
import type { Work } from '../lifetime/turns'
import type { BufferType } from '../types'
import * as F from './format'
import { TRAILER_BYTES, writeHeader } from './header'
import { type Item, numberItem, stringItem } from './items'
import { allocate, discard, discardBelow } from './memory'

const TRAILER_WORDS = TRAILER_BYTES / 4
const MOST_ITEM_WORDS = F.MOST_WORDS - TRAILER_WORDS
const NO_WORDS = new Int32Array(0)
const FIRST_WORDS = 256
/** A draft that holds no more than this grows by being copied. */
const MOST_REGROWN_WORDS = 2 ** 18
/** One step copies or clears this many words, or indexes this many keys. */
const STEP_WORDS = 2 ** 17
const STEP_KEYS = 1024
const DISCARDED_TOGETHER = 2 ** 22

const double = new Float64Array(1)
const doubleWords = new Int32Array(double.buffer)

/** Fields go in their order, but for those of one byte, which share the last words. */
export function define(name: string, given: readonly Omit<F.FieldDefinition, 'offset'>[]): F.Definition {
  const offsets = new Map<object, number>()
  let end = 4
  for (const isByte of [false, true]) {
    for (const field of given.filter(({ kind }) => (F.bytesOfField(kind) === 1) === isByte)) {
      offsets.set(field, end)
      end += F.bytesOfField(field.kind)
    }
  }
  const fields = given.map((field) => ({ ...field, offset: offsets.get(field) as number }))
  return { name, words: Math.ceil(end / 4), fields }
}

function assertFits(words: number): void {
  if (words <= MOST_ITEM_WORDS) return
  throw new HeapLimitError(
    'A frozen graph can take 8 GiB, and this one would take more: copies that share storage on the heap each take their full size. Freeze it in parts.',
  )
}

function smallDraft(words: number): Int32Array {
  return new Int32Array(Math.min(4 * words, MOST_REGROWN_WORDS))
}

/** A page costs nothing until it is touched. If the system will not reserve that many, the writer measures instead. */
function largeDraft(words: number): Int32Array {
  try {
    return new Int32Array(allocate(4 * Math.min(words + MOST_REGROWN_WORDS, MOST_ITEM_WORDS)))
  } catch (error) {
    if (error instanceof HeapLimitError) return NO_WORDS
    throw error
  }
}

export class Writer {
  readonly seed = randomInt(2 ** 32) | 0
  /** Where the next item goes. */
  top = F.FIRST_ITEM
  /** The words placed, hashed or compared so far. A step ends when this has risen enough. */
  effort = 0
  /** The draft. It is empty while the writer only measures, and a write past the end of a typed array does nothing. */
  private words: Int32Array = new Int32Array(FIRST_WORDS)
  /** The block, until `finish` hands it over. */
  private block: SharedArrayBuffer | undefined = undefined
  private fields = { objects: 0, root: 0, types: 0 }

  constructor(private readonly likelyWords: number) {}

  get isMeasuring(): boolean {
    return this.words.length === 0
  }

  /** Places an item that has that many words after its head, all zero as yet. */
  begin(kind: number, count: number, contentWords: number): number {
    const item = count < F.LONG ? this.top : this.top + 1
    const end = item + 1 + contentWords
    if (end > this.words.length) this.grow(end)
    this.top = end
    this.effort += contentWords
    if (count >= F.LONG) this.words[item - 1] = count
    this.words[item] = F.headOf(kind, count)
    return item
  }

  put(at: number, word: number): void {
    this.words[at] = word
  }

  putByte(at: number, byte: number, value: number): void {
    this.words[at] |= value << (8 * byte)
  }

  putFloat(at: number, value: number): void {
    double[0] = value
    this.words[at] = doubleWords[0]
    this.words[at + 1] = doubleWords[1]
  }

  putWords(at: number, source: Int32Array, from: number, count: number): void {
    const { words } = this
    for (let word = 0; word < count; word++) words[at + word] = source[from + word]
  }

  /** Whether an item has this head, and goes on with those words of `source`. While it measures, any item may have. */
  holds(item: number, head: number, source: Int32Array, from: number, count: number): boolean {
    const { words } = this
    if (this.isMeasuring) return true
    for (let word = 0; word < count; word++) if (words[item + 1 + word] !== source[from + word]) return false
    return words[item] === head
  }

  item({ words, count, size }: Item, kind = words[0] & F.KIND_MASK): number {
    const item = this.begin(kind, count, size - 1)
    this.putWords(item + 1, words, 1, size - 1)
    return item
  }

  number(number: number): number {
    return F.isSmall(number) && !Object.is(number, -0) ? F.smallValue(number) : this.item(numberItem(number))
  }

  beginBuffer(type: BufferType, length: number, bytes: number): number {
    this.top |= 1
    const buffer = this.begin(F.BUFFER, F.ELEMENT_TYPES.indexOf(type), F.BUFFER_ELEMENTS - 1 + Math.ceil(bytes / 4))
    this.put(buffer + F.BUFFER_LENGTH, length)
    this.put(buffer + F.BUFFER_LENGTH + 1, length / 2 ** 32)
    return buffer
  }

  /** It asks for the elements again at each step, since they may have moved. */
  *fillBuffer(buffer: number, elements: () => ArrayBufferView): Work {
    const start = 4 * (buffer + F.BUFFER_ELEMENTS)
    for (let done = 0; !this.isMeasuring && done < elements().byteLength; done += 4 * STEP_WORDS) {
      const { buffer: memory, byteOffset, byteLength } = elements()
      const bytes = Math.min(4 * STEP_WORDS, byteLength - done)
      new Uint8Array(this.words.buffer, start + done, bytes).set(new Uint8Array(memory, byteOffset + done, bytes))
      yield
    }
  }

  *clear(at: number, count: number): Work {
    for (let from = at; from < at + count; from += STEP_WORDS) {
      this.words.fill(0, from, Math.min(from + STEP_WORDS, at + count))
      this.effort += STEP_WORDS
      yield
    }
  }

  /** Enters one step's keys, from place `from` on, in the index of KEYS or a SET. Returns the place after them. */
  index(keys: number, count: number, from: number): number {
    if (this.isMeasuring) return count
    const { words } = this
    const mask = F.indexMask(count)
    const slots = keys + 1 + count
    const to = Math.min(from + STEP_KEYS, count)
    let place = from
    for (const end = this.effort + STEP_WORDS; place < to && this.effort < end; place++) {
      const hash = this.hashOf(words[keys + 1 + place])
      let slot = hash & mask
      while (words[slots + slot] !== 0) slot = (slot + 1) & mask
      words[slots + slot] = (hash & ~mask) | (place + 1)
    }
    return place
  }

  /** The slots are touched in order first. Otherwise the first few keys would meet every page fault in one step. */
  *indexInSteps(keys: number, count: number): Work {
    yield* this.clear(keys + 1 + count, F.indexMask(count) + 1)
    for (let done = 0; (done = this.index(keys, count, done)) < count;) yield
  }

  /** Writes the types, which end a pass. */
  end(root: number, definitions: readonly F.Definition[], objects: number): void {
    const types = this.begin(F.LIST, definitions.length, definitions.length)
    definitions.forEach((definition, index) => this.put(types + 1 + index, this.type(definition)))
    this.fields = { objects, root, types }
  }

  /** If the pass only measured, this readies another. A measure takes strings of one hash for equal, so it adds a margin. */
  startsAgain(): boolean {
    if (!this.isMeasuring) return false
    this.words = new Int32Array(allocate(4 * Math.min(Math.ceil(1.125 * this.top), MOST_ITEM_WORDS)))
    this.top = F.FIRST_ITEM
    return true
  }

  /** Moves the draft to its block. The draft's pages go back as they are left, so the two never take twice the size. */
  *finish(): Work<SharedArrayBuffer> {
    const { words, top } = this
    const block = (this.block = allocate(4 * (top + TRAILER_WORDS)))
    const target = new Int32Array(block)
    for (let from = 0; from < top; from += STEP_WORDS) {
      if (from > 0 && from % DISCARDED_TOGETHER === 0) discardBelow(words.buffer, 4 * from)
      target.set(words.subarray(from, Math.min(from + STEP_WORDS, top)), from)
      yield
    }
    writeHeader(block, { seed: this.seed, bytes: block.byteLength, ...this.fields })
    this.block = undefined
    return block
  }

  /** Gives back the draft, and a block that was not finished. */
  close(): void {
    if (this.words.length > MOST_REGROWN_WORDS) discard(this.words.buffer)
    if (this.block !== undefined) discard(this.block)
    this.words = NO_WORDS
    this.block = undefined
  }

  private grow(end: number): void {
    assertFits(end)
    const { words, top, likelyWords } = this
    if (this.isMeasuring) return
    const isSmall = end <= MOST_REGROWN_WORDS
    const grown =
      top > MOST_REGROWN_WORDS ? NO_WORDS : isSmall ? smallDraft(end) : largeDraft(Math.max(end, likelyWords))
    if (grown !== NO_WORDS) grown.set(words.subarray(0, top))
    this.close()
    this.words = grown
  }

  private hashOf(key: number): number {
    const { words, seed } = this
    const head = key < F.FIRST_ITEM ? 0 : words[key]
    const kind = head & F.KIND_MASK
    if (kind <= F.BUFFER) return F.hashStep(seed, key)
    const count = head >>> F.COUNT_SHIFT === F.LONG ? words[key - 1] : head >>> F.COUNT_SHIFT
    const size = 1 + (kind === F.NUMBER ? 2 : F.textWords(kind, count))
    this.effort += size
    return F.hashOfWords(seed, words, key, key + size)
  }

  private type({ name, words, fields }: F.Definition): number {
    const type = this.begin(F.TYPE, fields.length, F.TYPE_FIELDS - 1 + F.FIELD_WORDS * fields.length)
    this.put(type + F.TYPE_NAME, this.item(stringItem(name)))
    this.put(type + F.TYPE_WORDS, words)
    fields.forEach((field, index) => {
      const at = type + F.TYPE_FIELDS + F.FIELD_WORDS * index
      this.put(at + F.FIELD_NAME, this.item(stringItem(field.name)))
      this.put(at + F.FIELD_KIND, F.FIELD_KINDS.indexOf(field.kind))
      this.put(at + F.FIELD_TARGET, field.target === null ? F.NULL : this.item(stringItem(field.target)))
      this.put(at + F.FIELD_OFFSET, field.offset)
    })
    return type
  }
}
