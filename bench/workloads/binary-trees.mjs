// binary-trees, from the Computer Language Benchmarks Game: many short-lived trees beside one that lives throughout.

import { Heap } from 'refheap'

import { countNodes, heapTrees, inScopes, plainTree } from '../harness/graphs.mjs'
import { main, timed } from '../harness/workload.mjs'

const MIN_DEPTH = 4

function binaryTrees(maxDepth, keep, countAndDrop) {
  let nodes = countAndDrop(maxDepth + 1)
  const longLived = keep(maxDepth)
  for (let depth = MIN_DEPTH; depth <= maxDepth; depth += 2) {
    for (let trees = 2 ** (maxDepth - depth + MIN_DEPTH); trees > 0; trees--) nodes += countAndDrop(depth)
  }
  return nodes + countNodes(longLived)
}

/** Makes ten more struct types hot in the heap, so that V8 has seen the library's code work on many. */
function useOtherTypes(heap) {
  const kinds = ['i32', 'f64', 'u8', 'u32', 'any']
  for (let type = 0; type < 10; type++) {
    const field = `field${type}`
    const Other = heap.struct(`Other${type}`, { [field]: kinds[type % kinds.length], next: 'self' })
    inScopes(heap, 20_000, (i) => {
      const object = Other.create({ [field]: i & 127, next: Other.create() })
      object.next[field] = object[field]
      object.next = null
    })
  }
}

function refheap({ depth, crowded }) {
  const heap = new Heap()
  if (crowded) [new Heap(), heap].forEach(useOtherTypes)
  const { build } = heapTrees(heap)
  const keep = (depth) => heap.scope(() => build(depth))
  const countAndDrop = (depth) => heap.scope(() => countNodes(build(depth)))
  return timed(() => {
    const nodes = binaryTrees(depth, keep, countAndDrop)
    heap.drain()
    return nodes
  })
}

function v8({ depth }) {
  return timed(() => binaryTrees(depth, plainTree, (depth) => countNodes(plainTree(depth))))
}

await main({ refheap, v8 }, { depth: 18, crowded: false })
