// Version 1 of the frozen format. docs/internals/frozen-format.md is its specification, and files hold every number here: none may
// change. A block is an array of 32-bit words, and an address is an index into it.
//
//   | header, 16 words | item | item | ... | checksum |
//
// An item begins with its head, `count << 4 | kind`:
//
//   STRUCT                  | head: its type's index | fields |
//   LIST                    | head | values |
//   FLOATS                  | head | doubles |                    a list of numbers, not all of them small
//   RECORD, MAP             | head | address of KEYS | values |
//   KEYS, SET               | head | values | index |              the index only past MOST_UNINDEXED keys
//   DATE, NUMBER            | head: 0 | double |
//   BUFFER                  | head: its element type | length, two words | elements, at an even address |
//   LATIN1, UTF16, BIGINT   | head | code units, padded with zeroes |
//   TYPE                    | head | name | words of a struct | name, kind, target and offset of each field |
//
// A value is one word: a small integer if it is negative, a constant below FIRST_ITEM, and otherwise an item's address.

export const FIRST_ITEM = 16
/** A block has no more words than this, so that every address is a positive int32. */
export const MOST_WORDS = 2 ** 31

// Values ------------------------------------------------------------------------------------------------------------

export const NULL = 0
export const UNDEFINED = 1
export const FALSE = 2
export const TRUE = 3

/** Whether a number fits in a value. It is true of -0, which a key does not tell from 0. */
export function isSmall(number: number): boolean {
  return (number << 1) >> 1 === number
}

export function smallValue(integer: number): number {
  return integer | (1 << 31)
}

export function smallInteger(value: number): number {
  return (value << 1) >> 1
}

// Items -------------------------------------------------------------------------------------------------------------

export const STRUCT = 1
export const LIST = 2
export const FLOATS = 3
export const RECORD = 4
export const MAP = 5
export const SET = 6
export const DATE = 7
export const BUFFER = 8 // the last kind of object
export const LATIN1 = 9
export const UTF16 = 10
export const BIGINT = 11
export const NUMBER = 12
export const KEYS = 13
export const TYPE = 14

export const KIND_MASK = 15
export const COUNT_SHIFT = 4
/** In a head, this stands for itself or any greater count, which is then in the word before the head. */
export const LONG = 2 ** 28 - 1

export function headOf(kind: number, count: number): number {
  return ((count < LONG ? count : LONG) << COUNT_SHIFT) | kind
}

export const TABLE_KEYS = 1
export const TABLE_VALUES = 2

export const BUFFER_LENGTH = 1
export const BUFFER_ELEMENTS = 3
export const ELEMENT_TYPES = ['u8', 'i8', 'u16', 'i16', 'u32', 'i32', 'f32', 'f64', 'i64', 'u64'] as const

/** The words that follow a text's head. */
export function textWords(kind: number, count: number): number {
  return kind === UTF16 ? (count + 1) >>> 1 : (count + 3) >>> 2
}

// Struct types ------------------------------------------------------------------------------------------------------

export const TYPE_NAME = 1
export const TYPE_WORDS = 2
export const TYPE_FIELDS = 3

export const FIELD_NAME = 0
export const FIELD_KIND = 1
export const FIELD_TARGET = 2
export const FIELD_OFFSET = 3
export const FIELD_WORDS = 4

export const FIELD_KINDS = ['bool', 'u8', 'i32', 'u32', 'f32', 'f64', 'i64', 'string', 'ref', 'weak', 'any'] as const
export type FieldKind = (typeof FIELD_KINDS)[number]

export function bytesOfField(kind: FieldKind): number {
  return kind === 'bool' || kind === 'u8' ? 1 : kind === 'f64' || kind === 'i64' ? 8 : 4
}

export interface FieldDefinition {
  readonly name: string
  readonly kind: FieldKind
  /** The name of the one type that it may refer to. */
  readonly target: string | null
  /** In bytes, from the struct's head. */
  readonly offset: number
}

export interface Definition {
  readonly name: string
  /** The size of a struct, with its head. */
  readonly words: number
  readonly fields: readonly FieldDefinition[]
}

// Indexes -----------------------------------------------------------------------------------------------------------
//
// Open addressing, by steps of one from `hash & mask`. A slot is 0, or `hash & ~mask | place + 1`.

export const MOST_UNINDEXED = 8

/** One less than the slots of an index, which are the first power of two past one and a half times its keys. */
export function indexMask(count: number): number {
  return -1 >>> Math.clz32(count + (count >>> 1))
}

/** The words that follow the head of KEYS or a SET. */
export function keysWords(count: number): number {
  return count <= MOST_UNINDEXED ? count : count + indexMask(count) + 1
}

/** One step of a hash, which starts as the block's seed. The scrambling is MurmurHash3's finalizer. */
export function hashStep(hash: number, word: number): number {
  hash ^= word
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b)
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35)
  return hash ^ (hash >>> 16)
}

/** The hash of the words from `from` up to `to`. */
export function hashOfWords(seed: number, words: Int32Array, from: number, to: number): number {
  let hash = seed
  for (let at = from; at < to; at++) hash = hashStep(hash, words[at])
  return hash
}
