// Frozen graphs are read with no cast, and cannot be written or stored.

import {
  type Frozen,
  FrozenGraph,
  type FrozenList,
  type FrozenValue,
  type Handle,
  Heap,
  type HeapBuffer,
  type HeapDate,
  HeapList,
  type HeapMap,
  HeapRecord,
  type HeapSet,
  type Parsed,
  type Value,
} from 'refheap'

type Equal<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false
function is<Expected>() {
  return function <Actual>(_: Actual, ...same: Equal<Actual, Expected> extends true ? [] : [never]) {
    return same
  }
}

interface Vertex extends Handle {
  name: string
  time: number
  out: HeapList<Edge>
  twin: Vertex | null
  seen: HeapSet<Vertex>
  costs: HeapMap<Vertex, bigint>
  pixels: HeapBuffer<'u8'>
  made: HeapDate
  extra: Value
}
interface Edge extends Handle {
  to: Vertex
}
interface Order {
  total: number
  note?: string
  items: { name: string }[]
}

/** One function for both. */
function neighbours(vertex: Frozen<Vertex>): string[] {
  return [...vertex.out].map((edge) => edge.to.name)
}

export function structs(heap: Heap, vertex: Vertex) {
  const graph = heap.freeze(vertex)
  const { root } = graph
  neighbours(vertex)
  neighbours(root.out.get(0).to)
  neighbours(FrozenGraph.open<Vertex>(graph.memory).root)
  is<string | undefined>()(root.twin?.name)
  is<bigint | undefined>()(root.costs.get(root))
  is<boolean>()(root.seen.has(root))
  is<number>()(root.pixels.get(0) + root.made.time + root.time + graph.id(root.out))
  is<Vertex>()(heap.thaw(root, { types: [heap.struct('Vertex', {})] }))
  is<HeapList<Edge>>()(heap.thaw(root.out))
  is<HeapDate>()(heap.thaw(root.made))
  heap.stringify(root)

  // @ts-expect-error -- fields are read-only
  root.name = ''
  // @ts-expect-error -- all the way down
  root.out.get(0).to.out.push(vertex.out.get(0))
  // @ts-expect-error -- it would make an object
  root.pixels.slice()
  // @ts-expect-error -- it is not a Value
  vertex.extra = root
  // @ts-expect-error -- nor its original
  vertex.twin = root
  // @ts-expect-error -- nor a Handle
  heap.release(root.out)
  return root
}

export function inferred(heap: Heap) {
  const Point = heap.struct('Point', { time: 'f64', next: 'self', any: 'any' })
  const { root } = heap.freeze(Point.create())
  is<number | undefined>()(root.next?.next?.time)
  heap.thaw(root, { types: [Point] }).time = 1
  is<number | undefined>()(
    heap
      .freeze(heap.from({ a: [1] }))
      .root.get('a')
      ?.get(0),
  )
  return root
}

export async function documents(heap: Heap, orders: Parsed<Order[]>) {
  const { root } = await FrozenGraph.load<Parsed<Order[]>>('orders.refheap')
  is<number>()(root.get(0).get('total'))
  is<string | undefined>()(root.get(0).get('note'))
  is<string>()(root.get(0).get('items').get(0).get('name'))
  is<number>()(heap.thaw(root).get(0).get('total'))
  const total = (list: Frozen<Parsed<Order[]>>) => list.get(0).get('total')
  return total(root) + total(orders)
}

export function guards(frozen: FrozenValue, value: Value, unknown: unknown, either: string | FrozenList<number>) {
  if (HeapList.is(frozen)) is<FrozenList>()(frozen)
  if (HeapList.is(value)) is<HeapList>()(value)
  if (HeapList.is(unknown)) is<HeapList>()(unknown)
  if (HeapList.is(either)) is<number>()(either.get(0))
  // @ts-expect-error -- it may be frozen
  if (HeapRecord.is(frozen)) frozen.set('a', 1)
  is<HeapList[]>()([value].filter(HeapList.is))
  const { root } = FrozenGraph.open(new SharedArrayBuffer(0))
  if (HeapRecord.is(root)) is<FrozenValue>()(root.get('a'))
}
