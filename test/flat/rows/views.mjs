import { handleOf, identityOf, isView, view } from 'refheap'

export default {
  'view, isView, handleOf, identityOf': ({ heap }) => {
    return (index) => {
      const document = view(heap.from({ [`key ${index}`]: [{ id: index }], seen: new Map([[index, new Set()]]) }))
      const [item] = document[`key ${index}`]
      if (!isView(document.seen.get(index)) || identityOf(item) === identityOf(document)) throw new Error('Misread.')
      return handleOf(document)
    }
  },
  'view: writes to one that lasts': ({ heap }) => {
    const { queue, byId } = view(heap.from({ queue: [{}, {}], byId: new Map() }))
    return (index) => {
      queue.push({ id: index }, `text ${index}`)
      queue.splice(1, 1)
      queue.shift()
      byId.set(index, { tags: [index] }).delete(index - 1)
    }
  },
}
