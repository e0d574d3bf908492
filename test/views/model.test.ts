// Random reads and writes through views, and the same on plain twins.

import assert from 'node:assert'

import { HeapLimitError, handleOf, identityOf, isView, view } from 'refheap'
import { expect, test } from 'vitest'

import { expectEmpty, KIB, smallHeap } from '../support/heaps'
import { Random, SEED } from '../support/random'

const PRIMITIVES = [0, -0, 1, 2, 10, -3, 1.5, NaN, '', 'a', 'b', '10', 'é☃', true, false, null, undefined, 7n]
const KEYS = ['a', 'b', 'c', 'size', 'length', 'get', '_heap', 'constructor', '0', '7', '01', '']
const POSITIONS = [undefined, 0, 1, 2, 3, -1, -2, 1.7, 60, 500, 600, -600, NaN, '1', Infinity, -Infinity]

const isContainer = (value) => typeof value === 'object' && value !== null && !(value instanceof Date)

function partsOf(value) {
  if (value instanceof Map) return [...value].flat()
  return value instanceof Set || Array.isArray(value) ? Array.from(value) : Object.entries(value).flat()
}

/** Views must pair off with twins one to one. Plain copies need only have the same contents. */
function expectAlike(ours, theirs, twins = new Map(), identities = new Map()) {
  for (const pairs = [[ours, theirs]]; pairs.length > 0;) {
    const [one, other] = pairs.pop()
    if (!isContainer(one) || !isContainer(other)) {
      if (!Object.is(one, other)) assert.deepStrictEqual(one, other)
      continue
    }
    const identity = isView(one) ? identityOf(one) : one
    if (twins.get(identity) === other) continue
    if (isView(one)) assert(!twins.has(identity) && !identities.has(other), 'the sharing differs')
    if (isView(one)) identities.set(other, identity)
    twins.set(identity, other)
    assert.equal(Object.getPrototypeOf(one), Object.getPrototypeOf(other))
    const [parts, otherParts] = [partsOf(one), partsOf(other)]
    assert.equal(parts.length, otherParts.length)
    parts.forEach((part, index) => pairs.push([part, otherParts[index]]))
  }
}

/** What a callback makes of an item: the same for a view and its twin. */
const rank = (item) => (isContainer(item) ? 5 + Number(Array.isArray(item)) : String(item).length)

/** An argument is a pair: what the view is given, and what the twin is. */
class Program {
  constructor(random, root, twin, mostText) {
    Object.assign(this, { random, root, twin, mostText })
  }

  data(depth = 2) {
    const { random } = this
    const some = (most = 4) => Array.from({ length: random.below(most) }, () => this.data(depth - 1))
    if (depth === 0 || random.oneIn(2)) {
      return random.oneIn(12) ? 'x'.repeat(random.below(this.mostText)) : random.pick(PRIMITIVES)
    }
    return random.pick([
      some,
      some,
      () => Array.from({ length: random.pick([5, 63, 64, 70, 520]) }, (_, index) => (index % 50 ? index : [index])),
      () => Object.fromEntries(some().map((value) => [random.pick(KEYS), value])),
      () => new Map(some().map((value) => [this.data(depth - 1), value])),
      () => new Set(some()),
      () => new Date(random.below(1e9)),
    ])()
  }

  /** A container that the root reaches, with its twin. */
  reach([ours, theirs] = [this.root, this.twin], steps = this.random.below(4)) {
    const parts = partsOf(theirs)
    const places = parts.flatMap((part, place) => (isContainer(part) ? [place] : []))
    if (steps === 0 || places.length === 0) return [ours, theirs]
    const place = this.random.pick(places)
    return this.reach([(Array.isArray(ours) ? ours : partsOf(ours))[place], parts[place]], steps - 1)
  }

  value() {
    if (this.random.oneIn(6)) return this.reach()
    const data = this.data()
    return [data, structuredClone(data)]
  }

  /** By letter: a value, several, a key that may be there, a position, a callback, a reducer, a comparator. */
  argumentsFor(letters, target) {
    const { random } = this
    const both = (value) => [[value, value]]
    const makers = {
      v: () => [this.value()],
      V: () => Array.from({ length: random.below(4) }, () => this.value()),
      k: () => (random.oneIn(3) ? [this.reach(target, 1)] : both(random.pick(PRIMITIVES))),
      p: () => both(random.pick(POSITIONS)),
      f: () => both((item, index, all) => rank(item) + rank(index) > (all.size ?? all.length) % 7 && [item]),
      r: () => both((sum, item, index) => rank(sum) + rank(item) + index),
      c: () => both((a, b) => rank(a) - rank(b)),
    }
    const given = random.oneIn(4) ? letters.slice(0, random.below(letters.length + 1)) : letters
    return [...given].flatMap((letter) => makers[letter]())
  }

  /** A name, a function of a container and its arguments, and the pairs of those arguments. */
  operationOn(target) {
    const { random } = this
    const [, twin] = target
    const methods = METHODS.get(twin instanceof Object && Object.getPrototypeOf(twin))
    if (methods === undefined || (Array.isArray(twin) && random.oneIn(4))) {
      const [name, use] = random.pick(Object.entries(methods ? INDEX_USES : KEY_USES))
      const key = methods ? random.below(twin.length + random.pick([1, 3, 600])) : random.pick(KEYS)
      return [name, use, [[key, key], this.value()]]
    }
    const [name, letters] = random.pick(Object.entries(methods))
    const call = (container, ...args) => {
      const visits = []
      if (name === 'forEach') args[0] &&= (...seen) => visits.push(seen)
      const result = container[name](...args)
      return [typeof result?.next === 'function' && /^(keys|values|entries)$/.test(name) ? [...result] : result, visits]
    }
    return [`${twin.constructor.name}.${name}`, call, this.argumentsFor(letters, target)]
  }
}

const callbacks = 'every filter find findIndex findLast findLastIndex flatMap forEach map some'.split(' ')
const ITERATORS = { keys: '', values: '', entries: '', forEach: 'f' }
const METHODS = new Map([
  [
    Array.prototype,
    {
      ...Object.fromEntries(callbacks.map((name) => [name, 'f'])),
      ...ITERATORS,
      ...{ at: 'p', concat: 'V', copyWithin: 'ppp', fill: 'vpp', flat: '', includes: 'kp', indexOf: 'kp', join: 'p' },
      ...{
        lastIndexOf: 'kp',
        pop: '',
        push: 'V',
        reduce: 'rp',
        reduceRight: 'rp',
        reverse: '',
        shift: '',
        slice: 'pp',
      },
      ...{ sort: 'c', splice: 'ppV', toLocaleString: '', toReversed: '', toSorted: 'c', toSpliced: 'ppV' },
      ...{ toString: '', unshift: 'V', with: 'pv' },
    },
  ],
  [Map.prototype, { ...ITERATORS, clear: '', delete: 'k', get: 'k', has: 'k', set: 'vv' }],
  [Set.prototype, { ...ITERATORS, add: 'v', clear: '', delete: 'k', has: 'k' }],
])

const KEY_USES = {
  read: (object, key) => [Object.hasOwn(object, key) && object[key], key in object],
  assign: (object, key, value) => void (object[key] = value),
  define: (object, key, value) => Reflect.defineProperty(object, key, { value, ...ORDINARY }),
  delete: (object, key) => delete object[key],
  spread: (object) => ({ ...object }),
}
const INDEX_USES = {
  ...KEY_USES,
  resize: (array, length) => (array.length = length),
}
const ORDINARY = { writable: true, enumerable: true, configurable: true }

/** An array that reaches itself is cut short by identity, which a view lacks. */
function nestsDeeply(value, depth = 4) {
  return Array.isArray(value) && (depth === 0 || value.some((item) => nestsDeeply(item, depth - 1)))
}

function outcome(use, target, args) {
  try {
    return { result: use(target, ...args) }
  } catch (error) {
    return { error }
  }
}

function run(seed, { isScoped, limit, steps }, tally) {
  const random = new Random(seed)
  const heap = smallHeap({ budget: 8, ...(limit && { limit }) })
  const twin = { list: [1, 'a', { b: 2 }], map: new Map([['a', [1]]]), set: new Set([1, 2]) }
  const root = view(heap.from(twin))
  const program = new Program(random, root, twin, limit ? limit / 2 : 3000)
  let copy = heap.list()

  const step = () => {
    const target = program.reach()
    const [name, use, pairs] = program.operationOn(target)
    if (/join|String|sort/i.test(name) && nestsDeeply(target[1])) return
    const [ours, theirs] = [0, 1].map((side) => pairs.map((pair) => pair[side]))
    const actual = outcome(use, target[0], ours)
    if (actual.error instanceof HeapLimitError) return void tally.refused.add(name)
    const expected = outcome(use, target[1], theirs)
    // A list has no holes, so the twin's are filled.
    if (Array.isArray(target[1])) for (const [index, item] of target[1].entries()) target[1][index] = item
    tally.done.add(name)
    if (actual.error?.name !== expected.error?.name) throw actual.error ?? expected.error
    // With no scope, a write may have cut its own container off, and so freed it.
    if (heap.isAlive(target[0])) expectAlike(actual.result, expected.result)
  }

  for (let done = 0; done < steps; done++) {
    if (isScoped) heap.scope(step)
    else step()
    expectAlike(root, twin)
    if (random.oneIn(10)) heap.step(0)
    if (random.oneIn(50)) heap.verify()
    if (random.oneIn(10)) {
      heap.release(copy)
      copy = outcome(() => handleOf(program.reach()[0]).copy(), undefined, []).result ?? copy
    }
  }
  heap.release(copy)
  expect(heap.leaks()).toEqual([{ type: 'HeapRecord', count: 1 }])
  heap.release(root)
  expectEmpty(heap)
  heap.dispose()
}

const RUNS = Number(process.env.REFHEAP_VIEW_RUNS ?? 8)

test.each([
  ['with no scope', { isScoped: false }],
  ['in scopes', { isScoped: true }],
  ['with no scope, under a limit', { isScoped: false, limit: 12 * KIB }],
  ['in scopes, under a limit', { isScoped: true, limit: 12 * KIB }],
])('views agree with plain twins %s', (_, settings) => {
  const tally = { done: new Set(), refused: new Set() }
  for (let seed = SEED; seed < SEED + RUNS; seed++) run(seed, { ...settings, steps: 400 }, tally)

  for (const [prototype, methods] of METHODS) {
    expect([...tally.done]).toEqual(
      expect.arrayContaining(Object.keys(methods).map((name) => `${prototype.constructor.name}.${name}`)),
    )
  }
  if (settings.limit) expect(tally.refused.size).toBeGreaterThan(4)
})

test.runIf(process.versions.node.startsWith('20.'))('the model has every method of Array, Map and Set', () => {
  for (const [prototype, methods] of METHODS) {
    const names = Object.getOwnPropertyNames(prototype).filter((name) => !/^(constructor|length|size)$/.test(name))
    expect(Object.keys(methods).sort()).toEqual(names.sort())
  }
})
