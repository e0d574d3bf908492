// Lays items out in a block.
//
// A block cannot grow, so whoever writes one goes through the same calls twice. In the first pass the writer has no
// memory and only counts. After `rewind` it writes.

import { randomInt } from 'node:crypto'

import { HeapLimitError } from '../errors'
import type { Elements } from '../kinds/buffer/storage'
import type { BufferType } from '../types'
import * as F from './format'
import { TRAILER_BYTES, writeHeader } from './header'
import { type Item, numberItem, stringItem } from './items'
import { viewOf } from './leaves'
import { allocate } from './memory'

const TRAILER_WORDS = TRAILER_BYTES / 4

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
  if (words <= F.MOST_WORDS - TRAILER_WORDS) return
  throw new HeapLimitError(
    'A frozen graph can take 8 GiB, and this one would take more: copies that share storage on the heap each take their full size. Freeze it in parts.',
  )
}

export class Writer {
  readonly seed = randomInt(2 ** 32) | 0
  /** Where the next item goes. */
  top = F.FIRST_ITEM
  isWriting = false
  private words: Int32Array = new Int32Array(0)
  private data: DataView = new DataView(this.words.buffer)

  /** Ends the first pass. */
  rewind(): void {
    this.words = new Int32Array(allocate(4 * (this.top + TRAILER_WORDS)))
    this.data = new DataView(this.words.buffer)
    this.top = F.FIRST_ITEM
    this.isWriting = true
  }

  /** Places an item that has that many words after its head, all zero as yet. */
  begin(kind: number, count: number, contentWords: number): number {
    const item = count < F.LONG ? this.top : this.top + 1
    assertFits(item + 1 + contentWords)
    this.top = item + 1 + contentWords
    if (!this.isWriting) return item
    if (count >= F.LONG) this.words[item - 1] = count
    this.words[item] = F.headOf(kind, count)
    return item
  }

  put(at: number, word: number): void {
    if (this.isWriting) this.words[at] = word
  }

  putByte(at: number, byte: number, value: number): void {
    if (this.isWriting) this.data.setUint8(4 * at + byte, value)
  }

  putFloat(at: number, value: number): void {
    if (this.isWriting) this.data.setFloat64(4 * at, value, true)
  }

  /** Places an item, and copies its contents from `source`. */
  copy(kind: number, count: number, source: Int32Array, from: number, contentWords: number): number {
    const item = this.begin(kind, count, contentWords)
    const { words } = this
    if (this.isWriting) for (let at = 0; at < contentWords; at++) words[item + 1 + at] = source[from + at]
    return item
  }

  item({ words, count, size }: Item): number {
    return this.copy(words[0] & F.KIND_MASK, count, words, 1, size - 1)
  }

  number(number: number): number {
    return F.isSmall(number) && !Object.is(number, -0) ? F.smallValue(number) : this.item(numberItem(number))
  }

  buffer(type: BufferType, elements: Elements): number {
    this.top |= 1
    const contentWords = F.BUFFER_ELEMENTS - 1 + Math.ceil(elements.byteLength / 4)
    const buffer = this.begin(F.BUFFER, F.ELEMENT_TYPES.indexOf(type), contentWords)
    if (!this.isWriting) return buffer
    const { words } = this
    words[buffer + F.BUFFER_LENGTH] = elements.length
    words[buffer + F.BUFFER_LENGTH + 1] = elements.length / 2 ** 32
    viewOf(words.buffer, type, buffer, elements.length).set(elements)
    return buffer
  }

  /** Fills the index of KEYS or a SET, whose keys are in place. */
  index(keys: number, count: number): void {
    if (!this.isWriting || count <= F.MOST_UNINDEXED) return
    const { words } = this
    const mask = F.indexMask(count)
    const slots = keys + 1 + count
    for (let place = 0; place < count; place++) {
      const hash = this.hashOf(words[keys + 1 + place])
      let slot = hash & mask
      while (words[slots + slot] !== 0) slot = (slot + 1) & mask
      words[slots + slot] = (hash & ~mask) | (place + 1)
    }
  }

  /** Writes the types, which end each pass. Returns the address of their list. */
  types(definitions: readonly F.Definition[]): number {
    const list = this.begin(F.LIST, definitions.length, definitions.length)
    definitions.forEach((definition, index) => this.put(list + 1 + index, this.type(definition)))
    return list
  }

  /** Ends the second pass. */
  finish(root: number, types: number, objects: number): SharedArrayBuffer {
    const memory = this.words.buffer as SharedArrayBuffer
    writeHeader(memory, { seed: this.seed, bytes: memory.byteLength, objects, root, types })
    return memory
  }

  private hashOf(key: number): number {
    const { words, seed } = this
    const head = key < F.FIRST_ITEM ? 0 : words[key]
    const kind = head & F.KIND_MASK
    if (kind <= F.BUFFER) return F.hashStep(seed, key)
    const count = head >>> F.COUNT_SHIFT === F.LONG ? words[key - 1] : head >>> F.COUNT_SHIFT
    return F.hashOfWords(seed, words, key, key + 1 + (kind === F.NUMBER ? 2 : F.textWords(kind, count)))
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
