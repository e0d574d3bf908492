// A living graph that every round of the collector must walk.

/** Grows a doubly linked list until the heap holds that share of its limit. Returns a root on its last node. */
export function fillWithLinks(heap, share) {
  const Link = heap.struct('Ballast', { next: 'self', previous: 'self' })
  let last = heap.unscoped(() => Link.create())
  while (heap.stats().bytes < share * heap.stats().limit) {
    const before = last
    last = heap.scope(() => {
      let node = before
      for (let made = 0; made < 1000; made++) node = node.next = Link.create({ previous: node })
      return node
    })
    heap.release(before)
  }
  return last
}
