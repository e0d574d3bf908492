import { mkdirSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'

import { describe, expect, test } from 'vitest'

import { folderWith } from '../support/files'
import { expectEmpty, smallHeap } from '../support/heaps'
import { AWKWARD_TEXTS } from '../support/texts'

/** The heap's snapshot as objects, each with its edges as [type, name, node]. */
function snapshotOf(heap) {
  const path = join(folderWith({}), 'heap.heapsnapshot')
  heap.writeSnapshot(path)
  const { snapshot, nodes, edges, strings } = JSON.parse(readFileSync(path, 'utf8'))
  const { node_fields, node_types, edge_types } = snapshot.meta
  const width = node_fields.length
  expect([nodes.length, edges.length]).toEqual([snapshot.node_count * width, snapshot.edge_count * 3])

  const all = Array.from({ length: snapshot.node_count }, (_, index) => {
    const [type, name, id, size, count] = nodes.slice(index * width, (index + 1) * width)
    return { type: node_types[0][type], name: strings[name], id, size, edges: new Array(count).fill(null) }
  })
  let next = 0
  for (const node of all) {
    node.edges = node.edges.map(() => {
      const [type, name, to] = edges.slice(next, (next += 3))
      return [edge_types[0][type], edge_types[0][type] === 'element' ? name : strings[name], all[to / width]]
    })
  }
  const byId = new Map(all.map((node) => [node.id, node]))
  expect([next, byId.size]).toEqual([edges.length, all.length])
  return { all, of: (handle) => byId.get(heap.id(handle)), bytes: all.reduce((sum, { size }) => sum + size, 0) }
}

const namesOf = (node) => node.edges.map(([type, name, target]) => [type, name, target.name])

describe('writeSnapshot', () => {
  test('follows a set to its items, a date among them, and counts a queue from its front', () => {
    using heap = smallHeap()
    const set = heap.scope(() => {
      const queue = heap.list([...new Array(700).fill(0), heap.date(0)])
      for (let left = 600; left > 0; left--) queue.shift()
      return heap.set([1, 'text', queue, queue.at(-1)])
    })
    heap.collect()
    const { of, bytes } = snapshotOf(heap)
    const [, , queue, date] = set
    expect(bytes).toBe(heap.stats().bytes)
    expect(namesOf(of(set))).toEqual(['text', 'HeapList', 'HeapDate'].map((name) => ['internal', '(key)', name]))
    expect(namesOf(of(queue))).toEqual([['element', 100, 'HeapDate']])
    expect(heap.retainers(date).map(({ type }) => type)).toEqual(['HeapSet', 'HeapDate'])
    expect(heap.toDot(set)).toContain(`HeapDate @${heap.id(date)}`)
    heap.release(set)
    expectEmpty(heap)
  })

  test('names every kind of edge, and accounts for every byte', () => {
    using heap = smallHeap()
    const Node = heap.struct('Node', { n: 'i32', text: 'string', next: 'self', any: 'any', back: 'weak' })
    const root = heap.scope(() => {
      const leaf = Node.create({ text: 'x'.repeat(5000), any: 2n ** 70n })
      const map = heap.map([...Array(1000).keys()].map((key) => [key, key]))
      for (const key of [5, 1.5, leaf]) map.set(key, leaf)
      const record = heap.record({ map, 3: heap.buffer('f64', 100), host: heap.host(1) })
      return Node.create({ next: leaf, back: leaf, any: heap.list([1, record, heap.closure({ leaf }, () => 0)]) })
    })
    heap.collect()
    const { all, of, bytes } = snapshotOf(heap)
    expect(bytes).toBe(heap.stats().bytes)
    expect(all.filter((node) => node.type === 'object')).toHaveLength(heap.stats().objects)

    const list = root.any
    const record = list.get(1)
    expect(namesOf(all[0]).map(([, , name]) => name)).toEqual(['(roots)', '(open scopes)', '(async scopes)'])
    expect(namesOf(all[1])).toEqual([['element', 0, 'Node']])
    expect(namesOf(of(root))).toEqual([
      ['property', 'next', 'Node'],
      ['property', 'any', 'HeapList'],
      ['weak', 'back', 'Node'],
    ])
    expect(namesOf(of(root.next))).toEqual([
      ['property', 'text', 'x'.repeat(1024)],
      ['property', 'any', 'bigint'],
    ])
    expect(namesOf(of(list))).toEqual([
      ['element', 1, 'HeapRecord'],
      ['element', 2, 'Closure'],
    ])
    expect(namesOf(of(list.get(2)))).toEqual([['context', 'leaf', 'Node']])
    expect(namesOf(of(record))).toEqual([
      ['property', '3', 'HeapBuffer'],
      ['internal', '(key)', 'map'],
      ['property', 'map', 'HeapMap'],
      ['internal', '(key)', 'host'],
      ['property', 'host', 'HeapHost'],
    ])
    expect(namesOf(of(record.get('map')))).toEqual([
      ['element', 5, 'Node'],
      ['property', '1.5', 'Node'],
      ['internal', '(key)', 'Node'],
      ['property', `Node @${heap.id(root.next)}`, 'Node'],
    ])
    heap.release(root)
    expectEmpty(heap)
  })

  test('counts shared storage once, and keeps the indexes of what is in it', () => {
    using heap = smallHeap()
    const list = heap.list(new Array(140_000).fill(0))
    const item = heap.host(0)
    for (const index of [700, 139_000]) list.set(index, item)
    const copy = list.copy()
    copy.set(0, 1)
    const buffer = heap.buffer('u8', 10_000)
    const slice = buffer.slice(5)
    heap.collect()
    const { all, of, bytes } = snapshotOf(heap)
    expect(bytes).toBe(heap.stats().bytes)
    const toItem = all
      .filter((node) => node.name === '(shared storage)')
      .flatMap((node) => node.edges.filter(([, , target]) => target === of(item)))
    expect(toItem.map(([, index]) => index).sort((a, b) => a - b)).toEqual([700, 139_000])
    expect(of(slice).edges[0][2]).toBe(of(buffer).edges[0][2])
    expect(of(slice).edges[0][2].size).toBe(10_000)
  })

  test('holds what scopes hold and no garbage, in the middle of freeing and collecting', async () => {
    using heap = smallHeap({ budget: 1 })
    const Node = heap.struct('Node', { next: 'self', back: 'weak' })
    const cycle = Node.create()
    cycle.next = cycle
    const watcher = Node.create({ back: cycle })
    heap.release(cycle)
    heap.release(heap.from([[[[]]], [[]]]))
    await heap.scopeAsync(async () => {
      heap.record()
      for (let steps = 0; heap.step(0); steps++) {
        if ((steps & (steps - 1)) !== 0) continue
        heap.scope(() => {
          heap.map()
          const { all, of } = snapshotOf(heap)
          expect(all.slice(1, 4).map((holder) => namesOf(holder)[0][2])).toEqual(['Node', 'HeapMap', 'HeapRecord'])
          expect([all.length, of(watcher).edges]).toEqual([7, []])
        })
      }
    })
    heap.release(watcher)
    expectEmpty(heap)
  })

  test("keeps users' text as it is", () => {
    using heap = smallHeap()
    const structs = AWKWARD_TEXTS.map((text) => heap.struct(text, { [text]: 'string' }).create({ [text]: text }))
    const many = heap.record([...Array(10_000).keys()].map((n) => [`${AWKWARD_TEXTS[n % 5]}${n}`, `value ${n}`]))
    const { of } = snapshotOf(heap)
    AWKWARD_TEXTS.forEach((text, index) => {
      expect([of(structs[index]).name, namesOf(of(structs[index]))]).toEqual([text, [['property', text, text]]])
    })
    const entries = namesOf(of(many)).filter(([type]) => type === 'property')
    expect(entries.map(([, key, value]) => [key, value])).toEqual([...many])
  })

  test('replaces a file whole, and leaves nothing behind when it cannot', () => {
    using heap = smallHeap()
    const folder = folderWith({ 'old.heapsnapshot': 'old'.repeat(10_000) })
    const old = join(folder, 'old.heapsnapshot')
    heap.writeSnapshot(pathToFileURL(old))
    expect(JSON.parse(readFileSync(old, 'utf8')).snapshot.node_count).toBe(4)

    const missing = join(folder, 'missing', 'new.heapsnapshot')
    const message = `Cannot write ${missing}: ENOENT: no such file or directory.`
    expect(() => heap.writeSnapshot(missing)).toThrow(expect.objectContaining({ code: 'ENOENT', message }))
    mkdirSync(join(folder, 'taken'))
    expect(() => heap.writeSnapshot(join(folder, 'taken'))).toThrow(/Cannot write .*taken/)
    expect(readdirSync(folder).sort()).toEqual(['old.heapsnapshot', 'taken'])
  })
})

describe('toDot', () => {
  test('draws each object once, with its count, and names the references', () => {
    using heap = smallHeap()
    const node = heap.struct('Node', { items: 'ref', back: 'weak', text: 'string' }).create({ text: 'not drawn' })
    heap.scope(() => void (node.items = node.back = heap.list([0, node])))
    const [a, b] = [heap.id(node), heap.id(node.items)]
    expect(heap.toDot(node).split('\n').slice(2, -2)).toEqual([
      `  n${a} [label="Node @${a}\\ncount 2", penwidth=2];`,
      `  n${b} [label="HeapList @${b}\\ncount 1"];`,
      `  n${a} -> n${b} [label="items"];`,
      `  n${a} -> n${b} [label="back", style=dashed];`,
      `  n${b} -> n${a} [label="[1]"];`,
    ])
  })

  test('draws what copies share from each of them, by its index', () => {
    using heap = smallHeap()
    const list = heap.list(new Array(2000).fill(0))
    list.set(1500, heap.host(0))
    expect(heap.toDot(heap.list([list, list.copy()])).match(/label="\[1500]"/g)).toHaveLength(2)
  })

  test('is cut off at a size that it states', () => {
    using heap = smallHeap()
    const wide = heap.from(Array.from({ length: 1000 }, () => []))
    const count = (dot, pattern) => dot.match(pattern).length
    expect(count(heap.toDot(wide), /count \d/g)).toBe(200)
    expect(heap.toDot(wide)).toMatch(/Cut off at 200 objects or 800 references[^]*… more/)
    expect(count(heap.toDot(wide, { maxNodes: 3 }), /count \d/g)).toBe(3)
    expect(heap.toDot(wide, { maxNodes: 1001 })).not.toMatch(/Cut off|more/)
    expect(count(heap.toDot(heap.list(new Array(5000).fill(wide.get(0)))), / -> /g)).toBe(800)
  })
})

test('a long string or key is cut between characters', () => {
  using heap = smallHeap()
  const text = `${'a'.repeat(1023)}😀`
  using item = heap.list()
  using map = heap.map([[text, item]])
  const { all, of } = snapshotOf(heap)
  expect(all.filter(({ name }) => name.startsWith('aa')).map(({ name }) => name)).toEqual(['a'.repeat(1023)])
  expect(namesOf(of(map))).toContainEqual(['property', 'a'.repeat(1023), 'HeapList'])
  expect(heap.retainers(map.get(text)).every(({ name }) => `${name}`.isWellFormed())).toBe(true)
})
