// The operations that a full heap or a full stack can interrupt, each on the path where it has most to undo.

import { smallHeap } from './heaps'

const range = (length) => Array.from({ length }, (_, index) => index)
const LONG_TEXT = 'long '.repeat(900)

function tableCases(kind) {
  const table = (heap, size, item) => heap[kind](range(size).map((index) => [`key${index}`, index % 8 ? index : item]))
  const withHoles = (heap, item) => {
    const holed = table(heap, 200, item)
    for (const index of range(100)) holed.delete(`key${index}`)
    return holed
  }
  const adding = (size) => [({ heap, item }) => table(heap, size, item), (it) => it.set('new key', 'new value')]
  const cases = {
    making: [() => null, (_, { heap, item }) => table(heap, 10, item)],
    'adding the first key': adding(0),
    'growing a leaf': adding(4),
    'building the index': adding(8),
    'adding a branch': adding(128),
    'doubling the index': adding(416),
    'splitting the index': adding(832),
    overwriting: [({ heap, item }) => table(heap, 20, item), (it) => it.set('key8', 2n ** 70n)],
    deleting: [({ heap, item }) => table(heap, 20, item), (it) => it.delete('key8')],
    'closing holes': [({ heap, item }) => withHoles(heap, item), (it) => it.delete('key104')],
    clearing: [({ heap, item }) => table(heap, 20, item), (it) => it.clear()],
    copying: [({ heap, item }) => table(heap, 2, item), (it) => it.copy()],
  }
  return Object.entries(cases).map(([name, parts]) => [`${kind}: ${name}`, ...parts])
}

function list(length) {
  return ({ heap, item }) => heap.list(range(length).map((index) => (index % 64 === 0 || index === 511 ? item : index)))
}

function shifted(queue, count) {
  while (count-- > 0) queue.shift()
  return queue
}

const DOCUMENT = JSON.stringify([
  { a: 'text', b: [1.5] },
  { 0: [], [LONG_TEXT.slice(-200)]: 'x' },
  LONG_TEXT.slice(-2100),
]).replace('"0"', '"0":{},"0"')

function packedCases() {
  const record = ({ heap, item }) => {
    const parsed = heap.parse('{"a":"text","b":0,"c":[]}')
    parsed.set('b', item)
    return parsed
  }
  const grown = (tools) => {
    const parsed = record(tools)
    parsed.set('later', tools.item)
    return parsed
  }
  const tabled = (tools) => {
    const parsed = grown(tools)
    parsed.set('7', tools.item)
    return parsed
  }
  const full = ({ heap, item }) => {
    const record = heap.record({ a: 'text' })
    for (const key of ['b', 'c']) record.set(key, item)
    return record
  }
  const items = ({ heap, item }) => heap.from([item, 'text', [], item])
  return [
    ['parsed record: overwriting', record, (it) => it.set('b', 'other text')],
    ['parsed record: adding a key', record, (it) => it.set('new key', 'new value')],
    ['parsed record: deleting', record, (it) => it.delete('b')],
    ['parsed record: clearing', grown, (it) => it.clear()],
    ['parsed record: copying', grown, (it) => it.copy()],
    ['grown record: growing its spill', full, (it, { item }) => it.set('one more', item)],
    ['grown record: adding a table', grown, (it) => it.set('7', 'new value')],
    ['grown record: copying its spill and table', tabled, (it) => it.copy()],
    ['packed list: growing', items, (it) => it.push('more')],
    ['packed list: inserting', items, (it, { item }) => it.insert(1, item)],
    ['packed list: removing', items, (it) => it.remove(0)],
    ['packed list: clearing', items, (it) => it.clear()],
    ['packed list: copying', items, (it) => it.copy()],
  ]
}

const node = ({ Node, item }) => Node.create({ text: 'old', next: item, ref: item, any: item })
const bytes = ({ heap }) => heap.buffer('u8', range(40))
const nothing = () => null

function cyclicData(item) {
  const data = { item, text: 'text', map: new Map([[[1n], new Uint8Array(9)]]), set: new Set([new Date(0)]) }
  return (data.self = data)
}

function freezeData() {
  using heap = smallHeap()
  return heap.freeze(heap.from(cyclicData(toolsFor(heap).Node.create({ text: 'item' }))))
}

const frozenData = freezeData()

/** `[name, prepare, act]`. `prepare(tools)` returns the subject, and `act(subject, tools)` is the operation. */
export const CASES = [
  ['struct: making', nothing, (_, { Node, item }) => Node.create({ text: 'a', next: item, ref: item, any: 5n })],
  ['struct: making without strings', nothing, (_, { Plain, item }) => Plain.create({ node: item })],
  ['struct: copying', node, (it, { Node }) => Node.create(it)],
  ['struct: a long string', node, (it) => void (it.text = LONG_TEXT)],
  ['struct: a typed field', node, (it) => void (it.next = it)],
  ["struct: a 'ref' field", node, (it) => void (it.ref = it)],
  ["struct: an 'any' field", node, (it) => void (it.any = it)],
  ["struct: a string in an 'any' field", node, (it) => void (it.any = 'text')],
  ['list: making', nothing, (_, { heap, item }) => heap.list(new Set([item, 'a', 'b', 'c', 'd']))],
  ['list: growing a leaf', list(4), (it, { item }) => it.push(item)],
  ['list: adding a branch', list(512), (it) => it.push('text')],
  ['list: overwriting', list(4), (it) => it.set(0, 'text')],
  ['list: inserting', list(600), (it, { item }) => it.insert(1, item)],
  ['list: removing', list(600), (it) => it.remove(0)],
  ['list: popping', list(1), (it) => it.pop()],
  ['list: clearing', list(4), (it) => it.clear()],
  ['list: shifting', list(600), (it) => it.shift()],
  ['list: unshifting into a larger leaf', list(4), (it, { item }) => it.unshift(item)],
  ['list: unshifting into a branch', list(512), (it) => it.unshift('text')],
  ['list: unshifting into a slice', (tools) => list(4)(tools).slice(), (it) => it.unshift('text')],
  ['list: shifting from a slice', (tools) => list(4)(tools).slice(), (it) => it.shift()],
  ['list: sliding a queue', (tools) => shifted(list(8)(tools), 3), (it) => it.push('text')],
  ['list: dropping the front', (tools) => shifted(list(800)(tools), 766), (it) => it.shift()],
  ['list: slicing', list(600), (it) => it.slice(1)],
  ['list: filtering', list(80), (it) => it.filter((_, index) => index !== 1)],
  ['list: reversing', list(600), (it) => it.reverse()],
  ['list: sorting', list(12), (it) => it.sort((a, b) => (typeof b === 'number') - (typeof a === 'number'))],
  ['set: making', nothing, (_, { heap, item }) => heap.set([item, 'text', ...range(9)])],
  ['set: adding', ({ heap }) => heap.set(range(8)), (it) => it.add('text')],
  ['set: deleting', ({ heap, item }) => heap.set([item, ...range(20)]), (it, { item }) => it.delete(item)],
  ...packedCases(),
  ...tableCases('record'),
  ...tableCases('map'),
  ['buffer: making', nothing, (_, { heap }) => heap.buffer('f64', [1, 2, 3])],
  ['buffer: slicing', bytes, (it) => it.slice(1)],
  ['buffer: setting', bytes, (it) => it.set(0, 9)],
  ['buffer: writing', bytes, (it) => it.write((view) => void (view[0] = 9))],
  ['buffer: appending', bytes, (it) => it.append(it)],
  ['buffer: resizing', bytes, (it) => it.resize(100)],
  ['host', nothing, (_, { heap }) => heap.host(1, Boolean)],
  ['closure', nothing, (_, { heap, item }) => heap.closure({ item, text: 'text' }, Boolean)],
  ['calling a closure', ({ heap, item }) => heap.closure({ item }, ({ item }) => [item]), (it) => it()[0]],
  ['from', nothing, (_, { heap, item }) => heap.from(cyclicData(item))],
  ['parse', nothing, (_, { heap }) => heap.parse(DOCUMENT)],
  ['thaw', nothing, (_, { heap, Node }) => heap.thaw(frozenData.root, { types: [Node] })],
  ['date', nothing, (_, { heap }) => heap.date(0)],
  ['own', node, (it, { heap }) => heap.own(it)],
  ['deref', node, (it, { heap }) => heap.weak(it).deref()],
]

export function toolsFor(heap) {
  const Node = heap.struct('Node', { text: 'string', next: 'self', ref: 'ref', any: 'any' })
  return { heap, Node, Plain: heap.struct('Plain', { node: Node }) }
}

/** Returns the subject, an item that it holds and, if asked, a copy that shares its storage, in one list. */
export function prepared(tools, prepare, shared) {
  const { heap, Node } = tools
  return heap.scope(() => {
    const item = Node.create({ text: 'item' })
    const subject = prepare({ ...tools, item })
    return heap.list([subject, item, shared && subject?.copy?.()])
  })
}

/** What the list holds, in a form that can be compared. */
export function contentsOf(heap, fixture) {
  return heap.toJS(fixture).map((value) => (typeof value === 'function' ? 'a closure' : value))
}
