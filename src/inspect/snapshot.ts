// V8's .heapsnapshot format: a header, all the nodes, each node's edges in the same order, and a table of strings.
// DevTools scans for the sections in just that order, and takes the first node as the root.
//
//   | root | a node for each kind of holder | the census, by address | the shared storage of buffers |

import { isUnique } from '../storage/segments'
import type { Store } from '../values/store'
import { Census } from './census'
import { eachHeld, type Holder, HOLDERS, kindOf, type Label, nameOf, textAt, type Via, type Visitor } from './edges'
import { type Output, writeWhole } from './output'
import { recorderOf } from './recorder'
import { bytesOf } from './slots'

// prettier-ignore
const NODE_TYPES = [
  'hidden', 'array', 'string', 'object', 'code', 'closure', 'regexp', 'number', 'native', 'synthetic',
  'concatenated string', 'sliced string', 'symbol', 'bigint',
] as const
const EDGE_TYPES = ['context', 'element', 'property', 'internal', 'hidden', 'shortcut', 'weak'] as const
const NODE_FIELDS = ['type', 'name', 'id', 'self_size', 'edge_count', 'trace_node_id', 'detachedness']

type NodeType = (typeof NODE_TYPES)[number]
type EdgeType = (typeof EDGE_TYPES)[number]

const META = {
  node_fields: NODE_FIELDS,
  node_types: [NODE_TYPES, 'string', 'number', 'number', 'number', 'number', 'number'],
  edge_fields: ['type', 'name_or_index', 'to_node'],
  edge_types: [EDGE_TYPES, 'string_or_number', 'node'],
  trace_function_info_fields: ['function_id', 'name', 'script_name', 'script_id', 'line', 'column'],
  trace_node_fields: ['id', 'function_info_index', 'count', 'size', 'children'],
  sample_fields: ['timestamp_us', 'last_assigned_id'],
  location_fields: ['object_index', 'script_id', 'line', 'column'],
}

const HOLDER_NAMES: Record<Holder, string> = {
  root: '(roots)',
  scope: '(open scopes)',
  'async scope': '(async scopes)',
}
const SHARED = '(shared storage)'
const FIRST_IN_CENSUS = 1 + HOLDERS.length
/** The tools that read a snapshot hold every number in 32 bits. */
const MOST_NUMBER = 2 ** 32 - 1
const RECENT_TEXTS = 4096
const COMMA = 0x2c
const SPACE = 0x20

/** The header's length does not depend on the counts, so it can be written again once they are known. */
function header(nodes: number, edges: number): string {
  const counts = `"node_count":${nodes},"edge_count":${edges},"trace_function_count":0`
  return `{"snapshot":{"meta":${JSON.stringify(META)},${counts.padEnd(80)}},\n`
}

/** The table of strings goes to a file as it grows. Only the program's own names are all kept in memory, and they are few. */
class StringTable {
  private size = 1
  private readonly names = new Map<string, number>()
  private readonly recent = new Map<string, number>()

  constructor(private readonly file: Output) {
    file.text('""')
  }

  /** DevTools groups nodes by the index of their name, so a name must have only one. */
  name(name: string): number {
    return this.names.get(name) ?? this.add(name, this.names)
  }

  data(text: string): number {
    if (this.recent.size === RECENT_TEXTS) this.recent.clear()
    return this.recent.get(text) ?? this.add(text, this.recent)
  }

  private add(text: string, known: Map<string, number>): number {
    this.file.text(`,\n${JSON.stringify(text)}`)
    known.set(text, this.size)
    return this.size++
  }
}

/** Finds a node's size and the number of its edges. */
class Measure implements Visitor {
  bytes = 0
  edges = 0

  constructor(
    private readonly mem: Int32Array,
    private readonly census: Census,
  ) {}

  take(node: number): void {
    this.bytes = bytesOf(this.mem, node)
    this.edges = 0
    this.census.walk(node, this)
    const storage = this.census.storageOf(node)
    if (storage?.sharers === 1) this.bytes += storage.bytes
    else if (storage !== undefined) this.edges++
  }

  edge(target: number, _: number, via: Via): void {
    if (via !== 'weak' || this.census.nodes.has(target)) this.edges++
  }

  enter(segment: number): boolean {
    const isPart = isUnique(this.mem, segment)
    if (isPart) this.bytes += bytesOf(this.mem, segment)
    else this.edges++
    return isPart
  }
}

class Writer implements Visitor {
  private readonly census: Census
  private readonly rankOf: (address: number) => number
  private readonly strings: StringTable
  /** How many nodes or edges the section that is being written has so far. */
  private rows = 0

  constructor(
    private readonly store: Store,
    private readonly file: Output,
    private readonly scratch: Output,
  ) {
    this.census = new Census(store)
    this.rankOf = this.census.nodes.ranks()
    this.strings = new StringTable(scratch)
  }

  run(): void {
    const { file } = this
    file.text(header(0, 0))
    const nodes = this.section('nodes', () => this.writeNodes())
    const edges = this.section('edges', () => this.writeEdges())
    file.text('"trace_function_infos":[],\n"trace_tree":[],\n"samples":[],\n"locations":[],\n"strings":[')
    file.copy(this.scratch)
    file.text(']}\n')
    file.overwriteStart(header(nodes, edges))
  }

  edge(target: number, _: number, via: Via, label: Label): void {
    const { strings, store } = this
    if (via === 'weak' && !this.census.nodes.has(target)) return
    const to = this.placeOf(target)
    if (via === 'key') return this.writeEdge('internal', strings.name('(key)'), to)
    const name = nameOf(store, via, label)
    if (typeof name === 'number' && name >>> 0 === name) return this.writeEdge('element', name, to)
    if (via === 'value') return this.writeEdge('property', strings.data(String(name)), to)
    this.writeEdge(via === 'weak' ? 'weak' : via === 'capture' ? 'context' : 'property', strings.name(String(name)), to)
  }

  enter(segment: number): boolean {
    if (isUnique(this.store.mem, segment)) return true
    this.writeEdge('internal', this.strings.name('(storage)'), this.placeOf(segment))
    return false
  }

  private section(name: string, write: () => void): number {
    this.rows = 0
    this.file.text(`"${name}":[`)
    write()
    this.file.text('],\n')
    return this.rows
  }

  /** An object's id is the one that `heap.id` gives, which is even. All the others are odd. */
  private writeNodes(): void {
    const { store, census, strings } = this
    this.writeNode('synthetic', 0, 1, 0, HOLDERS.length)
    HOLDERS.forEach((holder, index) => {
      let held = 0
      eachHeld(store, holder, () => held++)
      this.writeNode('synthetic', strings.name(HOLDER_NAMES[holder]), 3 + 2 * index, 0, held)
    })

    const measure = new Measure(store.mem, census)
    census.nodes.forEach((node) => {
      if (census.texts.has(node)) return this.writeText(node)
      const kind = kindOf(store, node)
      measure.take(node)
      this.writeNode(kind ? 'object' : 'native', strings.name(kind?.name ?? SHARED), node, measure.bytes, measure.edges)
    })
    for (const [{ bytes }, { firstSharer }] of census.sharedStorage) {
      this.writeNode('native', strings.name(SHARED), firstSharer + 1, bytes, 0)
    }
  }

  private writeText(node: number): void {
    const { census, strings } = this
    const isBigint = census.bigints.has(node)
    const name = isBigint ? strings.name('bigint') : strings.data(textAt(this.store, node))
    this.writeNode(isBigint ? 'bigint' : 'string', name, node, census.bytesOfText(node), 0)
  }

  private writeEdges(): void {
    const { store, census, strings } = this
    const recorder = recorderOf(store)
    HOLDERS.forEach((_, index) => this.writeEdge('element', index + 1, index + 1))
    for (const holder of HOLDERS) {
      let index = 0
      eachHeld(store, holder, (address, place) => {
        const site = holder === 'root' ? recorder?.siteOfRoot(place) : undefined
        if (site === undefined) this.writeEdge('element', index++, this.placeOf(address))
        else this.writeEdge('property', strings.name(site), this.placeOf(address))
      })
    }

    census.nodes.forEach((node) => {
      if (census.texts.has(node)) return
      census.walk(node, this)
      const storage = census.storageOf(node)
      const shared = storage && census.sharedStorage.get(storage)
      if (shared === undefined) return
      this.writeEdge('internal', strings.name('(storage)'), FIRST_IN_CENSUS + census.nodes.size + shared.place)
    })
  }

  private placeOf(address: number): number {
    return FIRST_IN_CENSUS + this.rankOf(address)
  }

  private writeNode(type: NodeType, name: number, id: number, bytes: number, edges: number): void {
    const { file } = this
    file.number(this.rows++ === 0 ? SPACE : COMMA, NODE_TYPES.indexOf(type))
    file.number(COMMA, name)
    file.number(COMMA, id)
    file.number(COMMA, Math.min(bytes, MOST_NUMBER))
    file.number(COMMA, edges)
    file.number(COMMA, 0)
    file.number(COMMA, 0)
  }

  private writeEdge(type: EdgeType, name: number, place: number): void {
    const { file } = this
    file.number(this.rows++ === 0 ? SPACE : COMMA, EDGE_TYPES.indexOf(type))
    file.number(COMMA, name)
    file.number(COMMA, place * NODE_FIELDS.length)
  }
}

export function writeSnapshot(store: Store, path: string): void {
  writeWhole(path, (file, scratch) => new Writer(store, file, scratch).run())
}
