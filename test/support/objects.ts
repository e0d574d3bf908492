// Making, writing and reading each kind of object, in a World's heap and then in its model.

import assert from 'node:assert'

import { PRIMITIVES, SCALARS, STRINGS } from './values'
import { Model } from './world'

const LIST_LEAF = 512
const SHORT_KEYS = ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h', 'i', 'j', 'k', 'l']
/** Around the sizes at which a table gains an index, a second leaf, and a second leaf in its index. */
const WIDE_TABLE_SIZES = [8, 8, 127, 127, 140, 140, 380, 830]

/** Records gain these in order, so that they share key lists. There are more than a key list can hold. */
const FIELDS = Array.from({ length: 68 }, (_, place) => `field${place}`)

function anyValue({ random, objects, profile }) {
  if (objects.length > 0 && !random.oneIn(profile.rich ? 2 : 4)) return random.pick(objects)
  return profile.rich ? random.pick(PRIMITIVES) : null
}

function fieldValue({ random, objects }, kind, owner) {
  if (typeof kind === 'string' && kind in SCALARS) return random.pick(SCALARS[kind])
  const target = kind === 'self' ? owner : kind
  for (let tries = random.below(4); tries > 0 && objects.length > 0; tries--) {
    const model = random.pick(objects)
    if (typeof target === 'string' || model.type === target) return model
  }
  return null
}

function valueForField(world, type, index) {
  return type.kinds[index] === 'any' ? anyValue(world) : fieldValue(world, type.kinds[index], type)
}

export function defineType(world) {
  const { heap, random, types, profile } = world
  const choices = [...profile.fieldKinds, ...types.slice(-2), ...(profile.rich ? Object.keys(SCALARS) : [])]
  const kinds = Array.from({ length: 1 + random.below(profile.rich ? 7 : 3) }, () => random.pick(choices))
  const names = kinds.map((_, index) => SHORT_KEYS[index])
  const fields = Object.fromEntries(kinds.map((kind, index) => [names[index], kind.struct ?? kind]))
  types.push({ struct: heap.struct(`Type${types.length}`, fields), kinds, names })
}

const struct = {
  make(world) {
    const type = world.random.pick(world.types)
    const init = {}
    const content = type.kinds.map((kind, index) => {
      if (world.random.oneIn(3)) return kind === 'any' ? undefined : (SCALARS[kind]?.[0] ?? null)
      const value = valueForField(world, type, index)
      init[type.names[index]] = world.real(value)
      return value
    })
    world.made('struct', type.struct.create(init), content, type)
  },
  write(world, { handle, content, type }) {
    const index = world.random.below(content.length)
    const value = valueForField(world, type, index)
    handle[type.names[index]] = world.real(value)
    if (type.kinds[index] !== 'weak') world.keep(content[index])
    content[index] = value
  },
  read(world, { handle, content, type }) {
    const index = world.random.below(content.length)
    const expected = content[index]
    const actual = handle[type.names[index]]
    if (type.kinds[index] !== 'weak') return world.expectRead(actual, expected)
    const target = expected !== null && world.heap.isAlive(expected.handle) ? expected : null
    world.expectSame(actual, target)
    world.keep(target)
  },
  copy(world, { handle, content, type }) {
    world.made('struct', type.struct.create(handle), [...content], type)
  },
}

/** In a wide list, mostly at an end or where two leaves meet. */
function listIndex({ random }, end) {
  if (end < 64 || random.oneIn(8)) return random.below(end)
  const near = random.below((end >> 9) + 2) * LIST_LEAF + random.below(6) - 3
  return Math.max(0, Math.min(end - 1, near))
}

function keepAll(world, content) {
  if (world.scope === undefined) return
  for (const item of content instanceof Map ? [...content].flat() : content) world.keep(item)
}

function copyContainer(world, { kind, handle, content }) {
  world.made(kind, handle.copy(), Array.isArray(content) ? [...content] : new content.constructor(content))
  world.hasCopied = true
}

/** A number that many values share, for sorting and filtering. Asking for one may run a slice. */
function rankOf({ heap, random }, value) {
  if (random.oneIn(64)) heap.step(0)
  return Object(value) === value ? (heap.id(value) >> 2) % 5 : String(value).length % 5
}

function ranksOf(world, content) {
  return new Map(content.map((item) => [item, rankOf(world, world.real(item))]))
}

/** Takes from one end and adds at the other, so that the items pass through every place in a leaf. */
function rotate(world, { handle, content }) {
  const [take, give] = world.random.oneIn(2) ? ['shift', 'push'] : ['pop', 'unshift']
  for (let turns = world.random.below(content.length > 64 ? 300 : 4); turns > 0; turns--) {
    const item = content[take]()
    world.expectHandedOver(handle[take](), item)
    assert.equal(handle[give](world.real(item)), content[give](item))
  }
}

/** A garbage list may die while it is sorted, and its model with it. */
const LIST_ORDERINGS = [
  (world, { handle, content }) => world.expectHandedOver(handle.shift(), content.shift()),
  (world, { handle, content }, value) => assert.equal(handle.unshift(world.real(value)), content.unshift(value)),
  rotate,
  (_, { handle, content }) => (handle.reverse(), content.reverse()),
  (world, { handle, content }) => {
    const ranks = ranksOf(world, content)
    handle.sort((a, b) => rankOf(world, a) - rankOf(world, b))
    // An array would put undefined last without asking, so each item is boxed.
    const boxes = content.map((item) => [item]).sort(([a], [b]) => ranks.get(a) - ranks.get(b))
    boxes.forEach(([item], index) => (content[index] = item))
  },
]

function sliceList(world, { handle, content }) {
  const from = world.random.oneIn(2) ? 0 : listIndex(world, content.length)
  const to = content.length - world.random.below(Math.min(3, content.length - from))
  world.made('list', handle.slice(from, to), content.slice(from, to))
}

function filterList(world, { handle, content }) {
  const ranks = ranksOf(world, content)
  const unwanted = world.random.below(5)
  const kept = handle.filter(
    (item, index) => (world.expectRead(item, content[index]), rankOf(world, item) !== unwanted),
  )
  world.made(
    'list',
    kept,
    content.filter((item) => ranks.get(item) !== unwanted),
  )
}

const list = {
  make(world) {
    const { random } = world
    const padding = world.profile.wide && random.oneIn(2) ? random.pick([510, 514, 766, 1024]) : 0
    const content = new Array(padding).fill(0)
    for (let more = random.below(world.profile.growing ? 20 : 3); more > 0; more--) content.push(anyValue(world))
    // What `from` makes is packed.
    world.made('list', world.heap[random.pick(['list', 'from'])](content.map(world.real)), content)
  },
  write(world, { handle, content }) {
    const { random } = world
    const value = anyValue(world)
    if (content.length > 0 && random.oneIn(3)) return random.pick(LIST_ORDERINGS)(world, { handle, content }, value)
    const choice = content.length === 0 ? 0 : random.below(content.length > 64 ? 200 : 20)
    const index = listIndex(world, content.length)
    if (choice === 19) {
      handle.clear()
      keepAll(world, content.splice(0))
    } else if (choice % 6 === 0) {
      assert.equal(handle.push(world.real(value)), content.push(value))
    } else if (choice % 6 === 1) {
      world.expectHandedOver(handle.pop(), content.pop())
    } else if (choice % 6 === 2) {
      const place = index + random.below(2)
      handle.insert(place, world.real(value))
      content.splice(place, 0, value)
    } else if (choice % 6 === 3) {
      handle.remove(index)
      world.keep(content.splice(index, 1)[0])
    } else {
      handle.set(index, world.real(value))
      world.keep(content[index])
      content[index] = value
    }
  },
  read(world, { handle, content }) {
    assert.equal(handle.length, content.length)
    const index = listIndex(world, content.length)
    if (content.length > 0) world.expectRead(handle.get(index), content[index])
    world.expectRead(handle.at(-index - 1), content.at(-index - 1))
    const sought = world.random.oneIn(2) ? anyValue(world) : content[index]
    assert.equal(
      handle.indexOf(world.real(sought)),
      content.findIndex((item) => [item].includes(sought)),
    )
    assert.equal(handle.includes(world.real(sought)), content.includes(sought))
  },
  copy: (world, model) => world.random.pick([copyContainer, copyContainer, sliceList, filterList])(world, model),
}

function anyKey(world, kind) {
  const { random, profile } = world
  if (kind !== 'record' && random.oneIn(2)) return anyValue(world)
  if (kind === 'record' && profile.growing && !random.oneIn(4)) return FIELDS[random.below(random.pick([4, 12, 68]))]
  return random.pick(profile.rich ? STRINGS : SHORT_KEYS)
}

function setEntry(world, { kind, handle, content }, key, value) {
  if (kind === 'set') return void (handle.add(world.real(key)), content.add(key))
  handle.set(world.real(key), world.real(value))
  world.keep(content.get(key))
  content.set(key, value)
}

function deleteEntry(world, { handle, content }, key) {
  assert.equal(handle.delete(world.real(key)), content.has(key))
  if (content.has(key)) keepAll(world, [key, content.get?.(key)])
  content.delete(key)
}

function moveToEnd(world, { handle, content }) {
  const key = world.random.oneIn(4) ? anyKey(world, 'map') : world.random.pick([...content.keys()])
  const value = content.get(key)
  assert.equal(handle.moveToEnd(world.real(key)), content.has(key))
  if (content.delete(key)) content.set(key, value)
}

function gainFields(world, model) {
  const missing = FIELDS.filter((field) => !model.content.has(field))
  const count = world.random.oneIn(8) ? world.random.below(40) : 1 + world.random.below(3)
  for (const field of missing.slice(0, count)) setEntry(world, model, field, anyValue(world))
}

/** Padding is deleted oldest first and added again, so the other entries are moved down through every leaf. */
function churn(world, model) {
  const { padding } = model
  for (let turns = world.random.below(12); turns > 0; turns--) {
    if (!world.random.oneIn(8)) deleteEntry(world, model, `pad${padding.first++}`)
    if (!world.random.oneIn(8)) setEntry(world, model, `pad${padding.end++}`, 0)
  }
}

/** A record with its values in place and its keys shared: parsed, or made with whatever it refers to. */
function makePackedRecord(world) {
  const { heap, random } = world
  const maker = random.pick(['parse', 'from', 'record'])
  const keyAt = (place) => (world.profile.growing ? FIELDS[place] : anyKey(world, 'record'))
  const pair = (_, place) => [keyAt(place), maker === 'parse' ? place : anyValue(world)]
  const content = new Map(Array.from({ length: random.below(world.profile.growing ? 20 : 8) }, pair))
  const plain = Object.fromEntries([...content].map(([key, value]) => [key, world.real(value)]))
  world.made('record', heap[maker](maker === 'parse' ? JSON.stringify(plain) : plain), content)
}

function table(kind) {
  return {
    make(world) {
      const { random } = world
      if (kind === 'record' && random.oneIn(2)) return makePackedRecord(world)
      const end = world.profile.wide && random.oneIn(2) ? random.pick(WIDE_TABLE_SIZES) : 0
      const pairs = []
      for (let index = 0; index < end; index++) pairs.push([`pad${index}`, 0])
      // A value that a later pair overwrote would be kept by the scope.
      if (random.oneIn(2)) pairs.push([anyKey(world, kind), anyValue(world)])
      const keys = pairs.map(([key]) => key)
      const handle = world.heap[kind](kind === 'set' ? keys.map(world.real) : pairs.map((pair) => pair.map(world.real)))
      const model = world.made(kind, handle, kind === 'set' ? new Set(keys) : new Map(pairs))
      if (end > 0) model.padding = { first: 0, end }
    },
    write(world, model) {
      const choice = world.random.below(model.padding === undefined ? 20 : 200)
      if (choice === 19) {
        model.handle.clear()
        keepAll(world, model.content)
        model.content.clear()
      } else if (choice >= 100) {
        churn(world, model)
      } else if (kind === 'map' && world.random.oneIn(4)) {
        moveToEnd(world, model)
      } else if (kind === 'record' && world.random.below(4) < (world.profile.growing ? 3 : 1)) {
        gainFields(world, model)
      } else if (choice % 5 < 2) {
        deleteEntry(world, model, anyKey(world, kind))
      } else {
        setEntry(world, model, anyKey(world, kind), anyValue(world))
      }
    },
    read(world, { handle, content }) {
      const key = anyKey(world, kind)
      assert.equal(handle.size, content.size)
      assert.equal(handle.has(world.real(key)), content.has(key))
      if (kind !== 'set') world.expectRead(handle.get(world.real(key)), content.get(key))
    },
    copy(world, model) {
      copyContainer(world, model)
      world.objects.at(-1).padding = model.padding && { ...model.padding }
    },
  }
}

function returnCapture(captures, index) {
  return index === 0 ? captures.first : captures.second
}

const closure = {
  make(world) {
    const content = [anyValue(world), anyValue(world)]
    const captures = { first: world.real(content[0]), second: world.real(content[1]) }
    world.made('closure', world.heap.closure(captures, returnCapture), content)
  },
  read(world, { handle, content }) {
    const index = world.random.below(2)
    world.expectHandedOver(handle(index), content[index])
  },
}

const host = {
  make(world) {
    const value = { finalized: () => model.finalizersDue-- }
    const model = world.made('host', world.heap.host(value, value.finalized), [value])
    model.finalizersDue++
  },
  read(_, { handle, content }) {
    assert.equal(handle.value, content[0])
  },
}

const buffer = {
  make(world) {
    const content = Array.from({ length: world.random.below(5) }, () => world.random.below(256))
    world.made('buffer', world.heap.buffer('u8', content), content)
  },
  write({ random }, { handle, content }) {
    const value = random.below(256)
    assert.equal(handle.push(value), content.push(value))
  },
  read(_, { handle, content }) {
    assert.deepEqual([...handle.toArray()], content)
  },
  copy: copyContainer,
}

export const KINDS = {
  struct,
  list,
  record: table('record'),
  map: table('map'),
  set: table('set'),
  closure,
  host,
  buffer,
}

/** A record's entries in the order in which an object lists them. */
export function entriesOf({ kind, content }) {
  return kind === 'record' ? Object.entries(Object.fromEntries(content)) : [...content]
}

/** What `toJS` must give. */
export function plainCopy(heap, value, copies = new Map()) {
  if (!(value instanceof Model)) return value
  if (copies.has(value)) return copies.get(value)
  const { kind, content, type } = value
  if (kind === 'host') return content[0]
  const copy =
    { list: [], map: new Map(), set: new Set(), closure: value.handle }[kind] ??
    (kind === 'buffer' ? new Uint8Array(content) : {})
  copies.set(value, copy)
  const inner = (item) => plainCopy(heap, item, copies)
  const define = (name, item) => Object.defineProperty(copy, name, { value: inner(item), enumerable: true })
  if (kind === 'list') content.forEach((item) => copy.push(inner(item)))
  if (kind === 'set') content.forEach((item) => copy.add(inner(item)))
  if (kind === 'map') content.forEach((item, key) => copy.set(inner(key), inner(item)))
  if (kind === 'record') content.forEach((item, key) => define(key, item))
  if (kind === 'struct') {
    const isCleared = (item) => item instanceof Model && !heap.isAlive(item.handle)
    content.forEach((item, index) => define(type.names[index], isCleared(item) ? null : item))
  }
  return copy
}
