// A deep copy of a frozen object as JavaScript data. It keeps a stack of its own, so any depth will do.

import { ADDRESS, HOME } from '../lifetime/handle'
import { defineData } from '../values/plain'
import * as F from './format'
import { defineOnEveryHandle, type FrozenRef } from './handle'
import { elementsOf } from './leaves'
import type { OpenBlock } from './open-block'
import { FIELD_READERS, holdsValue } from './struct'
import { Visits } from './visits'

class Exporter {
  private readonly visits: Visits
  /** A visit notes an index into these, plus one. Texts are here too, so that each is decoded once. */
  private readonly copies: unknown[] = []
  private readonly unfilled: number[] = []

  constructor(private readonly block: OpenBlock) {
    this.visits = new Visits(block)
  }

  run(root: number): unknown {
    const result = this.convert(root)
    for (let item; (item = this.unfilled.pop()) !== undefined;) this.fill(item, this.copies[this.visits.get(item) - 1])
    return result
  }

  private convert(value: number): unknown {
    const { block, visits } = this
    if (value < F.FIRST_ITEM) return block.primitive(value)
    const head = block.word(value)
    if (head === F.NUMBER) return block.float64(value + 1)
    const known = visits.get(value)
    if (known !== 0) return this.copies[known - 1]
    const copy = this.begin(value, head)
    visits.set(value, this.copies.push(copy))
    return copy
  }

  private begin(item: number, head: number): unknown {
    const { block, visits } = this
    const kind = head & F.KIND_MASK
    if (kind === F.DATE) return new Date(block.float64(item + 1))
    if (kind === F.BUFFER) {
      const elements = elementsOf(block, item)
      visits.spend(elements.byteLength / 4)
      return elements.slice(0, elements.length)
    }
    if (kind > F.BUFFER) {
      visits.spend(F.textWords(kind, block.count(item, head)))
      return block.primitive(item)
    }
    this.unfilled.push(item)
    return kind === F.LIST || kind === F.FLOATS ? [] : kind === F.MAP ? new Map() : kind === F.SET ? new Set() : {}
  }

  /** It goes by the copy, since the item's kind may have been written over meanwhile. */
  private fill(item: number, copy: unknown): void {
    const { block } = this
    const head = block.word(item)
    if ((head & F.KIND_MASK) === F.STRUCT) return this.fillStruct(item, head, copy as object)
    const count = block.count(item, head)
    this.visits.spend(count)
    if (Array.isArray(copy)) {
      if ((head & F.KIND_MASK) === F.FLOATS) for (let i = 0; i < count; i++) copy.push(block.float64(item + 1 + 2 * i))
      else for (let i = 0; i < count; i++) copy.push(this.at(item + 1 + i))
    } else if (copy instanceof Set) {
      for (let i = 0; i < count; i++) copy.add(this.at(item + 1 + i))
    } else {
      const keys = block.word(item + F.TABLE_KEYS)
      block.countOf(keys, F.KEYS)
      for (let i = 0; i < count; i++) {
        const key = this.at(keys + 1 + i)
        const value = this.at(item + F.TABLE_VALUES + i)
        if (copy instanceof Map) copy.set(key, value)
        else defineData(copy as object, typeof key === 'object' ? block.fail() : (key as string), value)
      }
    }
  }

  private fillStruct(struct: number, head: number, copy: object): void {
    const { words, fields } = this.block.types.of(head)
    this.visits.spend(words)
    for (const field of fields) {
      const { name, kind, offset } = field
      const value = holdsValue(field)
        ? this.at(struct + (offset >> 2))
        : FIELD_READERS[kind](this.block, struct, offset)
      defineData(copy, name, value)
    }
  }

  private at(slot: number): unknown {
    return this.convert(this.block.word(slot))
  }
}

export function frozenToJS(handle: FrozenRef): unknown {
  return new Exporter(handle[HOME] as OpenBlock).run(handle[ADDRESS])
}

defineOnEveryHandle({
  /** JSON.stringify asks only once, so a date is asked here. */
  toJSON(this: FrozenRef): unknown {
    const copy = frozenToJS(this)
    return copy instanceof Date ? copy.toJSON() : copy
  },
})
