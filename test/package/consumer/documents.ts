// Nested documents are read with no cast. It is run too.
import { Heap, HeapDate, HeapList, HeapRecord, type Parsed, type ParsedRecord, type Value } from 'refheap'

interface Order {
  id: number
  status: 'open' | 'paid'
  note?: string
  customer: { name: string; address: { city: string } | null }
  lines: { sku: string; price: number }[]
  stock: Record<string, number>
}

interface Tree {
  name: string
  children: Tree[]
}

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false
function typeOf<A>(_: A) {
  return { is<B>(..._: Same<A, B> extends true ? [] : [never]) {} }
}

using heap = new Heap()
const orders = heap.parse<Order[]>(
  '[{"id":1,"status":"open","customer":{"name":"A","address":null},"lines":[{"sku":"s","price":2}],"stock":{}}]',
)
const order = orders.get(0)
typeOf(order).is<ParsedRecord<Order>>()
typeOf(order.get('id')).is<number>()
typeOf(order.get('status')).is<'open' | 'paid'>()
typeOf(order.get('note')).is<string | undefined>()
typeOf(order.get('customer').get('address')?.get('city')).is<string | undefined>()
typeOf(order.get('stock').get('any key')).is<number | undefined>()
typeOf(order.copy().get('lines').get(0).get('price')).is<number>()
for (const line of order.get('lines')) typeOf(line.get('sku')).is<string>()
orders.sort((a, b) => a.get('id') - b.get('id'))

order.set('status', 'paid')
order.set('added', true)
// @ts-expect-error -- each key has its type
order.set('id', 'one')

const sizeOf = (record: HeapRecord) => record.size
sizeOf(order)
const general: HeapList<HeapRecord> = orders
const kept = heap.map<number, Parsed<Order>>([[1, order]])
heap.stringify(kept.get(general.length) ?? null, { indent: 2 })
if (HeapRecord.is(order)) typeOf(order.get('id')).is<number>()

const count = (tree: Parsed<Tree>): number => [...tree.get('children')].reduce((sum, child) => sum + count(child), 1)
count(heap.parse<Tree>('{"name":"root","children":[]}'))

const unknown = heap.parse('[]')
typeOf(unknown).is<Value>()
if (HeapList.is(unknown)) typeOf(unknown.length).is<number>()

typeOf(heap.from({ at: new Date() }).get('at')).is<HeapDate | undefined>()
const date: Value = heap.date(0)
if (HeapDate.is(date)) typeOf(date.time).is<number>()

export async function copy(from: string, to: string): Promise<number> {
  const read = await heap.readJSON<Order[]>(from, { lines: true, onProgress: (bytes) => bytes.toFixed() })
  await heap.writeJSON(to, read, { lines: true })
  return read.get(0).get('id')
}
