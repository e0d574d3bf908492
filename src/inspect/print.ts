// How the objects of a heap print. They are read from raw memory: no count changes, no scope keeps anything, and the
// collector sees nothing.

import { inspect } from 'node:util'

import { birthOf, isAlive } from '../lifetime/counts'
import { ADDRESS, BIRTH, BORROWED, defineMembers, KIND, type Ref } from '../lifetime/handle'
import { HEADER_WORDS, TAG, TAG_OBJECT, TAG_STRING } from '../memory/layout'
import type { Contents } from '../kinds/buffer/storage'
import { timeIndex } from '../kinds/date'
import { maps } from '../kinds/map'
import { sets } from '../kinds/set'
import { ANY, CODECS, type Field, REFERENCE, WEAK } from '../kinds/struct/fields'
import type { Host } from '../kinds/host'
import { itemSlot, LENGTH } from '../storage/list-items'
import { RecordCursor, sizeOfRecord } from '../storage/record-entries'
import type { Kind, Store } from '../values/store'
import type { Struct } from '../kinds/struct/struct'
import { SIZE, VALUE } from '../storage/table'
import { Cursor } from '../storage/table-cursor'
import { Weak } from '../kinds/weak'
import { captureNamesOf, weakTargetAt } from './edges'
import { dateLikeness, deferred, Likenesses, type Options, plural } from './likenesses'

class Printer {
  private readonly likenesses: Likenesses
  private readonly mostCharacters: number

  constructor(
    private readonly store: Store,
    options: Options,
  ) {
    this.likenesses = new Likenesses(options)
    this.mostCharacters = Math.max(0, options.maxStringLength ?? Infinity)
  }

  /** A host's value may have an inspector that frees things, so each object is checked when its turn comes. */
  show(kind: Pick<Kind, 'name'>, address: number, birth: number, depth: number | null, options: Options): unknown {
    const { mem, arena } = this.store
    if (!isAlive(mem, address, birth)) {
      return options.stylize(`[${kind.name} (freed${arena.closed ? ' with its heap' : ''})]`, 'special')
    }
    return this.likenesses.once(`${address} ${birth}`, kind.name, depth, options, () => this.likenessOf(address))
  }

  private likenessOf(address: number): object {
    const { store, likenesses } = this
    const kind = store.kindAt(address)
    switch (kind.family) {
      case 'struct':
        return likenesses.object(
          kind.name,
          (kind as Struct).fields.map((field) => [field.name, this.fieldAt(address + field.offset, field)]),
        )
      case 'closure':
        return likenesses.object(
          kind.name,
          captureNamesOf(store, address).map((name, index) => [name, this.valueAt(address + HEADER_WORDS + 2 * index)]),
        )
      case 'host':
        return likenesses.object(kind.name, [['value', (store.wrap(address, store.serial, BORROWED) as Host).value]])
      case 'list':
        return likenesses.array(kind.name, store.mem[address + LENGTH], (index) =>
          this.valueAt(itemSlot(store.mem, address, index)),
        )
      case 'buffer': {
        const { type, elements, offset, length } = store.watches.payloads.get(address) as Contents
        return likenesses.array(`${kind.name}<${type.name}>`, length, (index) => elements[offset + index])
      }
      case 'date':
        return dateLikeness(store.f64[timeIndex(address)])
      case 'record': {
        const cursor = new RecordCursor(store, address)
        return likenesses.record(kind.name, sizeOfRecord(store.mem, address), () => {
          const slot = cursor.next(store, address)
          return [cursor.name(store, address), this.valueAt(slot)]
        })
      }
      case 'set': {
        const cursor = new Cursor(sets)
        return likenesses.set(kind.name, store.mem[address + SIZE], () => this.valueAt(cursor.next(store, address)))
      }
      case 'map': {
        const cursor = new Cursor(maps)
        return likenesses.map(kind.name, store.mem[address + SIZE], () => {
          const entry = cursor.next(store, address)
          return [this.valueAt(entry), this.valueAt(entry + VALUE)]
        })
      }
    }
  }

  private fieldAt(slot: number, { codec }: Field): unknown {
    const { store } = this
    if (codec === ANY) return this.valueAt(slot)
    if (codec === CODECS.string) return this.stringAt(store.mem[slot])
    if (codec === REFERENCE) return this.objectAt(store.mem[slot])
    if (codec === WEAK) return this.objectAt(weakTargetAt(store, slot))
    return codec.read(store, slot, undefined) // a scalar needs no holder
  }

  private valueAt(slot: number): unknown {
    const { mem } = this.store
    if (mem[slot + TAG] === TAG_OBJECT) return this.objectAt(mem[slot])
    return mem[slot + TAG] === TAG_STRING ? this.stringAt(mem[slot]) : this.store.readPrimitive(slot)
  }

  private objectAt(address: number): object | null {
    if (address === 0) return null
    const kind = this.store.kindAt(address)
    const birth = birthOf(this.store.mem, address)
    return deferred((depth, options) => this.show(kind, address, birth, depth, options))
  }

  private stringAt(address: number): unknown {
    const { strings } = this.store
    const head = strings.head(address, this.mostCharacters)
    const rest = strings.lengthOf(address) - head.length
    return rest === 0 ? head : deferred((_, options) => inspect(head, options) + plural(rest, 'character'))
  }
}

export function print(store: Store, handle: Ref, depth: number | null, options: object): unknown {
  const printer = new Printer(store, options as Options)
  const { [ADDRESS]: address, [BIRTH]: birth } = handle
  // Object.assign can point a handle at an object of another kind.
  const kind = isAlive(store.mem, address, birth) ? store.kindAt(address) : handle[KIND]
  return printer.show(kind, address, birth, depth, options as Options)
}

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
