// Operations of the smooth benchmark, which runs those of every file in this folder in turn.
//
// An entry is given `{ heap, live, random }`, where `live` is a node of a large living graph. It prepares what it needs,
// at most a megabyte or so, and returns one pass. A pass is given its number, runs in a scope of its own, should take
// some microseconds, and must keep nothing for ever.

const text = (length, i) => String(i).padEnd(length, '.')

export const operations = {
  structs({ heap }) {
    const Point = heap.struct('Point', { x: 'f64', y: 'f64', next: 'self' })
    return (i) => void Point.create({ x: i, next: Point.create({ y: i }) })
  },

  cycles({ heap, live }) {
    const Peer = heap.struct('Peer', { other: 'self', live: 'ref' })
    return () => {
      const first = Peer.create({ live })
      first.other = Peer.create({ other: first })
    }
  },

  strings({ heap, random }) {
    const texts = heap.list(new Array(1000).fill(''))
    return (i) => void texts.set(random(1000), text(10 + random(500), i))
  },

  lists({ heap, live }) {
    return (i) => {
      const list = heap.list([live, i])
      for (let item = 0; item < 8; item++) list.push(list)
    }
  },

  records({ heap }) {
    return (i) => {
      const record = heap.record({ id: i, name: 'a name' })
      record.set('copy', record.copy())
    }
  },

  maps({ heap }) {
    const recent = heap.map()
    return (i) => {
      recent.set(i, heap.list())
      recent.delete(i - 5000)
    }
  },

  buffers({ heap, live }) {
    const Owner = heap.struct('Owner', { self: 'self', bytes: 'ref', live: 'ref' })
    return (i) => {
      const owner = Owner.create({ bytes: heap.buffer('u8', i % 1000 === 0 ? 2 ** 18 : 256), live })
      owner.self = owner
    }
  },
}
