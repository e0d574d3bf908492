import { Heap, HeapHost, HeapWeak } from 'refheap'

/** A pass that releases what it made long before, so that nothing is released in the order of a stack. */
function releasingLater(make) {
  const recent = new Array(1100)
  return (index) => {
    recent[index % recent.length]?.[Symbol.dispose]()
    recent[index % recent.length] = make()
  }
}

export default {
  'Heap.scope, Heap.unscoped, Heap.own, Heap.release'({ heap }) {
    const kept = heap.list()
    return () => [heap.scope(() => [heap.list()])[0], heap.own(kept), heap.unscoped(() => heap.release(heap.list()))]
  },
  'Heap.scope: that throws'({ heap }) {
    const failure = new Error('expected')
    return () => {
      try {
        heap.scope(() => {
          heap.list(['text'])
          throw failure
        })
      } catch (error) {
        if (error !== failure) throw error
      }
    }
  },
  'Heap.scope: that overwrites many references and allocates nothing': [
    ({ heap }) => {
      const list = heap.from(Array.from({ length: 3000 }, () => []))
      return () =>
        heap.scope(() => {
          for (let low = 0, high = list.length - 1; low < high; low++, high--) {
            const item = list.get(low)
            list.set(low, list.get(high))
            list.set(high, item)
          }
        })
    },
    5,
  ],
  'Heap.scopeAsync':
    ({ heap }) =>
    async () =>
      heap.scopeAsync(async () => heap.list([await 'text'])),
  'Heap.retain'({ heap }) {
    const kept = heap.list()
    return releasingLater(() => heap.retain(kept))
  },
  'Heap.same, Heap.id, Heap.isAlive, Heap.refCount'({ heap }) {
    const kept = heap.list()
    return () => void [heap.same(kept, kept), heap.id(kept), heap.isAlive(kept), heap.refCount(kept)]
  },
  'Heap.weak, HeapWeak.deref, HeapWeak.is':
    ({ heap }) =>
    () => {
      const list = heap.list()
      const weak = heap.weak(list)
      return [list, HeapWeak.is(weak) && weak.deref()]
    },
  'Heap.onFree'({ heap }) {
    const kept = heap.list()
    return () => {
      const list = heap.list()
      heap.onFree(list, Boolean)
      heap.onFree(kept, Boolean)()
      return list
    }
  },
  'Heap.host, HeapHost.is':
    ({ heap }) =>
    (index) => {
      const host = heap.host({ index }, Boolean)
      return HeapHost.is(host) && host.value && host
    },
  'Heap.closure':
    ({ heap }) =>
    () => {
      const list = heap.list()
      const closure = heap.closure({ list, text: 'text' }, (captures) => captures.list)
      return [list, closure, closure()]
    },
  'Heap.closure: released later': ({ heap }) => releasingLater(() => heap.unscoped(() => heap.closure({}, () => heap))),
  'Heap.closure: async'({ heap }) {
    const closure = heap.closure({}, async () => heap.list())
    return async () => closure()
  },
  'Heap.step, Heap.drain, Heap.collect, Heap.trim': [
    ({ heap }) =>
      (index) => {
        const cycle = heap.list()
        cycle.push(cycle)
        heap.release(cycle)
        ;[() => heap.step(), () => heap.drain(), () => heap.collect(), () => heap.trim()][index % 4]()
      },
    50,
  ],
  'Heap.clear':
    ({ heap }) =>
    (index) => {
      const list = heap.parse(`[{"key ${index}":"text"}]`)
      heap.host(heap.retain(list), Boolean)
      heap.closure({ list }, Boolean)
      heap.buffer('u8', 8).get(0)
      heap.toJS(list)
      heap.clear()
    },
  'Heap.dispose': [
    () => () => {
      const heap = new Heap({ limit: 2 ** 20 })
      heap.host(heap.list(), Boolean)
      heap.dispose()
    },
    10,
  ],
}
