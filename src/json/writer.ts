// An object of a heap or of a frozen graph as JSON text, a slice at a time.
//
// Other code runs between slices, and in a host's `toJSON`. Before it does, `hold` puts a count on each open container
// and on the rest of a long string. So whatever changes, what has been opened is closed, and the output is JSON.

import type { ValueStack } from '../lifetime/value-stacks'
import { AddressSet } from '../memory/address-set'
import { TAG_INT, TAG_OBJECT, TAG_STRING, TAG_UNDEFINED } from '../memory/layout'
import { WordStack } from '../memory/word-stack'
import { HeapReader } from '../reader/heap-reader'
import { KINDS, LEAF, LIST, RECORD } from '../reader/kinds'
import type { Cursor, Reader } from '../reader/reader'
import type { Shape } from '../reader/shapes'
import { pushAgain } from '../transfer/builder'
import { keyStep, type Path, showPath, stepBetween, stepsAlong } from '../transfer/paths'
import type { HeapBuffer } from '../types'
import { cycleError, foreignText, type Format, refusal } from './format'
import type { Output } from './output'

/** How a container is gone through. MEMBERS gives way to ENTRIES if the record has no shape, or loses it. */
const ITEMS = 0
const MEMBERS = 1
const ENTRIES = 2
const ELEMENTS = 3

const FRAME_WORDS = 3
const MOST_KEPT_SHAPES = 32

/** What became of a value. After INTERRUPTED, the innermost container may be another, or may have changed. */
const WRITTEN = 0
const OMITTED = 1
const INTERRUPTED = 2

export class Writer {
  private readonly out: Output
  /** How many containers are open; the innermost, how it is gone through, and how many of its values have been met. */
  private depth = 0
  private object = 0
  private mode = ITEMS
  private done = 0
  /** (object, mode, done) of each outer container, above a frame of zeroes. */
  private readonly frames = new WordStack()
  private readonly cursors: Cursor[] = []
  /** By depth: the shapes of the outermost open records, for as long as no other code has run. */
  private readonly shapes: (Shape | undefined)[] = []
  /** What is left of a long string, or 0. */
  private text = 0
  private offset = 0
  private enough = 0
  /** How many of the open containers have been held, which the stack has above `base`. */
  private held = 0
  private readonly base: number

  /** `path` leads to the root, where that lies in plain data. */
  constructor(
    private readonly reader: Reader,
    private readonly format: Format,
    private readonly stack: ValueStack | undefined,
    private readonly path: Path | undefined,
  ) {
    this.out = format.out
    this.base = stack?.top ?? 0
  }

  /** The root is a container or a buffer. */
  begin(root: number): void {
    this.writeObject(root)
  }

  /** Writes until the output has about that many bytes. Returns whether there is more. */
  write(bytes: number): boolean {
    const { out } = this
    this.reader.assertOpen()
    this.enough = bytes
    this.stack?.dropTo(this.base + 2 * this.held) // a long string stays readable until a slice runs
    if (this.text !== 0) this.continueString(this.text, this.offset)
    while (this.depth > 0 && out.used < this.enough) {
      if (this.mode === ITEMS) this.writeItems()
      else if (this.mode === MEMBERS) this.writeMembers()
      else if (this.mode === ENTRIES) this.writeEntries()
      else this.writeElements()
    }
    return this.depth > 0
  }

  hold(): void {
    const { reader, stack } = this
    this.shapes.length = 0
    if (!(reader instanceof HeapReader) || stack === undefined) return
    for (; this.held < this.depth; this.held++) pushAgain(reader.store, stack, this.objectAt(this.held + 1), TAG_OBJECT)
    if (this.text !== 0) pushAgain(reader.store, stack, this.text, TAG_STRING)
  }

  // Containers --------------------------------------------------------------------------------------------------------

  private writeItems(): void {
    const { reader, format, out, object } = this
    for (const length = reader.lengthOf(object); this.done < length;) {
      format.lead()
      const outcome = this.writeValue(reader.item(object, this.done++))
      if (outcome === OMITTED) out.ascii('null')
      if (outcome !== WRITTEN || out.used >= this.enough) return
    }
    this.close()
  }

  private writeMembers(): void {
    const { reader, format, out, object } = this
    const shape = (this.done > 0 ? this.shapes[this.depth] : undefined) ?? reader.shapeOf(object)
    if (this.depth < MOST_KEPT_SHAPES) this.shapes[this.depth] = shape
    if (shape === undefined) {
      this.cursors.push(reader.cursor(object, this.done))
      this.mode = ENTRIES
      return
    }
    const spelling = out.spellingOf(shape)
    for (const { length } = shape.names; this.done < length;) {
      const { used } = out
      const { isFirst } = format
      format.member(spelling, this.done)
      const outcome = this.writeValue(reader.member(object, this.done++))
      if (outcome === OMITTED) this.takeBack(used, isFirst)
      if (outcome !== WRITTEN || out.used >= this.enough) return
    }
    this.close()
  }

  private writeEntries(): void {
    const { reader, format, out } = this
    const cursor = this.cursors[this.cursors.length - 1]
    for (let cell; (cell = cursor.next()) !== 0;) {
      const { used } = out
      const { isFirst } = format
      if (reader.tagAt(cursor.key) === TAG_STRING) {
        format.lead()
        out.beginString()
        this.writeRuns(reader.addressAt(cursor.key), 0, Infinity)
        format.afterKey()
      } else {
        format.key(cursor.name())
      }
      const outcome = this.writeValue(cell)
      if (outcome === OMITTED) this.takeBack(used, isFirst)
      if (outcome !== WRITTEN || out.used >= this.enough) return
    }
    this.close()
  }

  /** A buffer is written as a typed array is: as a record whose keys are its indexes. */
  private writeElements(): void {
    const { format, out } = this
    const buffer = this.reader.handleAt(this.object) as unknown as HeapBuffer
    while (this.done < buffer.length) {
      format.key(String(this.done))
      if (!format.primitive(buffer.get(this.done++))) throw refusal('bigint', this.pathToValue())
      if (out.used >= this.enough) return
    }
    this.close()
  }

  /** For a key whose value JSON leaves out. It counts as a byte, so that a slice of such keys still ends. */
  private takeBack(used: number, isFirst: boolean): void {
    this.out.used = used
    this.format.isFirst = isFirst
    this.enough--
  }

  /** A cycle is suspected when an object is the one at the last depth that was a power of two, which needs no set. */
  private open(object: number, mode: number): number {
    const { frames, depth } = this
    frames.push(this.object)
    frames.push(this.mode)
    frames.push(this.done)
    this.depth++
    this.object = object
    this.mode = mode
    this.done = 0
    if (depth > 0 && this.objectAt(1 << (31 - Math.clz32(depth))) === object) this.refuseCycle()
    this.format.open(mode === ITEMS)
    return INTERRUPTED
  }

  private close(): void {
    const { frames } = this
    this.format.close(this.mode === ITEMS)
    if (this.mode === ENTRIES) this.cursors.pop()
    if (this.held > --this.depth) this.stack?.dropTo(this.base + 2 * --this.held)
    this.done = frames.pop()
    this.mode = frames.pop()
    this.object = frames.pop()
  }

  // Values ------------------------------------------------------------------------------------------------------------

  private writeValue(cell: number): number {
    const { reader, out } = this
    const tag = reader.tagAt(cell)
    if (tag === TAG_STRING) {
      out.beginString()
      return this.continueString(reader.addressAt(cell), 0)
    }
    if (tag === TAG_INT) out.integer(reader.numberAt(cell))
    else if (tag < TAG_INT) out.number(reader.numberAt(cell))
    else if (tag === TAG_OBJECT) return this.writeObject(reader.addressAt(cell))
    else if (tag === TAG_UNDEFINED) return OMITTED
    else if (!this.format.primitive(reader.primitiveAt(cell) ?? null)) throw refusal('bigint', this.pathToValue())
    return WRITTEN
  }

  private continueString(text: number, offset: number): number {
    this.text = this.writeRuns(text, offset, this.enough)
    return this.text === 0 ? WRITTEN : INTERRUPTED
  }

  /** Ends the string, unless the output first has `enough`: then it returns what is left. */
  private writeRuns(text: number, offset: number, enough: number): number {
    const { reader, out } = this
    let run = reader.run(text, offset)
    for (out.run(reader.words, run); run.rest !== 0; out.run(reader.words, run)) {
      this.offset = run.offset
      if (out.used >= enough) return run.rest
      run = reader.run(run.rest, run.offset)
    }
    out.endString()
    return 0
  }

  private writeObject(object: number): number {
    const { reader, format } = this
    const kind = reader.kindAt(object)
    if (kind.form === RECORD) return this.open(object, MEMBERS)
    if (kind.form === LIST) return this.open(object, ITEMS)
    if (kind === KINDS.buffer) return this.open(object, ELEMENTS)
    if (kind.form !== LEAF) throw refusal(kind.family, this.pathToValue())
    const value = kind.copy(reader.handleAt(object))
    const key = kind.isForeign ? String(this.keyOfValue()) : ''
    if (kind.isForeign) this.hold()
    const text = foreignText(value, key, format.style)
    reader.assertOpen()
    if (text === undefined) return OMITTED
    format.embed(text)
    return INTERRUPTED
  }

  // Errors ------------------------------------------------------------------------------------------------------------

  /** The open container at a depth from 1. */
  private objectAt(depth: number): number {
    return depth === this.depth ? this.object : this.frames.words[depth * FRAME_WORDS]
  }

  private keyOfValue(): string | number {
    if (this.mode === ENTRIES) return this.cursors[this.cursors.length - 1].name()
    return this.mode === MEMBERS ? (this.reader.shapeOf(this.object)?.names[this.done - 1] ?? '') : this.done - 1
  }

  private pathTo(depth: number, last?: string): string {
    const chain = Int32Array.from({ length: depth }, (_, outer) => this.objectAt(outer + 1))
    const steps = stepsAlong(this.reader, chain)
    return last === undefined ? showPath(steps, depth - 1, this.path) : showPath([...steps, last], depth, this.path)
  }

  private pathToValue(): string {
    if (this.depth === 0) return showPath([], 0, this.path)
    return this.pathTo(this.depth, keyStep(this.keyOfValue()))
  }

  /** A container that was held may since have let go of the next, so a cycle counts only if all its links are there now. */
  private refuseCycle(): void {
    let first = Math.min(this.held + 1, this.depth)
    while (first > 1 && stepBetween(this.reader, this.objectAt(first - 1), this.objectAt(first)) !== undefined) first--
    const seen = new AddressSet()
    let again = first
    while (again <= this.depth && seen.add(this.objectAt(again))) again++
    if (again > this.depth) return
    while (this.objectAt(first) !== this.objectAt(again)) first++
    throw cycleError(this.pathTo(again), this.pathTo(first))
  }
}
