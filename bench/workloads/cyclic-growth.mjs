// Grows a graph that is all alive and all cyclic: the collector finds nothing, and must not keep on looking.

import { Heap } from 'refheap'

import { main, timedEach } from '../harness/workload.mjs'

function refheap({ nodes }) {
  const heap = new Heap()
  const Node = heap.struct('Node', { previous: 'self', next: 'self' })
  const ends = Node.create()
  ends.previous = ends.next = ends
  const append = () => {
    const last = ends.previous
    last.next = ends.previous = Node.create({ previous: last, next: ends })
  }
  const { each } = timedEach(nodes, () => {
    for (let i = 1; i < nodes; i++) heap.scope(append)
  })
  const { objects, collections } = heap.stats()
  return { each, collections, checksum: objects / nodes }
}

await main({ refheap }, { nodes: 4e6 })
