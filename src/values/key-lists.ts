// The keys that like records share. No key is an array index, and no two are equal.
//
//   | header | PARENT | COUNT | keys, as value slots |
//
// A key list never changes, and is counted like any storage, so it dies with the last of its records. One that was made
// by adding a key holds the list that it extends, its PARENT, so that the next record to go that way finds every step.

import { birthOf, countOf, isAlive } from '../lifetime/counts'
import { ACYCLIC } from '../lifetime/type-graph'
import { KEY_COUNT, MOST_KEYS, PACKED_VALUES, ROLE_STORAGE, STAMP } from '../memory/layout'
import { builtinType, sizeClasses } from '../memory/shapes'
import type { Strings } from './strings'

export const PARENT = 2
export const COUNT = KEY_COUNT
const KEYS = PACKED_VALUES
export const CACHE_LINES = 1024
const MOST_CACHE_LINES = 16 * CACHE_LINES
/**
 * One search in this many displaces a living key list from the cache. It is a prime, so that no loop keeps step with
 * it.
 */
const PATIENCE = 31
/** Keys that serve one record alone are decoded more seldom still, and so only if that record is searched often. */
const PATIENCE_WHEN_LONE = 251
/** Up to this many names, comparing each is faster than hashing. */
const FEW_NAMES = 12

export const keyListFor = sizeClasses(2, MOST_KEYS, (values) =>
  builtinType(ROLE_STORAGE, ACYCLIC, { refs: 1, raw: 1, values }),
)

export function keyCount(mem: Int32Array, keys: number): number {
  return keys === 0 ? 0 : mem[keys + COUNT]
}

export function keySlot(keys: number, place: number): number {
  return keys + KEYS + 2 * place
}

/** A key list as JavaScript strings. */
export class Names {
  /** The constructor makes V8 intern these strings, so that comparing one with a literal compares two addresses. */
  readonly names: string[]
  /** What the reader has learnt about records with these keys. */
  shape: unknown = undefined
  private places: Map<string, number> | undefined = undefined

  constructor(
    readonly address: number,
    readonly birth: number,
    names: string[],
  ) {
    const holder = Object.create(null) as Record<string, 0>
    for (const name of names) holder[name] = 0
    this.names = Object.keys(holder)
  }

  placeOf(key: string): number {
    const { names } = this
    if (names.length > FEW_NAMES) return (this.places ?? this.index()).get(key) ?? -1
    for (let place = 0; place < names.length; place++) if (names[place] === key) return place
    return -1
  }

  private index(): Map<string, number> {
    return (this.places = new Map(this.names.map((name, place) => [name, place])))
  }
}

export const NO_NAMES = new Names(-1, 0, [])

/** A key list's line in a cache of 2 ** (32 - shift) lines. */
export function lineOf(keys: number, shift = 22): number {
  return Math.imul(keys, 0x9e3779b1) >>> shift
}

/** Reads key lists, and remembers those read lately. The cache grows if living ones keep displacing each other. */
export class KeyLists {
  /** The cache of key lists that were made lately, allocated at its first use: see storage/key-sharing.ts. */
  made: Int32Array | undefined = undefined
  private decoded = new Array<Names>(CACHE_LINES).fill(NO_NAMES)
  private shift = Math.clz32(CACHE_LINES - 1)
  /** How many living key lists have lost their line since the cache last grew. */
  private displaced = 0
  private declined = 0
  private loneSearches = 0

  constructor(
    private readonly mem: Int32Array,
    private readonly strings: Strings,
  ) {}

  /** The names of a key list, if they are at hand. */
  known(keys: number): Names | undefined {
    const names = this.decoded[lineOf(keys, this.shift)]
    return names.address === keys && names.birth === this.mem[keys + STAMP] ? names : undefined
  }

  read(keys: number): Names {
    return this.known(keys) ?? this.displace(keys)
  }

  /**
   * Decodes a key list that a search did not find in the cache, or declines: decoding costs as much as tens of
   * searches.
   */
  readIfWorthwhile(keys: number): Names | undefined {
    if (countOf(this.mem, keys) === 1) {
      this.loneSearches = (this.loneSearches + 1) % PATIENCE_WHEN_LONE
      return this.loneSearches === 0 ? this.decode(keys) : undefined
    }
    if (!this.isTaken(keys)) return this.decode(keys)
    this.declined = (this.declined + 1) % PATIENCE
    return this.declined === 0 ? this.displace(keys) : undefined
  }

  /** Whether the line of this key list holds another that is alive. */
  private isTaken(keys: number): boolean {
    const { address, birth } = this.decoded[lineOf(keys, this.shift)]
    return address >= 0 && isAlive(this.mem, address, birth)
  }

  private displace(keys: number): Names {
    if (this.isTaken(keys) && ++this.displaced > this.decoded.length / 8) this.grow()
    return this.decode(keys)
  }

  private grow(): void {
    this.displaced = 0
    if (this.decoded.length === MOST_CACHE_LINES) return
    const shift = this.shift - 2
    const decoded = new Array<Names>(4 * this.decoded.length).fill(NO_NAMES)
    for (const names of this.decoded) if (names !== NO_NAMES) decoded[lineOf(names.address, shift)] = names
    this.decoded = decoded
    this.shift = shift
  }

  private decode(keys: number): Names {
    const { mem, strings } = this
    const names: string[] = []
    for (let place = 0; place < keyCount(mem, keys); place++) names.push(strings.read(mem[keySlot(keys, place)]))
    return (this.decoded[lineOf(keys, this.shift)] = new Names(keys, birthOf(mem, keys), names))
  }
}
