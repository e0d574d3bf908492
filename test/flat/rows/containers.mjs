import { HeapDate, HeapList, HeapMap, HeapRecord, HeapSet } from 'refheap'

const named = (type, members) => members.map((member) => `${type}.${member}`).join(', ')

function tableRows(type, guard, make) {
  return {
    [`${named(type, ['set', 'get', 'has', 'delete'])}: with keys that are always new`]({ heap }) {
      const table = make(heap)
      return (index) => {
        const list = heap.list()
        table.set(`key ${index}`, list)
        table.get(`key ${index}`)
        if (table.has(`key ${index - 100}`)) table.delete(`key ${index - 100}`)
        return list
      }
    },
    [named(type, ['copy', 'clear', 'keys', 'values', 'entries', 'is'])]({ heap }) {
      const table = make(heap, { a: heap.list(), b: 'text' })
      return (index) => {
        const copy = table.copy()
        copy.set(`key ${index}`, index)
        void [...copy.keys(), ...copy.values(), copy.entries().next(), guard.is(copy)]
        copy.clear()
        return copy
      }
    },
  }
}

export default {
  'Heap.list, Heap.record, Heap.map, Heap.set, Heap.date, HeapDate.is':
    ({ heap }) =>
    (index) => {
      const key = `key ${index}`
      const date = heap.date(index)
      return [
        date,
        heap.list([HeapDate.is(date), date]),
        heap.record({ [key]: 1 }),
        heap.map([[date, key]]),
        heap.set([key]),
      ]
    },
  'Heap.from, Heap.toJS':
    ({ heap }) =>
    (index) => {
      const data = { [`key ${index}`]: [index, `text ${index}`], map: new Map([[1n, new Uint8Array(4)]]) }
      const copy = heap.from(data)
      heap.toJS(copy)
      return copy
    },
  [named('HeapList', ['push', 'pop', 'insert', 'remove', 'get', 'set'])]({ heap }) {
    const list = heap.list([1, 2, 3])
    return (index) => {
      const item = heap.list()
      list.push(item)
      list.insert(1, `text ${index}`)
      list.set(0, list.get(4))
      list.remove(1)
      return [item, list.pop()]
    }
  },
  [named('HeapList', ['copy', 'clear', 'is'])]({ heap }) {
    const list = heap.from(Array.from({ length: 20 }, () => []))
    return () => {
      const copy = list.copy()
      copy.push(HeapList.is([...copy][0]))
      copy.clear()
      return copy
    }
  },
  [named('HeapList', ['shift', 'unshift', 'at', 'indexOf', 'includes'])]({ heap }) {
    const queue = heap.list([1, 2, 3])
    return (index) => {
      queue.push(`text ${index}`)
      queue.unshift(queue.includes(queue.indexOf(queue.at(-1))))
      return [queue.shift(), queue.shift()]
    }
  },
  [named('HeapList', ['slice', 'filter', 'reverse', 'sort'])]({ heap }) {
    const list = heap.from([[1], [], [1, 2], []])
    return () => {
      list.reverse()
      list.sort((a, b) => a.length - b.length)
      return [list.slice(1), list.filter((item) => item.length > 0)]
    }
  },
  ...tableRows('HeapRecord', HeapRecord, (heap, entries) => heap.record(entries)),
  ...tableRows('HeapMap', HeapMap, (heap, entries) => heap.map(entries)),
  'HeapMap.moveToEnd'({ heap }) {
    const map = heap.map(Array.from({ length: 20 }, (_, key) => [`key ${key}`, key]))
    return (index) => void map.moveToEnd(`key ${(index * index) % 23}`)
  },
  [named('HeapSet', ['add', 'has', 'delete', 'copy', 'clear', 'values', 'is'])]({ heap }) {
    const set = heap.set()
    return (index) => {
      set.add(`key ${index}`)
      if (set.has(`key ${index - 20}`)) set.delete(`key ${index - 20}`)
      const copy = set.copy()
      copy.add(HeapSet.is(copy.values().next().value))
      copy.clear()
      return copy
    }
  },
}
