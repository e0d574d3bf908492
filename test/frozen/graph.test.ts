import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { inspect } from 'node:util'
import { Worker } from 'node:worker_threads'
import { FrozenGraph, Heap, HeapLimitError, HeapList } from 'refheap'
import { describe, expect, test } from 'vitest'

import { folderWith } from '../support/files'
import { chain, DISPOSED, FOREIGN, KIB, MIB, refusal, smallHeap, withEachHeap } from '../support/heaps'
import { AWKWARD_TEXTS } from '../support/texts'

let heap
withEachHeap({}, (each) => (heap = each))

const frozen = (make) => heap.scope(() => heap.freeze(make()))
const frozenData = (data) => frozen(() => heap.from(data))

/** One object of each kind, by family. */
const everyKind = () =>
  heap.record({
    struct: heap.struct('Point', { x: 'f64', next: 'self' }).create({ x: 1 }),
    list: heap.list([1]),
    record: heap.record({ a: 1 }),
    map: heap.map([[1, 2]]),
    set: heap.set([1]),
    buffer: heap.buffer('u8', [1]),
    date: heap.date(1),
  })

const READING =
  'length size get at bisect column rows has indexOf includes keys values entries type isUnique toArray read time toJSON'

function membersOf(handle) {
  const names = new Set()
  for (let owner = handle; (owner = Object.getPrototypeOf(owner)) !== null && owner !== Object.prototype;) {
    for (const name of Object.getOwnPropertyNames(owner)) if (!/^_|^constructor$/.test(name)) names.add(name)
  }
  return [...names].sort()
}

describe('freeze', () => {
  test('takes any depth, and so do toJS and thaw', () => {
    const Link = heap.struct('Link', { next: 'self' })
    using graph = frozen(() => chain(heap, Link, 300_000))
    using thawed = heap.thaw(graph.root, { types: [Link] })
    for (const head of [graph.root, graph.toJS(graph.root), thawed]) {
      let length = 0
      for (let link = head; link !== null; link = link.next) length++
      expect(length).toBe(300_000)
    }
  })

  test('of a borrowed member of a ring copies it once', () => {
    const Link = heap.struct('Link', { next: 'self' })
    using first = heap.scope(() => Link.create({ next: Link.create() }))
    first.next.next = first
    using graph = heap.freeze(first.next)
    expect([graph.objects, graph.id(graph.root.next.next)]).toEqual([2, graph.id(graph.root)])
  })

  test('is outside the limit, changes nothing in the heap, and stores each string and each set of keys once', () => {
    using small = smallHeap({ limit: 2 * MIB })
    using copies = small.scope(() => {
      const buffer = small.buffer('u8', MIB)
      return small.list([buffer, buffer.copy(), buffer.copy()])
    })
    const before = small.stats()
    using large = small.freeze(copies)
    expect(large.bytes).toBeGreaterThan(3 * MIB)
    expect(large.memory.byteLength).toBe(large.bytes)
    expect(small.stats()).toEqual(before)

    const [key, text] = ['k'.repeat(3 * KIB), 'é€'.repeat(3 * KIB)]
    using graph = frozen(() => heap.list(Array.from({ length: 100 }, () => heap.record({ [key]: text, b: 1 }))))
    expect(graph.bytes).toBeLessThan(15 * KIB + 100 * 20 + 200)
  })

  test('names the path to a host or a closure, unless only a weak field leads to it', () => {
    const Holder = heap.struct('Holder', { weak: 'weak', strong: 'any' })
    heap.scope(() => {
      const [host, closure] = [heap.host({}), heap.closure({}, () => 0)]
      const holder = Holder.create({ weak: host })
      const root = heap.from({ date: new Date(), 'a b': [new Uint8Array(1), new Map([['k', holder]])] })
      root.set('cycle', root)
      using graph = heap.freeze(root)
      expect(graph.root.get('a b').get(1).get('k').weak).toBe(null)

      holder.strong = host
      expect(() => heap.freeze(root)).toThrow(refusal(TypeError, /host .* value\["a b"\]\[1\]\.get\("k"\)\.strong\./))
      expect(() => heap.freeze(heap.set([1, closure]))).toThrow(refusal(TypeError, /closure .* value\.values\(\)\./))
      expect(() => heap.freeze(host)).toThrow(refusal(TypeError, /at value\./))
    })
  })

  test('refuses two types of one name, and what is not a living handle of its heap', () => {
    const twins = () => heap.list([1, 2].map(() => heap.struct('Twin', {}).create()))
    expect(() => frozen(twins)).toThrow(refusal(TypeError, /Two different struct types are named "Twin"/))
    expect(() => heap.freeze([])).toThrow(refusal(TypeError, /freeze's argument must be a handle/))
    using other = smallHeap()
    expect(() => heap.freeze(other.list())).toThrow(FOREIGN)
    const dead = heap.list()
    heap.release(dead)
    expect(() => heap.freeze(dead)).toThrow(/freed/)
  })

  test.each([
    ['buffers', 300, () => heap.buffer('u8', 32 * MIB)],
    ['lists', 2200, () => heap.from(Array(2 ** 20).fill(1))],
  ])('refuses copies of %s that come to more than 8 GiB, before it takes any memory', (_, count, make) => {
    heap.scope(() => {
      const original = make()
      const copies = heap.list(Array.from({ length: count }, () => original.copy()))
      const before = process.resourceUsage().maxRSS
      expect(() => heap.freeze(copies)).toThrow(refusal(HeapLimitError, /8 GiB/))
      expect((process.resourceUsage().maxRSS - before) * KIB).toBeLessThan(64 * MIB)
    })
  })
})

describe('a frozen handle', () => {
  test('has every member of its original, and all that do not read name thaw', () => {
    heap.scope(() => {
      const originals = everyKind()
      using graph = heap.freeze(originals)
      for (const [family, handle] of graph.root) {
        const members = membersOf(originals.get(family))
        expect(membersOf(handle)).toEqual(members)
        const refusing = family === 'struct' ? [] : members.filter((name) => !READING.split(' ').includes(name))
        for (const name of refusing) expect(() => handle[name](0, 0)).toThrow(refusal(TypeError, /frozen.*thaw/))
        for (const name of ['x', 'length', 'size', 'time', 'type', 'unknown', 0]) {
          expect(() => (handle[name] = 1)).toThrow(refusal(TypeError, /frozen.*thaw/))
        }
      }
      expect(graph.toJS(graph.root)).toEqual(heap.toJS(originals))
    })
  })

  test('refuses bad arguments as its original does', () => {
    const failure = (use, root) => {
      try {
        return use(root)
      } catch ({ name, message }) {
        return { name, message }
      }
    }
    heap.scope(() => {
      const originals = everyKind()
      using graph = heap.freeze(originals)
      for (const argument of [-1, 1, 0.5, NaN, Infinity, '0', undefined, 0n]) {
        for (const [family, member] of [
          ['list', 'get'],
          ['list', 'at'],
          ['buffer', 'get'],
          ['buffer', 'read'],
          ['record', 'get'],
          ['record', 'has'],
        ]) {
          const use = (root) => root.get(family)[member](argument)
          expect(failure(use, graph.root)).toEqual(failure(use, originals))
        }
      }
      expect(() => graph.root.get('list')[0]).toThrow(refusal(TypeError, /cannot be indexed/))
      expect(() => graph.root.get('map').get({})).toThrow(TypeError)
    })
  })

  test('cannot be stored or given to a heap, which names thaw', () => {
    const Holder = heap.struct('Holder', { ref: 'ref', self: 'self', weak: 'weak', any: 'any' })
    using graph = frozen(() => heap.list([Holder.create()]))
    heap.scope(() => {
      const holder = Holder.create()
      for (const handle of [graph.root, graph.root.get(0)]) {
        const uses = [
          ...['ref', 'self', 'weak', 'any'].flatMap((field) => [
            () => (holder[field] = handle),
            () => Holder.create({ [field]: handle }),
          ]),
          ...['from', 'own', 'retain', 'release', 'weak', 'id', 'freeze'].map((member) => () => heap[member](handle)),
          () => heap.same(handle, handle),
          () => heap.from({ inside: [handle] }),
          () => heap.list([handle]),
          () => heap.map().set(handle, 1),
          () => heap.map().get(handle),
          () => heap.record().set('a', handle),
          () => heap.set().add(handle),
          () => heap.closure({ handle }, () => 0),
        ]
        for (const use of uses) expect(use).toThrow(refusal({ name: 'ForeignHandleError' }, /frozen.*thaw/))
      }
      expect(Holder.is(graph.root.get(0))).toBe(false)
    })
  })

  test('needs no scope or release, and can be copied out by a heap too', () => {
    using graph = frozenData({ a: [1, 'x'], when: new Date(0) })
    const list = heap.scope(() => {
      using inner = graph.root.get('a')
      return inner
    })
    expect([HeapList.is(list), ...list, `${list}`]).toEqual([true, 1, 'x', '[HeapList]'])
    expect(heap.toJS(list)).toEqual([1, 'x'])
    expect(JSON.stringify(graph.root.get('when'))).toBe('"1970-01-01T00:00:00.000Z"')
    expect([graph.toJS(1), graph.typeName(list)]).toEqual([1, 'HeapList'])
  })

  test('is written by stringify and writeJSON as its original is', async () => {
    const Row = heap.struct('Row', { when: 'ref', cells: 'any' })
    using row = heap.scope(() => Row.create({ when: heap.date(0), cells: heap.from([{ a: null }, 0.5, new Map()]) }))
    using graph = heap.freeze(row)
    expect(() => heap.stringify(graph.root)).toThrow(refusal(TypeError, /value\.cells\[2\]/))
    row.cells.remove(2)
    using withoutMap = heap.freeze(row)
    expect(heap.stringify(withoutMap.root, { indent: 1 })).toBe(heap.stringify(row, { indent: 1 }))
    const path = join(folderWith({}), 'row.json')
    await heap.writeJSON(path, withoutMap.root)
    expect(readFileSync(path, 'utf8')).toBe('{"when":"1970-01-01T00:00:00.000Z","cells":[{"a":null},0.5]}')
  })

  test('belongs to one graph', () => {
    using graph = frozenData(new Set([[]]))
    using again = FrozenGraph.open(graph.memory)
    using list = heap.list()
    for (const handle of [again.root, list]) {
      for (const member of ['id', 'toJS', 'typeName']) expect(() => graph[member](handle)).toThrow(FOREIGN)
      expect(() => graph.root.has(handle)).toThrow(FOREIGN)
    }
    expect(() => graph.id({})).toThrow(TypeError)
    expect(() => structuredClone(graph.root)).toThrow(/send its graph's memory/)
    expect(() => structuredClone(graph)).toThrow(/send its memory/)
    expect(() => JSON.stringify({ ...graph.root })).toThrow(TypeError)
  })

  test('is equal, to a test framework, only to a handle to its object', () => {
    const Empty = heap.struct('Empty', {})
    using graph = frozen(() => heap.list([heap.list(), heap.list(), Empty.create(), Empty.create()]))
    for (const index of [0, 2]) {
      expect(graph.root.get(index)).toEqual(graph.root.get(index))
      expect(graph.root.get(index)).not.toEqual(graph.root.get(index + 1))
    }
  })

  test.each([...AWKWARD_TEXTS, '__proto__', 'toJSON', '}}; process.exit(9); //', '${process.exit(9)}'])(
    'takes the name %j for data',
    (name) => {
      const Type = heap.struct(name, { [name]: 'string' })
      using graph = frozen(() => Type.create({ [name]: name }))
      using thawed = heap.thaw(graph.root, { types: [Type] })
      expect([graph.typeName(graph.root), graph.root[name], thawed[name]]).toEqual([name, name, name])
      expect(Object.entries(graph.toJS(graph.root))).toEqual([[name, name]])
    },
  )

  test('of a struct with many fields reads them all', () => {
    const names = Array.from({ length: 1024 }, (_, i) => `f${i}`)
    const init = Object.fromEntries(names.map((name, i) => [name, i % 256]))
    const Wide = heap.struct('Wide', Object.fromEntries(names.map((name, i) => [name, ['u8', 'f64', 'any'][i % 3]])))
    using graph = frozen(() => Wide.create(init))
    expect(names.map((name) => graph.root[name])).toEqual(Object.values(init))
  })
})

describe('dispose', () => {
  test('makes every handle and iterator throw, and can be repeated', () => {
    const graph = frozen(everyKind)
    const { struct, list, record, map, set, buffer, date } = Object.fromEntries(graph.root)
    const iterators = [list, record, map, set].map((container) => container[Symbol.iterator]())
    const uses = [
      ...[() => struct.x, () => struct.next, () => list.length, () => list.get(0), () => list.includes(1)],
      ...[() => record.get('a'), () => record.has('b'), () => map.get(1), () => map.size, () => set.has('')],
      ...[() => buffer.get(0), () => buffer.isUnique, () => buffer.read(Boolean), () => date.time],
      ...[() => graph.root, () => graph.memory, () => graph.id(list), () => graph.toJS(1), () => JSON.stringify(list)],
      () => heap.release(heap.thaw(list)),
    ]
    for (let pass = 0; pass < 5; pass++) for (const use of uses) use() // which fills the caches
    graph.dispose()
    graph.dispose()
    for (const use of [...uses, () => list.push(1)]) expect(use).toThrow(DISPOSED)
    for (const iterator of iterators) expect(() => iterator.next()).toThrow(DISPOSED)
    expect(inspect([struct])).toBe('[ [Point (freed with its frozen graph)] ]')
  })

  test('leaves the memory to the other graphs, in any thread, and after the last it cannot be opened', async () => {
    const graph = frozen(() => heap.buffer('u8', new Uint8Array(4 * MIB).fill(7)))
    const { memory } = graph
    const worker = new Worker(
      `const { parentPort, workerData } = require('node:worker_threads')
      const graph = require('refheap').FrozenGraph.open(workerData)
      parentPort.once('message', () => (parentPort.postMessage(graph.root.get(${2 * MIB})), graph.dispose()))
      parentPort.postMessage('open')`,
      { eval: true, workerData: memory },
    )
    await once(worker, 'message')
    graph.dispose()
    FrozenGraph.open(memory).dispose()
    const [answer, exit] = [once(worker, 'message'), once(worker, 'exit')]
    worker.postMessage('read')
    expect([await answer, await exit]).toEqual([[7], [0]])
    expect(() => FrozenGraph.open(memory)).toThrow(DISPOSED)
  })

  test('waits for a pending save, and for the end of a read', async () => {
    const file = join(folderWith({}), 'graph.refheap')
    const graph = frozen(() => heap.buffer('u8', new Uint8Array(MIB / 2).fill(7)))
    const { memory } = graph
    const saving = graph.save(file)
    graph.dispose()
    await saving
    expect(() => FrozenGraph.open(memory)).toThrow(DISPOSED)
    await expect(graph.save(file)).rejects.toThrow(DISPOSED)

    const loaded = await FrozenGraph.load(file)
    expect(loaded.root.read((bytes) => (loaded.dispose(), bytes.every((byte) => byte === 7)))).toBe(true)
  })
})

test('open takes only a SharedArrayBuffer, and there is no constructor', () => {
  using graph = frozenData([])
  for (const wrong of [graph, undefined, new ArrayBuffer(graph.bytes), new Uint8Array(graph.memory)]) {
    expect(() => FrozenGraph.open(wrong)).toThrow(refusal(TypeError, /SharedArrayBuffer/))
  }
  expect(() => new FrozenGraph(graph.memory)).toThrow(refusal(TypeError, /heap.freeze/))
  expect(graph).toBeInstanceOf(FrozenGraph)
  const disposed = new Heap({ limit: MIB })
  disposed.dispose()
  expect(() => disposed.thaw(graph.root)).toThrow(DISPOSED)
})
