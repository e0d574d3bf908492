// What version-1.refheap holds. That file was written by the first release that had the format, and stands for every
// file that users have saved. Neither it nor this model may ever change.

const node = (index) => ({ node: index })
const numbered = (count, make) => Array.from({ length: count }, (_, i) => make(i))

const BUFFERS = {
  u8: [0, 1, 255],
  i8: [-128, 127],
  u16: [65535],
  i16: [-32768, 0, 32767],
  u32: [2 ** 32 - 1],
  i32: [],
  f32: [0.5, -0, NaN],
  f64: [0.1, -Infinity],
  i64: [-(2n ** 63n)],
  u64: [2n ** 64n - 1n, 0n],
}

const PRIMITIVES = [
  ...[null, undefined, false, true, 0, -1, 2 ** 30 - 1, -(2 ** 30), 2 ** 30, 0.5, NaN, Infinity],
  ...['', 'a', 'four', 'café au lait', '€', 'lone \ud800', '😀😀', 0n, -255n, 2n ** 70n],
]

const everyField = (...values) => Object.keys(types.Every).map((name, i) => [name, values[i]])

const types = {
  Every: {
    ...{ bool: 'bool', u8: 'u8', i32: 'i32', u32: 'u32', f32: 'f32', f64: 'f64', i64: 'i64', string: 'string' },
    ...{ self: 'self', ref: 'ref', weak: 'weak', 'any "thing"': 'any' },
  },
  Émpty: {},
}

const nodes = [
  { family: 'list', items: [...numbered(24, (i) => node(i)), ...PRIMITIVES, -0] },
  {
    family: 'struct',
    type: 'Every',
    fields: everyField(true, 200, -(2 ** 31), 2 ** 32 - 1, 1.5, Math.PI, -2n, 'four', node(2), node(0), node(3), 1e21),
  },
  {
    family: 'struct',
    type: 'Every',
    fields: everyField(false, 0, 7, 0, -0, NaN, 2n ** 63n - 1n, '', node(1), null, node(24), node(4)),
  },
  { family: 'struct', type: 'Émpty', fields: [] },
  { family: 'list', items: [1, 0.25, -0, NaN] },
  { family: 'list', items: [] },
  { family: 'record', entries: Object.entries({ x: 1, y: node(7) }) },
  { family: 'record', entries: Object.entries({ x: 'a', y: node(6) }) },
  {
    family: 'record',
    entries: [['7', 0], ['4294967294', 1], ['__proto__', 2], ['', 3], ...numbered(8, (i) => [`clé ${i} €`, i])],
  },
  { family: 'map', entries: [...PRIMITIVES, node(1), node(9)].map((key, i) => [key, i]) },
  { family: 'map', entries: [[node(3), node(3)]] },
  { family: 'set', items: [node(11), ...PRIMITIVES] },
  { family: 'set', items: [1, 'a'] },
  { family: 'date', time: Date.UTC(2026, 11, 22) },
  ...Object.entries(BUFFERS).map(([type, elements]) => ({ family: 'buffer', type, elements })),
  { family: 'list', items: ['only a weak field led here, so it was left out'] },
]

export const VERSION_1 = { types, nodes }
