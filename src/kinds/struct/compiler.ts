// Generates each struct type's fast paths. V8 keeps its feedback by function, so only code of a type's own stays
// monomorphic however many types and heaps a program has; and here the heap's base and every offset are constants.
//
// The source holds nothing but numbers: field names reach it as data. Whatever is not plainly right, and every error,
// is left to the general code in struct.ts. Each function makes its calls first and its changes last.

import { generate } from '../../generate'
import { isAlive, touch } from '../../lifetime/counts'
import { ADDRESS, BORROWED, ENTRY, HOME, KIND, OWNER, type Ref } from '../../lifetime/handle'
import { NONE } from '../../lifetime/scopes'
import { INITIAL } from '../../lifetime/type-graph'
import { binOf } from '../../memory/arena'
import * as L from '../../memory/layout'
import type { SlotType } from '../../memory/shapes'
import { ANY, type Field, REFERENCE, STRING } from './fields'
import type { Kind, Store } from '../../values/store'

/** How a type's handles are made and used. */
export interface Access {
  readonly Handle: { new (address: number, birth: number, owner: unknown, entry: number): Ref; prototype: object }
  /** The getter of a handle's BIRTH. */
  readonly birth: (this: Record<symbol, number>) => number
  readonly wrap: Kind['wrap']
  readonly locate: Kind['locate']
  readonly create: (init?: unknown) => Ref
  readonly is: (value: unknown) => boolean
  /** The address of a living object of this type. 0 leaves the question to the general code. */
  readonly find: (value: unknown) => number
  /** The getter and setter of each field, in the fields' order. */
  readonly accessors: PropertyDescriptor[]
}

/** What the compiler reads of a struct type. The generated code also calls its general operations. */
interface Subject extends Kind {
  readonly store: Store
  readonly type: SlotType
  readonly fields: Field[]
  readonly birthKey: symbol
}

/** Beyond this, a function is too large for V8 to optimise well. */
const MOST_COMPILED_FIELDS = 128

const FULL = `(top & ${L.CHUNK_MASK}) === ${L.CHUNK_ABOVE}`

function isScalar(field: Field): boolean {
  return 'fits' in field.codec
}

function isTyped(field: Field): boolean {
  return field.target !== undefined
}

function isLate(field: Field): boolean {
  return !isScalar(field) && !isTyped(field)
}

function each(fields: Field[], wanted: (field: Field) => boolean, code: (field: Field, i: number) => string): string {
  return fields.map((field, i) => (wanted(field) ? code(field, i) : '')).join('\n')
}

function increment(address: string): string {
  return `{ const count = mem[${address}]; if (count >= 0) mem[${address}] = count + ${L.ONE} }`
}

/** The constants that the code for field `i` uses. */
function bindings(struct: Subject, field: Field, i: number): string {
  const common = `var field${i} = struct.fields[${i}], { name: name${i}, codec: codec${i} } = field${i}`
  if (isScalar(field))
    return `${common}, { fits: fits${i}, read: read${i}, assign: write${i}, initial: initial${i} } = codec${i}`
  if (field.target === struct) return `${common}, Handle${i} = Handle, find${i} = find`
  return isTyped(field) ? `${common}, { Handle: Handle${i}, find: find${i} } = field${i}.target.access` : common
}

/**
 * A getter calls this where it could say `null`. V8 compiles no call that has never run, so the getter of a field that
 * is never null returns only handles, and V8 need not allocate one that is used at once.
 */
function noChild(): null {
  return null
}

function getter(field: Field, i: number): string {
  const slot = `address + ${field.offset}`
  if (isScalar(field)) return `return read${i}(store, ${slot})`
  const keeper = `this[ENTRY] === ${BORROWED} ? this[OWNER] : this`
  const borrow = `
    if (mem[${L.ASYNC_SCOPES}] !== 0) scopes.shelter(child)
    const birth = mem[child + ${L.STAMP}] & ${~L.TRIAL}
    return ${isTyped(field) ? `new Handle${i}(` : 'store.kindAt(child).wrap(store, '}child, birth, ${keeper}, ${BORROWED})`
  if (field.codec === REFERENCE) return `const child = mem[${slot}]; if (child === 0) return noChild(); ${borrow}`
  if (field.codec !== ANY) return `return codec${i}.read(store, ${slot}, ${keeper})`
  return `
    const tag = mem[${slot} + ${L.TAG}], child = mem[${slot}]
    if (tag === ${L.TAG_INT}) return child
    if (tag !== ${L.TAG_OBJECT}) return store.readPrimitive(${slot})
    ${borrow}`
}

/** The first reference stored goes the general way, which tells the type graph. */
function typedSetter(field: Field, i: number, general: string): string {
  return `
    const child = value === null || value === undefined ? 0 : find${i}(value)
    const old = mem[address + ${field.offset}]
    const top = mem[${L.TOP}]
    if ((value !== null && (child === 0 || !stored${i})) || (old !== 0 && (scopes.current === ${NONE} || ${FULL}))) {
      ${general}
      stored${i} ||= value !== null
      return
    }
    if (mem[${L.TRACING}] !== 0) { if (child !== 0) touch(arena, child); if (old !== 0) touch(arena, old) }
    if (child !== 0) ${increment('child')}
    mem[address + ${field.offset}] = child
    if (old !== 0) { mem[top] = old; mem[${L.TOP}] = top + 1 }`
}

function setter(field: Field, i: number): string {
  const general = `struct.set(this, field${i}, value)`
  const slot = `address + ${field.offset}`
  if (isScalar(field)) return `if (fits${i}(value)) write${i}(store, ${slot}, value); else ${general}`
  if (isTyped(field)) return typedSetter(field, i, general)
  if (field.codec === REFERENCE) {
    return `if (value !== null && value?.[HOME] !== store) return ${general}
      codec${i}.assign(store, ${slot}, value, field${i})
      pacer.settle()`
  }
  if (field.codec !== ANY) return general
  return `
    if (typeof value === 'number' && mem[${slot} + ${L.TAG}] < ${L.TAG_STRING}) store.putNumber(${slot}, value)
    else if (typeof value === 'number' || typeof value === 'boolean' || value === undefined || value === null || value[KIND] !== undefined) {
      store.overwrite(${slot}, value, ${field.group})
    } else ${general}`
}

function accessor(field: Field, i: number): string {
  return `{
    get() {
      const address = find(this)
      if (address === 0) return struct.get(this, field${i})
      ${getter(field, i)}
    },
    set(value) {
      const address = find(this)
      if (address === 0 || mem[${L.SNAPSHOTS}] !== 0) return struct.set(this, field${i}, value)
      ${setter(field, i)}
    },
  }`
}

/** Gives the scalars their defaults, and finds each typed reference's `child`. */
function checks(fields: Field[], otherwise: string): string {
  const scalar = (_: Field, i: number): string =>
    `if (value${i} === undefined) value${i} = initial${i}; else if (!fits${i}(value${i})) ${otherwise}`
  const typed = (_: Field, i: number): string => `let child${i} = 0
    if (value${i} !== null && value${i} !== undefined && (child${i} = find${i}(value${i})) === 0) ${otherwise}`
  return `${each(fields, isScalar, scalar)}\n${each(fields, isTyped, typed)}`
}

/** Makes the object at `address`, the head of its bin, and its `handle`. The fields that can fail late are left empty. */
function making({ fields, type }: Subject): string {
  const bin = binOf(type.id)
  return `const birth = mem[${bin + L.BIN_STAMP}]
    const handle = new Handle(address, birth, owner, top)
    ${each(fields, isScalar, (field, i) => `write${i}(store, address + ${field.offset}, value${i})`)}

    mem[${bin + L.BIN_FREE}] = mem[address]
    mem[address] = ${L.ONE}
    mem[address + ${L.STAMP}] = birth
    ${each(fields, isTyped, (field, i) => `mem[address + ${field.offset}] = child${i}; if (child${i} !== 0) ${increment(`child${i}`)}`)}
    ${each(fields, isLate, (field) => `mem[address + ${field.offset + (field.codec === ANY ? L.TAG : 0)}] = 0`)}
    mem[${L.OBJECTS}]++
    mem[${L.WORDS}] += ${type.words}`
}

/**
 * Stocking the bin may run a slice, so it comes before the handles are checked. Strings and untyped references can fail
 * late; a struct that has any waits in a register until they are in, so that the general code can start afresh.
 */
function builder(struct: Subject, values: string): string {
  const { fields, type } = struct
  const hasLate = fields.some(isLate)
  const bin = binOf(type.id)
  const general = `return struct.build([${values}])`
  const late = each(fields, isLate, (field, i) => {
    const slot = `address + ${field.offset}`
    if (field.codec === ANY) {
      return `if (value${i} === undefined) mem[${slot} + ${L.TAG}] = ${L.TAG_UNDEFINED}
          else store.put(${slot}, value${i}, ${field.group}, ${INITIAL})`
    }
    return `{
        const given = value${i} === undefined ? codec${i}.initial : value${i}
        ${field.codec === STRING ? `codec${i}.check(store, field${i}, given)` : ''}
        ${field.codec === REFERENCE ? 'if (given !== null)' : ''}
        codec${i}.initialise(store, ${slot}, given, field${i}, ${INITIAL})
      }`
  })
  return `function build(${values}) {
    if (mem[${bin + L.BIN_FREE}] === 0) pacer.stock(${type.id})
    ${hasLate ? `else if (mem[${L.DEBT}] !== 0) ${general}` : ''}
    let owner = scopes.current, top = mem[${L.TOP}], stack
    if (owner !== ${NONE}) { if (${FULL}) top = scopes.reserve() }
    else if ((stack = (owner = async.innermost())?.stack) !== undefined) top = async.reserve(stack)
    const waits = ${hasLate} || owner === undefined
    if (waits && mem[${L.OBJECT_REGISTER}] !== 0) ${general}
    ${checks(fields, general)}
    if (mem[${L.TRACING}] !== 0) { ${each(fields, isTyped, (_, i) => `if (child${i} !== 0) touch(arena, child${i})`)} }
    const address = mem[${bin + L.BIN_FREE}]
    ${making(struct)}
    if (waits) {
      mem[${L.OBJECT_REGISTER}] = address
      ${hasLate ? `try { ${late} } catch { ${general} }` : ''}
      if (owner === undefined) { roots.adopt(handle, ${L.OBJECT_REGISTER}); return handle }
      mem[${L.OBJECT_REGISTER}] = 0
    }
    mem[top] = address
    if (stack === undefined) mem[${L.TOP}] = top + 1
    else stack.top = top + 1
    return handle
  }`
}

/**
 * The commonest case of `build`, small enough for V8 to inline: a synchronous scope, a slot and an entry at hand, no
 * round tracing, and nothing that can fail late. A local name for the block makes each use of it shorter.
 */
function quickBuilder(struct: Subject, values: string): string {
  if (struct.fields.some(isLate)) return 'build'
  return `function quickBuild(${values}) {
    const mem = block, address = mem[${binOf(struct.type.id) + L.BIN_FREE}], top = mem[${L.TOP}], owner = scopes.current
    usual: {
      if (address === 0 || owner === ${NONE} || ${FULL} || mem[${L.TRACING}] !== 0) break usual
      ${checks(struct.fields, 'break usual')}
      ${making(struct)}
      mem[top] = address
      mem[${L.TOP}] = top + 1
      return handle
    }
    return build(${values})
  }`
}

/** `create` is small, so that V8 inlines it and never allocates the literal that it is given. */
function creator({ fields }: Subject, values: string): string {
  if (fields.some(({ name }) => name in Object.prototype)) return 'const create = (init) => struct.create(init)'
  return `const create = (init) => {
    if (init === undefined) return quickBuild()
    if (typeof init !== 'object' || init === null || init[ADDRESS] !== undefined) return struct.create(init)
    ${fields.map((_, i) => `const value${i} = init[name${i}]`).join('\n')}
    if (${['true', ...fields.map((_, i) => `value${i} === undefined`)].join(' && ')}) struct.refuseUnknownKeys(init)
    return quickBuild(${values})
  }`
}

/** Outer names are `var`, because each use of a `const` carries a check that counts against what V8 will inline. */
function source(struct: Subject): string {
  const { fields } = struct
  const values = fields.map((_, i) => `value${i}`).join(', ')
  return `
    var { store, birthKey: BIRTH } = struct, { mem, arena, scopes, roots, pacer } = store, { async } = scopes, block = mem
    var Handle = function (address, birth, owner, entry) {
      this[BIRTH] = birth
      this[ADDRESS] = address
      this[OWNER] = owner
      this[ENTRY] = entry
    }
    var find = (handle) => {
      if (handle[KIND] !== struct) return 0
      const address = handle[ADDRESS], birth = handle[BIRTH]
      const page = (address >> ${L.PAGE_SHIFT}) << ${L.DESCRIPTOR_SHIFT}
      const current = mem[address + ${L.STAMP}] === birth && birth >= mem[page + ${L.PAGE_TABLE + L.PAGE_FLOOR}]
      return current || isAlive(mem, address, birth) ? address : 0
    }
    ${fields.map((field, i) => `${bindings(struct, field, i)}; var stored${i} = false`).join('\n')}
    var build = ${builder(struct, values)}
    var quickBuild = ${quickBuilder(struct, values)}
    ${creator(struct, values)}
    return {
      Handle, find, create,
      birth() { return this[BIRTH] },
      wrap: (store, address, birth, owner, entry) => new Handle(address, birth, owner, entry),
      locate: (handle, home) => (home === store ? find(handle) : 0),
      is: (value) => value !== null && value !== undefined && value[KIND] === struct,
      accessors: [${fields.map(accessor).join(',\n')}],
    }`
}

/** Returns nothing where code may not be generated, or where the general code should see every operation. */
export function compileAccess(struct: Subject): Access | undefined {
  if (struct.store.debug || struct.fields.length > MOST_COMPILED_FIELDS) return undefined
  return generate<Access>({ struct, isAlive, touch, noChild, ADDRESS, OWNER, ENTRY, HOME, KIND }, source(struct))
}
