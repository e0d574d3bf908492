// What parsing, freezing and thawing make of a type.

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
  HeapList,
  HeapMap,
  HeapRecord,
  HeapSet,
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
        ? HeapList<Parsed<E>>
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
    : T extends HeapList<infer E>
      ? FrozenList<Frozen<E>>
      : T extends HeapRecord<infer V>
        ? T extends ParsedRecord<infer O>
          ? unknown extends O
            ? FrozenRecord<Frozen<V>>
            : FrozenParsedRecord<O>
          : FrozenRecord<Frozen<V>>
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
    : F extends FrozenList<infer E>
      ? HeapList<Thawed<E>>
      : F extends FrozenRecord<infer V>
        ? HeapRecord<Thawed<V>>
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
