// A reader written from docs/internals/frozen-format.md, which shares no code with refheap. It insists on every rule there, and
// gives a model of models.ts.

import assert from 'node:assert/strict'
import { gzipSync } from 'node:zlib'

const FIELDS = 'bool u8 i32 u32 f32 f64 i64 string ref weak any'.split(' ')
const ELEMENTS = 'u8 i8 u16 i16 u32 i32 f32 f64 i64 u64'.split(' ')
const NUMBERS = {
  ...{ u8: 'UInt8', i8: 'Int8', u16: 'UInt16LE', i16: 'Int16LE', u32: 'UInt32LE', i32: 'Int32LE' },
  ...{ f32: 'FloatLE', f64: 'DoubleLE', i64: 'BigInt64LE', u64: 'BigUInt64LE' },
}

export const checksum = (bytes) => gzipSync(bytes, { level: 0 }).subarray(-8).readUInt32LE()

/** Puts both checksums right, after a test has changed a file. */
export function seal(file) {
  file.writeUInt32LE(checksum(file.subarray(0, 56)), 56)
  file.writeUInt32LE(checksum(file.subarray(0, -4)), file.length - 4)
  return file
}

function step(hash, word) {
  hash ^= word
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b)
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35)
  return (hash ^ (hash >>> 16)) >>> 0
}

export function readAsSpecified(file) {
  assert.equal(file.toString('hex', 0, 12), '895246480d0a1a0a01000000')
  assert.equal(file.readBigUInt64LE(16), BigInt(file.length))
  assert.deepEqual(seal(Buffer.from(file)), file)
  assert.deepEqual([...file.subarray(36, 56), ...file.subarray(60, 64)], Array(24).fill(0))

  const word = (address) => file.readUInt32LE(4 * address)
  const words = (from, count) => Array.from({ length: count }, (_, i) => word(from + i))
  const head = (address) => [word(address) & 15, word(address) >>> 4]
  const number = (type, byte) => file[`read${NUMBERS[type]}`](byte)
  const sizeOf = (type) => (type === 'bool' ? 1 : type in NUMBERS ? type.slice(1) / 8 : 4)

  /** How many bytes each item that was met takes, with its head. */
  const sizes = new Map()
  const indexes = new Map()
  const nodes = []

  function value(encoded) {
    if (encoded >= 2 ** 31) return (encoded << 1) >> 1
    if (encoded < 4) return [null, undefined, false, true][encoded]
    const [kind, n] = head(encoded)
    assert.ok(encoded >= 16 && kind >= 1 && kind <= 12)
    if (kind <= 8) {
      if (!indexes.has(encoded)) indexes.set(encoded, indexes.size)
      return { node: indexes.get(encoded) }
    }
    const bytes = kind === 12 ? 8 : kind === 10 ? 2 * n : n
    sizes.set(encoded, 4 + bytes)
    if (kind === 12) {
      const float = number('f64', 4 * encoded + 4)
      assert.ok(!Object.is((float << 1) >> 1, float))
      return float
    }
    const text = file.toString(kind === 10 ? 'utf16le' : 'latin1', 4 * encoded + 4, 4 * encoded + 4 + bytes)
    assert.equal(/[\u0100-\uffff]/.test(text), kind === 10)
    if (kind !== 11) return text
    assert.match(text, /^(0|-?[1-9a-f][0-9a-f]*)$/)
    return text[0] === '-' ? -BigInt(`0x${text.slice(1)}`) : BigInt(`0x${text}`)
  }

  function keys(address) {
    const [, n] = head(address)
    const found = words(address + 1, n).map(value)
    const s = n > 8 ? 2 ** (n + Math.floor(n / 2)).toString(2).length : 0
    const slots = words(address + 1 + n, s)
    sizes.set(address, 4 * (1 + n + s))
    assert.equal(slots.filter(Boolean).length, s && n)
    words(address + 1, s && n).forEach((key, place) => {
      const isItem = key >= 16 && key < 2 ** 31 && head(key)[0] >= 9
      const hash = (isItem ? words(key, Math.ceil(sizes.get(key) / 4)) : [key]).reduce(step, word(3))
      let slot = hash % s
      for (; slots[slot] !== hash - (hash % s) + place + 1; slot = (slot + 1) % s) assert.notEqual(slots[slot], 0)
    })
    return found
  }

  const types = words(word(8) + 1, head(word(8))[1]).map((type) => {
    const [kind, n] = head(type)
    assert.equal(kind, 14)
    sizes.set(type, 4 * (3 + 4 * n))
    const fields = Array.from({ length: n }, (_, i) => words(type + 3 + 4 * i, 4))
    return {
      name: value(word(type + 1)),
      size: 4 * word(type + 2),
      fields: fields.map(([name, kind, target, offset]) => [value(name), FIELDS[kind], value(target), offset]),
    }
  })
  sizes.set(word(8), 4 + 4 * types.length)

  /** Returns the node and its size. */
  function object(address) {
    const [kind, n] = head(address)
    const start = 4 * address
    if (kind === 1) {
      const field = (type, byte) =>
        type === 'bool' ? file[byte] === 1 : type in NUMBERS ? number(type, byte) : value(word(byte / 4))
      const fields = types[n].fields.map(([name, type, , offset]) => [name, field(type, start + offset)])
      return [{ family: 'struct', type: types[n].name, fields }, types[n].size]
    }
    if (kind === 2) return [{ family: 'list', items: words(address + 1, n).map(value) }, 4 + 4 * n]
    if (kind === 3) {
      const items = Array.from({ length: n }, (_, i) => number('f64', start + 4 + 8 * i))
      return [{ family: 'list', items }, 4 + 8 * n]
    }
    if (kind === 6) return [{ family: 'set', items: keys(address) }, sizes.get(address)]
    if (kind === 7) return [{ family: 'date', time: number('f64', start + 4) }, 12]
    if (kind === 8) {
      assert.equal(address % 2, 1)
      const [type, length] = [ELEMENTS[n], Number(number('u64', start + 4))]
      const elements = Array.from({ length }, (_, i) => number(type, start + 12 + sizeOf(type) * i))
      return [{ family: 'buffer', type, elements }, 12 + sizeOf(type) * length]
    }
    assert.deepEqual(head(word(address + 1)), [13, n])
    const entries = keys(word(address + 1)).map((key, i) => [
      kind === 4 ? String(key) : key,
      value(word(address + 2 + i)),
    ])
    return [{ family: kind === 4 ? 'record' : 'map', entries }, 8 + 4 * n]
  }

  value(word(7))
  for (const [address] of indexes) {
    const [node, size] = object(address)
    nodes.push(node)
    sizes.set(address, size)
  }
  assert.equal(word(6), nodes.length)

  let end = 64
  for (const [address, size] of [...sizes, [file.length / 4 - 1, 4]].sort(([a], [b]) => a - b)) {
    assert.ok(4 * address >= end && file.subarray(end, 4 * address).every((byte) => byte === 0))
    end = 4 * address + size
  }
  return { types: Object.fromEntries(types.map(({ name, fields }) => [name, Object.fromEntries(fields)])), nodes }
}
