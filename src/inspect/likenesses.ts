// What console.log shows. Each object gets a likeness, a plain JavaScript value that util.inspect lays out itself.
//
// A likeness is made only when util.inspect reaches its object, so the cost follows the output and not the graph.

import { inspect, type InspectOptionsStylized } from 'node:util'

export type Options = InspectOptionsStylized
type Show = (depth: number | null, options: Options) => unknown

export function deferred(show: Show): object {
  return { [inspect.custom]: show }
}

export function plural(count: number, noun: string): string {
  return `... ${count} more ${noun}${count === 1 ? '' : 's'}`
}

/** The likenesses of one call of util.inspect. Each `next` below gives the next entry, and is called only if it shows. */
export class Likenesses {
  /** One for each object, so that util.inspect finds the cycles. */
  private readonly made = new Map<string | number, object>()
  private readonly classes = new Map<string, new () => object>()
  private readonly mostItems: number

  constructor({ maxArrayLength }: Options) {
    this.mostItems = Math.max(0, maxArrayLength ?? Infinity)
  }

  /** The likeness of the object that `key` stands for, or just its name if it lies too deep. */
  once(key: string | number, name: string, depth: number | null, options: Options, make: () => object): unknown {
    let likeness = this.made.get(key)
    if (likeness !== undefined) return likeness
    if (depth !== null && depth < 0) return options.stylize(`[${name}]`, 'special')
    this.made.set(key, (likeness = make()))
    return likeness
  }

  object(name: string, properties: [string, unknown][]): object {
    const descriptors = Object.getOwnPropertyDescriptors(Object.fromEntries(properties))
    return Object.defineProperties(this.instanceOf(name, Object), descriptors)
  }

  /** util.inspect looks at one item more than it shows. The last is set first, which makes a long array sparse. */
  array(name: string, length: number, itemAt: (index: number) => unknown): unknown[] {
    const array = this.instanceOf<unknown[]>(name, Array)
    if (length > this.mostItems) array[Math.min(length, 2 ** 32 - 1) - 1] = undefined
    for (let index = 0; index < length && index <= this.mostItems; index++) array[index] = itemAt(index)
    return array
  }

  record(name: string, size: number, next: () => [string, unknown]): object {
    const entries = this.first(size, next)
    return abridged(this.object(name, entries), entries.length, size)
  }

  map(name: string, size: number, next: () => [unknown, unknown]): object {
    const map = this.instanceOf<Map<unknown, unknown>>(name, Map)
    for (const [key, value] of this.first(size, next)) map.set(key, value)
    return abridged(map, map.size, size)
  }

  set(name: string, size: number, next: () => unknown): object {
    const set = this.instanceOf<Set<unknown>>(name, Set)
    for (const item of this.first(size, next)) set.add(item)
    return abridged(set, set.size, size)
  }

  private first<T>(size: number, next: () => T): T[] {
    return Array.from({ length: Math.min(size, this.mostItems) }, next)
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
