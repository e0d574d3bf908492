// Copies and writes records whose keys could break generated code. With `count`, it then goes through that many shapes.

import assert from 'node:assert/strict'

import { Heap } from 'refheap'

const KEYS = ['__proto__', '"', '*/', '\u2028', '\ud800', '\\', '${key}', 'constructor', 'toString', '', 'é', '😀']
const heap = new Heap({ limit: 2 ** 26 })

heap.scope(() => {
  const Odd = heap.struct('Odd', Object.fromEntries(KEYS.map((key) => [key, 'any'])))
  const rows = Array.from({ length: 50 }, (_, row) =>
    Object.fromEntries(KEYS.map((key, place) => [key, (row + place) % 2 === 0 ? [key] : `${key} ${row}`])),
  )
  const structs = rows.map((row) => Odd.create(Object.fromEntries(heap.from(row))))
  for (const list of [heap.from(rows), heap.list(structs)]) {
    const graph = heap.freeze(list)
    for (const root of [list, graph.root]) {
      assert.deepEqual(heap.toJS(root), rows)
      assert.equal(JSON.stringify(heap.toJS(root)), JSON.stringify(rows))
      assert.equal(heap.stringify(root), JSON.stringify(rows))
    }
    graph.dispose()
  }
})

function usedAfter(from, to) {
  for (let shape = from; shape < to; shape++) {
    heap.scope(() => {
      const pair = heap.parse(`[{"key ${shape}":1},{"key ${shape}":2}]`)
      for (let uses = shape % 50 === 0 ? 600 : 1; uses > 0; uses--) heap.toJS(pair)
      heap.stringify(pair)
    })
  }
  for (let round = 0; round < 10; round++) globalThis.gc()
  return process.memoryUsage().heapUsed
}

const count = Number(process.argv[2] ?? 0)
if (count > 0) {
  const settled = usedAfter(0, count / 4)
  console.log(usedAfter(count / 4, count) - settled)
}
heap.drain()
heap.verify()
assert.equal(heap.stats().bytes, 0)
