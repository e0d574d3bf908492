// Struct types: their layout, and the general way to make, read and write a struct. compiler.ts puts a fast
// path in front of each of these, and falls back on them for everything unusual.

import { ForeignHandleError } from '../../errors'
import {
  ADDRESS,
  BARE_HANDLE_BASE,
  BIRTH,
  BORROWED,
  defineHandleMembers,
  defineMembers,
  describe,
  ENTRY,
  HOME,
  isHandle,
  isPlainObject,
  keeperOf,
  KIND,
  newBirthKey,
  OWNER,
  type Ref,
  settleShape,
} from '../../lifetime/handle'
import { INITIAL } from '../../lifetime/type-graph'
import { HEADER_WORDS, MAX_TYPES, MIN_OBJECT_WORDS, ROLE_OBJECT } from '../../memory/layout'
import { roundUpToEven, type Shape, type SlotType } from '../../memory/shapes'
import { copyWords } from '../../storage/segments'
import type { Value } from '../../types'
import { CODECS, type Field, REFERENCE, type Region, WEAK } from './fields'
import type { Kind, Store } from '../../values/store'
import { type Access, compileAccess } from './compiler'

const MAX_FIELDS = 1024

/** The `Struct` behind each type that users hold. */
const structsByType = new WeakMap<object, Struct>()

export function structOf(type: unknown): Struct | undefined {
  return structsByType.get(type as object)
}

/** Gives each field its offset. Narrow fields fill the word that aligning the wide ones would waste. */
function layOut(fields: Field[], group: number): Shape {
  const inRegion = (region: Region): Field[] => fields.filter((field) => field.codec.region === region)
  const refs = inRegion('reference')
  const values = inRegion('value')
  const words = inRegion('word')
  let offset = HEADER_WORDS
  const place = (field: Field, size: number): void => void ((field.offset = offset), (offset += size))

  for (const field of [...refs, ...words.splice(0, refs.length % 2)]) place(field, 1)
  offset = roundUpToEven(offset)
  for (const field of [...values, ...inRegion('two words')]) place(field, 2)
  for (const field of words) place(field, 1)
  const size = Math.max(MIN_OBJECT_WORDS, roundUpToEven(offset))
  return { words: size, refs: refs.length, values: values.length, role: ROLE_OBJECT, group }
}

function build(struct: Struct, values: unknown[]): Ref {
  const { store, fields } = struct
  fields.forEach((field, index) => field.codec.check(store, field, values[index]))
  const address = store.begin(struct.type)
  fields.forEach((field, index) => field.codec.initialise(store, address + field.offset, values[index], field, INITIAL))
  return store.adopt()
}

function beginCopy(store: Store, original: number): void {
  const { type } = store.kindAt(original) as Struct
  copyWords(store, original, store.begin(type), type)
}

function assign(handle: Ref, struct: Struct, field: Field, value: unknown): void {
  const address = struct.access.find(handle) || struct.addressOf(handle)
  field.codec.check(struct.store, field, value)
  field.codec.assign(struct.store, struct.store.changing(address, beginCopy) + field.offset, value, field)
}

export class Struct implements Kind {
  readonly family = 'struct'
  readonly fields: Field[]
  readonly type: SlotType
  /** It inherits no name, not even from Object, so that every string is free to name a field. */
  readonly prototype = Object.create(BARE_HANDLE_BASE) as object
  readonly birthKey = newBirthKey()
  readonly access: Access
  readonly wrap: Kind['wrap']
  readonly locate: Kind['locate']

  constructor(
    readonly store: Store,
    readonly name: string,
    fieldList: [string, unknown][],
  ) {
    const group = store.graph.add()
    this.fields = fieldList.map(([fieldName, kind]) => this.parseField(fieldName, kind, group))
    const shape = layOut(this.fields, group)
    this.type = { id: store.arena.define(shape), ...shape }
    for (const { target } of this.fields) if (target) store.graph.note(group, (target as Struct).type.group, INITIAL)

    this.access = compileAccess(this) ?? this.plainAccess()
    this.access.Handle.prototype = this.prototype
    this.wrap = this.access.wrap
    this.locate = this.access.locate
    defineHandleMembers(this.prototype, this)
    defineMembers(this.prototype, { [HOME]: store, [this.birthKey]: 0 })
    Object.defineProperty(this.prototype, BIRTH, { get: this.access.birth })
    this.fields.forEach((field, index) => {
      Object.defineProperty(this.prototype, field.name, { ...this.access.accessors[index], enumerable: false })
    })
    settleShape(this.wrap(store, 0, 0, 0, BORROWED))
    store.hasWeakFields ||= this.fields.some(({ codec }) => codec === WEAK)
    store.kinds[this.type.id] = this
  }

  is(value: unknown): value is Ref {
    return isHandle(value) && value[KIND] === this
  }

  addressOf(handle: unknown): number {
    if (!this.is(handle)) throw this.store.refusal(handle, `The receiver must be a handle to ${this.name}`)
    return this.store.addressOf(handle)
  }

  get(handle: Ref, field: Field): Value {
    return field.codec.read(this.store, this.addressOf(handle) + field.offset, keeperOf(handle))
  }

  set(handle: Ref, field: Field, value: unknown): void {
    this.store.pacer.attempt(assign, handle, this, field, value)
  }

  /** `given` is by field, with `undefined` for one left out. */
  build(given: unknown[]): Ref {
    const values = this.fields.map((field, index) => (given[index] === undefined ? field.codec.initial : given[index]))
    return this.store.pacer.attempt(build, this, values)
  }

  create(init: unknown): Ref {
    if (init === undefined) return this.build([])
    if (this.is(init)) return this.copy(init)
    if (typeof init !== 'object' || init === null || ADDRESS in init) throw this.badInit(init)
    if (this.store.debug) this.refuseUnknownKeys(init)
    const given = this.fields.map(({ name }) => initialValue(init, name))
    if (given.every((value) => value === undefined)) this.refuseUnknownKeys(init)
    return this.build(given)
  }

  /** This check is too slow to make always. It is made under `debug`, and when `init` gave no field at all. */
  refuseUnknownKeys(init: object): void {
    if (Array.isArray(init) || Symbol.toStringTag in init) throw this.badInit(init)
    const unknown = Object.keys(init).find((key) => !this.fields.some((field) => field.name === key))
    if (unknown === undefined) return
    const names = this.fields.map((field) => field.name).join(', ')
    throw new TypeError(`${this.name} has no field ${JSON.stringify(unknown)}. Its fields are: ${names}.`)
  }

  /** A scope keeps the original, and what its weak fields refer to, while the copy is allocated. */
  private copy(original: Ref): Ref {
    const { scopes } = this.store
    return scopes.run(() => {
      scopes.keep(this.addressOf(original))
      return this.build(this.fields.map((field) => this.get(original, field)))
    })
  }

  private badInit(init: unknown): Error {
    if (typeof init === 'object' && init !== null && ADDRESS in init && !isHandle(init)) {
      return new TypeError(
        `Spreading a handle copies no fields. Use ${this.name}.create(handle), then assign to the copy.`,
      )
    }
    return this.store.refusal(init, `${this.name}.create takes an object of fields or a handle to ${this.name}`)
  }

  private parseField(name: string, kind: unknown, group: number): Field {
    const label = `${this.name}.${name}`
    if (typeof kind === 'string' && Object.hasOwn(CODECS, kind)) {
      return { name, label, codec: CODECS[kind], group, offset: 0, target: kind === 'self' ? this : undefined }
    }
    const target = structOf(kind)
    if (target === undefined) {
      const kinds = Object.keys(CODECS).join(', ')
      throw new TypeError(`The kind of ${label} must be a struct type or one of ${kinds}, not ${describe(kind)}.`)
    }
    if (target.store !== this.store) {
      throw new ForeignHandleError(`${label} names ${target.name}, a type of another heap. Define it on this heap too.`)
    }
    return { name, label, codec: REFERENCE, group, offset: 0, target }
  }

  private plainAccess(): Access {
    const { birthKey } = this
    const Handle = function (
      this: Record<symbol, unknown>,
      address: number,
      birth: number,
      owner: unknown,
      entry: number,
    ) {
      this[birthKey] = birth
      this[ADDRESS] = address
      this[OWNER] = owner
      this[ENTRY] = entry
    } as unknown as Access['Handle']
    return {
      Handle,
      birth() {
        return this[birthKey]
      },
      wrap: (_, address, birth, owner, entry) => new Handle(address, birth, owner, entry),
      create: (init) => this.create(init),
      is: (value) => this.is(value),
      find: () => 0,
      locate: () => 0,
      accessors: this.fields.map((field) => plainAccessor(this, field)),
    }
  }
}

function plainAccessor(struct: Struct, field: Field): PropertyDescriptor {
  return {
    get(this: Ref): Value {
      return struct.get(this, field)
    },
    set(this: Ref, value: unknown): void {
      struct.set(this, field, value)
    },
  }
}

/** A field named like a member of Object.prototype is not given just because every object inherits one. */
function initialValue(init: object, name: string): unknown {
  return name in Object.prototype && !Object.hasOwn(init, name) ? undefined : (init as Record<string, unknown>)[name]
}

export function defineStruct(store: Store, name: unknown, fields: unknown): object {
  if (typeof name !== 'string' || name === '') {
    throw new TypeError(`A struct's name must be a string that is not empty, not ${describe(name)}.`)
  }
  if (
    typeof fields !== 'object' ||
    fields === null ||
    !isPlainObject(fields) ||
    Object.getOwnPropertySymbols(fields).length > 0
  ) {
    throw new TypeError(`The fields of ${name} must be a plain object of names and kinds, not ${describe(fields)}.`)
  }
  const fieldList = Object.entries(fields)
  store.arena.assertOpen()
  if (fieldList.length > MAX_FIELDS) {
    throw new RangeError(`${name} has ${fieldList.length} fields, and a struct can have ${MAX_FIELDS}. Use a record.`)
  }
  if (store.kinds.length === MAX_TYPES) {
    throw new RangeError('This heap has as many struct types as it can. Define each type once, and reuse it.')
  }
  const struct = new Struct(store, name, fieldList)
  const type = Object.freeze({ name, create: struct.access.create, is: struct.access.is })
  structsByType.set(type, struct)
  return type
}
