// Values at the edges of each representation.

export const STRINGS = [
  ...['', 'a', 'ab', 'abcd', 'abcde', '\0', 'a\0', 'é', '\u0100', '\ud800', '\udc00\ud800', '😀', '__proto__'],
  ...['0', '1', '7', '01', '-1', '1.5', '1e3', '4294967294', '4294967295', '2147483648', 'ff', 'constructor'],
  ...[12, 13, 64, 65, 2048, 2049, 4097].flatMap((length) => ['x'.repeat(length), `${'x'.repeat(length - 1)}\udfff`]),
]

export const NUMBERS = [
  0,
  -0,
  1,
  -1,
  7,
  0.1,
  NaN,
  Infinity,
  -Infinity,
  2 ** 31 - 1,
  2 ** 31,
  -(2 ** 31),
  5e-324,
  2 ** 53,
]

export const PRIMITIVES = [
  ...[undefined, null, true, false, 0n, 1n, -1n, 255n, 2n ** 64n, -(7n ** 3000n)],
  ...NUMBERS,
  ...STRINGS,
]

/** By element type: its typed array, and values that it holds exactly. The first is its zero. */
export const ELEMENTS = {
  u8: [Uint8Array, [0, 1, 255]],
  i8: [Int8Array, [0, -128, 127]],
  u16: [Uint16Array, [0, 256, 65535]],
  i16: [Int16Array, [0, -32768, 32767]],
  u32: [Uint32Array, [0, 2 ** 31, 2 ** 32 - 1]],
  i32: [Int32Array, [0, -(2 ** 31), 2 ** 31 - 1]],
  f32: [Float32Array, [0, -0, 0.5, NaN, Infinity, 2 ** 100]],
  f64: [Float64Array, NUMBERS],
  i64: [BigInt64Array, [0n, -(2n ** 63n), 2n ** 63n - 1n]],
  u64: [BigUint64Array, [0n, 2n ** 63n, 2n ** 64n - 1n]],
}

/** The same for the kinds of field that hold no reference. */
export const SCALARS = {
  bool: [false, true],
  string: STRINGS,
  ...Object.fromEntries(['u8', 'i32', 'u32', 'f32', 'f64', 'i64'].map((kind) => [kind, ELEMENTS[kind][1]])),
}
