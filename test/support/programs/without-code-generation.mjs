// Needs --disallow-code-generation-from-strings.

import assert from 'node:assert/strict'

import { Heap } from 'refheap'

assert.throws(() => new Function(''), EvalError)

const heap = new Heap({ limit: 2 ** 24 })
const Node = heap.struct('Node', { value: 'f64', name: 'string', next: 'self', back: 'weak', any: 'any' })
heap.scope(() => {
  const last = Node.create({ value: 1, name: 'last' })
  let head = last
  for (let made = 0; made < 10_000; made++) head = head.back = Node.create({ next: head })
  last.any = heap.closure({ head }, ({ head }) => head.next.back.value)
  head.value = 2
  assert.throws(() => (head.value = 'text'), TypeError)
  assert.deepEqual([last.name, last.any(), Node.is(head)], ['last', 2, true])
})
console.log(heap.collect())
heap.verify()
