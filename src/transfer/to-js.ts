// A deep copy as JavaScript data, of a heap's object or a frozen one. It runs no user code and no slice.
//
// Each container takes two steps, so that nothing recurses: `make` creates it, and `fill` makes its children. The
// children of one container are all made before any is filled, so a frozen graph is read nearly in the order of its memory.

import { Notes } from '../frozen/visits'
import { generate } from '../generate'
import { EVERY_HANDLE, handleBehind, isHandle, keeperOf, type Ref } from '../lifetime/handle'
import { TAG_INT, TAG_OBJECT } from '../memory/layout'
import { type Owner, readerFor, readerOf, readerOfHome } from '../reader/index'
import { KINDS, LEAF, LIST, MAP, RECORD } from '../reader/kinds'
import { LARGE, type Reader } from '../reader/reader'
import type { Shape } from '../reader/shapes'
import { defineData } from '../values/plain'
import { isValue } from '../values/store'

/** V8 makes a longer array sparse if it is made at its full length. */
const MOST_PRESIZED = 2 ** 24
const MOST_LITERAL_KEYS = 128
const MOST_UNINDEXED = 256
const COPIES_BEFORE_LITERAL = 16

/** The generated code of one shape. `make` leaves LARGE where `fill` has work to do. */
interface Literal {
  make(copier: Copier, reader: Reader, object: number): object
  fill(copier: Copier, reader: Reader, object: number, copy: object): void
}

let literals = 0

/** In a literal, only a computed `__proto__` is a property like any other. */
function generateLiteral({ names }: Shape): Literal | undefined {
  const keys = names.map((name) => JSON.stringify(name))
  const each = (code: (key: string, place: number) => string, separator = '\n') => keys.map(code).join(separator)
  return generate<Literal>(
    { LARGE },
    `var literal = {
      make(copier, reader, object) {
        ${each((_, place) => `const value${place} = reader.smallAt(reader.member(object, ${place}))`)}
        const copy = { ${each((key, place) => `${key === '"__proto__"' ? `[${key}]` : key}: value${place}`, ',')} }
        if (${each((_, place) => `value${place} === LARGE ||`)} false) copier.defer(object, copy, literal)
        return copy
      },
      fill(copier, reader, object, copy) {
        ${each((key, place) => `if (copy[${key}] === LARGE) copy[${key}] = copier.large(reader.member(object, ${place}))`)}
      },
    }
    return literal`,
  )
}

/** A program that has met many shapes must use one for longer before it is worth compiling. */
function literalFor(shape: Shape, { variant }: Reader): Literal | undefined {
  const literal = shape.literals[variant] as Literal | null | undefined
  if (literal !== undefined) return literal ?? undefined
  if (++shape.copies < COPIES_BEFORE_LITERAL << Math.min(literals >> 8, 6)) return undefined
  literals++
  shape.literals[variant] = (shape.names.length <= MOST_LITERAL_KEYS && generateLiteral(shape)) || null
  return undefined
}

/** The copies of what may be met again. A few are searched in turn, which spares a small copy the cost of an index. */
class Seen {
  private readonly copies: unknown[] = []
  /** The addresses of the first copies, and the highest of those. */
  private readonly few: number[] = []
  private highest = 0
  /** By address: one more than the place of its copy. */
  private index: Notes | undefined = undefined

  constructor(private readonly addresses: number) {}

  get(address: number): unknown {
    const { index } = this
    const place = index !== undefined ? index.get(address) - 1 : address > this.highest ? -1 : this.few.indexOf(address)
    return place < 0 ? undefined : this.copies[place]
  }

  add(address: number, copy: unknown): void {
    const count = this.copies.push(copy)
    if (count > MOST_UNINDEXED) return (this.index ??= this.indexOfFew()).set(address, count)
    this.few.push(address)
    if (address > this.highest) this.highest = address
  }

  private indexOfFew(): Notes {
    const index = new Notes(this.addresses)
    this.few.forEach((address, place) => index.set(address, place + 1))
    return index
  }
}

export class Copier {
  private seen: Seen | undefined = undefined
  /** The containers that are made and not yet filled, their copies, and the code that fills each if it has any. */
  private readonly objects: number[] = []
  private readonly copies: object[] = []
  private readonly literals: (Literal | undefined)[] = []
  /** Whether the container being filled is the only one that can reach its slots. */
  private ownsStorage = false
  private valuesLeft: number
  private root = 0
  private rootCopy: unknown = undefined

  constructor(
    private readonly reader: Reader,
    private readonly keeper: unknown,
  ) {
    this.valuesLeft = reader.mostValues
  }

  copy(root: number): unknown {
    const { reader, objects, copies, literals } = this
    this.root = root
    this.rootCopy = this.make(root)
    while (objects.length > 0) {
      const object = objects.pop() as number
      const copy = copies.pop() as object
      const literal = literals.pop()
      const first = objects.length
      this.ownsStorage = reader.ownsStorage(object)
      if (literal === undefined) this.fill(object, copy)
      else literal.fill(this, reader, object, copy)
      if (objects.length > first + 1) this.reverseFrom(first)
    }
    return this.rootCopy
  }

  defer<T extends object>(object: number, copy: T, literal?: Literal): T {
    this.objects.push(object)
    this.copies.push(copy)
    this.literals.push(literal)
    return copy
  }

  /** The copy of an object, or of a long string. */
  large(cell: number): unknown {
    const { reader } = this
    const address = reader.addressAt(cell)
    if (address === this.root) return this.rootCopy
    const seen = this.ownsStorage && reader.isLone(address) ? undefined : (this.seen ??= new Seen(reader.words.length))
    let copy = seen?.get(address)
    if (copy !== undefined) return copy
    copy = reader.tagAt(cell) === TAG_OBJECT ? this.make(address) : reader.primitiveAt(cell)
    if (typeof copy === 'string' || ArrayBuffer.isView(copy)) this.spend((copy as string).length >> 2)
    seen?.add(address, copy)
    return copy
  }

  private valueAt(cell: number): unknown {
    const value = this.reader.smallAt(cell)
    return value === LARGE ? this.large(cell) : value
  }

  private spend(values: number): void {
    if ((this.valuesLeft -= values) < 0) this.reader.fail()
  }

  private make(object: number): unknown {
    const { reader } = this
    const { form, copy } = reader.kindAt(object)
    if (form === LIST) return this.makeList(object)
    if (form === LEAF) return copy(reader.handleAt(object, this.keeper))
    if (form !== RECORD) return this.defer(object, form === MAP ? new Map() : new Set())
    const shape = reader.shapeOf(object)
    const literal = shape && literalFor(shape, reader)
    return literal === undefined ? this.defer(object, {}) : literal.make(this, reader, object)
  }

  /** Lists of numbers are allocated at a place of their own, so that V8 keeps their doubles unboxed. */
  private makeList(list: number): unknown[] {
    const { reader } = this
    const length = reader.lengthOf(list)
    if (length === 0) return []
    this.spend(length)
    if (reader.tagAt(reader.item(list, 0)) <= TAG_INT) {
      const numbers = new Array<number>(Math.min(length, MOST_PRESIZED))
      for (let index = 0, cell; reader.tagAt((cell = reader.item(list, index))) <= TAG_INT;) {
        numbers[index] = reader.numberAt(cell)
        if (++index === length) return numbers
      }
    }
    return this.defer(list, new Array<unknown>(Math.min(length, MOST_PRESIZED)))
  }

  /** It goes by the copy, since a frozen object's kind may have been written over meanwhile. */
  private fill(object: number, copy: object): void {
    const { reader } = this
    if (Array.isArray(copy)) {
      const length = reader.lengthOf(object)
      if (length > copy.length) this.spend(length - copy.length)
      for (let index = 0; index < length; index++) copy[index] = this.valueAt(reader.item(object, index))
    } else if (copy instanceof Map || copy instanceof Set) {
      for (let cursor = reader.cursor(object), cell; (cell = cursor.next()) !== 0; this.spend(1)) {
        if (copy instanceof Set) copy.add(this.valueAt(cell))
        else copy.set(this.valueAt(cursor.key), this.valueAt(cell))
      }
    } else {
      this.fillRecord(object, copy as Record<string, unknown>)
    }
  }

  private fillRecord(object: number, copy: Record<string, unknown>): void {
    const { reader } = this
    const shape = reader.shapeOf(object)
    if (shape === undefined) {
      for (let cursor = reader.cursor(object), cell; (cell = cursor.next()) !== 0; this.spend(1)) {
        defineData(copy, cursor.name(), this.valueAt(cell))
      }
      return
    }
    const { names, hasInheritedName } = shape
    for (let place = 0; place < names.length; place++) {
      const value = this.valueAt(reader.member(object, place))
      if (hasInheritedName) defineData(copy, names[place], value)
      else copy[names[place]] = value
    }
  }

  /** So that the children that were just made are filled first to last. */
  private reverseFrom(first: number): void {
    const { objects, copies, literals } = this
    for (let low = first, high = objects.length - 1; low < high; low++, high--) {
      const [object, copy, literal] = [objects[low], copies[low], literals[low]]
      objects[low] = objects[high]
      copies[low] = copies[high]
      literals[low] = literals[high]
      objects[high] = object
      copies[high] = copy
      literals[high] = literal
    }
  }
}

/** A closure comes back as the handle that was given, which may own a count. */
export function copyOf(reader: Reader, handle: Ref): unknown {
  const object = reader.addressOf(handle)
  return typeof handle === 'function' ? handle : new Copier(reader, keeperOf(handle)).copy(object)
}

export function toJS(owner: Owner, given: unknown): unknown {
  const value = handleBehind(given)
  readerOfHome(owner).assertOpen()
  return isValue(value) && !isHandle(value) ? value : copyOf(readerFor(owner, value, "toJS's argument"), value as Ref)
}

EVERY_HANDLE.define({
  /** JSON.stringify asks only once for `toJSON`, so a date and a host's value are asked here. */
  toJSON(this: Ref, key: unknown = ''): unknown {
    const reader = readerOf(this)
    const kind = reader.kindAt(reader.addressOf(this))
    const copy = copyOf(reader, this) as { toJSON?: (key: unknown) => unknown } | null | undefined
    if (kind === KINDS.closure) return undefined
    return kind.form === LEAF && typeof copy?.toJSON === 'function' ? copy.toJSON(key) : copy
  },
})
