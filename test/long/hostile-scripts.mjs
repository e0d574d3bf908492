// Runs scripts that try to take all the memory or all the time, each in a process of its own, and prints how each ended.
// With a number, it runs only that one.

import { execFileSync } from 'node:child_process'

import { Heap, view } from 'refheap'
import { Context } from 'refheap/interpreter'

const BIG = 'var s = "x".repeat(7e6);'
const HUGE = '{ length: 2 ** 53 - 1 }'

/** What `doc` is a view of. It is far larger than the scripts' limit, and has a cycle and a branch shared 2^40 times. */
function sharedData() {
  const home = new Heap()
  const data = home.from({ rows: [], wide: {}, map: new Map(), text: 'x'.repeat(7e6), fork: [] })
  const doc = view(data)
  const { rows, wide, map } = doc
  for (let id = 0; id < 400_000; id++) {
    rows.push({ id })
    if (id < 200_000) map.set(id, (wide[`key${id}`] = rows[id]))
  }
  for (let level = 0; level < 40; level++) doc.fork = [doc.fork, doc.fork]
  doc.self = doc
  return data
}

const GREEDY_WITH_VIEWS = [
  '[...doc.rows]',
  'doc.rows.slice()',
  'doc.rows.toSorted((a, b) => b.id - a.id)',
  'new Set(doc.rows)',
  'Math.max(...doc.rows)',
  'for (var a = []; ; ) a.push(Object.entries(doc.wide))',
  'for (var a = []; ; ) a.push(new Map(doc.map))',
  'for (var a = []; ; ) a.push(doc.text + a.length)',
  'var seen = new WeakSet(); for (const row of doc.rows) seen.add(row)',
  'JSON.stringify([doc.text, doc.text, doc.text])',
  'Array(99).fill(doc.text).map(() => doc.text).join()',
]

const ENDLESS_WITH_VIEWS = [
  'doc.fork.flat(Infinity)',
  'String(doc.fork)',
  'JSON.stringify(doc.fork)',
  'for (var d = doc; ; ) d = d.self',
  ...[
    'doc.text',
    'doc.rows.indexOf(0)',
    'doc.rows.includes(doc)',
    'Object.keys(doc.wide)',
    'for (k in doc.wide) break',
    '({ ...doc.wide })',
    'Object.isFrozen(doc.wide)',
    'doc.map.forEach(isNaN)',
    'doc.map.has(doc.text)',
    'doc[doc.text]',
    'console.log(doc)',
    'keep(doc)',
  ].map((use) => `for (;;) ${use}`),
]

const GREEDY = [
  ...GREEDY_WITH_VIEWS,
  'var s = "x".repeat(1.4e7); s.concat(s,s,s,s,s,s,s,s,s).split("")',
  'JSON.parse("[" + "{},".repeat(5e6) + "0]")',
  ...[
    's.split("")',
    '[...s]',
    'Object.keys(s)',
    'for (k in s);',
    's.match(/x/g)',
    's.split(/(?:)/)',
    's.replaceAll("x", s)',
    's.replace(/x/g, "$`")',
    'String.raw({ raw: s }, s, s, s)',
    'JSON.stringify([s, s, s])',
    'Array(99).fill(s).join()',
    'console.log(Array(99).fill(s), ...Array(99).fill(s))',
    'Object.assign({}, s)',
    'Object.freeze(Object(s))',
  ].map((use) => BIG + use),
  '"\\ufdfa".repeat(7e6).normalize("NFKD")',
  'encodeURIComponent("\\u20ac".repeat(7e6))',
  'function f(i) { return ("x".repeat(7e6) + i).toUpperCase() + f(i + 1) } f(0)',
  'var a = Array(1e5).fill({}); function f() { return Math.max(...a, f()) } f()',
  'for (var a = [], i = 0; ; i++) a.push(("y".repeat(4e6) + i).toUpperCase().slice(0, 1e5))',
  'var o = {}; for (let d = 0; d < 3; d++) { const p = {}; for (let i = 0; i < 2000; i++) p["k" + i] = o; o = p } console.log(o)',
  'var more = () => ({ get a() { return more() } }); more()',
  'for (var a = []; ; ) a.push(new WeakMap([[a, 1]]))',
  'for (var a = []; ; ) a.push("y".repeat(201) + a.length)',
  '(() => { for (var s = ""; ; ) s = "yy" + s })()',
  '(() => { for (var s = ""; ; ) s += "\\u20ac\\u20ac" })()',
  'for (var a = [], i = 0; ; i++) a.push(("y".repeat(4e6) + i).slice(0, 4e4))',
  'for (var a = [], i = 0; ; i++) { let s = "y".repeat(201); a.push(() => s); s = ("y".repeat(4e6) + i).slice(0, 1e5) }',
  'for (var a = []; ; ) a.push("y".repeat(7e6).slice(0, 3e5))',
  'for (;;) keep(() => keep)',
  'for (;;) keep(new Promise(() => {}))',
]

const ENDLESS = [
  ...ENDLESS_WITH_VIEWS,
  'for (;;) try { for (;;); } finally { continue }',
  'function f() { try { f() } catch { f() } } f()',
  '/(a+)+b/.test("a".repeat(99))',
  'for (;;) try { /(?:a|b)*c/.test("a".repeat(7e6)) } catch {}',
  'for (var i = 0; ; i++) new RegExp("[\\\\p{L}a]".repeat(3000) + i, "iu").test("a".repeat(3000))',
  '({ get a() { for (;;); } })',
  'throw { get a() { for (;;); } }',
  '(function f() { Promise.resolve().then(f) })()',
  'Promise.resolve({ then(resolve) { resolve(this) } })',
  '(async () => { for await (const x of (async function* () { for (;;) yield })()); })()',
  'Math.max(...{ [Symbol.iterator]: () => ({ next() { for (;;); } }) })',
  ...['indexOf', 'lastIndexOf', 'reverse', 'shift', 'sort', 'flat'].map((name) => `[].${name}.call(${HUGE})`),
  `[].includes.call(${HUGE}, 1)`,
  `[].join.call(${HUGE}, "")`,
  `[].forEach.call(${HUGE}, isNaN)`,
  'Array(2 ** 32 - 1).concat()',
  ...[
    's.indexOf("x".repeat(1e6) + "y" + "x".repeat(999))',
    's.lastIndexOf("x".repeat(9999) + "y")',
    's.localeCompare(s)',
    '(s + 1)[0]',
    's + 1 === s + 2',
    '+s',
    'new Set().has(s)',
    '({})[s]',
    'JSON.stringify(s)',
    's.toUpperCase()',
  ].map((use) => `${BIG} for (;;) ${use}`),
  'for (var i = 0; ; i++) try { new Date().toLocaleString("en-x-" + i) } catch {}',
  'for (var s = "\\u0301\\u0316".repeat(1e6); ; ) s.normalize()',
  'for (var o = {}, i = 0; i < 5e4; i++) o = Object.create(o); for (;;) o.missing',
]

const TIMEOUT = 100
const ALL = [...GREEDY, ...ENDLESS]

function attempt(source) {
  const heap = new Heap({ limit: 16 * 2 ** 20 })
  const isEndless = ENDLESS.includes(source)
  const globals = { keep() {}, doc: source.includes('doc') ? view(sharedData()) : undefined }
  const context = new Context({ heap, timeout: isEndless ? TIMEOUT : undefined, print() {}, globals })
  const [began, cpu] = [performance.now(), process.cpuUsage()]
  let code = 'finished'
  try {
    context.evaluate(source)
  } catch (error) {
    code = error.code ?? String(error)
  }
  // On a busy machine the process may wait for a core, and on an idle one V8's other threads add to its processor time.
  const { user, system } = process.cpuUsage(cpu)
  const ms = Math.round(Math.min(performance.now() - began, (user + system) / 1000))
  const figures = { ms, peak: process.resourceUsage().maxRSS >> 10 }
  context.dispose()
  heap.verify()
  console.log(JSON.stringify({ source, isEndless, code, left: heap.stats().bytes, ...figures }))
}

const [, program, number] = process.argv
if (number !== undefined) attempt(ALL[number])
else for (const index of ALL.keys()) execFileSync(process.execPath, [program, index], { stdio: 'inherit' })
