// console.log. Node's own formatter does the work, on host look-alikes of the script's objects that no script sees.

import { format, inspect, type InspectOptions } from 'node:util'

import { demandDeepStack, demandTime, reserve, tick } from '../runtime/meter'
import { FULFILLED, outcomeOf, PENDING } from '../runtime/promises'
import { getOwn, ownKeys } from '../runtime/read'
import { kindOf, realm } from '../runtime/realm'
import { descriptionOf, isSymbol, type Sym } from '../runtime/symbols'
import { ACCESSOR, ENUMERABLE, isObject, type Key, type Obj, type Property, type Val } from '../runtime/values'
import { entryOf, tableOf } from './collections'
import { adopt, blankOf, originals } from './look-alikes'
import { defineNamespace, fromNames, methods } from './natives'

/** Node shows three levels, and names what lies on the fourth. */
const DEPTH = 3
/** Node shows only this many items of an array, a map or a set. */
const MOST_SHOWN = 100
/** What the host needs for a look-alike or one of its properties, and the time that it takes to format one. */
const BYTES_PER_ENTRY = 256
const MS_PER_ENTRY = 0.004

class Mirror {
  /** The objects inside it, and the size of the rest. */
  readonly inner: Mirror[] = []
  entries = 1
  characters = 0
  /** For each level of depth, how many entries and characters the object prints when it is shown at that level. */
  readonly totals: [entries: number, characters: number][] = []

  constructor(
    readonly object: Obj,
    readonly level: number,
    readonly twin: object,
  ) {}

  /** An object that is shared is shown each time, so the text can be far larger than the objects. */
  total(level: number, depth: number): [entries: number, characters: number] {
    if (this.totals[level] !== undefined) return this.totals[level]
    const total: [number, number] = (this.totals[level] = [this.entries, this.characters])
    if (level >= depth) return total
    for (const inner of this.inner) {
      tick()
      const [entries, characters] = inner.total(depth === Infinity ? level : level + 1, depth)
      total[0] += entries
      total[1] += characters
    }
    return total
  }
}

/** Breadth first, so that an object met at two depths is filled in for the shallower. */
class Hall {
  readonly mirrors = new Map<number, Mirror>()
  private readonly symbols = new Map<Sym, symbol>()

  constructor(private readonly depth: number) {}

  reflect(value: Val, holder: Mirror): unknown {
    tick()
    reserve(BYTES_PER_ENTRY)
    holder.entries++
    if (typeof value === 'string')
      holder.characters += holder.level < 0 || this.depth > DEPTH ? value.length : Math.min(value.length, 1e4)
    if (isSymbol(value)) return this.symbolFor(value)
    if (!isObject(value)) return value
    let mirror = this.mirrors.get(realm.heap.id(value))
    if (mirror === undefined) {
      this.mirrors.set(realm.heap.id(value), (mirror = new Mirror(value, holder.level + 1, blankOf(value))))
      originals.set(mirror.twin, value)
    }
    holder.inner.push(mirror)
    return mirror.twin
  }

  fill(mirror: Mirror): void {
    const { object, twin } = mirror
    const inside = (value: Val): unknown => (mirror.level < this.depth ? this.reflect(value, mirror) : undefined)
    const kind = kindOf(object)
    if (kind === 'Map' || kind === 'Set') this.fillCollection(mirror, kind, inside)
    adopt(twin, object)
    if (kind === 'Promise')
      showPromise(twin, object.slot0 as number, object.slot0 === PENDING ? undefined : inside(outcomeOf(object)))
    let indices = 0
    for (const key of kind === 'String' ? [] : ownKeys(object)) {
      if (kind === 'Array' && typeof key === 'number' && this.depth === DEPTH && indices++ > MOST_SHOWN) continue
      const { flags, value, setter } = getOwn(object, key) as Property
      const enumerable = (flags & ENUMERABLE) !== 0
      if (!enumerable && typeof key !== 'number' && key !== 'cause' && key !== 'errors') continue
      const stub = (): undefined => undefined
      const content =
        flags & ACCESSOR ? { get: value && stub, set: setter && stub } : { value: inside(value), writable: true }
      mirror.characters += String(key).length
      Reflect.defineProperty(twin, this.keyFor(key), {
        ...content,
        enumerable,
        configurable: true,
      } as PropertyDescriptor)
    }
  }

  /** The entries that are not shown are only counted. */
  private fillCollection({ object, twin }: Mirror, kind: 'Map' | 'Set', inside: (value: Val) => unknown): void {
    const collection = twin as Map<unknown, unknown> & Set<unknown>
    for (const stored of tableOf(object)) {
      reserve(BYTES_PER_ENTRY / 4)
      tick()
      const [key, value] = collection.size < MOST_SHOWN ? entryOf(kind, stored) : []
      const shown = collection.size < MOST_SHOWN ? inside(key) : undefined
      const distinct =
        shown === undefined && (key !== undefined || collection.has(shown) || collection.size >= MOST_SHOWN)
          ? {}
          : shown
      if (kind === 'Map') collection.set(distinct, value === undefined ? value : inside(value))
      else collection.add(distinct)
    }
  }

  private keyFor(key: Key): PropertyKey {
    return isSymbol(key) ? this.symbolFor(key) : key
  }

  private symbolFor(symbol: Sym): symbol {
    if (!this.symbols.has(symbol)) this.symbols.set(symbol, Symbol(descriptionOf(symbol)))
    return this.symbols.get(symbol) as symbol
  }
}

/** A real promise would call the `then` of a look-alike, and has properties of its own under async hooks. */
function showPromise(twin: object, state: number, outcome: unknown): void {
  const value = (depth: number, options: InspectOptions): string => {
    const inner = state === PENDING ? '<pending>' : inspect(outcome, { ...options, depth: depth - 1 })
    const text = state === PENDING || state === FULFILLED ? inner : `<rejected> ${inner}`
    if (depth < 0) return '[Promise]'
    return text.includes('\n') ? `Promise {\n  ${text.replaceAll('\n', '\n  ')}\n}` : `Promise { ${text} }`
  }
  Object.defineProperty(twin, inspect.custom, { value })
}

export function formatValues(values: Val[]): string {
  demandDeepStack()
  const [first] = values
  const depth = typeof first === 'string' && /%[jo]/.test(first) ? Infinity : DEPTH
  const hall = new Hall(depth)
  const line = new Mirror(realm.global, -1, {})
  const twins = values.map((value) => hall.reflect(value, line))
  for (const mirror of hall.mirrors.values()) hall.fill(mirror)
  // The host's formatter cannot be interrupted, so what it would take is asked for beforehand.
  const [entries, characters] = line.total(0, depth + 1)
  reserve(characters + 16 * entries)
  demandTime(Math.max(entries * MS_PER_ENTRY - 20, 0))
  return format(...twins)
}

const log = fromNames(['log', 'info', 'debug', 'warn', 'error'], () => [
  0,
  (_, values) => void realm.print(formatValues(values)),
])

export const installConsole = defineNamespace('console', methods(log))
