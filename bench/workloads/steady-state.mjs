// A large live heap under churn: each step builds a tree of 1,023 nodes, walks it, and puts it in place of an old one.

import { Heap } from 'refheap'

import { countNodes, heapTrees, plainTree } from '../harness/graphs.mjs'
import { Laps, main, seededRandom } from '../harness/workload.mjs'

const DEPTH = 9
const CHART_POINTS = 300

function churn({ trees, steps }, replace) {
  const random = seededRandom()
  const laps = new Laps()
  let checksum = 0
  for (let step = 0; step < steps; step++) {
    checksum += replace(random(trees))
    laps.lap()
  }
  return { ...laps.figures(), checksum, steps, series: laps.series(CHART_POINTS) }
}

function refheap(size) {
  const heap = new Heap()
  const { build } = heapTrees(heap)
  const forest = heap.list()
  while (forest.length < size.trees) heap.scope(() => forest.push(build(DEPTH)))
  return churn(size, (index) =>
    heap.scope(() => {
      forest.set(index, build(DEPTH))
      return countNodes(forest.get(index))
    }),
  )
}

function churnPlain(size, build) {
  const forest = Array.from({ length: size.trees }, () => build(DEPTH))
  return churn(size, (index) => {
    forest[index] = build(DEPTH)
    return countNodes(forest[index])
  })
}

// V8 learns to allocate long-lived literals straight into its old generation, but does not do so for class instances.
class Tree {
  constructor(depth) {
    this.left = depth === 0 ? null : new Tree(depth - 1)
    this.right = depth === 0 ? null : new Tree(depth - 1)
  }
}

const v8 = (size) => churnPlain(size, plainTree)
const classes = (size) => churnPlain(size, (depth) => new Tree(depth))

await main({ refheap, v8, classes }, { trees: 20_000, steps: 60_000 })
