import { HeapBuffer } from 'refheap'

export default {
  'Heap.buffer, HeapBuffer.push, HeapBuffer.append, HeapBuffer.resize, HeapBuffer.compact':
    ({ heap }) =>
    (index) => {
      const buffer = heap.buffer('f64', [index])
      buffer.push(1)
      buffer.append(buffer)
      buffer.resize(40)
      buffer.compact()
      return buffer
    },
  'HeapBuffer.copy, HeapBuffer.slice, HeapBuffer.get, HeapBuffer.set'({ heap }) {
    const buffer = heap.buffer('i32', 16)
    return (index) => {
      const sharers = [buffer.copy(), buffer.slice(1, 5)]
      buffer.set(0, index + sharers[1].get(0))
      return sharers
    }
  },
  'HeapBuffer.read, HeapBuffer.write, HeapBuffer.toArray, HeapBuffer.is'({ heap }) {
    const buffer = heap.buffer('u8', 16)
    return () => {
      buffer.write((view) => view.fill(buffer.get(0) ^ 1))
      buffer.read((view) => view[0] === buffer.toArray()[0] && HeapBuffer.is(buffer))
    }
  },
}
