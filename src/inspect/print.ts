// How an object prints, on a heap or frozen. No count changes, no scope keeps anything, and the collector sees nothing.

import { inspect } from 'node:util'

import { Weak } from '../kinds/weak'
import { ADDRESS, BIRTH, defineMembers, EVERY_HANDLE, handleBehind, KIND, type Ref } from '../lifetime/handle'
import { TAG_OBJECT, TAG_STRING } from '../memory/layout'
import { HeapReader } from '../reader/heap-reader'
import { readerOf } from '../reader/index'
import { KINDS, LEAF, LIST, MAP, RECORD, SET } from '../reader/kinds'
import type { Reader } from '../reader/reader'
import type { HeapBuffer, HeapMap } from '../types'
import { deferred, Likenesses, type Options, plural } from './likenesses'

const PLAIN_NAMES: Record<number, string> = { [LIST]: 'Array', [RECORD]: 'Object', [MAP]: 'Map', [SET]: 'Set' }

class Printer {
  private readonly likenesses: Likenesses
  private readonly mostCharacters: number

  constructor(
    private readonly reader: Reader,
    options: Options,
    /** Whether objects print as the plain data that their views pass for. */
    private readonly asViews = false,
  ) {
    this.likenesses = new Likenesses(options)
    this.mostCharacters = Math.max(0, options.maxStringLength ?? Infinity)
  }

  /** A host's value may have an inspector that frees things, so each object is checked when its turn comes. */
  show(handle: Ref, depth: number | null, options: Options): unknown {
    const { reader } = this
    if (!reader.isAlive(handle)) {
      const how = reader instanceof HeapReader ? reader.store.arena.closed && 'heap' : 'frozen graph'
      return options.stylize(`[${handle[KIND].name} (freed${how ? ` with its ${how}` : ''})]`, 'special')
    }
    const actual = reader.handleAt(handle[ADDRESS]) // Object.assign can point a handle at an object of another kind
    const key = `${handle[ADDRESS]} ${handle[BIRTH]}`
    const kind = reader.kindAt(handle[ADDRESS])
    if (this.asViews && kind === KINDS.date) return kind.copy(actual)
    if (this.asViews && kind.form !== LEAF) {
      return this.likenesses.once(key, '', null, options, () => this.likenessOf(actual, PLAIN_NAMES[kind.form]))
    }
    return this.likenesses.once(key, actual[KIND].name, depth, options, () => this.likenessOf(actual))
  }

  private likenessOf(handle: Ref, name = handle[KIND].name): object {
    const { reader, likenesses } = this
    const object = handle[ADDRESS]
    const kind = reader.kindAt(object)
    if (kind.form === LEAF && kind !== KINDS.closure) return this.likenessOfLeaf(handle, name)
    if (kind.form === LIST) {
      return likenesses.array(name, reader.lengthOf(object), (index) => this.valueAt(reader.item(object, index)))
    }
    if (kind === KINDS.struct || kind === KINDS.closure) {
      const { names } = reader.shapeOf(object) ?? reader.fail()
      return likenesses.object(
        name,
        names.map((key, place) => [key, this.valueAt(reader.member(object, place))]),
      )
    }
    const { size } = handle as unknown as HeapMap
    const cursor = reader.cursor(object)
    const next = (): unknown => this.valueAt(cursor.next() || reader.fail())
    if (kind.form === SET) return likenesses.set(name, size, next)
    const entry = (): [string, unknown] => {
      const value = next()
      return [kind.form === MAP ? (this.valueAt(cursor.key) as string) : cursor.name(), value]
    }
    if (kind.form === MAP) return likenesses.map(name, size, entry)
    // A plain object prints all of its keys.
    return this.asViews
      ? likenesses.object(name, Array.from({ length: size }, entry))
      : likenesses.record(name, size, entry)
  }

  private likenessOfLeaf(handle: Ref, name: string): object {
    const kind = this.reader.kindAt(handle[ADDRESS])
    if (kind === KINDS.buffer) {
      const buffer = handle as unknown as HeapBuffer
      return this.likenesses.array(`${name}<${buffer.type}>`, buffer.length, (index) => buffer.get(index))
    }
    const value = kind.copy(handle)
    if (kind.isForeign) return this.likenesses.object(name, [['value', value]])
    return deferred((_, options) => `${name} ${inspect(value, options)}`)
  }

  private valueAt(cell: number): unknown {
    const { reader } = this
    const tag = reader.tagAt(cell)
    if (tag === TAG_STRING) return this.stringAt(reader.addressAt(cell))
    if (tag !== TAG_OBJECT) return reader.primitiveAt(cell)
    const handle = reader.handleAt(reader.addressAt(cell))
    return deferred((depth, options) => this.show(handle, depth, options))
  }

  /** Only what shows is decoded. */
  private stringAt(text: number): unknown {
    const { reader } = this
    let head = ''
    let rest = 0
    for (let run = reader.run(text, 0); ; run = reader.run(run.rest, run.offset)) {
      const shown = Math.min(run.length, this.mostCharacters - head.length)
      if (shown > 0) head += reader.decoder.decode(run.start, shown, run.isWide)
      rest += run.length - shown
      if (run.rest === 0) break
    }
    return rest === 0 ? head : deferred((_, options) => inspect(head, options) + plural(rest, 'character'))
  }
}

EVERY_HANDLE.define({
  /** A view calls its handle's method on itself. */
  [inspect.custom](this: Ref, depth: number | null, options: Options): unknown {
    const handle = handleBehind(this)
    return new Printer(readerOf(handle), options, handle !== this).show(handle, depth, options)
  },
})

/** It gets its name below, because the bundler renames a class whose name is taken. */
class WeakLikeness {
  constructor(readonly target: Ref) {}
}
Object.defineProperty(WeakLikeness, 'name', { value: 'HeapWeak' })

defineMembers(Weak.prototype, {
  [inspect.custom](this: Weak, _: number | null, options: Options): unknown {
    const target = Weak.peek(this)
    return target === undefined ? `HeapWeak { ${options.stylize('<freed>', 'special')} }` : new WeakLikeness(target)
  },
})
