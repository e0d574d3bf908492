// What must compile, with the type that it must have. It is run too.
import {
  ForeignHandleError,
  Heap,
  HeapBuffer,
  HeapDisposedError,
  HeapHost,
  HeapLimitError,
  HeapList,
  HeapMap,
  HeapRecord,
  HeapWeak,
  RefheapError,
  UseAfterFreeError,
  type Closure,
  type Handle,
  type Instance,
  type StructType,
  type Value,
} from 'refheap'
import { BindingError, environment, type Cell, type Frame } from 'refheap/env'
import { run, ScriptError, UnsupportedSyntaxError } from 'refheap/interpreter'

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false

/** `typeOf(value).is<T>()` compiles only if the type is exactly T: not wider, not narrower, and not `any`. */
function typeOf<Actual>(_value: Actual) {
  return { is<Expected>(..._mismatch: Same<Actual, Expected> extends true ? [] : [Expected]): void {} }
}

function inferredStructs(heap: Heap): void {
  const Node = heap.struct('Node', { value: 'f64', left: 'self', right: 'self' })
  type Node = Instance<typeof Node>
  const tree = heap.scope(() => Node.create({ left: Node.create({ value: 1 }) }))
  typeOf(tree).is<Node>()
  typeOf(tree.left?.left?.value).is<number | undefined>()
  typeOf(Node.create(tree)).is<Node>()
  tree.left = null

  const fields = { b: 'bool', u: 'u8', i: 'i32', w: 'u32', f: 'f32', l: 'i64', s: 'string' } as const
  const all = heap.struct('All', { ...fields, node: Node, ref: 'ref', weak: 'weak', any: 'any' }).create()
  typeOf(all.b).is<boolean>()
  typeOf([all.u, all.i, all.w, all.f]).is<number[]>()
  typeOf(all.l).is<bigint>()
  typeOf(all.s).is<string>()
  typeOf(all.node).is<Node | null>()
  typeOf([all.ref, all.weak]).is<(Handle | null)[]>()
  typeOf(all.any).is<Value>()
  all.any = tree
  if (Node.is(all.any)) typeOf(all.any.value).is<number>()

  const awkward = heap.struct('Awkward', { length: 'i32', constructor: 'string', toJSON: 'bool' })
  typeOf(awkward.create({ constructor: 'x' }).constructor).is<string>()

  const anyStruct: StructType = Node
  typeOf(anyStruct.name).is<string>()
}

function structsByInterface(heap: Heap): void {
  interface Vertex extends Handle {
    id: number
    out: HeapList<Edge>
  }
  interface Edge extends Handle {
    from: Vertex
    to: Vertex
  }
  const Vertex = heap.struct<Vertex>('Vertex', { id: 'i32', out: 'ref' })
  const Edge = heap.struct<Edge>('Edge', { from: Vertex, to: Vertex })
  typeOf(Edge).is<StructType<Edge>>()
  const vertex = Vertex.create({ out: heap.list() })
  vertex.out.push(Edge.create({ from: vertex, to: vertex }))
  typeOf(vertex.out.get(0).to).is<Vertex>()

  interface Item extends Handle {
    next: Item | null
    owner: Vertex | null
  }
  typeOf(heap.struct<Item>('Item', { next: 'self', owner: 'weak' }).create().next).is<Item | null>()
}

function containers(heap: Heap): void {
  const list = heap.list([1, 2])
  typeOf(list).is<HeapList<number>>()
  typeOf(heap.list()).is<HeapList<Value>>()
  typeOf(list.push(3)).is<number>()
  typeOf(list.pop()).is<number | undefined>()
  typeOf([list.set(0, 1), list.insert(0, 1), list.remove(0), list.clear()]).is<void[]>()
  typeOf([...list.copy(), list.length]).is<number[]>()

  const record = heap.record({ a: 1 })
  typeOf([record, record.copy(), heap.record([['a', 1]])]).is<HeapRecord<number>[]>()
  typeOf(record.get('a')).is<number | undefined>()
  typeOf([record.has('a'), record.delete('a')]).is<boolean[]>()
  typeOf([...record.keys()]).is<string[]>()
  typeOf([...record.values(), record.size]).is<number[]>()

  const map = heap.map<HeapList<number>, string>([[list, 'x']])
  typeOf(map.set(list, 'y')).is<void>()
  typeOf([...map, ...map.copy().entries()]).is<[HeapList<number>, string][]>()
  typeOf(heap.map({ a: 1n })).is<HeapMap<string, bigint>>()
  typeOf(heap.map(new Map([[1, 'x']]))).is<HeapMap<number, string>>()
  typeOf(heap.map()).is<HeapMap<Value, Value>>()

  typeOf(heap.from([[1]])).is<HeapList<HeapList<number>>>()
  typeOf(heap.from(new Map([['a', new Uint8Array(1)]]))).is<HeapMap<string, HeapBuffer<'u8'>>>()
  typeOf(heap.from(JSON.parse('{}'))).is<Value>()
  typeOf(heap.toJS(list)).is<unknown>()
}

function buffers(heap: Heap): void {
  const doubles = heap.buffer('f64', [1, 2])
  typeOf([doubles, doubles.copy(), doubles.slice(1)]).is<HeapBuffer<'f64'>[]>()
  typeOf(doubles.type).is<'f64'>()
  typeOf([doubles.get(0), doubles.push(1), doubles.length]).is<number[]>()
  typeOf([doubles.set(0, 1), doubles.append(new Float64Array(1)), doubles.resize(1), doubles.compact()]).is<void[]>()
  typeOf(doubles.isUnique).is<boolean>()
  typeOf(doubles.read((view) => view.join())).is<string>()
  doubles.write((view) => typeOf(view).is<Float64Array>())
  typeOf(heap.buffer('u64', 1).get(0)).is<bigint>()
  typeOf(heap.buffer('i8', 1).toArray()).is<Int8Array>()
}

function narrowing(value: Value, unknown: unknown, typed: HeapList<number> | string): void {
  if (HeapList.is(value)) typeOf(value.length).is<number>()
  if (HeapRecord.is(value)) typeOf([...value.keys()]).is<string[]>()
  if (HeapMap.is(value)) typeOf(value.get(1)).is<Value>()
  if (HeapBuffer.is(value)) typeOf(value.isUnique).is<boolean>()
  if (HeapHost.is(value)) typeOf(value.value).is<unknown>()
  if (HeapWeak.is(unknown)) typeOf(unknown.deref()).is<Handle | undefined>()
  if (HeapList.is(typed)) typeOf(typed.length).is<number>()
  else typeOf(typed).is<string>()
}

async function lifetimes(heap: Heap): Promise<void> {
  using host = heap.host({ fd: 1 }, (value) => typeOf(value.fd).is<number>())
  type Host = HeapHost<{ fd: number }>
  typeOf([host, heap.own(host), heap.retain(host), heap.unscoped(() => host)]).is<Host[]>()
  typeOf(heap.weak(host)).is<HeapWeak<Host>>()
  typeOf(heap.weak(host).deref()).is<Host | undefined>()
  typeOf(heap.onFree(host, () => {})).is<() => void>()
  typeOf([heap.same(host, host), heap.isAlive(host), heap.step(1)]).is<boolean[]>()
  typeOf([heap.id(host), heap.refCount(host), heap.collect()]).is<number[]>()
  typeOf(heap.scope(() => ({ host, n: 1 }))).is<{ host: Host; n: number }>()
  typeOf(await heap.scopeAsync(async () => host)).is<Host>()

  const tick = heap.closure({ host, step: 1 }, ({ host, step }, dt: number) => host.value.fd + step * dt)
  typeOf(tick).is<Closure<[dt: number], number>>()
  const listener: (dt: number) => void = tick
  listener(1)
  heap.list<Closure>([tick])
  heap.release(tick)

  const { objects, bytes, pending, cycleFreed, cowCopies } = heap.stats()
  typeOf([objects, bytes, pending, cycleFreed, cowCopies]).is<number[]>()
  typeOf([heap.drain(), heap.trim(), heap.verify()]).is<void[]>()
}

function errors(error: unknown): void {
  if (error instanceof UseAfterFreeError) typeOf(error.code).is<'ERR_USE_AFTER_FREE'>()
  if (error instanceof HeapLimitError) typeOf(error.code).is<'ERR_HEAP_LIMIT'>()
  if (error instanceof ForeignHandleError) typeOf(error.code).is<'ERR_FOREIGN_HANDLE'>()
  if (error instanceof HeapDisposedError) typeOf(error.code).is<'ERR_HEAP_DISPOSED'>()
  if (error instanceof ScriptError) typeOf([error.line, error.column]).is<number[]>()
  if (error instanceof UnsupportedSyntaxError) typeOf([error.line, error.column]).is<number[]>()
  if (error instanceof BindingError) typeOf(error.message).is<string>()
  if (error instanceof RefheapError) typeOf([error.code, error.message]).is<string[]>()
}

function diagnostics(heap: Heap): void {
  const list = heap.list()
  for (const { type, count, site } of heap.leaks()) {
    typeOf({ type, count, site }).is<{ type: string; count: number; site: string | undefined }>()
  }
  typeOf(heap.retainers(list).map(({ type }) => type)).is<string[]>()
  typeOf(heap.toDot(list)).is<string>()
  typeOf(heap.writeSnapshot('accepted.heapsnapshot')).is<void>()
}

function environments(heap: Heap): void {
  const { cells, frames, closures, thunks } = environment(heap)
  const cell = cells.create(1)
  const frame = frames.create()
  typeOf([cell, frame] as const).is<readonly [Cell, Frame]>()
  frames.bind(frame, 'x', cell)
  typeOf(frames.lookup(frame, 'x')).is<Cell | undefined>()
  typeOf(closures.cell(closures.create(0, [cell]), 0)).is<Cell>()
  typeOf(thunks.force(thunks.create(cell, (held) => cells.get(held)))).is<Value>()
}

function interpreter(heap: Heap): void {
  run('1')
  run([{ source: 'console.log(require("./two"))', filename: 'one.js' }], {
    heap,
    print: (line) => typeOf(line).is<string>(),
    load: (specifier, from) => ({ source: 'module.exports = 2', filename: `${from}/${specifier}` }),
  })
}

/** A library that exports these must be able to write their types in its own declarations. */
export function exported(heap: Heap) {
  const Point = heap.struct('Point', { x: 'f64', next: 'self' })
  const point = Point.create()
  const containers = [heap.from({ a: [1] }), heap.buffer('u8', 1), heap.map(), heap.weak(point)] as const
  const reports = [heap.stats(), heap.leaks(), heap.retainers(point)] as const
  return { Point, point, containers, reports, cells: environment(heap).cells, tick: heap.closure({}, () => 1) }
}

async function main(): Promise<void> {
  using heap = new Heap({ limit: 2 ** 24, budget: 16, debug: true, onError: errors })
  for (const check of [inferredStructs, structsByInterface, containers, buffers]) check(heap)
  for (const check of [diagnostics, environments, interpreter, exported]) check(heap)
  narrowing(heap.list(), heap.weak(heap.list()), 'text')
  await lifetimes(heap)
}

void main()
