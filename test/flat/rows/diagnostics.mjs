import { join } from 'node:path'
import { inspect } from 'node:util'

export default {
  'Heap.stats, Heap.verify, Heap.leaks, Heap.retainers, Heap.toDot, Heap.sizeOf: and printing': [
    ({ heap }) =>
      (index) => {
        const data = heap.from({ [`key ${index}`]: [`text ${index}`] })
        void [heap.stats(), heap.verify(), heap.leaks(), heap.retainers(data), heap.toDot(data), heap.sizeOf(data)]
        void [inspect(data), JSON.stringify(data)]
        return data
      },
    10,
  ],
  'Heap.writeSnapshot': [
    ({ heap, folder }) =>
      (index) => {
        const list = heap.list([`text ${index}`])
        heap.writeSnapshot(join(folder, 'flat.heapsnapshot'))
        return list
      },
    5,
  ],
}
