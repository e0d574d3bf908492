// Freezes a large graph and thaws it again: `turns` by freezeAsync and thawAsync, under 10,000 writes a second, and `once`
// by freeze and thaw.

import { Heap } from 'refheap'

import { timedAsync } from '../harness/event-loop.mjs'
import { heapTrees } from '../harness/graphs.mjs'
import { orderText } from '../harness/orders.mjs'
import { main, seededRandom } from '../harness/workload.mjs'

const WRITES_A_MS = 10
const TREE_DEPTH = 4

/** Each makes a root of `count` parts, and says how to change one of them. */
const GRAPHS = {
  documents(heap, count) {
    const root = heap.map()
    const put = (id) => heap.scope(() => root.set(id, heap.parse(orderText(id))))
    for (let id = 0; id < count; id++) put(id)
    return { root, write: (id) => (id % 2 === 0 ? put(id) : root.get(id).set('status', 'changed')) }
  },
  structs(heap, count) {
    const { Node, build } = heapTrees(heap)
    const root = heap.list()
    for (let made = 0; made < count; made++) heap.scope(() => root.push(build(TREE_DEPTH)))
    return { root, types: [Node], write: (index) => (root.get(index).left.right = null) }
  },
  list(heap, count) {
    const root = heap.list()
    for (let index = 0; index < count; index++) root.push(index)
    return { root, write: (index) => root.set(index, 0) }
  },
  map(heap, count) {
    const root = heap.map()
    for (let key = 0; key < count; key++) root.set(key, key)
    return { root, write: (key) => root.set(key, 0) }
  },
}

async function copy({ data, count }, freeze, thaw, writesAMs) {
  const heap = new Heap()
  const { root, types, write } = GRAPHS[data](heap, count)
  const { bytes } = heap.stats()
  const random = seededRandom()
  async function underWrites(work) {
    const start = performance.now()
    let writes = 0
    const writer = setInterval(() => {
      for (const due = (performance.now() - start) * writesAMs; writes < due; writes++) write(random(count))
    }, 1)
    return timedAsync(work).finally(() => clearInterval(writer))
  }
  const frozen = await underWrites(() => freeze(heap, root))
  const thawed = await underWrites(() => thaw(heap, frozen.checksum.root, { types }))
  return {
    bytes,
    freeze: frozen.time,
    thaw: thawed.time,
    time: frozen.time + thawed.time,
    freezeGap: frozen.gap,
    thawGap: thawed.gap,
    checksum: frozen.checksum.objects + (thawed.checksum.size ?? thawed.checksum.length),
  }
}

const method =
  (name) =>
  (heap, ...args) =>
    heap[name](...args)

await main(
  {
    turns: (settings) => copy(settings, method('freezeAsync'), method('thawAsync'), WRITES_A_MS),
    once: (settings) => copy(settings, method('freeze'), method('thaw'), 0),
  },
  { data: 'documents', count: 2e6 },
)
