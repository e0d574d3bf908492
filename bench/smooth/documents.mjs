const textFor = (i) => `{"id":${i},"name":"item ${i}","tags":["a","b"],"place":{"key${i % 500}":[1.5,2.5]}}`

export const operations = {
  documents({ heap, random }) {
    const cache = heap.list(Array.from({ length: 1000 }, () => null))
    return (i) => {
      cache.set(random(1000), heap.parse(textFor(i)))
      heap.stringify(cache.get(random(1000)))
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
