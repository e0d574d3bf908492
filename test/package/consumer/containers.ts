// Sets and the members of lists, with the types that they must have.
import { Heap, HeapSet, type HeapList, type Value } from 'refheap'

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false

function typeOf<Actual>(_value: Actual) {
  return { is<Expected>(..._mismatch: Same<Actual, Expected> extends true ? [] : [Expected]): void {} }
}

const heap = new Heap()
const list = heap.list([1, 2])
typeOf(heap.set()).is<HeapSet<Value>>()
typeOf(heap.set([list]).copy()).is<HeapSet<HeapList<number>>>()
typeOf([...heap.set(['a']).values()]).is<string[]>()
typeOf(heap.from(new Set([[1]]))).is<HeapSet<HeapList<number>>>()
typeOf([list.shift(), list.at(-1)]).is<(number | undefined)[]>()
typeOf(list.slice(1).sort((a, b) => a - b)).is<void>()
typeOf(heap.list().filter((item) => typeof item === 'string')).is<HeapList<string>>()
// @ts-expect-error -- a set holds only values
heap.set([{}])
// @ts-expect-error -- there is no default order
list.sort()
