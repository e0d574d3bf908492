// A query's paths are checked against the items, and type its result. It is run too.
import { Heap, type HeapList, type HeapMap, type Instance, type Parsed, type Value } from 'refheap'

interface Order {
  id: number
  note?: string
  customer: { name: string; address: { city: string } | null }
  lines: { price: number }[]
}

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false
function typeOf<A>(_: A) {
  return { is<B>(..._: Same<A, B> extends true ? [] : [never]) {} }
}

using heap = new Heap()
const orders = heap.parse<Order[]>('[{"id":1,"customer":{"name":"A","address":null},"lines":[{"price":2}]}]')

for (const row of orders.rows('id', 'note', 'customer.address.city', ['lines', 0, 'price'])) {
  typeOf(row.id).is<number>()
  typeOf(row.note).is<string | undefined>()
  typeOf(row.customer).is<{ address: { city: string | undefined } }>()
  typeOf(row.lines[0].price).is<number | undefined>()
}
for (const order of orders.rows()) typeOf(order.customer.name).is<string>()
for (const row of orders.rows(String('id'))) typeOf(row).is<Record<string, unknown>>()

const ids: Float64Array = orders.column('id')
orders.sortBy('customer.name', { descending: true })
orders.sortBy((order, index) => order.get('id') + index)
orders.bisect('id', ids[0])
typeOf(orders.groupBy('customer.name')).is<HeapMap<string, HeapList<Parsed<Order>>>>()
typeOf(orders.keyBy('id')).is<HeapMap<number, Parsed<Order>>>()
typeOf(orders.keyBy((order) => order.get('note'))).is<HeapMap<string | undefined, Parsed<Order>>>()

const events = heap.from([{ at: new Date(0), bytes: new Uint8Array(1) }])
typeOf([...events.keyBy('at').keys()]).is<number[]>()
for (const { at, bytes } of events.rows('at', 'bytes')) typeOf([at.getTime(), bytes.byteLength]).is<number[]>()

const Link = heap.struct('Link', { weight: 'f64', next: 'self' })
const links = heap.list<Instance<typeof Link>>([Link.create()])
for (const { next } of links.rows('next.next.weight')) typeOf(next.next.weight).is<number | undefined>()

using graph = heap.freeze(orders)
for (const { customer } of graph.root.rows('customer.name')) typeOf(customer.name).is<string>()
graph.root.bisect('customer.name', 'A')

const untyped: HeapList = orders
typeOf([...untyped.groupBy('any.path').keys()]).is<Value[]>()

export function refused(): void {
  // @ts-expect-error -- no item has this path
  orders.rows('id', 'customer.city')
  // @ts-expect-error -- nor this one
  orders.column(['lines', 'price'])
  // @ts-expect-error -- nor this one
  orders.sortBy('total')
  // @ts-expect-error -- the ids are numbers
  orders.bisect('id', 'one')
  // @ts-expect-error -- a record has no order
  orders.sortBy((order) => order.get('customer'))
  // @ts-expect-error -- a frozen list only reads
  graph.root.sortBy('id')
}
