// See core.mjs.

const order = { id: 7, items: [{ name: 'tea', price: 2.5 }], tags: new Set(['gift']) }

export const operations = {
  thaw({ heap }) {
    const { root } = heap.scope(() => heap.freeze(heap.from(order)))
    return () => void heap.thaw(root)
  },

  // A block takes far longer to make than a pass should, so only one pass in a hundred freezes.
  freeze({ heap }) {
    return (i) => void (i % 100 === 0 && heap.freeze(heap.from(order)).dispose())
  },
}
