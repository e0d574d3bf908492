// What console.log shows. Each object gets a likeness, a plain JavaScript value that util.inspect lays out itself.
//
// A likeness is made only when util.inspect reaches its object, so the cost follows the output and not the graph. It
// is read from raw memory: no count changes, no scope keeps anything, and the collector sees nothing.

import { inspect, type InspectOptionsStylized } from 'node:util'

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

type Options = InspectOptionsStylized
type Show = (depth: number | null, options: Options) => unknown

function deferred(show: Show): object {
  return { [inspect.custom]: show }
}

function plural(count: number, noun: string): string {
  return `... ${count} more ${noun}${count === 1 ? '' : 's'}`
}

function dateLikeness(time: number): object {
  return deferred((_, options) => `HeapDate ${inspect(new Date(time), options)}`)
}

class Printer {
  /** One likeness for each object, so that util.inspect finds the cycles. */
  private readonly likenesses = new Map<string, object>()
  private readonly classes = new Map<string, new () => object>()
  private readonly mostItems: number
  private readonly mostCharacters: number

  constructor(
    private readonly store: Store,
    { maxArrayLength, maxStringLength }: Options,
  ) {
    this.mostItems = Math.max(0, maxArrayLength ?? Infinity)
    this.mostCharacters = Math.max(0, maxStringLength ?? Infinity)
  }

  /** A host's value may have an inspector that frees things, so each object is checked when its turn comes. */
  show(kind: Pick<Kind, 'name'>, address: number, birth: number, depth: number | null, options: Options): unknown {
    const { mem, arena } = this.store
    if (!isAlive(mem, address, birth)) {
      return options.stylize(`[${kind.name} (freed${arena.closed ? ' with its heap' : ''})]`, 'special')
    }
    const key = `${address} ${birth}`
    let likeness = this.likenesses.get(key)
    if (likeness !== undefined) return likeness
    if (depth !== null && depth < 0) return options.stylize(`[${kind.name}]`, 'special')
    this.likenesses.set(key, (likeness = this.likenessOf(address)))
    return likeness
  }

  private likenessOf(address: number): object {
    const { store } = this
    const kind = store.kindAt(address)
    switch (kind.family) {
      case 'struct':
        return this.objectOf(
          kind.name,
          (kind as Struct).fields.map((field) => [field.name, this.fieldAt(address + field.offset, field)]),
        )
      case 'closure':
        return this.objectOf(
          kind.name,
          captureNamesOf(store, address).map((name, index) => [name, this.valueAt(address + HEADER_WORDS + 2 * index)]),
        )
      case 'host':
        return this.objectOf(kind.name, [['value', (store.wrap(address, store.serial, BORROWED) as Host).value]])
      case 'list':
        return this.arrayOf(kind.name, store.mem[address + LENGTH], (index) =>
          this.valueAt(itemSlot(store.mem, address, index)),
        )
      case 'buffer': {
        const { type, elements, offset, length } = store.watches.payloads.get(address) as Contents
        return this.arrayOf(`${kind.name}<${type.name}>`, length, (index) => elements[offset + index])
      }
      case 'date':
        return dateLikeness(store.f64[timeIndex(address)])
      case 'record':
        return this.recordOf(kind.name, address)
      case 'set':
        return this.setOf(kind.name, address)
      case 'map':
        return this.tableOf(kind, address)
    }
  }

  /** util.inspect names a value after its class. */
  private instanceOf<T extends object>(name: string, Base: new () => T): T {
    const key = `${Base.name} ${name}`
    let Class = this.classes.get(key)
    if (Class === undefined) {
      Class = Object.defineProperty(class extends (Base as new () => object) {}, 'name', { value: name })
      Object.defineProperty(Class.prototype, Symbol.toStringTag, { value: '' }) // or a Map would add its own
      this.classes.set(key, Class)
    }
    return new Class() as T
  }

  private objectOf(name: string, properties: [string, unknown][]): object {
    const descriptors = Object.getOwnPropertyDescriptors(Object.fromEntries(properties))
    return Object.defineProperties(this.instanceOf(name, Object), descriptors)
  }

  /** util.inspect looks at one item more than it shows. The last is set first, which makes a long array sparse. */
  private arrayOf(name: string, length: number, itemAt: (index: number) => unknown): unknown[] {
    const array = this.instanceOf<unknown[]>(name, Array)
    if (length > this.mostItems) array[Math.min(length, 2 ** 32 - 1) - 1] = undefined
    for (let index = 0; index < length && index <= this.mostItems; index++) array[index] = itemAt(index)
    return array
  }

  private recordOf(name: string, record: number): object {
    const { store } = this
    const size = sizeOfRecord(store.mem, record)
    const cursor = new RecordCursor(store, record)
    const entries = Array.from({ length: Math.min(size, this.mostItems) }, (): [string, unknown] => {
      const slot = cursor.next(store, record)
      return [cursor.name(store, record), this.valueAt(slot)]
    })
    return abridged(this.objectOf(name, entries), entries.length, size)
  }

  private tableOf({ name }: Kind, table: number): object {
    const { store } = this
    const size = store.mem[table + SIZE]
    const cursor = new Cursor(maps)
    const entries = Array.from({ length: Math.min(size, this.mostItems) }, (): [unknown, unknown] => {
      const entry = cursor.next(store, table)
      return [this.valueAt(entry), this.valueAt(entry + VALUE)]
    })
    const map = this.instanceOf<Map<unknown, unknown>>(name, Map)
    for (const [key, value] of entries) map.set(key, value)
    return abridged(map, entries.length, size)
  }

  private setOf(name: string, table: number): object {
    const { store } = this
    const size = store.mem[table + SIZE]
    const cursor = new Cursor(sets)
    const set = this.instanceOf<Set<unknown>>(name, Set)
    for (let left = Math.min(size, this.mostItems); left >= 1; left--) set.add(this.valueAt(cursor.next(store, table)))
    return abridged(set, set.size, size)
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

/** util.inspect cannot be told that an object, a Map or a Set has more entries than it holds, so its text is mended. */
function abridged(part: object, shown: number, size: number): object {
  if (shown === size) return part
  let isOpen = false
  return deferred((depth, options) => {
    if (isOpen) return options.stylize('[Circular]', 'special')
    isOpen = true
    try {
      const text = inspect(part, { ...options, depth }).replace(`(${shown})`, (own) =>
        part instanceof Map || part instanceof Set ? `(${size})` : own,
      )
      const more = plural(size - shown, 'item')
      if (text.endsWith('{}')) return `${text.slice(0, -1)} ${more} }`
      return text.replace(/(\s)\}$/, (_, gap) => (gap === '\n' ? `,\n  ${more}\n}` : `, ${more} }`))
    } finally {
      isOpen = false
    }
  })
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
