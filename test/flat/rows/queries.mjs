const rowsFor = (index) => [2, 1, 2].map((id) => ({ id, [`key ${index}`]: id, place: { name: `text ${id + index}` } }))

export default {
  'HeapList.rows, HeapList.column, HeapList.bisect: with paths that are always new':
    ({ heap }) =>
    (index) => {
      const list = heap.from(rowsFor(index))
      void [...list.rows(`key ${index}`, 'place'), list.rows().next(), list.column('id'), list.bisect('id', 1)]
      return list
    },
  'HeapList.sortBy, HeapList.groupBy, HeapList.keyBy':
    ({ heap }) =>
    (index) => {
      const list = heap.from(rowsFor(index))
      list.sortBy('place.name')
      list.sortBy((_, place) => -place)
      return [list, list.groupBy('place.name'), list.keyBy(`key ${index}`), list.groupBy((item) => item)]
    },
  'FrozenList.rows, FrozenList.column, FrozenList.bisect': ({ heap }) => {
    const { root } = heap.scope(() => heap.freeze(heap.from(rowsFor(0))))
    return (index) => void [...root.rows('id', `key ${index}`), root.column('id'), root.bisect('id', index)]
  },
}
