import { view } from 'refheap'

const textFor = (i) => `{"id":${i},"name":"item ${i}","tags":["a","b"],"place":{"key${i % 500}":[1.5,2.5]}}`

export const operations = {
  documents({ heap, random }) {
    const cache = heap.list(Array.from({ length: 1000 }, () => null))
    return (i) => {
      cache.set(random(1000), heap.parse(textFor(i)))
      heap.stringify(cache.get(random(1000)))
    }
  },

  views({ heap }) {
    const item = view(heap.parse(textFor(0)))
    return (i) => {
      item.place = { at: [i, i + 0.5] }
      item.tags.splice(0, 1, item.tags.join('').slice(-8))
      JSON.stringify(item)
    }
  },

  queries({ heap }) {
    const items = heap.parse(`[${Array.from({ length: 8 }, (_, i) => textFor(i)).join()}]`)
    return (i) => {
      items.sortBy('id', { descending: i % 2 === 0 })
      void [
        ...items.rows('name'),
        items.column('id'),
        items.bisect('id', 3),
        items.groupBy('tags.0'),
        items.keyBy('id'),
      ]
    }
  },

  conversions({ heap, live }) {
    return (i) => {
      const record = heap.from({ at: new Date(i), seen: new Set([i]), rows: [{ i }] })
      heap.toJS(record)
      record.set('live', live)
      record.delete('rows')
    }
  },
}
