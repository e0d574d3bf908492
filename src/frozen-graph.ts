// The face of a frozen graph: it checks arguments and wires the parts.

import { inspect, types } from 'node:util'

import { pathOf } from './files'
import './inspect/print'
import { checkedOptions } from './json/options'
import type { JSONTarget, StringifyOptions, WriteJSONOptions } from './json/types'
import { stringify, writeJSON } from './json/write'
import { describe, KIND } from './lifetime/handle'
import type { Frozen } from './derived-types'
import type { FrozenHandle, Handle, Readable } from './types'
import { Contents } from './frozen/contents'
import { load, map, save } from './frozen/file'
import { addressIn, type FrozenRef } from './frozen/handle'
import { OpenBlock } from './frozen/open-block'
import { toJS } from './transfer/to-js'

const OPENING = Symbol('opening')

function checkedPath(path: unknown, member: string): string {
  const name = pathOf(path)
  if (name === undefined) throw new TypeError(`${member} takes a path or a file URL, not ${describe(path)}.`)
  return name
}

/** A read-only graph in a block of memory of its own, which any thread can open and a file can hold. */
export class FrozenGraph<T extends Handle = Handle> {
  /** How many objects it has. Strings are not objects. */
  readonly objects: number
  /** The size of its memory, and of its file. */
  readonly bytes: number
  /** @internal No symbol can be cloned, and the error quotes it. So a graph cannot be posted as a pair of numbers. */
  readonly mark = Symbol('a FrozenGraph, which stays in its thread: send its memory')
  readonly #block: OpenBlock
  readonly #rootAddress: number
  #root: Frozen<T> | undefined

  private constructor(key: symbol, contents: Contents) {
    if (key !== OPENING)
      throw new TypeError('Get a FrozenGraph from heap.freeze, or from FrozenGraph.open, load or map.')
    const { header } = contents
    this.objects = header.objects
    this.bytes = header.bytes
    this.#rootAddress = header.root
    this.#block = new OpenBlock(contents)
  }

  /** Opens the `memory` of a graph that is still open, in any thread, in constant time. */
  static open<T extends Handle = Handle>(memory: SharedArrayBuffer): FrozenGraph<T> {
    if (!types.isSharedArrayBuffer(memory)) {
      throw new TypeError(`open takes a frozen graph's memory, which is a SharedArrayBuffer, not ${describe(memory)}.`)
    }
    return new FrozenGraph(OPENING, Contents.open(memory))
  }

  /** Reads a file that `save` wrote, and checks every byte. */
  static async load<T extends Handle = Handle>(path: string | { readonly href: string }): Promise<FrozenGraph<T>> {
    return FrozenGraph.open(await load(checkedPath(path, 'load')))
  }

  /**
   * Opens a file that `save` wrote, in place, so that all processes share one copy of it. Where it cannot map, it loads.
   * It first checks every byte or, with `verify: false`, only the header and the length. Replace the file only by renaming.
   */
  static async map<T extends Handle = Handle>(
    path: string | { readonly href: string },
    options?: { verify?: boolean | undefined; signal?: WriteJSONOptions['signal'] },
  ): Promise<FrozenGraph<T>> {
    const { verify = true, signal } = checkedOptions('map', options, ['verify', 'signal'])
    return FrozenGraph.open(await map(checkedPath(path, 'map'), verify, signal))
  }

  /** Whether its memory is a file's own pages. */
  get isMapped(): boolean {
    return this.#block.isMapped
  }

  get root(): Frozen<T> {
    const block = this.#block
    if (!block.isObject(this.#rootAddress)) block.fail()
    return (this.#root ??= block.value(this.#rootAddress) as Frozen<T>)
  }

  /** For `postMessage` or `workerData`. It holds no count: keep this graph open until the receiver has opened it. */
  get memory(): SharedArrayBuffer {
    return this.#block.memory
  }

  /** A number that no other object of the graph has. It is the same in every thread, and after loading. */
  id(handle: FrozenHandle): number {
    return addressIn(this.#block, handle, "id's argument must be a frozen handle")
  }

  /** The name of a struct's type, or one such as `'HeapList'`. */
  typeName(handle: FrozenHandle): string {
    addressIn(this.#block, handle, "typeName's argument must be a frozen handle")
    return (handle as FrozenRef)[KIND].name
  }

  /** A deep copy as JavaScript data, with its sharing and cycles. */
  toJS<R = unknown>(value: Readable): NoInfer<R>
  toJS(value: unknown): unknown {
    return toJS(this.#block, value)
  }

  /** The text that `JSON.stringify` gives, at any depth. Plain data may have this graph's handles in it. */
  stringify(value: Readable, options?: StringifyOptions): string {
    return stringify(this.#block, value, options)
  }

  /** The same at any size, in slices. A file is written whole or not at all, and a stream is left open. */
  writeJSON(target: JSONTarget, value: Readable, options?: WriteJSONOptions): Promise<void> {
    return writeJSON(this.#block, target, value, options)
  }

  /** Writes a file, whole or not at all. The graph may be disposed meanwhile. */
  async save(path: string | { readonly href: string }): Promise<void> {
    const name = checkedPath(path, 'save')
    const memory = this.#block.hold()
    try {
      await save(memory, name)
    } finally {
      this.#block.release()
    }
  }

  /** In constant time. The memory goes back to the system when the last graph open on it is disposed. */
  dispose(): void {
    this.#block.close()
  }

  /** @internal */
  [inspect.custom](): string {
    return `FrozenGraph { ${this.#block.isClosed ? '<disposed>' : `objects: ${this.objects}, bytes: ${this.bytes}`} }`
  }

  [Symbol.dispose](): void {
    this.dispose()
  }
}
