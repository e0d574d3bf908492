// One object of each kind, and every use of its handle.

const containerUses = [(h) => h.clear(), (h) => h.copy(), (h) => [...h]]
const tableUses = [
  ...containerUses,
  (h) => h.size,
  (h) => h.get('a'),
  (h) => h.set('a', 1),
  (h) => h.has('a'),
  (h) => h.delete('a'),
  (h) => h.keys(),
  (h) => h.values(),
  (h) => h.entries(),
]
const sequenceUses = [(h) => h.length, (h) => h.get(0), (h) => h.set(0, 1), (h) => h.push(1)]

const FIELDS = { number: 'f64', text: 'string', self: 'self', ref: 'ref', weak: 'weak', any: 'any' }
const FIELD_VALUES = { number: 1, text: 'a', self: null, ref: null, weak: null, any: 1 }

/** `maker(heap)` returns a function that makes one. */
export const SPECIMENS = {
  struct: {
    maker: (heap) => heap.struct('Specimen', FIELDS).create,
    uses: Object.entries(FIELD_VALUES).flatMap(([name, value]) => [(h) => h[name], (h) => (h[name] = value)]),
  },
  list: {
    maker: (heap) => () => heap.list([1]),
    uses: [
      ...sequenceUses,
      (h) => h.pop(),
      (h) => h.insert(0, 1),
      (h) => h.remove(0),
      ...['shift', 'slice', 'reverse'].map((name) => (h) => h[name]()),
      ...['unshift', 'at', 'indexOf', 'includes'].map((name) => (h) => h[name](0)),
      ...['filter', 'sort'].map((name) => (h) => h[name](Number)),
      ...containerUses,
    ],
  },
  record: { maker: (heap) => () => heap.record({ a: 1 }), uses: tableUses },
  map: { maker: (heap) => () => heap.map([['a', 1]]), uses: tableUses },
  set: {
    maker: (heap) => () => heap.set(['a']),
    uses: [
      ...containerUses,
      (h) => h.size,
      (h) => h.values(),
      ...['add', 'has', 'delete'].map((name) => (h) => h[name]('a')),
    ],
  },
  buffer: {
    maker: (heap) => () => heap.buffer('u8', 1),
    uses: [
      ...sequenceUses,
      ...['type', 'isUnique'].map((name) => (h) => h[name]),
      ...['copy', 'slice', 'compact', 'toArray'].map((name) => (h) => h[name]()),
      (h) => h.append([1]),
      (h) => h.resize(1),
      (h) => h.read(String),
      (h) => h.write(String),
    ],
  },
  date: { maker: (heap) => () => heap.date(1), uses: [(h) => h.time] },
  host: { maker: (heap) => () => heap.host(1), uses: [(h) => h.value] },
  closure: { maker: (heap) => () => heap.closure({}, () => 1), uses: [(h) => h()] },
}

/** Every way to give a handle to a heap that needs its object alive. Call them in a scope. */
export function usesAsArgument(heap) {
  const Holder = heap.struct('Holder', { ref: 'ref', weak: 'weak', any: 'any' })
  return [
    ...['own', 'retain', 'id', 'refCount', 'weak', 'toJS', 'from'].map((name) => (h) => heap[name](h)),
    ...['ref', 'weak', 'any'].flatMap((name) => [
      (h) => Holder.create({ [name]: h }),
      (h) => (Holder.create()[name] = h),
    ]),
    (h) => heap.onFree(h, () => undefined),
    (h) => heap.from({ deep: [h] }),
    (h) => heap.closure({ h }, () => undefined),
    (h) => heap.list(['text', h]),
    (h) => heap.list().push(h),
    (h) => heap.list([1]).set(0, h),
    (h) => heap.list([1]).insert(0, h),
    ...['unshift', 'indexOf', 'includes'].map((name) => (h) => heap.list([1])[name](h)),
    (h) => heap.set([h]),
    ...['add', 'has', 'delete'].map((name) => (h) => heap.set()[name](h)),
    (h) => heap.record({ h }),
    (h) => heap.map().set('key', h),
    ...['get', 'has', 'set', 'delete'].map((name) => (h) => heap.map()[name](h, 'value')),
  ]
}
