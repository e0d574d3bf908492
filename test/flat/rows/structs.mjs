import { Heap } from 'refheap'

const define = (heap) => heap.struct('Node', { n: 'f64', text: 'string', next: 'self', any: 'any', back: 'weak' })

export default {
  'StructType.create, StructType.is'({ heap }) {
    const Node = define(heap)
    return (index) => {
      const node = Node.create({ n: index, text: `text ${index}`, any: BigInt(index) })
      return [node, Node.is(node) && Node.create(node)]
    }
  },
  'fields: written and read'({ heap }) {
    const Node = define(heap)
    const kept = Node.create()
    return (index) => {
      const node = (kept.next = kept.back = Node.create())
      kept.text = `text ${index}`
      kept.any = index % 2 ? node : kept.text
      return kept.next && kept.back && node
    }
  },
  'garbage cycles'({ heap }) {
    const Node = define(heap)
    return (index) => {
      const node = Node.create({ text: `${index}`.padEnd(200) })
      return (node.next = node)
    }
  },
  // A type is never freed, so only its heap's end can be flat.
  'Heap.struct': [
    () => () => {
      const heap = new Heap({ limit: 2 ** 20, debug: true })
      heap.struct('Point', { x: 'f64' }).create()
      heap.dispose()
    },
    10,
  ],
}
