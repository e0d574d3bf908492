// Whatever only reads works alike on the heap and on a frozen graph.

import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Writable } from 'node:stream'

import { describe, expect, test } from 'vitest'

import { runProgram } from '../support/child'
import { folderWith } from '../support/files'
import { DISPOSED, FOREIGN, refusal, withEachHeap } from '../support/heaps'

let heap
withEachHeap({}, (made) => (heap = made))

/** The text that `write` gives a stream. `between` runs after each chunk. */
async function streamed(write, between = () => undefined) {
  const chunks = []
  await write(
    new Writable({
      highWaterMark: 1,
      write(chunk, _, done) {
        between(chunks.push(chunk))
        setImmediate(done)
      },
    }),
  )
  return Buffer.concat(chunks).toString()
}

describe.each(['heap', 'frozen'])('on a %s', (where) => {
  /** Calls `use` with the object or its frozen twin, and with what can copy and write it. */
  const withTwin = (make, use) =>
    heap.scopeAsync(async () => {
      const made = make()
      using graph = heap.freeze(made)
      await (where === 'heap' ? use(made, heap) : use(graph.root, graph))
    })

  test('`bigints` writes a bigint as a number, in an object, a field, a buffer and plain data', () =>
    withTwin(
      () => heap.from([2n ** 70n, heap.struct('Id', { id: 'i64' }).create({ id: -(2n ** 62n) }), BigInt64Array.of(7n)]),
      async (root, owner) => {
        const text = '{"a":1,"b":[1180591620717411303424,{"id":-4611686018427387904},{"0":7}]}'
        expect(owner.stringify({ a: 1n, b: root }, { bigints: true })).toBe(text)
        expect(await streamed((to) => owner.writeJSON(to, { a: 1n, b: root }, { bigints: true }))).toBe(text)
        expect(() => owner.stringify(root)).toThrow(/found at value\[0\]. Pass { bigints: true }/)
      },
    ))

  test('stringify gives characters of every width, in a text of many slices', () => {
    const rows = Array.from({ length: 9000 }, (_, n) => ({ ø: 'x'.repeat(n % 7) + ['é', 'Ж', '€', '😀', ''][n % 5] }))
    const plain = { long: 'é€😀'.repeat(50_000) }
    return withTwin(
      () => heap.from(rows),
      (root, owner) => expect(owner.stringify([root, plain, root])).toBe(JSON.stringify([rows, plain, rows])),
    )
  })

  test('toJS keeps sharing and cycles among records that have generated code', () => {
    const shared = { name: 'x'.repeat(5000) }
    const rows = Array.from({ length: 100 }, (_, id) => ({ id, shared, self: null, tags: [id, 0.5], mixed: [1, 'a'] }))
    for (const row of rows) row.self = row
    return withTwin(
      () => heap.from(rows),
      (root, owner) => {
        const copy = owner.toJS(root)
        expect(copy).toEqual(rows)
        expect(copy.every((row) => row.self === row && row.shared === copy[0].shared)).toBe(true)
      },
    )
  })

  test('toJS keeps sharing among more objects than it searches in turn, met in any order', () => {
    const items = Array.from({ length: 3000 }, (_, id) => (id % 2 === 0 ? [] : { id }))
    const shuffled = items.map((_, id) => items[(id * 1237) % items.length])
    return withTwin(
      () => heap.from([[items], shuffled]),
      (root, owner) => {
        const [[first], second] = owner.toJS(root)
        expect([first, new Set(first).size]).toEqual([items, items.length])
        expect(second.every((item, id) => item === first[(id * 1237) % items.length])).toBe(true)
      },
    )
  })

  test('toJS gives one copy of an item of two lists that share their storage', () =>
    withTwin(
      () => {
        const list = heap.scope(() => heap.from(Array.from({ length: 1200 }, (_, id) => ({ id }))))
        const copy = list.copy()
        copy.set(0, 'changed')
        copy.set(1199, 'changed')
        return heap.list([list, copy])
      },
      (root, owner) => {
        const [list, copy] = owner.toJS(root)
        expect(list.filter((item, index) => item === copy[index])).toHaveLength(1198)
      },
    ))

  test('every kind of field, and long strings of both widths, are copied and written', () => {
    const kinds = { yes: 'bool', byte: 'u8', big: 'u32', half: 'f32', wide: 'f64', text: 'string', none: 'ref' }
    const fields = {
      yes: true,
      byte: 7,
      big: 2 ** 32 - 1,
      half: 0.5,
      wide: -1e300,
      text: 'é"'.repeat(3000),
      none: null,
    }
    const plain = [
      fields,
      `${'a'.repeat(2047)}😀\ud800`.repeat(40),
      Array.from({ length: 30 }, (_, n) => 'abcÿ'.repeat(8).slice(0, n)),
    ]
    return withTwin(
      () => heap.from([heap.struct('Fields', kinds).create(fields), ...plain.slice(1)]),
      async (root, owner) => {
        expect(owner.toJS(root)).toEqual(plain)
        expect(owner.stringify(root, { indent: 2 })).toBe(JSON.stringify(plain, null, 2))
        expect(await streamed((to) => owner.writeJSON(to, root))).toBe(JSON.stringify(plain))
      },
    )
  })

  test('plain data with handles in it is written as JSON.stringify writes it', () => {
    const rows = Array.from({ length: 9000 }, (_, id) => ({ id, when: new Date(id), absent: undefined }))
    return withTwin(
      () => heap.from(rows),
      async (root, owner) => {
        const around = (list, first, date) => ({
          total: new Number(2),
          skipped: () => 1,
          hits: [first, undefined, { list, date, keyed: { toJSON: (key) => key } }],
          last: first,
        })
        const mixed = around(root, root.get(0), root.get(1).get('when'))
        const plain = around(rows, rows[0], rows[1].when)
        for (const indent of [undefined, '\t']) {
          const text = JSON.stringify(plain, null, indent)
          expect(owner.stringify(mixed, { indent })).toBe(text)
          expect(await streamed((to) => owner.writeJSON(to, mixed, { indent }))).toBe(text)
        }
        const lines = await streamed((to) => owner.writeJSON(to, [root.get(0), [root.get(1)]], { lines: true }))
        expect(lines).toBe(`${JSON.stringify(rows[0])}\n${JSON.stringify([rows[1]])}\n`)
      },
    )
  })

  test('a refusal names the path through plain data and objects', () => {
    const loop = { inner: [] }
    loop.inner.push(loop)
    return withTwin(
      () => heap.from({ table: [new Map()], loop }),
      (root, owner) => {
        const refused = (value, message) => expect(() => owner.stringify(value)).toThrow(refusal(TypeError, message))
        refused({ a: [root] }, /a map, found at value\.a\[0\]\.table\[0\]\./)
        refused([root.get('loop')], /value\[0\]\.inner\[0\] leads back to value\[0\]\./)
        refused([loop], /value\[0\]\.inner\[0\] leads back to value\[0\]\./)
        refused({ 'a b': new Set() }, /a set, found at value\["a b"\]/)
        refused({ id: 1n }, /a bigint, found at value\.id/)
      },
    )
  })
})

test('plain data may be of any depth', () => {
  let deep = 0
  for (let depth = 0; depth < 100_000; depth++) deep = [deep]
  expect(heap.stringify(deep)).toBe(`${'['.repeat(100_000)}0${']'.repeat(100_000)}`)
})

test('writeJSON holds the objects in plain data from the moment of the call', async () => {
  const path = join(folderWith({}), 'hits.json')
  let writing
  heap.scope(() => void (writing = heap.writeJSON(path, { hits: [heap.from({ a: 1 }), heap.from(['b'])] })))
  heap.collect()
  await writing
  expect(readFileSync(path, 'utf8')).toBe('{"hits":[{"a":1},["b"]]}')
})

test('a graph writes only its own objects, and its dispose ends a write that waits', async () => {
  using list = heap.from(['x'.repeat(200_000)])
  const graph = heap.freeze(list)
  expect(() => graph.stringify([list])).toThrow(FOREIGN)
  const writing = graph.writeJSON(new Writable({ highWaterMark: 1, write: () => graph.dispose() }), graph.root)
  await expect(writing).rejects.toEqual(DISPOSED)
})

test('a list of two nodes that is reversed between two slices is no cycle', async () => {
  const Node = heap.struct('Node', { text: 'string', next: 'self' })
  using second = Node.create({ text: 'b'.repeat(200_000) })
  using first = Node.create({ text: 'a', next: second })
  const reverse = (chunks) => chunks === 1 && ([first.next, second.next] = [null, first])
  const text = await streamed((to) => heap.writeJSON(to, first), reverse)
  expect(JSON.parse(text).next.next).toEqual({ text: 'a', next: null })
})

test("a host's toJSON is given its key", () => {
  heap.scope(() => {
    const host = heap.host({ toJSON: (key) => `at ${key}` })
    const holder = heap.from({ name: host, list: [0, host], 7: host })
    expect(heap.stringify([holder, host])).toBe('[{"7":"at 7","name":"at name","list":[0,"at 1"]},"at 1"]')
    expect(JSON.stringify({ name: host })).toBe('{"name":"at name"}')
  })
})

test.each([[[]], [['--disallow-code-generation-from-strings']]])('keys stay text, with the flags %j', async (flags) => {
  expect(await runProgram('shapes', { flags })).toBe('')
})
