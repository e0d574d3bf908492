// The face of the library: it checks arguments and wires the parts.

import { pathOf } from './files'
import { FrozenGraph } from './frozen-graph'
import { maxNodesFrom, toDot } from './inspect/dot'
import { leaks } from './inspect/leaks'
import './inspect/print'
import { Recorder } from './inspect/recorder'
import { retainers } from './inspect/retainers'
import { sizeOf } from './inspect/size'
import { writeSnapshot } from './inspect/snapshot'
import { stats } from './inspect/stats'
import { verify } from './inspect/verify'
import { countOf, isAlive } from './lifetime/counts'
import {
  ADDRESS,
  assertFunction,
  BIRTH,
  describe,
  handleBehind,
  inPlaceOf,
  isHandle,
  type Ref,
} from './lifetime/handle'
import { settingsFrom } from './options'
import './queries/index'
import type {
  BufferData,
  BufferType,
  Closure,
  FieldList,
  FieldsFor,
  FrozenHandle,
  Handle,
  HeapBuffer,
  HeapDate,
  HeapHost,
  HeapList,
  HeapMap,
  HeapOptions,
  HeapRecord,
  HeapSet,
  HeapStats,
  HeapWeak,
  Inferred,
  Leak,
  Readable,
  Retainer,
  Stored,
  StructType,
  Value,
} from './types'
import { makeBuffer } from './kinds/buffer/buffer'
import { makeClosure } from './kinds/closure'
import { makeDate } from './kinds/date'
import { makeMap } from './kinds/map'
import { makeRecord } from './kinds/record'
import { freeze, freezeInTurns } from './transfer/freeze'
import { from } from './transfer/from'
import { makeHost } from './kinds/host'
import { makeList } from './kinds/list'
import { makeSet } from './kinds/set'
import { Store } from './values/store'
import { defineStruct } from './kinds/struct/struct'
import { checkedOptions } from './json/options'
import { parse, readJSON } from './json/read'
import { Parts } from './json/stream'
import { stringify, writeJSON } from './json/write'
import type {
  ParseOptions,
  Part,
  ReadJSONOptions,
  StreamJSONOptions,
  StringifyOptions,
  WriteJSONOptions,
  JSONSource,
  JSONTarget,
} from './json/types'
import type { Parsed, Thawed } from './derived-types'
import { thaw, thawInTurns } from './transfer/thaw'
import { toJS } from './transfer/to-js'
import { Weak } from './kinds/weak'

/** A Value, for checking beside an inferred type. `boolean` itself would make the compiler infer `true` or `false`. */
type Storable = Exclude<Value, boolean> | { valueOf(): boolean }

/** An object whose properties are all Values. Unlike a `Record`, it accepts an interface. */
type Properties<O> = object & { [K in keyof O]: Value } & { [Symbol.iterator]?: never }

/** A block of reference-counted memory. */
export class Heap {
  readonly #store: Store

  constructor(options: HeapOptions = {}) {
    this.#store = new Store(settingsFrom(options))
    if (this.#store.debug) this.#store.watches.tracer = new Recorder(this.#store)
  }

  /** Defines a type of object with fixed fields. Its TypeScript type is inferred, or given as an interface. */
  struct<const F extends FieldList>(name: string, fields: F): StructType<Inferred<F>>
  struct<T extends Handle = never>(name: string, fields: NoInfer<FieldsFor<T>>): StructType<T>
  struct(name: string, fields: object): object {
    return defineStruct(this.#store, name, fields)
  }

  list<T = Value>(items?: readonly never[]): HeapList<T>
  list<T = Value>(items?: Iterable<T> & Iterable<Storable>): HeapList<T>
  list(items?: unknown): Handle {
    return makeList(this.#store, handleBehind(items))
  }

  record<V = Value>(entries?: readonly never[]): HeapRecord<V>
  record<V = Value>(
    entries?:
      | (Iterable<readonly [string, V]> & Iterable<readonly [string, Storable]>)
      | (Record<string, V> & Record<string, Storable>),
  ): HeapRecord<V>
  record<O extends Properties<O>>(entries: O): HeapRecord<O[keyof O]>
  record(entries: Iterable<readonly [string, Value]>): HeapRecord
  record(entries?: unknown): Handle {
    return makeRecord(this.#store, entries)
  }

  map<K = Value, V = Value>(entries?: readonly never[]): HeapMap<K, V>
  map<K = Value, V = Value>(
    entries?: Iterable<readonly [K, V]> & Iterable<readonly [Storable, Storable]>,
  ): HeapMap<K, V>
  map<V = Value>(entries: Record<string, V> & Record<string, Storable>): HeapMap<string, V>
  map<O extends Properties<O>>(entries: O): HeapMap<string, O[keyof O]>
  map(entries: Iterable<readonly [Value, Value]>): HeapMap
  map(entries?: unknown): Handle {
    return makeMap(this.#store, entries)
  }

  /** Unlike a JavaScript `Set`, it knows two handles to one object for the same item. */
  set<T = Value>(items?: readonly never[]): HeapSet<T>
  set<T = Value>(items?: Iterable<T> & Iterable<Storable>): HeapSet<T>
  set(items?: unknown): Handle {
    return makeSet(this.#store, handleBehind(items))
  }

  /** A buffer of that many zeroes, or of a copy of the data. */
  buffer<T extends BufferType>(type: T, lengthOrData: number | NoInfer<BufferData<T>>): HeapBuffer<T> {
    return makeBuffer(this.#store, type, lengthOrData) as unknown as HeapBuffer<T>
  }

  /** A point in time that never changes, from a number of milliseconds or a Date. */
  date(time: number | Date): HeapDate {
    return makeDate(this.#store, time) as Handle as HeapDate
  }

  /** A counted box around any JavaScript value. `onFree` gets the value when the last reference goes. */
  host<T>(value: T, onFree?: (value: T) => void): HeapHost<T> {
    return makeHost(this.#store, value, onFree as ((value: unknown) => void) | undefined) as unknown as HeapHost<T>
  }

  /** A function that holds a count on each capture, and runs `body` in a scope of its own. */
  closure<C extends { [K in keyof C]: Value }, Args extends unknown[], Result>(
    captures: C,
    body: (captures: Readonly<C>, ...args: Args) => Result,
  ): Closure<Args, Result> {
    return makeClosure(this.#store, captures, body) as unknown as Closure<Args, Result>
  }

  /** A deep copy of JavaScript data, with its sharing and cycles. */
  from<T>(js: T): unknown extends T ? Value : Stored<T>
  from(js: unknown): unknown {
    return from(this.#store, js)
  }

  /** A deep copy as JavaScript data, with its sharing and cycles. */
  toJS<T = unknown>(value: Readable): NoInfer<T>
  toJS(value: unknown): unknown {
    return toJS(this.#store, value)
  }

  /** What `from(JSON.parse(text))` gives, with no JavaScript object made on the way. Bytes are UTF-8 or UTF-16. */
  parse<T = unknown>(source: string | ArrayBufferView | ArrayBufferLike, options: ParseOptions | undefined): Parsed<T>
  parse<T = unknown>(source: string | ArrayBufferView | ArrayBufferLike): Parsed<T>
  parse(source: unknown, options?: unknown): unknown {
    return parse(this.#store, source, options)
  }

  /** The same for a file or a stream of any size, in slices. The result belongs to the async scope that called. */
  readJSON<T = unknown>(source: JSONSource, options?: ReadJSONOptions): Promise<Parsed<T>>
  readJSON(source: unknown, options?: unknown): Promise<unknown> {
    return readJSON(this.#store, source, options)
  }

  /** Reads an array or object that may be larger than memory, in parts. Each part lasts until the loop goes on. */
  streamJSON<T = unknown>(source: JSONSource, options?: StreamJSONOptions): AsyncIterableIterator<Part<T>>
  streamJSON(source: unknown, options?: unknown): AsyncIterableIterator<unknown> {
    return new Parts(this.#store, source, options)
  }

  /** The text that `JSON.stringify` gives, at any depth. Plain data may have handles in it, frozen ones too. */
  stringify(value: Readable, options?: StringifyOptions): string {
    return stringify(this.#store, value, options)
  }

  /** The same at any size, in slices. A file is written whole or not at all, and a stream is left open. */
  writeJSON(target: JSONTarget, value: Readable, options?: WriteJSONOptions): Promise<void> {
    return writeJSON(this.#store, target, value, options)
  }

  /** A compact, read-only copy of all that the object reaches, which any thread can open and a file can hold. */
  freeze<T extends Handle>(handle: T): FrozenGraph<T> {
    return FrozenGraph.open(freeze(this.#store, this.#store.addressOfArgument(handle, "freeze's argument")))
  }

  /** What `freeze` would give at this call, made in slices. Meanwhile the program may change or release anything. */
  freezeAsync<T extends Handle>(handle: T, options?: { signal?: WriteJSONOptions['signal'] }): Promise<FrozenGraph<T>> {
    const store = this.#store
    return store.tasks.run(async (turns) => {
      turns.heed(checkedOptions('freezeAsync', options, ['signal']).signal)
      const root = store.addressOfArgument(handle, "freezeAsync's argument")
      return FrozenGraph.open<T>(await freezeInTurns(store, root, turns))
    })
  }

  /** A mutable deep copy of a frozen object. Each struct goes to the type in `types` that has its type's name. */
  thaw<F extends FrozenHandle>(
    frozen: F,
    options?: { types?: readonly { readonly name: string }[] | undefined },
  ): Thawed<F>
  thaw(frozen: unknown, options: unknown = {}): unknown {
    return thaw(this.#open(), handleBehind(frozen), options)
  }

  /** The same in slices. It holds the graph until it ends, and the result belongs to the async scope that called. */
  thawAsync<F extends FrozenHandle>(
    frozen: F,
    options?: { types?: readonly { readonly name: string }[] | undefined; signal?: WriteJSONOptions['signal'] },
  ): Promise<Thawed<F>>
  thawAsync(frozen: unknown, given?: unknown): Promise<unknown> {
    return this.#store.tasks.run(async (turns) => {
      const options = checkedOptions('thawAsync', given, ['types', 'signal'])
      turns.heed(options.signal)
      return thawInTurns(this.#open(), handleBehind(frozen), options, turns)
    })
  }

  /** Runs `fn`, and releases what it made, except for what it returns. */
  scope<R>(fn: () => R): R {
    assertFunction(fn, "scope's argument")
    return this.#open().scopes.run(fn)
  }

  /** A scope that follows its own awaits, and the timers and listeners started inside it. */
  scopeAsync<R>(fn: () => R): Promise<Awaited<R>> {
    assertFunction(fn, "scopeAsync's argument")
    return this.#open().scopes.runAsync(fn)
  }

  /** Runs `fn`, and whatever it starts, with no scope open. */
  unscoped<R>(fn: () => R): R {
    assertFunction(fn, "unscoped's argument")
    return this.#open().scopes.within(undefined, fn)
  }

  /** A new handle, which the innermost scope owns. */
  own<T extends Handle>(handle: T): T {
    return inPlaceOf(handle, this.#store.ownAt(this.#store.addressOfArgument(handle, "own's argument")))
  }

  /** A new handle, which is a root whatever scope is open. */
  retain<T extends Handle>(handle: T): T {
    return inPlaceOf(handle, this.#store.retain(this.#store.ours(handle, "retain's argument")))
  }

  /** Gives up the count that this handle owns, if it still owns one. */
  release(handle: Handle): void {
    this.#store.release(this.#store.ours(handle, "release's argument"))
  }

  /** Whether two handles are to one object. Other values are compared as by `Object.is`. */
  same(a: Value, b: Value): boolean {
    if (!isHandle(handleBehind(a)) || !isHandle(handleBehind(b))) return Object.is(a, b)
    const store = this.#store
    const first = store.ours(a, "same's argument")
    const second = store.ours(b, "same's argument")
    return first[ADDRESS] === second[ADDRESS] && first[BIRTH] === second[BIRTH]
  }

  /** A number that is equal for handles to one object, and distinct among living objects. */
  id(handle: Handle): number {
    return this.#store.addressOfArgument(handle, "id's argument")
  }

  isAlive(handle: Handle): boolean {
    const ref: Ref = this.#store.ours(handle, "isAlive's argument")
    return isAlive(this.#store.mem, ref[ADDRESS], ref[BIRTH])
  }

  refCount(handle: Handle): number {
    return countOf(this.#store.mem, this.#store.addressOfArgument(handle, "refCount's argument"))
  }

  /** The bytes of all the objects, strings and storage that the object reaches, each counted once. */
  sizeOf(handle: Handle): number {
    return sizeOf(this.#store, this.#store.addressOfArgument(handle, "sizeOf's argument"))
  }

  /** A reference that does not keep its object alive. */
  weak<T extends Handle>(handle: T): HeapWeak<T> {
    return new Weak(this.#store, this.#store.ours(handle, "weak's argument")) as HeapWeak as HeapWeak<T>
  }

  /** Calls `callback` once, after the object has died. Returns a function that cancels it. */
  onFree(handle: Handle, callback: () => void): () => void {
    const address = this.#store.addressOfArgument(handle, "onFree's first argument")
    assertFunction(callback, "onFree's callback")
    return this.#store.watches.onFree(address, callback)
  }

  /** Frees and collects for about `ms`, and for one slice at the least. Returns whether work is left. */
  step(ms = 0): boolean {
    if (typeof ms !== 'number') throw new TypeError(`step takes a number of milliseconds, not ${describe(ms)}.`)
    if (!(ms >= 0)) throw new RangeError(`step takes 0 or more milliseconds, not ${ms}.`)
    return this.#tidy().pacer.step(ms)
  }

  /** Finishes all queued freeing. */
  drain(): void {
    this.#tidy().pacer.finish(false)
  }

  /** Frees everything unreachable, cycles too. Returns how many objects. */
  collect(): number {
    return this.#tidy().pacer.collect()
  }

  /** Frees every object at once, whatever holds it, after running the finalizers. The heap and its types go on. */
  clear(): void {
    this.#open().freeAll()
  }

  /** Gives empty pages back to the system now. */
  trim(): void {
    this.#open().arena.trim()
  }

  stats(): HeapStats {
    return stats(this.#open())
  }

  /** Recounts every reference in the heap, and throws on any mismatch. */
  verify(): void {
    verify(this.#open())
  }

  /** The roots that have not been released, by type and, under `debug`, by the line that made them. */
  leaks(): Leak[] {
    return leaks(this.#open())
  }

  /** A shortest path from a root or an open scope to the object. It is empty if only garbage holds the object. */
  retainers(handle: Handle): Retainer[] {
    return retainers(this.#store, this.#store.addressOfArgument(handle, "retainers' argument"))
  }

  /** Writes all that roots and open scopes can reach to a `.heapsnapshot` file, for Chrome DevTools. */
  writeSnapshot(path: string | { readonly href: string }): void {
    const name = pathOf(path)
    if (name === undefined) {
      throw new TypeError(`writeSnapshot takes a path or a file URL, not ${describe(path)}.`)
    }
    writeSnapshot(this.#open(), name)
  }

  /** Graphviz source for the object and the nearest that it refers to: `maxNodes` in all, by default 200. */
  toDot(handle: Handle, options: { maxNodes?: number } = {}): string {
    const maxNodes = maxNodesFrom(options)
    return toDot(this.#store, this.#store.addressOfArgument(handle, "toDot's first argument"), maxNodes)
  }

  /** Runs the outstanding finalizers and gives all memory back. */
  dispose(): void {
    this.#store.close()
  }

  [Symbol.dispose](): void {
    this.dispose()
  }

  #open(): Store {
    this.#store.arena.assertOpen()
    return this.#store
  }

  #tidy(): Store {
    this.#open().scopes.tidy()
    this.#store.valueStacks.tidy()
    return this.#open()
  }
}
