import { join } from 'node:path'

import { FrozenGraph } from 'refheap'

const named = (type, members) => members.map((member) => `${type}.${member}`).join(', ')

function frozen(heap) {
  return heap.scope(() => heap.freeze(heap.from([{ key: 'text' }, new Map([['key', []]]), new Set(['key'])])))
}

function tableRow(type, index) {
  return {
    [named(type, ['get', 'has', 'keys', 'values', 'entries'])]({ heap }) {
      const table = frozen(heap).root.get(index)
      return () => void [table.get('key'), table.has('key'), ...table.keys(), ...table.values(), ...table.entries()]
    },
  }
}

export default {
  'Heap.freeze, FrozenGraph.dispose': [
    ({ heap }) =>
      () =>
        heap.scope(() => heap.freeze(heap.list(['text'])).dispose()),
    10,
  ],
  [`Heap.thaw, ${named('FrozenGraph', ['open', 'id', 'typeName', 'toJS'])}`]: [
    ({ heap }) => {
      const Point = heap.struct('Point', { x: 'f64' })
      const { memory } = heap.scope(() => heap.freeze(Point.create()))
      return () => {
        const graph = FrozenGraph.open(memory)
        void [graph.id(graph.root), graph.typeName(graph.root), graph.toJS(graph.root)]
        const point = heap.thaw(graph.root, { types: [Point] })
        graph.dispose()
        return point
      }
    },
    20,
  ],
  'Heap.freezeAsync, Heap.thawAsync': [
    ({ heap }) => {
      const list = heap.list(['text'])
      return async () => {
        const pending = heap.freezeAsync(list)
        list.set(0, 'other')
        const graph = await pending
        heap.release(await heap.thawAsync(graph.root))
        graph.dispose()
      }
    },
    5,
  ],
  'FrozenGraph.stringify, FrozenGraph.writeJSON': [
    ({ heap, folder }) => {
      const graph = frozen(heap)
      return async () => graph.writeJSON(join(folder, 'flat.json'), { text: graph.stringify([graph.root.get(0)]) })
    },
    5,
  ],
  'FrozenGraph.save, FrozenGraph.load': [
    ({ heap, folder }) => {
      const graph = frozen(heap)
      return async () => {
        await graph.save(join(folder, 'flat.refheap'))
        ;(await FrozenGraph.load(join(folder, 'flat.refheap'))).dispose()
      }
    },
    5,
  ],
  'FrozenGraph.map': [
    ({ heap, folder }) => {
      const path = join(folder, 'mapped.refheap')
      const saved = heap.scope(() => heap.freeze(heap.buffer('u8', 20_000))).save(path)
      return async () => (await saved.then(() => FrozenGraph.map(path))).dispose()
    },
    5,
  ],
  [`${named('FrozenList', ['get', 'at', 'indexOf', 'includes'])}, FrozenSet.has, FrozenSet.values`]({ heap }) {
    const { root } = frozen(heap)
    return () => void [root.indexOf(root.get(1)), root.includes(1), root.at(-1).has('key'), ...root.at(-1).values()]
  },
  ...tableRow('FrozenRecord', 0),
  ...tableRow('FrozenMap', 1),
}
