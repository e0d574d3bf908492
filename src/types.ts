/// <reference lib="esnext.disposable" preserve="true" />

// The public types, and the guards that narrow to them.

declare const brand: unique symbol
/** Tells apart two interfaces with the same members. */
declare const variety: unique symbol

/** A checked pointer to an object in a heap. `using` releases it. */
export interface Handle {
  readonly [brand]: true
  [Symbol.dispose](): void
}

/** What a slot can hold. */
export type Value = undefined | null | boolean | number | bigint | string | Handle

export interface HeapOptions {
  /** Bytes, buffers included, up to 8 GiB. By default half of the machine's memory, and at most 4 GiB. */
  limit?: number | undefined
  /** References visited in one slice of freeing or collecting. By default 1,024. */
  budget?: number | undefined
  /** Record where each object was made and freed. */
  debug?: boolean | undefined
  /** Gets what a finalizer throws. By default it becomes a process warning. */
  onError?: ((error: unknown) => void) | undefined
}

export interface HeapStats {
  /** Objects not yet reclaimed. Strings and a container's storage are not objects. */
  objects: number
  /** What they occupy, with their strings, storage and buffers. This is what `limit` bounds. */
  bytes: number
  /** Dead objects and pieces of storage in the queue. What hangs below them is not counted. */
  pending: number
  /** Objects reclaimed so far. */
  freed: number
  /** How many of those were in garbage cycles. */
  cycleFreed: number
  /** Rounds that the cycle collector has begun. */
  collections: number
  /** Buffers and segments copied because they were written while shared. */
  cowCopies: number
  peakObjects: number
  peakBytes: number
  /** Memory taken from the system and not yet given back. */
  residentBytes: number
  limit: number
}

/** The unreleased roots that have one type and were made at one place. */
export interface Leak {
  type: string
  count: number
  /** Under `debug`: the `file:line:column` that made these handles. */
  site?: string
}

/** One step of a path to an object: a reference, and the object that it leads to. */
export interface Retainer {
  /** A path starts with one of the first three. A `'value'` is in a record or a map, and a `'key'` is a map's key or a set's item. */
  via: 'root' | 'scope' | 'async scope' | 'field' | 'index' | 'value' | 'key' | 'capture'
  /** The name of the field or capture, the index, or the key of the value. */
  name?: string | number
  type: string
  /** What `heap.id` gives for the object. */
  id: number
  /** Under `debug`: the `file:line:column` that made the object, or for a root its handle. */
  site?: string
}

// Structs -------------------------------------------------------------------------------------------------------------

interface FieldValues {
  bool: boolean
  u8: number
  i32: number
  u32: number
  f32: number
  f64: number
  i64: bigint
  string: string
  ref: Handle | null
  weak: Handle | null
  any: Value
}

/** The part of a struct type that says what its handles are. */
interface TypeOf<T> {
  readonly name: string
  is(value: unknown): value is T
  create(init: never): T
}

export type FieldKind = keyof FieldValues | 'self' | TypeOf<Handle>
export type FieldList = Record<string, FieldKind>

/** The handle of a struct whose type is inferred from its field list. */
export type Inferred<F> = Handle & {
  -readonly [K in keyof F]: F[K] extends 'self'
    ? Inferred<F> | null
    : F[K] extends keyof FieldValues
      ? FieldValues[F[K]]
      : F[K] extends TypeOf<infer T>
        ? T | null
        : never
}

type FieldName<T> = Exclude<keyof T, symbol>

type KindFor<V, Self> = [V] extends [boolean]
  ? 'bool' | 'any'
  : [V] extends [number]
    ? 'u8' | 'i32' | 'u32' | 'f32' | 'f64' | 'any'
    : [V] extends [bigint]
      ? 'i64' | 'any'
      : [V] extends [string]
        ? 'string' | 'any'
        : [V] extends [Handle | null]
          ? | 'ref'
            | 'any'
            | TypeOf<NonNullable<V>>
            | ([Self] extends [V] ? 'self' : never)
            | (null extends V ? 'weak' : never)
          : [V] extends [Value]
            ? 'any'
            : never

/** The field lists that fit an interface. */
export type FieldsFor<T> = { [K in FieldName<T>]: KindFor<T[K], T> }

type RequiredName<T> = { [K in FieldName<T>]: [T[K]] extends [Handle] ? K : never }[FieldName<T>]
type Init<T> = { [K in RequiredName<T>]: T[K] } & { [K in Exclude<FieldName<T>, RequiredName<T>>]?: T[K] | undefined }

export interface StructType<T extends Handle = Handle> {
  readonly name: string
  /** A new struct, owned. Given a handle of this type, a shallow copy of it. */
  create(...init: [RequiredName<T>] extends [never] ? [init?: Init<T>] : [init: Init<T>]): T
  is(value: unknown): value is T
}

/** The handle type of a struct type: `Instance<typeof Node>`. */
export type Instance<S> = S extends TypeOf<infer T> ? T : never

// Containers ----------------------------------------------------------------------------------------------------------

/** `_Given` is the tuple that it was made from, for the type of its view. It has no bearing on what can be assigned. */
export interface HeapList<T = Value, _Given = unknown> extends Handle, Iterable<T> {
  readonly length: number
  get(index: number): T
  /** A negative index counts from the end. Where there is no element, `undefined`. */
  at(index: number): T | undefined
  set(index: number, value: T): void
  /** Returns the new length. */
  push(value: T): number
  /** Removes the last element and hands it over: a handle comes back owned. */
  pop(): T | undefined
  /** Adds an element at the front, in constant time. Returns the new length. */
  unshift(value: T): number
  /** Removes the first element, in constant time, and hands it over: a handle comes back owned. */
  shift(): T | undefined
  insert(index: number, value: T): void
  remove(index: number): void
  /** Compares as a map compares keys. -1 if there is no such element. */
  indexOf(value: T): number
  includes(value: T): boolean
  /** A new list of a part. A negative bound counts from the end. */
  slice(from?: number, to?: number): HeapList<T>
  /** A new list of the elements that `keep` accepts. */
  filter<S extends T>(keep: (item: T, index: number) => item is S): HeapList<S>
  filter(keep: (item: T, index: number) => unknown): HeapList<T>
  /** In place. */
  reverse(): void
  /** In place, and stable. If `compare` throws, the order is as it was. */
  sort(compare: (a: T, b: T) => number): void
  clear(): void
  /** A shallow copy, in constant time. */
  copy(): HeapList<T>
  [Symbol.iterator](): IterableIterator<T>
}

interface Table<K, V> extends Handle, Iterable<[K, V]> {
  readonly size: number
  get(key: K): V | undefined
  set(key: K, value: V): void
  has(key: K): boolean
  delete(key: K): boolean
  clear(): void
  keys(): IterableIterator<K>
  values(): IterableIterator<V>
  entries(): IterableIterator<[K, V]>
  [Symbol.iterator](): IterableIterator<[K, V]>
}

/** `_Given` is the object that it was made from, for the type of its view. It has no bearing on what can be assigned. */
export interface HeapRecord<V = Value, _Given = unknown> extends Table<string, V> {
  readonly [variety]?: 'record'
  /** A shallow copy, in constant time. */
  copy(): HeapRecord<V, _Given>
}

export interface HeapMap<K = Value, V = Value> extends Table<K, V> {
  readonly [variety]?: 'map'
  /** A shallow copy, in constant time. */
  copy(): HeapMap<K, V>
  /** Makes the entry the newest, as `delete` and `set` would, but needs no scope. Returns whether it was there. */
  moveToEnd(key: K): boolean
}

export interface HeapSet<T = Value> extends Handle, Iterable<T> {
  readonly size: number
  add(item: T): void
  has(item: T): boolean
  delete(item: T): boolean
  clear(): void
  /** A shallow copy, in constant time. */
  copy(): HeapSet<T>
  values(): IterableIterator<T>
  [Symbol.iterator](): IterableIterator<T>
}

export interface BufferViews {
  u8: Uint8Array
  i8: Int8Array
  u16: Uint16Array
  i16: Int16Array
  u32: Uint32Array
  i32: Int32Array
  f32: Float32Array
  f64: Float64Array
  i64: BigInt64Array
  u64: BigUint64Array
}

export type BufferType = keyof BufferViews
export type BufferElement<T extends BufferType> = T extends 'i64' | 'u64' ? bigint : number
export type BufferData<T extends BufferType> =
  Iterable<BufferElement<T>> | HeapBuffer<T> | (HeapBuffer & { get(index: number): BufferElement<T> })

export interface HeapBuffer<T extends BufferType = BufferType> extends Handle {
  readonly type: T
  readonly length: number
  /** Whether no other buffer shares its storage, so that a write will not copy. */
  readonly isUnique: boolean
  get(index: number): BufferElement<T>
  set(index: number, value: BufferElement<T>): void
  /** Returns the new length. */
  push(value: BufferElement<T>): number
  append(data: BufferData<T>): void
  /** New elements are zero. */
  resize(length: number): void
  /** A buffer that shares this one's storage until either is written. */
  copy(): HeapBuffer<T>
  /** The same for a part. A negative bound counts from the end. */
  slice(from?: number, to?: number): HeapBuffer<T>
  /** Moves the buffer to storage of just its own size. */
  compact(): void
  /** A typed array that is the caller's own. */
  toArray(): BufferViews[T]
  /** Lends the elements for the length of the call. They must not be written. */
  read<R>(use: (view: BufferViews[T]) => R): R
  /** Lends the elements for the length of the call, after unsharing them. */
  write<R>(use: (view: BufferViews[T]) => R): R
}

// The rest ------------------------------------------------------------------------------------------------------------

export interface HeapWeak<T extends Handle = Handle> {
  /** An owned handle, or `undefined` once the object is dead. */
  deref(): T | undefined
}

export interface HeapDate extends Handle {
  readonly [variety]?: 'date'
  /** Milliseconds since 1970, as `Date.prototype.getTime` gives them. */
  readonly time: number
}

export interface HeapHost<T = unknown> extends Handle {
  readonly [variety]?: 'host'
  readonly value: T
}

/** A function that holds a count on each of its captures. */
export interface Closure<Args extends unknown[] = never[], Result = unknown> extends Handle {
  (...args: Args): Result
}

/** An empty array or object says nothing of what it may come to hold. */
type StoredItem<T> = [T] extends [never] ? Value : Stored<T>

/** What `from` makes of a JavaScript value. */
export type Stored<T> = T extends Value
  ? T
  : T extends readonly (infer E)[]
    ? HeapList<StoredItem<E>, number extends T['length'] ? unknown : T>
    : T extends ReadonlyMap<infer K, infer V>
      ? HeapMap<Stored<K>, Stored<V>>
      : T extends Date
        ? HeapDate
        : T extends ReadonlySet<infer E>
          ? HeapSet<StoredItem<E>>
          : T extends ArrayBufferView
            ? HeapBuffer<
                T extends Uint8ClampedArray
                  ? 'u8'
                  : { [B in BufferType]: T extends BufferViews[B] ? B : never }[BufferType]
              >
            : T extends object
              ? HeapRecord<StoredItem<T[keyof T]>, T>
              : Value

// Frozen objects ------------------------------------------------------------------------------------------------------
//
// Each has the reading members of its kind. A heap's handle can be passed as one, so one function can read both.

export interface FrozenHandle {
  readonly [brand]: boolean
  /** It does nothing: a frozen handle holds no count. */
  [Symbol.dispose](): void
}

export type FrozenValue = Value | FrozenHandle

/** What can be copied out or written as JSON. A view, and plain data with handles in it, may have any object's type. */
export type Readable = FrozenValue | object

export interface FrozenList<T = FrozenValue, _Given = unknown> extends FrozenHandle, Iterable<T> {
  readonly length: number
  get(index: number): T
  at(index: number): T | undefined
  indexOf(value: T): number
  includes(value: T): boolean
  [Symbol.iterator](): IterableIterator<T>
}

interface FrozenTable<K, V> extends FrozenHandle, Iterable<[K, V]> {
  readonly size: number
  get(key: K): V | undefined
  has(key: K): boolean
  keys(): IterableIterator<K>
  values(): IterableIterator<V>
  entries(): IterableIterator<[K, V]>
  [Symbol.iterator](): IterableIterator<[K, V]>
}

export interface FrozenRecord<V = FrozenValue, _Given = unknown> extends FrozenTable<string, V> {
  readonly [variety]?: 'record'
}

export interface FrozenMap<K = FrozenValue, V = FrozenValue> extends FrozenTable<K, V> {
  readonly [variety]?: 'map'
}

export interface FrozenSet<T = FrozenValue> extends FrozenHandle, Iterable<T> {
  readonly size: number
  has(item: T): boolean
  values(): IterableIterator<T>
  [Symbol.iterator](): IterableIterator<T>
}

export interface FrozenBuffer<T extends BufferType = BufferType>
  extends FrozenHandle, Pick<HeapBuffer<T>, 'type' | 'length' | 'isUnique' | 'get' | 'toArray' | 'read'> {}

export interface FrozenDate extends FrozenHandle {
  readonly [variety]?: 'date'
  readonly time: number
}

// Guards --------------------------------------------------------------------------------------------------------------
//
// Each stands in the module of its interface. With an alias between them, a user's declarations could not name the type.

const FAMILY = Symbol('family')

/** @internal */
export function joinFamily(prototype: object, family: string): void {
  Object.defineProperty(prototype, FAMILY, { value: family })
}

type Guard<T> = {
  is(this: void, value: unknown): value is T
}

/** What may be frozen is narrowed to the frozen type, and anything else to the heap's. */
type TwinGuard<T extends Handle, F extends FrozenHandle> = {
  is(this: void, value: Value): value is T
  is(this: void, value: FrozenValue): value is F
  is(this: void, value: unknown): value is T
}

function twinGuard<T extends Handle, F extends FrozenHandle>(family: string): TwinGuard<T, F> {
  return guard(family) as TwinGuard<T, F>
}

function guard<T>(family: string): Guard<T> {
  const is = (value: unknown): value is T => (value as { [FAMILY]?: string } | null | undefined)?.[FAMILY] === family
  return Object.freeze({ is })
}

export const HeapList = twinGuard<HeapList, FrozenList>('list')
export const HeapRecord = twinGuard<HeapRecord, FrozenRecord>('record')
export const HeapMap = twinGuard<HeapMap, FrozenMap>('map')
export const HeapSet = twinGuard<HeapSet, FrozenSet>('set')
export const HeapBuffer = twinGuard<HeapBuffer, FrozenBuffer>('buffer')
export const HeapDate = twinGuard<HeapDate, FrozenDate>('date')
export const HeapHost = guard<HeapHost>('host')
export const HeapWeak = guard<HeapWeak>('weak')
