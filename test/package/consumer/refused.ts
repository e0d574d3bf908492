// What must not compile.
import { Heap, type Handle, type HeapList, type HeapMap } from 'refheap'
import { environment } from 'refheap/env'
import { run } from 'refheap/interpreter'

declare function take<T>(value: T): void

const heap = new Heap()
const Node = heap.struct('Node', { value: 'f64', big: 'i64', next: 'self', any: 'any' })
const Other = heap.struct('Other', { name: 'string' })
const node = Node.create()

// @ts-expect-error an unknown option
new Heap({ size: 1 })
// @ts-expect-error an unknown kind
heap.struct('Bad', { x: 'f128' })
// @ts-expect-error an unknown field
Node.create({ valeu: 1 })
// @ts-expect-error a string for a number
Node.create({ value: '1' })
// @ts-expect-error a number for a bigint
node.big = 1
// @ts-expect-error a struct of another type
node.next = Other.create()
// @ts-expect-error a reference may be null
take(node.next.value)
// @ts-expect-error a plain object is no Value
node.any = {}
// @ts-expect-error a look-alike is no Handle
heap.release({ value: 1, [Symbol.dispose]() {} })
// @ts-expect-error a weak reference is no Handle
take<Handle>(heap.weak(node))
// @ts-expect-error only a handle can be owned
heap.own(1)

interface Edge extends Handle {
  weight: number
  ends: HeapList<Handle>
}
const Edge = heap.struct<Edge>('Edge', { weight: 'f64', ends: 'ref' })
// @ts-expect-error a kind that does not fit the interface
heap.struct<Edge>('Edge', { weight: 'string', ends: 'ref' })
// @ts-expect-error a field left out
heap.struct<Edge>('Edge', { weight: 'f64' })
// @ts-expect-error a field too many
heap.struct<Edge>('Edge', { weight: 'f64', ends: 'ref', colour: 'u8' })
// @ts-expect-error a weak field can be null
heap.struct<Edge>('Edge', { weight: 'f64', ends: 'weak' })
// @ts-expect-error a struct type for a list
heap.struct<Edge>('Edge', { weight: 'f64', ends: Node })
// @ts-expect-error a reference that cannot be null is required
Edge.create({ weight: 1 })
// @ts-expect-error and so is the initialiser
Edge.create()

// @ts-expect-error an element of another type
heap.list([1, 2]).push('3')
// @ts-expect-error an element that is no Value
heap.list([{}])
// @ts-expect-error length is read-only
heap.list().length = 0
// @ts-expect-error a record's keys are strings
heap.record().set(1, 1)
// @ts-expect-error a member that is no Value
heap.record({ when: new Date() })
// @ts-expect-error a key that is no Value
heap.map([[Symbol(), 1]])
// @ts-expect-error writers do not chain
heap.map().set(1, 1).set(2, 2)
// @ts-expect-error a list is no map
take<HeapMap>(heap.list())

// @ts-expect-error an unknown element type
heap.buffer('f16', 1)
// @ts-expect-error a number for a bigint
heap.buffer('i64', 1).set(0, 1)
// @ts-expect-error a view of another type
heap.buffer('u8', 1).read((view: Float64Array) => view.length)

// @ts-expect-error a capture that is no Value
heap.closure({ plain: {} }, () => {})
// @ts-expect-error a capture that was not given
heap.closure({ node }, ({ other }) => other)
// @ts-expect-error an argument of the wrong type
heap.closure({}, (_, dt: number) => dt)('1')
// @ts-expect-error an ordinary function is no Handle
heap.release(() => {})
// @ts-expect-error a host's value is read-only
heap.host(1).value = 2

const { cells, frames } = environment(heap)
// @ts-expect-error a frame is no cell
cells.get(frames.create())
// @ts-expect-error a script in an array is an object
run(['1'])
