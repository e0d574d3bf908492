// A graph as JSON text, a slice at a time.
//
// Other code runs between slices, and in a host's `toJSON`. Before it does, `hold` puts a count on each open container
// and on the rest of a long string. So whatever changes, what has been opened is closed, and the output is JSON.

import { timeIndex } from '../kinds/date'
import type { Host } from '../kinds/host'
import { BORROWED, isHandle } from '../lifetime/handle'
import type { ValueStack } from '../lifetime/value-stacks'
import { AddressSet } from '../memory/address-set'
import { TAG, TAG_BIGINT, TAG_INT, TAG_OBJECT, TAG_STRING, TAG_UNDEFINED } from '../memory/layout'
import type { Value } from '../types'
import { isCord, PIECE, REST } from '../values/pieces'
import type { Family, Store } from '../values/store'
import { pushAgain } from '../transfer/builder'
import { LIST, PACKED_RECORD, TABLE_RECORD, Walker } from '../transfer/walker'
import type { Output } from './output'

const NEWLINE = 0x0a
const SPACE = 0x20
const COMMA = 0x2c
const COLON = 0x3a
const OPEN_LIST = 0x5b
const CLOSE_LIST = 0x5d
const OPEN_RECORD = 0x7b
const CLOSE_RECORD = 0x7d

export interface Layout {
  /** One level's worth, or nothing. */
  readonly indent: string
  /** The root is a list, and each of its items a line. */
  readonly lines: boolean
}

export class Writer {
  private readonly mem: Int32Array
  private readonly walker: Walker
  /** Whether the innermost container has had nothing written yet. */
  private isFirst = true
  /** What is left of a long string, or 0. */
  private text = 0
  /** How many of the open containers the stack holds. */
  private held = 0
  private enough = 0

  constructor(
    private readonly store: Store,
    private readonly stack: ValueStack,
    private readonly out: Output,
    private readonly layout: Layout,
  ) {
    this.mem = store.mem
    this.walker = new Walker(store)
  }

  begin(root: Value): void {
    if (isHandle(root)) this.object(this.store.addressOf(root))
    else if (root === undefined) this.omit()
    else this.primitive(root)
  }

  /** Writes until the output has about that many bytes. Returns whether there is more. */
  write(bytes: number): boolean {
    const { walker, out } = this
    this.enough = bytes
    if (this.stack.top > 2 * this.held) this.stack.dropTo(2 * this.held) // the string stays readable until a slice runs
    if (this.text !== 0) this.continueString()
    for (let steps = 0; steps < bytes && out.used < bytes && walker.depth > 0; steps++) {
      out.beginStep()
      if (walker.next()) this.member()
      else this.close()
    }
    return walker.depth > 0
  }

  hold(): void {
    const { store, stack, walker } = this
    for (; this.held < walker.depth; this.held++) pushAgain(store, stack, walker.containerAt(this.held + 1), TAG_OBJECT)
    if (this.text !== 0) pushAgain(store, stack, this.text, TAG_STRING)
  }

  private member(): void {
    const { walker, mem, out } = this
    const { tag, slot } = walker
    if (tag === TAG_OBJECT) return this.object(mem[slot])
    if (tag === TAG_UNDEFINED) return this.omit()
    this.lead()
    if (tag === TAG_STRING) {
      out.beginString()
      this.text = mem[slot]
      this.continueString()
    } else if (tag === TAG_INT) {
      out.integer(mem[slot])
    } else if (tag < TAG_INT) {
      out.number(this.store.f64[slot >> 1])
    } else {
      this.primitive(tag === TAG_BIGINT ? 0n : walker.primitive())
    }
  }

  private primitive(value: Value): void {
    if (typeof value === 'bigint') throw this.refusal('a bigint', 'Store it as a number or a string.')
    if (typeof value === 'number') this.out.number(value)
    else if (typeof value === 'string') this.out.string(value)
    else this.out.ascii(value === null ? 'null' : value === true ? 'true' : 'false')
  }

  /** Stops early only if the output has enough. */
  private continueString(): void {
    const { mem, out } = this
    for (; isCord(mem, this.text); this.text = mem[this.text + REST]) {
      if (out.used >= this.enough) return
      out.piece(mem, mem[this.text + PIECE])
    }
    if (this.text !== 0) out.piece(mem, this.text)
    this.text = 0
    out.endString()
  }

  private object(address: number): void {
    const { family } = this.store.kindAt(address)
    if (family === 'list' || family === 'record' || family === 'struct' || family === 'buffer') {
      this.open(address, family)
    } else if (family === 'date') {
      this.lead()
      this.primitive(new Date(this.store.f64[timeIndex(address)]).toJSON())
    } else if (family === 'host') {
      this.host((this.store.wrap(address, 0, BORROWED) as Host).value)
    } else if (family === 'closure') {
      this.omit()
    } else {
      throw this.refusal(
        `a ${family}`,
        `Copy it to a ${family === 'map' ? 'record or a list of pairs' : 'list'} first.`,
      )
    }
  }

  /** A cycle is met when an object is the one at the last depth that was a power of two, which needs no set. */
  private open(address: number, family: Family): void {
    const { walker } = this
    const { depth } = walker
    this.lead()
    walker.enter(address, family)
    if (depth > 0 && walker.containerAt(1 << (31 - Math.clz32(depth))) === address) throw this.cycleError()
    if (depth > 0 || !this.layout.lines) this.out.byte(family === 'list' ? OPEN_LIST : OPEN_RECORD)
    this.isFirst = true
  }

  private close(): void {
    const { walker, layout } = this
    const mark = walker.form === LIST ? CLOSE_LIST : CLOSE_RECORD
    walker.leave()
    if (this.held > walker.depth) this.stack.dropTo(2 * --this.held)
    const isLines = layout.lines && walker.depth === 0
    if (!this.isFirst && (isLines || layout.indent !== '')) this.newLine()
    if (!isLines) this.out.byte(mark)
    this.isFirst = false
  }

  /** The key is read first, since the value's own code may change the container. */
  private host(value: unknown): void {
    const { walker, layout } = this
    const name = walker.depth === 0 || walker.form === LIST ? undefined : walker.name()
    this.hold()
    const text = JSON.stringify(value, null, layout.indent) as string | undefined
    this.store.arena.assertOpen()
    if (text === undefined) return this.omit()
    this.lead(name)
    this.out.verbatim(
      layout.indent === '' ? text : text.replaceAll('\n', () => `\n${layout.indent.repeat(walker.depth)}`),
    )
  }

  /** For a value that JSON has no text for. */
  private omit(): void {
    if (this.walker.depth === 0) throw new TypeError('JSON has no text for undefined, or for a function. Use null.')
    if (this.walker.form !== LIST) return
    this.lead()
    this.out.ascii('null')
  }

  /** What comes before the current value: a comma, a new line, a key. */
  private lead(name?: string): void {
    const { walker, out, layout } = this
    if (walker.depth === 0) return
    if (!this.isFirst) out.byte(layout.lines && walker.depth === 1 ? NEWLINE : COMMA)
    this.isFirst = false
    if (layout.indent !== '') this.newLine()
    if (walker.form === LIST) return
    const isInHeap =
      walker.form === PACKED_RECORD || (walker.form === TABLE_RECORD && this.mem[walker.key + TAG] === TAG_STRING)
    if (isInHeap && name === undefined) this.key(this.mem[walker.key])
    else out.string(name ?? walker.name())
    out.byte(COLON)
    if (layout.indent !== '') out.byte(SPACE)
  }

  private key(text: number): void {
    const { mem, out } = this
    out.beginString()
    for (; isCord(mem, text); text = mem[text + REST]) out.piece(mem, mem[text + PIECE])
    if (text !== 0) out.piece(mem, text)
    out.endString()
  }

  private newLine(): void {
    this.out.byte(NEWLINE)
    this.out.repeat(this.layout.indent, this.walker.depth)
  }

  private refusal(what: string, advice: string): TypeError {
    return new TypeError(`JSON cannot hold ${what}, found at ${this.walker.path()}. ${advice}`)
  }

  private cycleError(): TypeError {
    const { walker } = this
    const seen = new AddressSet()
    let again = 1
    while (seen.add(walker.containerAt(again))) again++
    let first = 1
    while (walker.containerAt(first) !== walker.containerAt(again)) first++
    return new TypeError(`JSON cannot hold a cycle: ${walker.path(again)} leads back to ${walker.path(first)}.`)
  }
}
