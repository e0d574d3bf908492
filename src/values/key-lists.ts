// The keys that like records share: | header | how many | keys |, all value slots. No key is an array index, and no two
// are equal. A key list never changes, and is counted like any storage, so it dies with the last of its records.

import { birthOf } from '../lifetime/counts'
import { ACYCLIC } from '../lifetime/type-graph'
import { HEADER_WORDS, MOST_KEYS, ROLE_STORAGE, STAMP } from '../memory/layout'
import { builtinType, sizeClasses } from '../memory/shapes'
import type { Strings } from './strings'

export const COUNT = HEADER_WORDS
const KEYS = COUNT + 2
export const CACHE_LINES = 1024
/** Up to this many names, comparing each is faster than hashing. */
const FEW_NAMES = 12

export const keyListFor = sizeClasses(2, MOST_KEYS, (keys) => builtinType(ROLE_STORAGE, ACYCLIC, { values: 1 + keys }))

export function keyCount(mem: Int32Array, keys: number): number {
  return keys === 0 ? 0 : mem[keys + COUNT]
}

export function keySlot(keys: number, place: number): number {
  return keys + KEYS + 2 * place
}

/** A key list as JavaScript strings. */
export class Names {
  /** Having been property names they are V8's own copies, which it compares with a literal by address. */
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

export function lineOf(keys: number): number {
  return Math.imul(keys, 0x9e3779b1) >>> 22
}

/** Reads key lists, and remembers those read lately. */
export class KeyLists {
  /** Those made lately, once there are any: see storage/key-sharing.ts. */
  made: Int32Array | undefined = undefined
  private readonly decoded = new Array<Names>(CACHE_LINES).fill(NO_NAMES)

  constructor(
    private readonly mem: Int32Array,
    private readonly strings: Strings,
  ) {}

  /** The names of a key list, if they are at hand. */
  known(keys: number): Names | undefined {
    const names = this.decoded[lineOf(keys)]
    return names.address === keys && names.birth === this.mem[keys + STAMP] ? names : undefined
  }

  read(keys: number): Names {
    return this.known(keys) ?? this.decode(keys)
  }

  private decode(keys: number): Names {
    const { mem, strings } = this
    const names: string[] = []
    for (let place = 0; place < keyCount(mem, keys); place++) names.push(strings.read(mem[keySlot(keys, place)]))
    return (this.decoded[lineOf(keys)] = new Names(keys, birthOf(mem, keys), names))
  }
}
