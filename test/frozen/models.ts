// Models of graphs, as plain data, and the same graphs on a heap.
//
// A model is `{ types, nodes }`, and its root is the first node. A value is a primitive or `{ node: index }`. A node has
// a `family`, and by that `items`, `entries`, `time`, `type` and `elements`, or `type` and `fields`.

import { ELEMENTS, NUMBERS, PRIMITIVES, SCALARS, STRINGS } from '../support/values'

const FAMILIES = ['struct', 'struct', 'list', 'list', 'record', 'record', 'map', 'set', 'date', 'buffer']
const FIELD_KINDS = [...Object.keys(SCALARS), 'self', 'ref', 'weak', 'any']
const FIELD_NAMES = ['a', 'b', 'next', 'length', 'size', '', '7', '__proto__', '_graph', '_id', '"]; throw 1 //', '😀']
/** Around the edges of a small integer. */
const EDGES = [2 ** 30 - 1, 2 ** 30, -(2 ** 30), -(2 ** 30) - 1]

const normal = (key) => (key === 0 ? 0 : key)

export function randomModel(random, size) {
  const several = (count, make) => Array.from({ length: count }, (_, i) => make(i))
  const length = () => (random.oneIn(25) ? random.pick([65, 130, 600]) : random.below(random.oneIn(3) ? 20 : 4))
  const types = Object.fromEntries(
    several(3, (i) => {
      const fields = several(random.below(9), () => [random.pick(FIELD_NAMES), random.pick(FIELD_KINDS)])
      return [`Type ${i}`, Object.fromEntries(fields)]
    }),
  )
  const nodes = several(size, () => ({ family: random.pick(FAMILIES) }))
  for (const node of nodes) if (node.family === 'struct') node.type = random.pick(Object.keys(types))

  const references = nodes.map((_, node) => ({ node }))
  const reference = (fits = () => true) => random.pick([null, ...references.filter(({ node }) => fits(nodes[node]))])
  const primitive = () => random.pick([random.pick(PRIMITIVES), random.pick(EDGES), random.below(2000) - 1000])
  const value = () => (random.oneIn(3) ? random.pick(references) : primitive())
  const name = () => (random.oneIn(2) ? random.pick(STRINGS) : `key ${random.below(1000)}`)
  const shapes = several(3, () => several(length(), name))

  const contents = {
    struct: ({ type }) => ({
      fields: Object.entries(types[type]).map(([field, kind]) => {
        if (kind === 'any') return [field, value()]
        if (kind in SCALARS) return [field, random.pick(SCALARS[kind])]
        return [field, reference((node) => kind !== 'self' || (node.family === 'struct' && node.type === type))]
      }),
    }),
    list: () => ({ items: several(length(), random.oneIn(4) ? () => random.pick(NUMBERS) : value) }),
    record() {
      const keys = random.oneIn(2) ? random.pick(shapes) : several(length(), name)
      return { entries: Object.entries(Object.fromEntries(keys.map((key) => [key, value()]))) }
    },
    map: () => ({ entries: [...new Map(several(length(), () => [normal(value()), value()]))] }),
    set: () => ({ items: [...new Set(several(length(), () => normal(value())))] }),
    date: () => ({ time: random.pick([0, -1, 1.7e12, 8.64e15, NaN]) }),
    buffer() {
      const type = random.pick(Object.keys(ELEMENTS))
      return { type, elements: several(length(), () => random.pick(ELEMENTS[type][1])) }
    },
  }
  for (const node of nodes) Object.assign(node, contents[node.family](node))
  return { types, nodes }
}

export function defineTypes(heap, types) {
  return Object.fromEntries(Object.entries(types).map(([name, fields]) => [name, heap.struct(name, fields)]))
}

/**
 * Returns a handle to each node, so call it in a scope. With `random`, each container is made in one of the ways that
 * store it differently: whole or grown, and with or without holes.
 */
export function build(heap, structTypes, { nodes }, random) {
  const isWhole = nodes.map(() => random?.oneIn(2) ?? true)
  const GONE = 'a key that is deleted'
  const make = {
    struct: ({ type }) => structTypes[type].create(),
    list: ({ items }, whole) => heap.from(whole ? items.map(() => 0) : []),
    record({ entries }, whole) {
      const keys = [...(random?.oneIn(4) ? [GONE] : []), ...(whole ? entries.map(([key]) => key) : [])]
      return heap.from(Object.fromEntries(keys.map((key) => [key, 0])))
    },
    map: (_, whole) => heap.map(whole ? [] : [[GONE, 0]]),
    set: (_, whole) => heap.set(whole ? [] : [GONE]),
    date: ({ time }) => heap.date(time),
    buffer: ({ type, elements }, whole) =>
      whole ? heap.buffer(type, elements) : heap.buffer(type, [ELEMENTS[type][1][1], ...elements]).slice(1),
  }
  const handles = nodes.map((node, index) => make[node.family](node, isWhole[index]))
  const real = (value) => (value?.node === undefined ? value : handles[value.node])

  nodes.forEach(({ family, fields, items, entries }, index) => {
    const handle = handles[index]
    for (const [name, value] of fields ?? []) handle[name] = real(value)
    for (const [key, value] of entries ?? []) handle.set(real(key), real(value))
    items?.forEach((item, at) => {
      if (family === 'set') handle.add(real(item))
      else if (isWhole[index]) handle.set(at, real(item))
      else handle.push(real(item))
    })
    if (family === 'record' || family === 'map' || family === 'set') handle.delete(GONE)
  })
  return handles
}
