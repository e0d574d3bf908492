import { lengthOf, sameValue, toInteger, toNumber, toText } from '../runtime/convert'
import { typeError } from '../runtime/failures'
import { scoped, tick } from '../runtime/meter'
import { call, makeObject } from '../runtime/objects'
import { enumerableOwnKeys, get, getNamed, unwrap } from '../runtime/read'
import { isKind, realm } from '../runtime/realm'
import { isSymbol } from '../runtime/symbols'
import { isLong, TextBuilder } from '../runtime/text'
import { isCallable, isObject, type Key, keyOf, type Obj, type Val } from '../runtime/values'
import { createProperty, deleteProperty } from '../runtime/write'
import { parseJSON } from './json-parser'
import { inPieces } from './long-text'
import { defineNamespace, methods } from './natives'

function* keysOf(object: Obj): Iterable<Key> {
  if (!isKind(object, 'Array')) return yield* enumerableOwnKeys(object)
  for (let index = 0, length = lengthOf(object); index < length; index++, tick()) yield index
}

function revive(reviver: Obj, holder: Obj, key: Key): Val {
  const value = get(holder, key)
  if (isObject(value)) {
    for (const inner of keysOf(value)) {
      const revived = revive(reviver, value, inner)
      if (revived === undefined) deleteProperty(value, inner, false)
      else createProperty(value, inner, revived)
    }
  }
  return call(reviver, holder, [String(key), value])
}

function parse(_: Val, [source, reviver]: Val[]): Val {
  const value = parseJSON(toText(source))
  return isCallable(reviver) ? revive(reviver, makeObject([['', value]]), '') : value
}

/** A wrapper as the primitive that it stands for. */
function plain(value: Val): Val {
  if (isKind(value, 'Number')) return toNumber(value)
  return isKind(value, 'String') ? toText(value) : unwrap(value, 'Boolean')
}

function allowedKeys(list: Obj): Key[] {
  const keys = new Set<Key>()
  for (const index of keysOf(list)) {
    const item = get(list, index)
    const isKey =
      typeof item === 'string' || typeof item === 'number' || isKind(item, 'String') || isKind(item, 'Number')
    if (isKey) keys.add(keyOf(toText(item)))
  }
  return [...keys]
}

function quote(text: string): string {
  return isLong(text) ? `"${inPieces(text, (piece) => JSON.stringify(piece).slice(1, -1))}"` : JSON.stringify(text)
}

class Writer {
  readonly output = new TextBuilder()
  private readonly open: Obj[] = []
  private readonly allowed: Key[] | undefined
  private readonly gap: string

  constructor(
    private readonly replacer: Val,
    space: Val,
  ) {
    this.allowed = isKind(replacer, 'Array') ? allowedKeys(replacer) : undefined
    const gap = plain(space)
    if (typeof gap === 'number') this.gap = ' '.repeat(Math.min(Math.max(toInteger(gap), 0), 10))
    else this.gap = typeof gap === 'string' ? gap.slice(0, 10) : ''
  }

  /** What stands for the property in JSON, or undefined if nothing does. */
  prepare(holder: Obj, key: Key): Val {
    let value = get(holder, key)
    const method = isObject(value) ? getNamed(value, realm.names.toJSON) : undefined
    if (isCallable(method)) value = call(method, value, [String(key)])
    if (isCallable(this.replacer)) value = call(this.replacer, holder, [String(key), value])
    return isCallable(value) || isSymbol(value) ? undefined : plain(value)
  }

  write(value: Val): void {
    const { output, open, gap } = this
    if (!isObject(value)) return output.add(isLong(value) ? scoped(() => quote(value)) : JSON.stringify(value ?? null))
    if (open.some((outer) => (tick(), sameValue(outer, value))))
      throw typeError('Converting circular structure to JSON')
    const isArray = isKind(value, 'Array')
    const margin = gap && `\n${gap.repeat(open.length)}`
    let isEmpty = true
    open.push(value)
    output.add(isArray ? '[' : '{')
    for (const key of (isArray ? undefined : this.allowed) ?? keysOf(value)) {
      realm.heap.scope(() => {
        tick()
        const item = this.prepare(value, key)
        if (item === undefined && !isArray) return
        output.add(`${isEmpty ? '' : ','}${margin}${gap}`)
        if (!isArray) output.add(`${quote(String(key))}:${gap && ' '}`)
        isEmpty = false
        this.write(item)
      })
    }
    output.add(`${isEmpty ? '' : margin}${isArray ? ']' : '}'}`)
    open.pop()
  }
}

function stringify(_: Val, [value, replacer, space]: Val[]): Val {
  const writer = new Writer(replacer, space)
  const prepared = writer.prepare(makeObject([['', value]]), '')
  if (prepared === undefined) return undefined
  writer.write(prepared)
  return writer.output.toString()
}

export const installJSON = defineNamespace('JSON', methods({ parse: [2, parse], stringify: [3, stringify] }))
