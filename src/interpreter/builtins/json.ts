import { lengthOf, sameValue, toInteger, toNumber, toText } from '../runtime/convert'
import { failure, typeError } from '../runtime/failures'
import { call, makeArray, makeObject } from '../runtime/objects'
import { get, isEnumerable, ownKeys, unwrap } from '../runtime/read'
import { isKind, realm } from '../runtime/realm'
import { TextBuilder } from '../runtime/text'
import { isCallable, isObject, type Key, keyOf, type Obj, type Primitive, type Val } from '../runtime/values'
import { define, deleteProperty } from '../runtime/write'
import { install, installMethods, scoped } from './natives'

function fromData(data: unknown): Val {
  if (typeof data !== 'object' || data === null) return data as Primitive
  if (Array.isArray(data)) return makeArray(data.map(fromData))
  return makeObject(Object.entries(data).map(([key, value]) => [keyOf(key), fromData(value)]))
}

function* keysOf(object: Obj): Iterable<Key> {
  if (!isKind(object, 'Array')) return yield* ownKeys(object).filter((key) => isEnumerable(object, key))
  for (let index = 0, length = lengthOf(object); index < length; index++) yield index
}

function revive(reviver: Obj, holder: Obj, key: Key): Val {
  const value = get(holder, key)
  if (isObject(value)) {
    for (const inner of keysOf(value)) {
      const revived = revive(reviver, value, inner)
      if (revived === undefined) deleteProperty(value, inner, false)
      else define(value, inner, { value: revived, writable: true, enumerable: true, configurable: true })
    }
  }
  return call(reviver, holder, [String(key), value])
}

function parse(_: Val, [source, reviver]: Val[]): Val {
  let value: Val
  try {
    value = fromData(JSON.parse(toText(source)))
  } catch (error) {
    throw error instanceof SyntaxError ? failure('SyntaxError', error.message) : error
  }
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
    const method = isObject(value) ? get(value, 'toJSON') : undefined
    if (isCallable(method)) value = call(method, value, [String(key)])
    if (isCallable(this.replacer)) value = call(this.replacer, holder, [String(key), value])
    return isCallable(value) ? undefined : plain(value)
  }

  write(value: Val): void {
    const { output, open, gap } = this
    if (!isObject(value)) return output.add(JSON.stringify(value ?? null))
    if (open.some((outer) => sameValue(outer, value))) throw typeError('Converting circular structure to JSON')
    const isArray = isKind(value, 'Array')
    const margin = gap && `\n${gap.repeat(open.length)}`
    let isEmpty = true
    open.push(value)
    output.add(isArray ? '[' : '{')
    for (const key of (isArray ? undefined : this.allowed) ?? keysOf(value)) {
      scoped(() => {
        const item = this.prepare(value, key)
        if (item === undefined && !isArray) return
        output.add(`${isEmpty ? '' : ','}${margin}${gap}`)
        if (!isArray) output.add(`${JSON.stringify(String(key))}:${gap && ' '}`)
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

export function installJSON(): void {
  const json = realm.object('JSON', realm.prototypes.Object)
  installMethods(json, { parse: [2, parse], stringify: [3, stringify] })
  install(realm.global, 'JSON', json)
}
