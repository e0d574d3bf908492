// Writes a frozen graph whose objects would not fit in V8's heap. Run it with a small --max-old-space-size.

import { Heap } from 'refheap'

const heap = new Heap({ limit: 2 ** 28 })
const graph = heap.scope(() => heap.freeze(heap.parse(`[${'{"a":[],"b":{}},'.repeat(2e6)}0]`)))
console.log(heap.stringify(graph.root).length)
