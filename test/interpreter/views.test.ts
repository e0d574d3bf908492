import { readFileSync } from 'node:fs'
import { handleOf, HeapLimitError, identityOf, isView, view } from 'refheap'
import { Context, ScriptTimeoutError } from 'refheap/interpreter'
import { afterAll, afterEach, describe, expect, test } from 'vitest'

import { MIB, smallHeap } from '../support/heaps'

const heap = smallHeap({ limit: 16 * MIB })
const other = smallHeap({ limit: 128 * MIB })
const open = (options = {}) => new Context({ heap, ...options })

afterEach(() => {
  for (const each of [heap, other]) {
    each.collect()
    each.verify()
    expect(each.stats()).toMatchObject({ objects: 0, bytes: 0 })
  }
})

afterAll(() => [heap, other].forEach((each) => each.dispose()))

function sample() {
  const rows = ['tea', 'cup', 'pot', 'tin'].map((name, id) => ({ id, name, price: (id * 7) % 5, tags: [name, 'x'] }))
  return {
    rows,
    best: rows[2],
    numbers: [3, -0, NaN, 1.5, 3, undefined, null],
    nested: [[1, [2, [3]]], [], ['a']],
    odd: JSON.parse('{"b":1,"10":2,"2":3,"size":4,"length":1,"0":"z","__proto__":{"a":1},"":5,"get":6}'),
    wide: Object.fromEntries(Array.from({ length: 100 }, (_, n) => [`k${n}`, n])),
    text: 'é€'.repeat(3000),
    nothing: undefined,
    when: new Date(86_400_000),
    byName: new Map([...rows.map((row) => [row.name, row]), [rows[0], 'first'], [NaN, undefined], [1, [1]]]),
    chosen: new Set([rows[1], 'a', 0]),
  }
}

const CALLS = `at(-1) concat(a,[1],2) entries() every((x)=>x) filter((x,i)=>i%2) find((x,i)=>i) findIndex((x)=>!x)
  findLast((x)=>x) findLastIndex((x)=>x) flat(9) flatMap((x)=>x) forEach((x,i,all)=>console.log(x,all===a))
  includes(a[2]) includes(undefined) indexOf(a[2]) indexOf({}) join('-') keys() lastIndexOf(a[0]) map((x)=>[x])
  reduce((s,x)=>[s,x]) reduceRight((s,x)=>[s,x],0) slice(1,-1) some((x)=>!x) toLocaleString() toReversed() toSorted()
  toSpliced(1,1,9) toString() values() with(0,1)`.split(/\s+/)

const ON_ANY = [
  'Object.keys(a)',
  'Object.values(a)',
  'Object.entries(a)',
  'Object.getOwnPropertyNames(a)',
  'Reflect.ownKeys(a)',
  'Object.assign({ z: 1 }, a)',
  '({ ...a })',
  '(({ id, 0: first, missing = 1, ...rest }) => [id, first, missing, rest])(a)',
  '(() => { const keys = []; for (const key in a) keys.push(key); return keys })()',
  '["id", 0, 9, "length", "size", "toString", "toJSON", Symbol.iterator].map((k) => [k in a, Object.hasOwn(a, k), a.propertyIsEnumerable(k)])',
  '[typeof a, Array.isArray(a), a instanceof Map, a instanceof Set, a.constructor.name, ({}).toString.call(a), `${a}`]',
  '[JSON.stringify(a), JSON.stringify(a, null, 1), JSON.stringify(a, ["id", "rows"]), JSON.stringify(a, (k, v) => v ?? 0)]',
  'console.log(a)',
  '[_.cloneDeep(a), _.isEqual(a, _.cloneDeep(a)), _.isPlainObject(a), _.isEmpty(a), _.size(a), _.toPairs(a), _.merge({}, a)]',
]

const EXPRESSIONS = [
  ...['rows', 'numbers', 'nested'].flatMap((name) =>
    [
      ...CALLS.map((call) => `((r) => (r?.next ? [...r] : r))(a.${call})`),
      '[[...a], Array.from(a), [0].concat(a), new Set(a), Math.max(...a), a[9], a[-1], a["1"], a[0.5]]',
      '(([x, , y = 1, ...rest]) => [x, y, rest])(a)',
    ].map((use) => `((a) => ${use})(doc.${name})`),
  ),
  ...['', '.rows', '.best', '.numbers', '.odd', '.wide', '.when', '.byName', '.chosen'].flatMap((path) =>
    ON_ANY.map((use) => `((a) => ${use})(doc${path})`),
  ),
  ...['byName', 'chosen'].flatMap((name) =>
    [
      '[a.size, [...a], [...a.keys()], [...a.values()], [...a.entries()], new a.constructor(a)]',
      '["tea", "a", -0, NaN, 1, {}, Symbol(), doc.rows[0], doc.rows[1], undefined].map((k) => [a.has(k), a.get?.(k)])',
      'a.forEach((value, key, all) => console.log(value, key, all === a))',
    ].map((use) => `((a) => ${use})(doc.${name})`),
  ),
  '[doc.rows === doc.rows, doc.best === doc.rows[2], doc.byName.get("pot") == doc.best, doc.when === doc.when]',
  '[doc.text.length, doc.text === doc.text, doc.odd.__proto__, +doc.when, doc.when.toISOString(), new Date(doc.when)]',
  '(() => { with (doc.best) return [id, name, Object.create(doc.best).name] })()',
  '(() => { const m = new WeakMap(); (() => void m.set(doc.best, 1))(); return [m.get(doc.best), m.delete(doc.best), m.has(doc.best)] })()',
  '[_.sortBy(doc.rows, "price"), _.groupBy(doc.rows, "price"), _.uniq([doc.best, ...doc.rows]), _.get(doc, "rows[1].tags[0]")]',
  '[_.sumBy(doc.rows, "price"), _.flattenDeep(doc.nested), _.omit(doc.best, "tags"), _.difference(doc.rows, [doc.best])]',
]

test('scripts give the same results on a view as on a copy', () => {
  const lines = []
  using context = open({ print: (line) => lines.push(line) })
  context.evaluate(`${readFileSync(new URL('../../node_modules/lodash/lodash.js', import.meta.url), 'utf8')};0`)
  using own = heap.from(sample())
  using foreign = other.from(sample())
  using graph = other.freeze(foreign)
  for (const expression of EXPRESSIONS) {
    const print = context.evaluate(`(doc) => console.log('%o', _.cloneDeep([${expression}]))`)
    const outputOf = (doc) => (print(doc), lines.splice(0))
    const expected = outputOf(sample())
    for (const root of [own, foreign, graph.root]) expect(outputOf(view(root)), expression).toEqual(expected)
  }
})

describe('a view', () => {
  test('of a struct is plain data, on a heap and frozen', () => {
    const Point = other.struct('Point', { x: 'f64', size: 'string', next: 'self' })
    using point = other.scope(() => Point.create({ x: 1, size: 's', next: Point.create() }))
    using graph = other.freeze(point)
    using context = open()
    const read = context.evaluate('(p) => [JSON.stringify(p), p.next === p.next, p.toJSON, p.constructor === Object]')
    for (const root of [point, graph.root])
      expect(read(view(root))).toEqual([JSON.stringify(point), true, undefined, true])
  })

  test("crosses as a global, an argument or a result, shows the host's changes, and comes back as a view", async () => {
    using root = other.from({ list: [{ n: 1 }] })
    const doc = view(root)
    using context = open({
      globals: { doc, give: () => doc.list, later: async () => doc, grow: () => doc.list.push(2) },
    })
    expect(context.evaluate('(held) => held.inside === doc && give() === doc.list')({ inside: doc })).toBe(true)
    await expect(context.evaluate('later().then((it) => it === doc)')).resolves.toBe(true)
    expect(context.evaluate('var list = doc.list; [list.length, grow(), list.length, list[1]]')).toEqual([1, 2, 2, 2])
    const [first] = context.evaluate('[list[0]]')
    expect([isView(first), identityOf(first)]).toEqual([true, identityOf(doc.list[0])])
    expect(other.refCount(handleOf(first))).toBe(1)
  })

  test('is read-only', () => {
    using root = other.from(sample())
    using context = open({ globals: { doc: view(root) } })
    const attempts = `doc.x=1 doc.best=1 doc.best.id++ delete(doc.best) doc.rows[0]=1 doc.rows[4]=1 doc.rows.length=0
      doc.rows.push(1) doc.rows.pop() doc.rows.shift() doc.rows.unshift(1) doc.rows.splice(0,1) doc.rows.reverse()
      doc.numbers.sort() doc.rows.fill(0) doc.rows.copyWithin(0,1) doc.byName.set(1,1) doc.byName.delete(1)
      doc.byName.clear() doc.chosen.add(1) doc.when.setTime(0) doc[Symbol()]=1 doc.__proto__=null
      Object.assign(doc,{x:1}) Object.defineProperty(doc,'best',{value:1}) Object.setPrototypeOf(doc.rows,null)`
    const stamp = 'new (class extends (function () { return doc }) { #mark })()'
    for (const attempt of [...attempts.split(/\s+/), stamp])
      expect(() => context.evaluate(`'use strict'; ${attempt}`), attempt).toThrow(/^TypeError/)
    context.evaluate('doc.best = 1; Object.freeze(doc.rows); Object.defineProperty(doc.rows, "length", { value: 4 })')
    view(root).rows.push(5)
    expect(context.evaluate('[doc.rows.length, doc.best.id]')).toEqual([5, 2])
    view(root).rows.pop()
    expect(other.toJS(root)).toEqual(sample())
  })

  test('leads to nothing of the host, and what cannot be read is an error that can be caught', () => {
    using root = other.scope(() =>
      other.record({
        host: other.host(process),
        closure: other.closure({}, () => 1),
        buffer: other.buffer('u8', 1),
        bigint: 3n,
        table: other.map([[3n, 1]]),
      }),
    )
    using context = open({ globals: { doc: view(root) } })
    const failure = (use) => context.evaluate(`try { ${use} } catch (e) { e instanceof TypeError && e.message }`)
    for (const name of ['host', 'closure', 'buffer', 'bigint']) expect(failure(`doc.${name}`)).toMatch(`read a ${name}`)
    expect(failure('[...doc.table]')).toMatch('read a bigint')
    expect(context.evaluate('[Object.keys(doc).length, "host" in doc, doc.table.has(doc)]')).toEqual([5, true, false])
    expect(context.evaluate('[doc.get, doc.toJSON, doc.size, Object.getOwnPropertySymbols(doc)[0]]')).toEqual(
      Array(4).fill(undefined),
    )
    expect(context.evaluate('doc.constructor.constructor === Function')).toBe(true)
  })

  test.each(['released', 'disposed', 'frozen'])('whose data is gone (%s) throws what a script can catch', (how) => {
    using home = smallHeap({ debug: true })
    const root = home.from(sample())
    using graph = home.freeze(root)
    using context = open({ globals: { doc: view(how === 'frozen' ? graph.root : root) } })
    context.evaluate('var { rows, byName, chosen } = doc, cursor = byName.keys(); cursor.next(); 0')
    if (how === 'released') home.release(root)
    else (how === 'frozen' ? graph : home).dispose()
    if (how === 'released') home.drain()
    for (const use of [
      'doc.rows',
      'doc.absent',
      'rows.length',
      'rows[0]',
      'Object.keys(doc)',
      'byName.get(1)',
      'chosen.size',
      'cursor.next()',
    ])
      expect(context.evaluate(`try { ${use} } catch (e) { e.message }`), use).toMatch(/has been freed$/)
    expect(() => context.evaluate('doc')).toThrow(TypeError)
  })
})

describe('over many rows', () => {
  const manyRows = () => other.from(Array.from({ length: 60_000 }, (_, id) => ({ id })))

  test('a scan is flat, holding them all meets the limit, and the clock runs', () => {
    using small = smallHeap({ limit: 2 * MIB })
    using root = manyRows()
    using set = other.set(root)
    const globals = { rows: view(root), set: view(set) }
    using context = new Context({ heap: small, globals })
    const source = `var sum = 0, kept = rows[5]
      for (const row of rows) sum += row.id
      set.forEach((row) => (sum -= row.id))
      ;[sum, rows.indexOf(rows.at(-1)), rows.includes(0), rows.findIndex((row) => row.id < 0), kept === rows[5]]`
    expect(context.evaluate(source)).toEqual([0, 59_999, false, -1, true])
    expect(() => context.evaluate('[...rows].length')).toThrow(HeapLimitError)
    using hurried = open({ globals, timeout: 1 })
    expect(() => hurried.evaluate('rows.indexOf(0)')).toThrow(ScriptTimeoutError)
  })

  test('a WeakMap lets go of the views whose data has been freed', () => {
    using context = open()
    const note = context.evaluate('const seen = new WeakMap(); (row) => void seen.set(row, [row.id])')
    const before = heap.stats().objects
    for (let id = 0; id < 5000; id++) other.scope(() => note(view(other.from({ id }))))
    expect(heap.stats().objects - before).toBeLessThan(500)
  })
})
