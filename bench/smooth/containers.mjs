// Sets, and the members that make a list a queue or pass over all of it. core.mjs says what an entry is.

export const operations = {
  sets({ heap, live }) {
    const recent = heap.set()
    return (i) => {
      recent.add(`key ${i}`)
      recent.delete(`key ${i - 5000}`)
      const cycle = heap.set([live])
      cycle.add(cycle)
    }
  },

  recency({ heap, live, random }) {
    const cache = heap.map(Array.from({ length: 5000 }, (_, key) => [key, live]))
    return () => void cache.moveToEnd(random(5000))
  },

  queues({ heap, live }) {
    const [forwards, backwards] = [0, 1].map(() => heap.list(new Array(3000).fill(0)))
    return (i) => {
      forwards.push(heap.list([live, i]))
      forwards.shift()
      backwards.unshift(i)
      backwards.pop()
    }
  },

  sorting({ heap, random }) {
    const scores = heap.list(Array.from({ length: 1000 }, () => random(1000)))
    return () => {
      const from = random(990)
      const even = scores.slice(from, from + 10).filter((score) => score % 2 === 0)
      even.sort((a, b) => a - b)
      even.reverse()
    }
  },
}
