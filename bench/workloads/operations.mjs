// The cost of one operation on hot data, by the `benchmark` package. A pass does it once to each of 1,000 things, so
// that V8 can neither hoist it out of the loop nor drop it.

import Benchmark from 'benchmark'
import { Heap } from 'refheap'

import { main } from '../harness/workload.mjs'

const COUNT = 1000
const indexes = Array.from({ length: COUNT }, (_, i) => i)

/** Each makes a pass, which returns a checksum. A process runs one side, so each pass sees one kind of object. */
function passesOver({ create, keep, scope, newMap }) {
  const things = indexes.map((i) => create(i, null))
  const links = things.map((thing, i) => create(i, thing))

  function mapPasses(keys) {
    const map = newMap(keys.map((key, i) => [key, i]))
    return {
      get() {
        let sum = 0
        for (let i = 0; i < COUNT; i++) sum += map.get(keys[i])
        return sum
      },
      set() {
        for (let i = 0; i < COUNT; i++) map.set(keys[i], COUNT - i)
        return map.get(keys[1])
      },
    }
  }
  const byNumber = mapPasses(indexes.map((i) => i * 7919))
  const byString = mapPasses(indexes.map((i) => `user:${i * 7919}`))

  return {
    create: () =>
      scope(() => {
        let head = null
        for (let i = 0; i < COUNT; i++) head = create(i, head)
        return head.value + head.left.value
      }),
    read() {
      let sum = 0
      for (let i = 0; i < COUNT; i++) sum += things[i].value
      return sum
    },
    'read-ref'() {
      let sum = 0
      for (let i = 0; i < COUNT; i++) sum += links[i].left === null ? 0 : 1
      return sum
    },
    'read-through'() {
      let sum = 0
      for (let i = 0; i < COUNT; i++) sum += links[i].left.value
      return sum
    },
    write() {
      for (let i = 0; i < COUNT; i++) things[i].value = COUNT - i
      return things[1].value
    },
    'write-ref': () =>
      scope(() => {
        for (let i = 0; i < COUNT; i++) links[i].right = things[COUNT - 1 - i]
        return links[1].right.value
      }),
    scope() {
      let sum = 0
      for (let i = 0; i < COUNT; i++) sum += scope(() => i)
      return sum
    },
    'scope-create'() {
      let sum = 0
      for (let i = 0; i < COUNT; i++) sum += scope(() => keep(create(i, null)).value)
      return sum
    },
    'map-get': byNumber.get,
    'map-set': byNumber.set,
    'map-get-string': byString.get,
    'map-set-string': byString.set,
  }
}

function measure(operation, side) {
  const pass = passesOver(side)[operation]
  let checksum
  const benchmark = new Benchmark(() => (checksum = pass()), { maxTime: 0.3, minTime: 0.02 }).run()
  if (benchmark.error) throw benchmark.error
  const seconds = benchmark.stats.sample.toSorted((a, b) => a - b)
  return { each: (1000 * seconds[seconds.length >> 1]) / COUNT, checksum }
}

function refheap({ operation }) {
  const heap = new Heap()
  const Node = heap.struct('Node', { value: 'i32', left: 'self', right: 'self' })
  return measure(operation, {
    create: (value, left) => Node.create({ value, left, right: null }),
    keep: (node) => node,
    scope: (fn) => heap.scope(fn),
    newMap: (entries) => heap.map(entries),
  })
}

function v8({ operation }) {
  const latest = [null] // an object that is stored nowhere is one that V8 never makes
  return measure(operation, {
    create: (value, left) => ({ value, left, right: null }),
    keep: (node) => (latest[0] = node),
    scope: (fn) => fn(),
    newMap: (entries) => new Map(entries),
  })
}

await main({ refheap, v8 }, { operation: 'create' })
