// Copies a real syntax tree in, walks the copy, copies it out and frees it. The peer clones, walks and clones again.

import { Heap, HeapList, HeapRecord } from 'refheap'

import { main, timed } from '../harness/workload.mjs'
import { compilerSyntaxTree } from '../syntax-tree.mjs'

/** Adds up the lengths of the strings in a tree, and one for every other leaf. */
function weigh(root, childrenOf) {
  let weight = 0
  for (const stack = [root]; stack.length > 0;) {
    const value = stack.pop()
    const children = childrenOf(value)
    if (children === undefined) weight += typeof value === 'string' ? value.length : 1
    else for (const child of children) stack.push(child)
  }
  return weight
}

function plainChildren(value) {
  if (typeof value !== 'object' || value === null) return undefined
  return Array.isArray(value) ? value : Object.values(value)
}

function heapChildren(value) {
  if (HeapRecord.is(value)) return value.values()
  return HeapList.is(value) ? value : undefined
}

function roundTrip(copyIn, childrenOf, copyOut) {
  const tree = compilerSyntaxTree()
  let inner, outer
  const from = timed(() => (inner = copyIn(tree))).time
  const walk = timed(() => weigh(inner, childrenOf))
  const toJS = timed(() => (outer = copyOut(inner))).time
  const checksum = `${walk.checksum} ${weigh(outer, plainChildren)}`
  return [{ from, walk: walk.time, toJS, checksum }, inner]
}

function refheap() {
  const heap = new Heap()
  const [figures, root] = roundTrip(heap.from.bind(heap), heapChildren, heap.toJS.bind(heap))
  const { time } = timed(() => {
    heap.release(root)
    heap.collect()
  })
  return { ...figures, free: time, left: heap.stats().objects }
}

const clone = () => roundTrip(structuredClone, plainChildren, structuredClone)[0]

await main({ refheap, clone }, {})
