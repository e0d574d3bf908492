// Defines many struct types, each of which holds a list and is stored in one, so that each joins the same cycle of types.

import { Heap } from 'refheap'

import { main, timedEach } from '../harness/workload.mjs'

function refheap({ types }) {
  const heap = new Heap()
  const all = heap.list()
  return timedEach(types, () => {
    for (let made = 0; made < types; made++) {
      const Type = heap.struct(`Type${made}`, { items: 'ref' })
      heap.scope(() => {
        const object = Type.create()
        object.items = heap.list()
        all.push(object)
      })
    }
  })
}

await main({ refheap }, { types: 10_000 })
