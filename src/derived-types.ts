// What parsing, freezing, thawing and viewing make of a type.

import type {
  Closure,
  FrozenBuffer,
  FrozenDate,
  FrozenHandle,
  FrozenList,
  FrozenMap,
  FrozenRecord,
  FrozenSet,
  Handle,
  HeapBuffer,
  HeapDate,
  HeapHost,
  HeapList,
  HeapMap,
  HeapRecord,
  HeapSet,
  Stored,
  Value,
} from './types'

/** What `parse` makes of JSON whose type is `T`. A Date arrives as its text. */
export type Parsed<T> = unknown extends T
  ? Value
  : T extends Value
    ? T
    : T extends Date
      ? string
      : T extends readonly (infer E)[]
        ? HeapList<Parsed<E>, number extends T['length'] ? unknown : Copied<T, string>>
        : T extends object
          ? string extends keyof T
            ? HeapRecord<Parsed<T[keyof T]>>
            : ParsedRecord<T>
          : Value

type Key<T> = keyof T & string
type AnyValue<T> = [keyof T] extends [never] ? Value : Parsed<T[keyof T]>

/** A record with a type for each key. A key that is known only at run time may give any of its values, or none. */
export interface ParsedRecord<T> extends Omit<HeapRecord<AnyValue<T>>, 'get' | 'set' | 'copy'> {
  get<K extends Key<T>>(key: K): Parsed<T[K]>
  get(key: string): AnyValue<T> | undefined
  set<K extends string>(key: K, value: K extends Key<T> ? Parsed<T[K]> : Value): void
  copy(): ParsedRecord<T>
}

declare const original: unique symbol

/** A frozen struct, which remembers what it was for `thaw`. */
export type FrozenStruct<T> = FrozenHandle & { readonly [original]?: T } & {
  readonly [K in Exclude<keyof T, symbol>]: Frozen<T[K]>
}

type AnyFrozenValue<T> = Frozen<ParsedRecord<T> extends Iterable<[string, infer V]> ? V : never>

/** A frozen record with a type for each key. */
export interface FrozenParsedRecord<T> extends FrozenRecord<AnyFrozenValue<T>> {
  readonly [original]?: ParsedRecord<T>
  get<K extends keyof T & string>(key: K): Frozen<Parsed<T[K]>>
  get(key: string): AnyFrozenValue<T> | undefined
}

/** What `freeze` makes of a `T`: its reading members, all the way down. A `T` can be passed as one. */
export type Frozen<T> = T extends Handle
  ? Handle extends T
    ? FrozenHandle
    : T extends HeapList<infer E, infer Given>
      ? FrozenList<Frozen<E>, Given>
      : T extends HeapRecord<infer V, infer Given>
        ? T extends ParsedRecord<infer O>
          ? unknown extends O
            ? FrozenRecord<Frozen<V>, Given>
            : FrozenParsedRecord<O>
          : FrozenRecord<Frozen<V>, Given>
        : T extends HeapMap<infer K, infer V>
          ? FrozenMap<Frozen<K>, Frozen<V>>
          : T extends HeapSet<infer E>
            ? FrozenSet<Frozen<E>>
            : T extends HeapBuffer<infer B>
              ? FrozenBuffer<B>
              : T extends Closure
                ? never
                : keyof HeapDate extends keyof T
                  ? FrozenDate
                  : FrozenStruct<T>
  : T

/** What `thaw` makes of a frozen `F`. */
export type Thawed<F> = F extends FrozenHandle
  ? typeof original extends keyof F
    ? NonNullable<F[typeof original]>
    : F extends FrozenList<infer E, infer Given>
      ? HeapList<Thawed<E>, Given>
      : F extends FrozenRecord<infer V, infer Given>
        ? HeapRecord<Thawed<V>, Given>
        : F extends FrozenMap<infer K, infer V>
          ? HeapMap<Thawed<K>, Thawed<V>>
          : F extends FrozenSet<infer E>
            ? HeapSet<Thawed<E>>
            : F extends FrozenBuffer<infer B>
              ? HeapBuffer<B>
              : F extends FrozenDate
                ? HeapDate
                : Handle
  : F

// Views ---------------------------------------------------------------------------------------------------------------

/** What `view` gives for an `H`. */
export type Viewed<H> = H extends Handle ? OnHeap<H> : H extends FrozenHandle ? ReadOnly<OnHeap<Thawed<H>>> : H

type OnHeap<H> = Handle extends H
  ? unknown
  : H extends HeapList<infer E, infer Given>
    ? unknown extends Given
      ? Viewed<E>[]
      : AsGiven<Given, Date>
    : H extends HeapRecord<infer V, infer Given>
      ? unknown extends Given
        ? H extends ParsedRecord<infer O>
          ? unknown extends O
            ? { [key: string]: Viewed<V> }
            : AsGiven<O, string>
          : { [key: string]: Viewed<V> }
        : AsGiven<Given, Date>
      : H extends HeapMap<infer K, infer V>
        ? Map<Viewed<K>, Viewed<V>>
        : H extends HeapSet<infer E>
          ? Set<Viewed<E>>
          : H extends HeapBuffer | Closure
            ? H
            : keyof HeapHost extends keyof H
              ? H
              : keyof HeapDate extends keyof H
                ? Date
                : { [K in keyof H as Exclude<K, symbol>]: Viewed<H[K]> }

/** A type that copying does not change keeps its name. */
type AsGiven<T, Time> = [T, Copied<T, Time>] extends [Copied<T, Time>, T] ? T : Copied<T, Time>

type DataKey<K, V> = K extends symbol ? never : V extends Handle ? K : V extends (...args: never) => unknown ? never : K

/** How data reads once it has been copied to a heap. Its dates become `Time`. */
type Copied<T, Time> = unknown extends T
  ? T
  : T extends Value
    ? Viewed<T>
    : T extends Date
      ? Time
      : T extends readonly (infer E)[]
        ? number extends T['length']
          ? T extends unknown[]
            ? Copied<E, Time>[]
            : readonly Copied<E, Time>[]
          : { [K in keyof T]: Copied<T[K], Time> }
        : T extends ReadonlyMap<infer K, infer V>
          ? Map<Copied<K, Time>, Copied<V, Time>>
          : T extends ReadonlySet<infer E>
            ? Set<Copied<E, Time>>
            : T extends ArrayBufferView
              ? Stored<T>
              : { [K in keyof T as DataKey<K, T[K]>]: Copied<T[K], Time> }

type ReadOnly<T> = unknown extends T
  ? T
  : T extends Value | Date
    ? Frozen<T>
    : T extends readonly (infer E)[]
      ? number extends T['length']
        ? readonly ReadOnly<E>[]
        : { readonly [K in keyof T]: ReadOnly<T[K]> }
      : T extends ReadonlyMap<infer K, infer V>
        ? ReadonlyMap<ReadOnly<K>, ReadOnly<V>>
        : T extends ReadonlySet<infer E>
          ? ReadonlySet<ReadOnly<E>>
          : { readonly [K in keyof T]: ReadOnly<T[K]> }
