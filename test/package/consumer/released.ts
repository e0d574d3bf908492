// Every name and type of 0.1.0. Lines may be added here, and never changed: programs have been written against them.
//
// Methods are written as properties, whose parameters the compiler checks strictly.

import * as core from 'refheap'
import type { BufferElement, BufferType, BufferViews, Closure, Handle, HeapOptions, HeapStats } from 'refheap'
import type { Heap, HeapBuffer, HeapHost, HeapList, HeapMap, HeapRecord, HeapWeak } from 'refheap'
import type { Inferred, Instance, Leak, Retainer, Stored, StructType, Value } from 'refheap'
import * as env from 'refheap/env'
import type { Cell, Cells, Closures, Environment, FlatClosure, Frame, Frames, Thunk, Thunks } from 'refheap/env'
import * as interpreter from 'refheap/interpreter'
import type { RunOptions, Script } from 'refheap/interpreter'

/** Compiles only if `Now` can stand wherever `Then` did. */
type Serves<Now extends Then, Then> = [Now, Then]
/** For what programs both give and take. */
type Same<Now extends Then, Then extends Back, Back = Now> = [Now, Then]
/** Compiles only if every key is still there: an optional one could otherwise go unnoticed. */
type Takes<Now extends object, Then extends Pick<Now, Keys>, Keys extends keyof Now> = [Now, Then]

type Guard<T> = { is: (value: unknown) => value is T }
type Failure<Code, More = unknown> = core.RefheapError & { code: Code } & More
type Located = { filename: string; line: number; column: number }
type Point = Handle & { x: number }
type Table<K, V> = Handle &
  Iterable<[K, V]> & {
    size: number
    get: (key: K) => V | undefined
    set: (key: K, value: V) => void
    has: (key: K) => boolean
    delete: (key: K) => boolean
    clear: () => void
    keys: () => IterableIterator<K>
    values: () => IterableIterator<V>
    entries: () => IterableIterator<[K, V]>
  }
type Options = {
  limit?: number | undefined
  budget?: number | undefined
  debug?: boolean | undefined
  onError?: ((error: unknown) => void) | undefined
}
type Counts = 'objects' | 'bytes' | 'pending' | 'freed' | 'cycleFreed' | 'collections' | 'cowCopies'
type Numbers = 'u8' | 'i32' | 'u32' | 'f32' | 'f64'

export type Core = [
  Same<Value, undefined | null | boolean | number | bigint | string | Handle>,
  Serves<Handle, Disposable>,
  Takes<HeapOptions, Options, keyof Options>,
  Serves<HeapStats, Record<Counts | 'peakObjects' | 'peakBytes' | 'residentBytes' | 'limit', number>>,
  Same<Pick<Leak, 'type' | 'count' | 'site'>, { type: string; count: number; site?: string }>,
  Same<Retainer['via'], 'root' | 'scope' | 'async scope' | 'field' | 'index' | 'value' | 'key' | 'capture'>,
  Serves<Pick<Retainer, 'name' | 'site'>, { name?: string | number; site?: string }>,
  Serves<Retainer, { type: string; id: number }>,
  Serves<Numbers | 'i8' | 'u16' | 'i16' | 'i64' | 'u64', BufferType>,
  Same<[BufferElement<'f32'>, BufferElement<'u64'>], [number, bigint]>,
  Same<[BufferViews['u8'], BufferViews['i64']], [Uint8Array, BigInt64Array]>,
  Same<Instance<StructType<Point>>, Point>,
  Same<Inferred<{ n: Numbers; b: 'bool'; i: 'i64' }>, Handle & { n: number; b: boolean; i: bigint }>,
  Same<Inferred<{ s: 'string'; r: 'ref' | 'weak'; a: 'any' }>, Handle & { s: string; r: Handle | null; a: Value }>,
  Same<Stored<{ a: number[] }>, HeapRecord<HeapList<number>>>,
  Same<Stored<Map<string, Uint8Array>>, HeapMap<string, HeapBuffer<'u8'>>>,
  Serves<Closure<[string], number>, Handle & ((text: string) => number)>,
  Serves<StructType<Point>, Guard<Point> & { name: string; create: (init?: { x?: number | undefined }) => Point }>,
  Serves<HeapHost<Date>, Handle & { value: Date }>,
  Serves<HeapWeak<Point>, { deref: () => Point | undefined }>,
  Serves<HeapRecord, Table<string, Value> & { copy: () => HeapRecord }>,
  Serves<HeapMap, Table<Value, Value> & { copy: () => HeapMap }>,
  Serves<HeapMap<number, Point>, Table<number, Point> & HeapMap>,
  Serves<HeapList<number>, Handle & Iterable<number> & HeapList>,
  Serves<
    HeapList,
    {
      length: number
      get: (index: number) => Value
      set: (index: number, value: Value) => void
      push: (value: Value) => number
      pop: () => Value
      insert: (index: number, value: Value) => void
      remove: (index: number) => void
      clear: () => void
      copy: () => HeapList
    }
  >,
  Serves<
    HeapBuffer<'u8'>,
    Handle & {
      type: 'u8'
      length: number
      isUnique: boolean
      get: (index: number) => number
      set: (index: number, value: number) => void
      push: (value: number) => number
      append: (data: Iterable<number> | HeapBuffer<'u8'> | HeapBuffer<'f64'>) => void
      resize: (length: number) => void
      copy: () => HeapBuffer<'u8'>
      slice: (from?: number, to?: number) => HeapBuffer<'u8'>
      compact: () => void
      toArray: () => Uint8Array
      read: <R>(use: (view: Uint8Array) => R) => R
      write: <R>(use: (view: Uint8Array) => R) => R
    }
  >,
  Serves<
    Heap,
    Disposable & {
      host: <T>(value: T, onFree?: (value: T) => void) => HeapHost<T>
      toJS: (value: Value) => unknown
      scope: <R>(fn: () => R) => R
      scopeAsync: <R>(fn: () => R) => Promise<Awaited<R>>
      unscoped: <R>(fn: () => R) => R
      own: <T extends Handle>(handle: T) => T
      retain: <T extends Handle>(handle: T) => T
      release: (handle: Handle) => void
      same: (a: Value, b: Value) => boolean
      id: (handle: Handle) => number
      isAlive: (handle: Handle) => boolean
      refCount: (handle: Handle) => number
      weak: <T extends Handle>(handle: T) => HeapWeak<T>
      onFree: (handle: Handle, callback: () => void) => () => void
      step: (ms?: number) => boolean
      drain: () => void
      collect: () => number
      trim: () => void
      stats: () => HeapStats
      verify: () => void
      leaks: () => Leak[]
      retainers: (handle: Handle) => Retainer[]
      writeSnapshot: (path: string | { readonly href: string }) => void
      toDot: (handle: Handle, options?: { maxNodes?: number }) => string
      dispose: () => void
    }
  >,
]

/** Overloads and inference can be checked only by a call. */
export function makers(
  heap: Heap,
  anything: unknown,
  values: Iterable<Value>,
  pairs: Iterable<readonly [string, Value]>,
) {
  const made = {
    inferred: heap.struct('Point', { x: 'f64' }),
    declared: heap.struct<Point>('Point', { x: 'f32' }),
    lists: [heap.list(), heap.list([]), heap.list(values)],
    numbers: heap.list([1]),
    records: [heap.record(), heap.record([]), heap.record(pairs)],
    record: heap.record({ a: 1 }),
    maps: [heap.map(), heap.map([])],
    map: heap.map([[1, 'one']]),
    byName: heap.map({ a: 1 }),
    buffers: [heap.buffer('i64', 1), heap.buffer('i64', [1n])],
    closure: heap.closure({ base: 1 }, ({ base }, text: string) => base + text.length),
    copy: heap.from({ a: [1] }),
    unknown: heap.from(anything),
  }
  return made satisfies {
    inferred: StructType<Point>
    declared: StructType<Point>
    lists: HeapList[]
    numbers: HeapList<number>
    records: HeapRecord[]
    record: HeapRecord<number>
    maps: HeapMap[]
    map: HeapMap<number, string>
    byName: HeapMap<string, number>
    buffers: HeapBuffer<'i64'>[]
    closure: Closure<[string], number>
    copy: HeapRecord<HeapList<number>>
    unknown: Value
  }
}

/** The guards narrow to what can be written. */
export function narrowed(value: unknown): void {
  if (core.HeapList.is(value)) value satisfies HeapList
  if (core.HeapRecord.is(value)) value satisfies HeapRecord
  if (core.HeapMap.is(value)) value satisfies HeapMap
  if (core.HeapBuffer.is(value)) value satisfies HeapBuffer
  if (core.HeapHost.is(value)) value satisfies HeapHost
  if (core.HeapWeak.is(value)) value satisfies HeapWeak
}

export type Env = [
  Serves<Cell | Frame | FlatClosure | Thunk, Handle>,
  Serves<Environment, { cells: Cells; frames: Frames; closures: Closures; thunks: Thunks }>,
  Serves<
    Cells,
    Guard<Cell> & {
      type: StructType<Cell>
      create: (value?: Value) => Cell
      declare: (kind?: 'variable' | 'constant') => Cell
      initialise: (cell: Cell, value: Value, name?: string) => void
      isInitialised: (cell: Cell) => boolean
      get: (cell: Cell, name?: string) => Value
      set: (cell: Cell, value: Value, name?: string) => void
      copy: (cell: Cell) => Cell
    }
  >,
  Serves<
    Frames,
    Guard<Frame> & {
      create: (size?: number, parent?: Frame | null) => Frame
      of: (values: readonly Value[], parent?: Frame | null) => Frame
      get: (frame: Frame, slot: number) => Value
      set: (frame: Frame, slot: number, value: Value) => void
      size: (frame: Frame) => number
      parent: (frame: Frame) => Frame | null
      bind: (frame: Frame, name: string, cell: Cell) => void
      lookup: (frame: Frame, name: string) => Cell | undefined
      names: (frame: Frame) => string[]
    }
  >,
  Serves<
    Closures,
    Guard<FlatClosure> & {
      type: StructType<FlatClosure>
      create: (code: Value, cells?: readonly Cell[]) => FlatClosure
      code: (closure: FlatClosure) => Value
      cell: (closure: FlatClosure, position: number) => Cell
      size: (closure: FlatClosure) => number
    }
  >,
  Serves<
    Thunks,
    Guard<Thunk> & {
      create: <E extends Value>(environment: E, compute: (environment: E) => Value, name?: string) => Thunk
      recursive: (bindings: Iterable<readonly [string, (frame: Frame) => Value]>, parent?: Frame | null) => Frame
      force: (value: Value) => Value
      isForced: (thunk: Thunk) => boolean
    }
  >,
]

type Load = (specifier: string, from: string) => Script
type Run = { heap?: Heap; print?: (line: string) => void; filename?: string; load?: Load }

export type Interpreter = [Same<Script, { source: string; filename: string }>, Takes<RunOptions, Run, keyof Run>]

type Binding = 'ERR_UNINITIALISED' | 'ERR_INITIALISED' | 'ERR_CONSTANT'

const values: unknown[] = [
  core.Heap satisfies new (options?: Options) => Heap,
  ...[core.HeapList, core.HeapRecord, core.HeapMap, core.HeapBuffer, core.HeapHost, core.HeapWeak].map(({ is }) => is),
  core.RefheapError satisfies new (
    code: string,
    message: string,
    options?: { cause?: unknown },
  ) => Failure<string, Error>,
  core.UseAfterFreeError satisfies new (message: string) => Failure<'ERR_USE_AFTER_FREE'>,
  core.HeapLimitError satisfies new (message: string, options?: { cause?: unknown }) => Failure<'ERR_HEAP_LIMIT'>,
  core.ForeignHandleError satisfies new (message: string) => Failure<'ERR_FOREIGN_HANDLE'>,
  core.HeapDisposedError satisfies new (message: string) => Failure<'ERR_HEAP_DISPOSED'>,
  env.environment satisfies (heap: Heap) => Environment,
  env.BindingError satisfies new (code: Binding, name?: string) => Failure<Binding, { variable: string | undefined }>,
  env.ThunkLoopError satisfies new (loop: readonly string[]) => Failure<'ERR_THUNK_LOOP', { loop: readonly string[] }>,
  interpreter.run satisfies (source: string | readonly Script[], options?: Run) => void,
  interpreter.ScriptError satisfies new (message: string, at: Located) => Failure<'ERR_SCRIPT', Located>,
  interpreter.UnsupportedSyntaxError satisfies new (
    what: string,
    at: Located,
  ) => Failure<'ERR_UNSUPPORTED_SYNTAX', Located>,
]
if (values.some((value) => typeof value !== 'function')) throw new Error('A released value is missing.')
