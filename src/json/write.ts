// `stringify` and `writeJSON`, of a heap and of a frozen graph.

import { type Buffer, constants } from 'node:buffer'

import { familyOf } from '../kinds/builtin'
import { describe, type Ref } from '../lifetime/handle'
import type { ValueStack } from '../lifetime/value-stacks'
import { TAG_OBJECT } from '../memory/layout'
import { HeapReader } from '../reader/heap-reader'
import { type Owner, readerFor, readerOfHome } from '../reader/index'
import type { Reader } from '../reader/reader'
import { pushAgain } from '../transfer/builder'
import type { Path } from '../transfer/paths'
import { Store } from '../values/store'
import { Format, type Style } from './format'
import { checkedOptions, type JSONOptions } from './options'
import { Output } from './output'
import { type Embedder, writePlain } from './plain'
import { targetOf } from './targets'
import { Writer } from './writer'

const SLICE_BYTES = 64 * 1024
/** The step that fills a slice may pass its end. */
const OUTPUT_BYTES = 2 * SLICE_BYTES
const PLAIN_BYTES = 1024
const MOST_INDENT = 10

let spare: Output | undefined

/** An indent is taken as `JSON.stringify` takes it. */
function styleOf({ indent = '', lines = false, bigints = false }: JSONOptions): Style {
  if (typeof indent === 'number') indent = indent >= 1 ? ' '.repeat(Math.min(indent, MOST_INDENT)) : ''
  return { indent: indent.slice(0, MOST_INDENT), lines, bigints }
}

/** One call of `stringify`, which writes each object as soon as the plain data comes to it. */
class WholeText implements Embedder {
  private text = ''

  constructor(
    private readonly owner: Owner,
    private readonly format: Format,
    private readonly stack: ValueStack | undefined,
  ) {}

  readerFor(handle: Ref): Reader {
    return readerFor(this.owner, handle, 'The value')
  }

  embed(reader: Reader, object: number, path: Path | undefined): void {
    const writer = new Writer(reader, this.format, this.stack, path)
    writer.begin(object)
    while (writer.write(SLICE_BYTES)) this.takeSlice()
  }

  of(value: unknown): string {
    writePlain(value, this.format, this)
    return this.takeSlice()
  }

  /** V8 joins the slices when the text is first used, as it does for `JSON.stringify`. */
  private takeSlice(): string {
    const slice = this.format.out.takeText()
    if (this.text.length + slice.length <= constants.MAX_STRING_LENGTH) return (this.text += slice)
    throw new RangeError('The JSON is too long for a string. Use writeJSON.')
  }
}

export function stringify(owner: Owner, value: unknown, options: unknown): string {
  const style = styleOf(checkedOptions('stringify', options, ['indent', 'bigints']))
  readerOfHome(owner).assertOpen()
  const out = spare ?? new Output(OUTPUT_BYTES)
  spare = undefined
  try {
    const write = (stack?: ValueStack): string => new WholeText(owner, new Format(out, style), stack).of(value)
    return owner instanceof Store ? owner.valueStacks.during(write) : write()
  } finally {
    out.reset()
    spare = out
  }
}

/** An object whose text belongs at a byte of the plain text, inside `depth` containers. */
interface Gap {
  readonly at: number
  readonly depth: number
  readonly reader: Reader
  readonly object: number
  readonly path: Path | undefined
}

/** One call of `writeJSON`. The plain data is written at once, with gaps for its objects, which are held until the end. */
class SlicedText implements Embedder {
  private readonly plain: Format
  private readonly gaps: Gap[] = []

  constructor(
    private readonly owner: Owner,
    private readonly style: Style,
    private readonly stack: ValueStack | undefined,
  ) {
    this.plain = new Format(new Output(PLAIN_BYTES), style)
  }

  readerFor(handle: Ref): Reader {
    return readerFor(this.owner, handle, 'The value')
  }

  embed(reader: Reader, object: number, path: Path | undefined): void {
    if (reader instanceof HeapReader && this.stack) pushAgain(reader.store, this.stack, object, TAG_OBJECT)
    this.gaps.push({ at: this.plain.out.used, depth: this.plain.depth, reader, object, path })
  }

  /** Each slice is good until the next is asked for. */
  of(value: unknown): Iterator<Buffer, void> {
    writePlain(value, this.plain, this)
    return this.slices(this.plain.out.takeBytes())
  }

  private *slices(plain: Buffer): Generator<Buffer, void> {
    const { owner, gaps } = this
    const out = new Output(OUTPUT_BYTES)
    const format = new Format(out, this.style)
    for (let done = 0, next = 0; done < plain.length || next < gaps.length;) {
      const gap = gaps.at(next)
      if (gap?.at === done) {
        const writer = new Writer(gap.reader, format, this.stack, gap.path)
        format.depth = gap.depth
        for (writer.begin(gap.object); writer.write(SLICE_BYTES); yield out.takeBytes()) {
          writer.hold()
          if (owner instanceof Store) owner.pacer.settle()
        }
        next++
      } else {
        out.append(plain.subarray(done, (done = Math.min(gap?.at ?? plain.length, done + SLICE_BYTES))))
      }
      if (out.used >= SLICE_BYTES) yield out.takeBytes()
    }
    yield out.takeBytes()
  }
}

export function writeJSON(owner: Owner, to: unknown, value: unknown, given: unknown): Promise<void> {
  return owner.tasks.run(async (turns) => {
    const options = checkedOptions('writeJSON', given, ['indent', 'lines', 'signal', 'bigints'])
    const target = targetOf(to)
    readerOfHome(owner).assertOpen()
    if (options.lines && familyOf(value) !== 'list' && !Array.isArray(value)) {
      throw new TypeError(`JSON Lines are made of a list, not ${describe(value)}.`)
    }
    if (options.lines && options.indent !== undefined) {
      throw new TypeError('JSON Lines have one value on a line, and take no indent.')
    }
    turns.heed(options.signal)
    const write = (stack?: ValueStack): Promise<void> => {
      const slices = new SlicedText(owner, styleOf(options), stack).of(value)
      return target(async (put) => {
        for (;;) {
          if (turns.isOver) await turns.pause()
          turns.throwIfStopped()
          const slice = slices.next()
          if (slice.done) return
          if (slice.value.length > 0) await put(slice.value)
        }
      }, turns)
    }
    await (owner instanceof Store ? owner.valueStacks.until(write) : write())
  })
}
