// Symbols. Scripts have no bigints, so a symbol is one: the heap can store it, key a map by it and count it, and it
// needs no table and no freeing.
//
//   | 1 | the description's code units | serial: 61 bits | PRIVATE | REGISTERED | 1 |
//
// A registered symbol has no serial, so `Symbol.for` gives the same one each time with no registry.

import { Buffer } from 'node:buffer'

export type Sym = bigint

/** A symbol is decoded each time that it is read, so its description is kept short. */
export const LONGEST_DESCRIPTION = 1 << 14

const REGISTERED = 2n
const PRIVATE = 4n

let lastSerial = 0

/** A number that no other symbol, class or weak collection has. */
export function nextSerial(): number {
  return ++lastSerial
}

function encode(description: string | undefined, serial: number, flags: bigint): Sym {
  const text = description === undefined ? 0n : BigInt(`0x1${Buffer.from(description, 'utf16le').toString('hex')}`)
  return (text << 64n) | (BigInt(serial) << 3n) | flags | 1n
}

export function makeSymbol(description: string | undefined): Sym {
  return encode(description, nextSerial(), 0n)
}

export function registeredSymbol(description: string): Sym {
  return encode(description, 0, REGISTERED)
}

/** The key of a class's `#name`, or of something that the interpreter keeps on an object. No script can get hold of one. */
export function privateSymbol(description: string, serial = nextSerial()): Sym {
  return encode(description, serial, PRIVATE)
}

export function isSymbol(value: unknown): value is Sym {
  return typeof value === 'bigint'
}

export function isRegistered(symbol: Sym): boolean {
  return (symbol & REGISTERED) !== 0n
}

export function isPrivate(symbol: Sym): boolean {
  return (symbol & PRIVATE) !== 0n
}

export function descriptionOf(symbol: Sym): string | undefined {
  const text = symbol >> 64n
  return text === 0n ? undefined : Buffer.from(text.toString(16).slice(1), 'hex').toString('utf16le')
}

export function symbolToString(symbol: Sym): string {
  return `Symbol(${descriptionOf(symbol) ?? ''})`
}

const WELL_KNOWN = [
  'asyncIterator',
  'hasInstance',
  'isConcatSpreadable',
  'iterator',
  'match',
  'matchAll',
  'replace',
  'search',
  'split',
  'toPrimitive',
  'toStringTag',
  'unscopables',
] as const

export const SYMBOLS = Object.fromEntries(WELL_KNOWN.map((name) => [name, makeSymbol(`Symbol.${name}`)])) as Readonly<
  Record<(typeof WELL_KNOWN)[number], Sym>
>

/** The name of a function that is defined under this key. */
export function nameForKey(key: string | number | Sym): string {
  if (!isSymbol(key)) return String(key)
  const description = descriptionOf(key)
  return description === undefined ? '' : `[${description}]`
}
