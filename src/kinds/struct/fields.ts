// The kinds of struct field: how much room each takes, and how it is checked, read and written.

import { birthOf, drop } from '../../lifetime/counts'
import { BORROWED, describe, handleBehind, homeOf, isHandle, KIND } from '../../lifetime/handle'
import { type Link, STORED } from '../../lifetime/type-graph'
import { VALUE_REGISTER } from '../../memory/layout'
import type { BufferType, Value } from '../../types'
import { misfit, NUMBER_TYPES } from '../../values/numbers'
import { isValue, type Kind, type Store } from '../../values/store'
import { isWeaklyAlive } from '../weak'

export interface Field {
  readonly name: string
  /** `Struct.field`, for messages. */
  readonly label: string
  readonly codec: Codec
  readonly group: number
  /** The field's distance in words from the start of the object. */
  offset: number
  /** The one kind that it may refer to, if it is typed. */
  target: Kind | undefined
}

/** The parts of an object, in the order in which they are laid out. See "Objects" in layout.ts. */
export type Region = 'reference' | 'value' | 'two words' | 'word'

export interface Codec {
  readonly region: Region
  readonly initial: Value
  /** Throws unless the field may hold the value. Whether a handle is alive is left to the write. */
  check(store: Store, field: Field, value: unknown): void
  read(store: Store, slot: number, keeper: unknown): Value
  /** Writes to a zeroed slot. */
  initialise(store: Store, slot: number, value: unknown, field: Field, link: Link): void
  /** Writes over what a slot holds. All or nothing. */
  assign(store: Store, slot: number, value: unknown, field: Field): void
}

/** A field that holds no count, and that nothing in the heap bears on. */
export interface Scalar extends Codec {
  readonly fits: (value: unknown) => boolean
}

function scalar(
  region: Region,
  initial: Value,
  { fits, refuse }: { fits: Scalar['fits']; refuse: (value: unknown, label: string) => Error },
  read: Codec['read'],
  write: (store: Store, slot: number, value: never) => void,
): Scalar {
  const check: Codec['check'] = (_, field, value) => {
    if (!fits(value)) throw refuse(value, field.label)
  }
  return { region, initial, fits, check, read, initialise: write, assign: write }
}

function numeric(name: BufferType): Parameters<typeof scalar>[2] {
  const type = NUMBER_TYPES[name]
  return { fits: type.fits, refuse: (value, label) => misfit(type, value, label) }
}

function wrongType(label: string, expected: string, value: unknown): TypeError {
  return new TypeError(`${label} must be ${expected}, not ${describe(value)}.`)
}

function readWord(store: Store, slot: number): number {
  return store.mem[slot]
}

function writeWord(store: Store, slot: number, value: number): void {
  store.mem[slot] = value
}

function checkHandle(store: Store, { label, target }: Field, given: unknown): void {
  const value = handleBehind(given)
  if (value === null || (target === undefined ? homeOf(value) === store : isHandle(value) && value[KIND] === target))
    return
  throw store.refusal(value, `${label} must be a handle${target === undefined ? '' : ` to ${target.name}`} or null`)
}

export const REFERENCE: Codec = {
  region: 'reference',
  initial: null,
  check: checkHandle,
  read: (store, slot, keeper) => (store.mem[slot] === 0 ? null : store.borrow(store.mem[slot], keeper)),
  initialise(store, slot, value, field, link) {
    if (value !== null) store.putReference(slot, value, field.group, link)
  },
  assign(store, slot, value, field) {
    const { mem } = store
    store.stage(VALUE_REGISTER, value, field.group, STORED)
    store.scopes.retire(slot)
    mem[slot] = mem[VALUE_REGISTER]
    mem[VALUE_REGISTER] = 0
  },
}

export const STRING: Codec = {
  region: 'reference',
  initial: '',
  check(_, field, value) {
    if (typeof value !== 'string') throw wrongType(field.label, 'a string', value)
  },
  read: (store, slot) => store.strings.read(store.mem[slot]),
  initialise: (store, slot, value) => store.strings.write(slot, value as string),
  assign(store, slot, value, field) {
    const { mem } = store
    store.stage(VALUE_REGISTER, value, field.group, STORED)
    drop(mem, slot)
    mem[slot] = mem[VALUE_REGISTER]
    mem[VALUE_REGISTER] = 0
  },
}

export const ANY: Codec = {
  region: 'value',
  initial: undefined,
  check(_, field, value) {
    if (!isValue(value)) throw wrongType(field.label, 'a primitive or a handle', value)
  },
  read: (store, slot, keeper) => store.read(slot, keeper),
  initialise: (store, slot, value, field, link) => store.put(slot, value, field.group, link),
  assign(store, slot, value, field) {
    store.stage(VALUE_REGISTER, value, field.group, STORED)
    store.commit(slot)
  },
}

/** A weak field holds an address and a stamp, as a handle does. So nothing has to be cleared when the target dies. */
export function writeWeak(store: Store, slot: number, value: unknown): void {
  const address = value === null ? 0 : store.admit(value)
  store.mem[slot + 1] = birthOf(store.mem, address)
  store.mem[slot] = address
}

export const WEAK: Codec = {
  region: 'two words',
  initial: null,
  check: checkHandle,
  read(store, slot) {
    const address = store.mem[slot]
    if (address === 0 || !isWeaklyAlive(store, address, store.mem[slot + 1])) return null
    store.scopes.keep(address)
    return store.wrap(address, store.serial, BORROWED)
  },
  initialise: writeWeak,
  assign: writeWeak,
}

export const CODECS: Readonly<Record<string, Codec>> = {
  bool: scalar(
    'word',
    false,
    { fits: (value) => typeof value === 'boolean', refuse: (value, label) => wrongType(label, 'a boolean', value) },
    (store, slot) => store.mem[slot] !== 0,
    (store, slot, value: boolean) => void (store.mem[slot] = value ? 1 : 0),
  ),
  u8: scalar('word', 0, numeric('u8'), readWord, writeWord),
  i32: scalar('word', 0, numeric('i32'), readWord, writeWord),
  u32: scalar('word', 0, numeric('u32'), (store, slot) => store.mem[slot] >>> 0, writeWord),
  f32: scalar(
    'word',
    0,
    numeric('f32'),
    (store, slot) => store.arena.f32[slot],
    (store, slot, value: number) => void (store.arena.f32[slot] = value),
  ),
  f64: scalar(
    'two words',
    0,
    numeric('f64'),
    (store, slot) => store.f64[slot >> 1],
    (store, slot, value: number) => void (store.f64[slot >> 1] = value),
  ),
  i64: scalar(
    'two words',
    0n,
    numeric('i64'),
    (store, slot) => store.arena.i64[slot >> 1],
    (store, slot, value: bigint) => void (store.arena.i64[slot >> 1] = value),
  ),
  string: STRING,
  self: REFERENCE,
  ref: REFERENCE,
  weak: WEAK,
  any: ANY,
}
