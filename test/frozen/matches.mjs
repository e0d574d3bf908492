// Holds a graph to a model of models.ts, through every reading member. It reads frozen graphs and heaps alike, and is
// plain JavaScript so that workers and child processes can load it.

import assert from 'node:assert/strict'

import { HeapBuffer, HeapDate, HeapList, HeapMap, HeapRecord, HeapSet } from 'refheap'

const GUARDS = { list: HeapList, record: HeapRecord, map: HeapMap, set: HeapSet, date: HeapDate, buffer: HeapBuffer }
const isReference = (value) => value?.node !== undefined
const ABSENT = ['no such key', 'no such 🔑', 123456, 1e100, 123456n]

/** The nodes that `root` reaches other than by weak fields. */
export function reachable({ types, nodes }, root) {
  const found = new Set([root])
  for (const index of found) {
    const { type, fields = [], items = [], entries = [] } = nodes[index]
    const strong = fields.filter(([name]) => types[type][name] !== 'weak')
    for (const value of [...strong.flat(), ...items, ...entries.flat()]) if (isReference(value)) found.add(value.node)
  }
  return found
}

/** `graph` has `id` and `typeName`. Returns a handle for each node that was met. */
export function assertMatches(model, graph, rootHandle, root = 0) {
  const kept = reachable(model, root)
  const handles = new Map([[root, rootHandle]])

  function same(actual, expected) {
    if (!isReference(expected)) return assert.equal(actual, expected)
    if (!handles.has(expected.node)) handles.set(expected.node, actual)
    assert.equal(graph.id(actual), graph.id(handles.get(expected.node)))
  }
  function sameAll(iterable, expected) {
    const actual = [...iterable]
    assert.equal(actual.length, expected.length)
    actual.forEach((value, at) => same(value, expected[at]))
  }
  const real = (value) => (isReference(value) ? handles.get(value.node) : value)
  const isEqual = (a, b) => (isReference(a) ? a.node === b?.node : [a].includes(b))

  function table(handle, { family, entries }) {
    assert.equal(handle.size, entries.length)
    sameAll([...handle].flat(), entries.flat())
    sameAll([...handle.entries()].flat(), entries.flat())
    sameAll(
      handle.values(),
      entries.map(([, value]) => value),
    )
    // Twice, since keys that are used often are remembered.
    for (let pass = 0; pass < 2; pass++) {
      sameAll(
        handle.keys(),
        entries.map(([key]) => key),
      )
      for (const [key, value] of entries) {
        assert.equal(handle.has(real(key)), true)
        same(handle.get(key === 0 ? -0 : real(key)), value)
      }
      for (const key of family === 'record' ? ABSENT.map(String) : ABSENT) {
        assert.deepEqual([handle.has(key), handle.get(key)], [false, undefined])
      }
    }
  }

  const checks = {
    struct(handle, { type, fields }) {
      assert.equal(graph.typeName(handle), type)
      for (const [name, value] of fields) same(handle[name], isReference(value) && !kept.has(value.node) ? null : value)
    },
    list(handle, { items }) {
      assert.equal(handle.length, items.length)
      sameAll(handle, items)
      items.forEach((item, at) => {
        for (const actual of [handle.get(at), handle.at(at), handle.at(at - items.length)]) same(actual, item)
        if (at < 30)
          assert.equal(
            handle.indexOf(real(item)),
            items.findIndex((other) => isEqual(item, other)),
          )
      })
      assert.deepEqual([handle.at(items.length), handle.at(-items.length - 1)], [undefined, undefined])
      assert.equal(
        ABSENT.some((item) => handle.includes(item)),
        false,
      )
      assert.throws(() => handle.get(items.length), RangeError)
    },
    record: table,
    map: table,
    set(handle, { items }) {
      assert.equal(handle.size, items.length)
      sameAll(handle, items)
      sameAll(handle.values(), items)
      assert.equal(
        items.every((item) => handle.has(real(item))),
        true,
      )
      assert.equal(
        ABSENT.some((item) => handle.has(item)),
        false,
      )
    },
    date: (handle, { time }) => assert.equal(handle.time, time),
    buffer(handle, { type, elements }) {
      assert.deepEqual([handle.type, handle.length], [type, elements.length])
      sameAll(handle.toArray(), elements)
      handle.read((view) => sameAll(view, elements))
      elements.forEach((element, at) => same(handle.get(at), element))
      assert.throws(() => handle.get(elements.length), RangeError)
    },
  }

  for (const [index, handle] of handles) {
    const node = model.nodes[index]
    for (const [family, guard] of Object.entries(GUARDS)) assert.equal(guard.is(handle), family === node.family)
    checks[node.family](handle, node)
  }
  assert.equal(new Set([...handles.values()].map((handle) => graph.id(handle))).size, kept.size)
  return handles
}

/** The id of each node. */
export function assertFrozenMatches(model, graph) {
  const handles = assertMatches(model, graph, graph.root)
  assert.equal(graph.objects, handles.size)
  return [...handles].map(([node, handle]) => [node, graph.id(handle)])
}

/** The same for a graph on a heap, whose struct types are given by name. */
export function assertHeapMatches(model, heap, types, handle, root = 0) {
  const typeName = (struct) => Object.keys(types).find((name) => types[name].is(struct))
  heap.scope(() => void assertMatches(model, { id: (object) => heap.id(object), typeName }, handle, root))
}
