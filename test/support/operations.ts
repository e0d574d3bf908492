// Random programs for a World.

import assert from 'node:assert'

import { defineType, entriesOf, KINDS, plainCopy } from './objects'
import { Model, World } from './world'

const MOST_NESTING = 4
const MOST_TYPES = 12
const THROWN = new Error('thrown by the test')

function onObject(method) {
  return (world) => {
    const model = world.random.pick(world.objects)
    if (model !== undefined) KINDS[model.kind][method]?.(world, model)
  }
}

function withObject(operation) {
  return (world) => {
    if (world.objects.length > 0) operation(world, world.random.pick(world.objects))
  }
}

function release({ heap, random, roots, openScopes }) {
  const counts = openScopes.size === 0 || random.oneIn(2) ? roots : random.pick([...openScopes]).counts
  const count = counts === roots ? random.take(roots) : random.pick(counts)
  if (count?.handle === undefined) return
  heap.release(count.handle)
  count.open = false
  if (random.oneIn(8)) heap.release(count.handle)
}

function make(world) {
  if (world.objects.length < world.profile.population) KINDS[world.random.pick(world.profile.kinds)].make(world)
  else release(world)
}

/** Rule 5: some of the handles that the scope owns, and some that it does not. */
export function chooseResults(world, scope) {
  const { heap, random, objects } = world
  const results = new Map()
  for (let wanted = random.below(4); wanted > 0; wanted--) {
    const count = random.pick(scope.counts)
    const { model, handle } = count?.handle && random.oneIn(2) ? count : { model: random.pick(objects) }
    if (model !== undefined && heap.isAlive(model.handle)) results.set(handle ?? model.handle, model)
  }
  return results
}

/** The handles alone, in an array, or in an object. */
export function packResults({ random }, results) {
  const handles = [...results.keys()]
  return random.pick([handles, { ...handles }, handles.length === 1 ? handles[0] : handles])
}

export function receiveResults(world, results, packed) {
  const isBare = typeof packed === 'function' || Symbol.dispose in packed
  const handles = isBare ? [packed] : Object.values(packed)
  assert.equal(handles.length, results.size)
  ;[...results.values()].forEach((model, index) => world.expectHandedOver(handles[index], model))
}

function scope(world) {
  const { heap, random, scope: outer } = world
  if (world.nesting === MOST_NESTING) return
  const inner = (world.scope = world.openScope(false))
  world.nesting++
  let results
  let packed
  try {
    packed = heap.scope(() => {
      run(world, random.below(12))
      if (random.oneIn(8)) throw THROWN
      return packResults(world, (results = chooseResults(world, inner)))
    })
  } catch (error) {
    if (error !== THROWN) throw error
  } finally {
    world.nesting--
    world.closeScope(inner)
    world.scope = outer
  }
  if (packed !== undefined) receiveResults(world, results, packed)
}

function unscoped(world) {
  const outer = world.scope
  if (outer === undefined) return
  world.scope = undefined
  world.heap.unscoped(() => run(world, world.random.below(4)))
  world.scope = outer
}

/** The order of a record's index keys is fixed when its iteration begins, which a Map does not model. */
function beginIteration(world, model) {
  const { kind, handle, content } = model
  if (!['list', 'map', 'set'].includes(kind) && (kind !== 'record' || world.profile.rich)) return
  const iterators = { model, actual: handle[Symbol.iterator](), expected: content[Symbol.iterator]() }
  world.iterators[world.random.below(Math.min(3, world.iterators.length + 1))] = iterators
}

function expectItem(world, model, actual, expected) {
  if (model.kind === 'list' || model.kind === 'set') return world.expectRead(actual, expected)
  world.expectRead(actual[0], expected[0])
  world.expectRead(actual[1], expected[1])
}

function iterate(world) {
  const iterators = world.random.pick(world.iterators)
  if (iterators === undefined || !world.heap.isAlive(iterators.model.handle)) return
  for (let steps = world.random.oneIn(4) ? 40 : 1; steps > 0; steps--) {
    const actual = iterators.actual.next()
    const expected = iterators.expected.next()
    assert.equal(actual.done, expected.done)
    if (actual.done) return
    expectItem(world, iterators.model, actual.value, expected.value)
  }
}

function readWhole(world, model) {
  if (!['list', 'record', 'map', 'set'].includes(model.kind)) return
  const actual = [...model.handle]
  const expected = entriesOf(model)
  assert.equal(actual.length, expected.length)
  expected.forEach((item, index) => expectItem(world, model, actual[index], item))
}

function deref(world) {
  if (world.weaks.length === 0) return
  const { weak, model } = world.random.pick(world.weaks)
  world.expectHandedOver(weak.deref(), world.heap.isAlive(model.handle) ? model : undefined)
}

function onFree(world, model) {
  const { heap, random } = world
  const isEarly = () => heap.isAlive(model.handle) && !world.isClearing
  const cancel = heap.onFree(model.handle, () => (model.finalizersDue -= isEarly() ? Infinity : 1))
  if (random.oneIn(4)) cancel()
  else model.finalizersDue++
}

/** A tree, or a cycle through its root. */
function from(world) {
  const isCyclic = world.random.oneIn(2)
  const source = [{ key: 'value' }]
  if (isCyclic) source.push(source)
  const list = world.made('list', world.heap.from(source), [])
  const record = new Model('record', list.handle.get(0), new Map([['key', 'value']]))
  if (world.scope?.isAsync) world.keep(record)
  world.objects.push(record)
  list.content.push(record, ...(isCyclic ? [list] : []))
}

/** Compared as a list of objects in the order of discovery, which also checks what is shared. */
function flatten(root) {
  const numbers = new Map()
  const numberOf = (value) => {
    if (Object(value) !== value) return value
    if (!numbers.has(value)) numbers.set(value, [numbers.size])
    return numbers.get(value)
  }
  const rows = [numberOf(root)]
  for (const object of numbers.keys()) {
    const entries =
      typeof object === 'function'
        ? []
        : object instanceof Map || object instanceof Set
          ? [...object.entries()]
          : Object.entries(object)
    rows.push(Object.prototype.toString.call(object), entries.flat().map(numberOf))
  }
  return rows
}

function useDead({ heap, random, dead }) {
  const model = random.pick(dead)
  if (model === undefined) return
  assert.equal(heap.isAlive(model.handle), false)
  assert.throws(() => heap.own(model.handle), { code: 'ERR_USE_AFTER_FREE' })
  heap.release(model.handle)
}

const OPERATIONS = {
  make,
  write: onObject('write'),
  read: onObject('read'),
  copy: (world) => world.objects.length < world.profile.population && onObject('copy')(world),
  release,
  own: withObject((world, model) => world.owned(model, world.heap.own(model.handle))),
  retain: withObject(({ heap, roots }, model) => roots.push({ model, handle: heap.retain(model.handle), open: true })),
  weak: withObject(({ heap, random, weaks }, model) => {
    weaks[random.below(Math.min(8, weaks.length + 1))] = { weak: heap.weak(model.handle), model }
  }),
  deref,
  onFree: withObject(onFree),
  scope,
  unscoped,
  beginIteration: withObject(beginIteration),
  iterate,
  readWhole: withObject(readWhole),
  from: (world) => world.objects.length < world.profile.population && from(world),
  toJS: withObject(({ heap }, model) => {
    assert.deepStrictEqual(flatten(heap.toJS(model.handle)), flatten(plainCopy(heap, model)))
  }),
  useDead,
  defineType: (world) => world.types.length < MOST_TYPES && world.random.oneIn(16) && defineType(world),
  step(world) {
    for (let slices = 1 + world.random.below(world.profile.slices); slices > 0; slices--) world.heap.step(0)
  },
  drain: ({ heap }) => heap.drain(),
  trim: ({ heap }) => heap.trim(),
  verify: ({ heap }) => heap.verify(),
  collect: (world) => world.checkExactly(),
}

export const OPERATION_NAMES = Object.keys(OPERATIONS)

/** Operations act on garbage too, which may die first. That is the one error that they may throw. */
export function run(world, count) {
  const { random, roots, profile } = world
  for (; count > 0; count--) {
    world.operations++
    try {
      random.pick(profile.operations)(world)
    } catch (error) {
      if (error.code !== 'ERR_USE_AFTER_FREE' || !world.checkSafety()) throw error
    }
    while (roots.length > profile.mostRoots) world.heap.release(random.take(roots).handle)
    world.checkSafety()
  }
}

/** `weights` says how often each operation is chosen. */
export function makeWorld(heap, random, { weights, ...profile }) {
  const operations = Object.entries(weights).flatMap(([name, weight]) => new Array(weight).fill(OPERATIONS[name]))
  const world = new World(heap, random, { ...profile, operations })
  defineType(world)
  return world
}

export function finish(world) {
  world.heap.verify()
  world.checkExactly()
  world.releaseRoots()
  world.checkExactly()
  world.heap.verify()
  assert.equal(world.heap.stats().bytes, 0)
  for (const { handle, finalizersDue } of world.cleared) {
    assert.deepEqual([world.heap.isAlive(handle), finalizersDue], [false, 0])
  }
}

/** Every operation, on every kind of object and value. */
export const EVERYTHING = {
  rich: true,
  kinds: Object.keys(KINDS),
  fieldKinds: ['self', 'ref', 'any', 'weak'],
  population: 24,
  mostRoots: 8,
  slices: 8,
  weights: {
    ...Object.fromEntries(OPERATION_NAMES.map((name) => [name, 1])),
    ...{ make: 12, write: 30, read: 16, release: 6, scope: 4, step: 6, iterate: 4, defineType: 4 },
  },
}
