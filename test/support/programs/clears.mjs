// Fills and clears one heap that many times in one turn, and prints what grew after the first tenth.

import { Heap } from 'refheap'

const heap = new Heap({ limit: 2 ** 24 })
const Node = heap.struct('Node', { name: 'string', next: 'self' })
let finalized = 0
const count = () => finalized++

function sizesAfter(clears) {
  for (let index = 0; index < clears; index++) {
    heap.scope(() => {
      const node = Node.create({ name: 'node', next: Node.create() })
      heap.onFree(node, count)
      if (index % 16 === 0) heap.retain(heap.closure({ record: heap.record({ node }) }, Boolean))
      heap.clear()
    })
  }
  for (let round = 0; round < 10; round++) globalThis.gc()
  const { heapUsed, rss } = process.memoryUsage()
  return { residentBytes: heap.stats().residentBytes, heapUsed, rss }
}

const clears = Number(process.argv[2])
const settled = sizesAfter(clears / 10)
const growth = Object.entries(sizesAfter(clears - clears / 10)).map(([name, size]) => [name, size - settled[name]])
heap.verify()
console.log(JSON.stringify({ ...Object.fromEntries(growth), finalized, objects: heap.stats().objects }))
