// The types of a list's queries, which check a path against the type of the items.
//
// Each member takes the item's type from `this`, and not from a parameter of its interface. So the queries have no
// bearing on which list can be assigned to which.

import type { Thawed, Viewed } from '../derived-types'
import type { BufferViews, FrozenDate, Handle, HeapBuffer, HeapHost, HeapList, HeapMap, Value } from '../types'

/* eslint-disable @typescript-eslint/no-empty-object-type, @typescript-eslint/no-unused-vars -- they merge with those of types.ts */
declare module '../types' {
  interface HeapList<T, _Given> extends ListQueries {}
  interface FrozenList<T, _Given> extends ReadingQueries {}
}
/* eslint-enable */

type Path = string | readonly (string | number)[]
type Keys = readonly string[]
type ListOf<Item> = { get(index: number): Item }
type By<Item, Key> = (item: Item, index: number) => Key
type SortKey = string | number | bigint | boolean | Date | FrozenDate | null | undefined
type SortOptions = { descending?: boolean | undefined }

/** The queries that only read, which a frozen list has too. */
interface ReadingQueries {
  /** A new plain object for each item, with just those paths, nested as in the item. With no path, a copy of each item. */
  rows<Item, const P extends readonly Path[]>(
    this: ListOf<Item>,
    ...paths: P & { [I in keyof P]: Checked<Item, P[I]> }
  ): IterableIterator<Row<Data<Item>, P extends readonly [] ? [] : KeysOf<P[number]>>>
  /** The number at that path in each item. A date gives its time, and `null` or `undefined` NaN. */
  column<Item, const P extends Path>(this: ListOf<Item>, path: P & Checked<Item, P>): BufferViews['f64']
  /** In a list that `sortBy` has sorted so, the index of the first item that does not sort before `key`, or `length`. */
  bisect<Item, const P extends Path>(
    this: ListOf<Item>,
    path: P & Checked<Item, P>,
    key: Comparable<ValueAt<Item, P>> | null | undefined,
    options?: SortOptions,
  ): number
}

interface ListQueries extends ReadingQueries {
  /** In place, and stable. `null`, `undefined` and NaN go last in either direction. */
  sortBy<Item>(this: ListOf<Item>, by: By<Item, SortKey>, options?: SortOptions): void
  sortBy<Item, const P extends Path>(this: ListOf<Item>, by: P & Checked<Item, P>, options?: SortOptions): void
  /** A new map from each key to a list of its items, both in the list's order. A date's key is its time. */
  groupBy<Item, K extends Value | Date>(this: ListOf<Item>, by: By<Item, K>): HeapMap<MapKey<K>, HeapList<Item>>
  groupBy<Item, const P extends Path>(
    this: ListOf<Item>,
    by: P & Checked<Item, P>,
  ): HeapMap<MapKey<ValueAt<Item, P>>, HeapList<Item>>
  /** A new map from each key to the last item that has it. A date's key is its time. */
  keyBy<Item, K extends Value | Date>(this: ListOf<Item>, by: By<Item, K>): HeapMap<MapKey<K>, Item>
  keyBy<Item, const P extends Path>(
    this: ListOf<Item>,
    by: P & Checked<Item, P>,
  ): HeapMap<MapKey<ValueAt<Item, P>>, Item>
}

/** What a step gives in a type that lacks its key. No data is a symbol, and at run time it is `undefined`. */
type Nowhere = symbol

type Data<Item> = Item extends Handle ? Viewed<Item> : Viewed<Thawed<Item>>

type KeysOf<P> = P extends string
  ? string extends P
    ? Keys
    : P extends `${infer First}.${infer Rest}`
      ? [First, ...KeysOf<Rest>]
      : [P]
  : P extends readonly (string | number)[]
    ? { -readonly [I in keyof P]: `${P[I] & (string | number)}` }
    : never

type Child<D, K> = unknown extends D
  ? unknown
  : D extends Value | Date | ReadonlySet<unknown> | ReadonlyMap<unknown, unknown> | Nowhere
    ? Nowhere
    : string extends K
      ? unknown
      : D extends readonly unknown[]
        ? K extends `${number}`
          ? K extends keyof D
            ? D[K]
            : D[number] | undefined
          : Nowhere
        : K extends keyof D
          ? D[K] | (string extends keyof D ? undefined : never)
          : K extends `${infer Index extends number & keyof D}`
            ? D[Index] | undefined
            : Nowhere

type Follow<D, K> = K extends [infer First, ...infer Rest] ? Follow<Child<D, First>, Rest> : K extends [] ? D : unknown

type ValueAt<Item, P> = Copy<Follow<Data<Item>, KeysOf<P>>>

/** No path fits this type if `P` leads nowhere in any item. The compiler then shows the sentence in its error. */
type Checked<Item, P> = P extends unknown
  ? [Follow<Data<Item>, KeysOf<P>>] extends [Nowhere]
    ? { error: 'The items have no such path.' }
    : unknown
  : never

/** What `toJS` gives where a view has a `D`. */
type Copy<D> = D extends Nowhere
  ? undefined
  : D extends HeapBuffer<infer B>
    ? BufferViews[B]
    : D extends Handle
      ? D extends HeapHost<infer Held>
        ? Held
        : D
      : D extends Date | ReadonlySet<unknown> | ReadonlyMap<unknown, unknown>
        ? D
        : D extends object
          ? { [K in keyof D]: Copy<D[K]> }
          : D

type After<K, First> = K extends [First, ...infer Rest] ? Rest : never

/** `K` is the union of the paths that lead on from a `D`. */
type Row<D, K> = Keys extends K
  ? Record<string, unknown>
  : [] extends K
    ? Copy<D>
    : { [First in (K & Keys)[0]]: Row<Child<D, First>, After<K, First>> }

type Comparable<V> = unknown extends V
  ? SortKey
  : V extends string
    ? string
    : V extends null | undefined
      ? never
      : Exclude<SortKey, string>

type MapKey<V> = unknown extends V ? Value : V extends Date | FrozenDate ? number : V extends Value ? V : Handle
