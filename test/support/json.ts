// Random JSON texts, spelt in every way that the grammar allows, and damage to them.

import { Readable } from 'node:stream'

const SPACES = ['', '', '', ' ', '\n', '\r\n', '\t', '\r', ' '.repeat(9)]
const UNITS = [
  ...'abcxyz019 _-/é\u00ff\u0100漢😀\u2028\u007f\ufeff',
  '\\"',
  '\\\\',
  '\\/',
  '\\b',
  '\\f',
  '\\n',
  '\\r',
  '\\t',
]
const ESCAPES = ['\\u0000', '\\u001f', '\\u0041', '\\u00E9', '\\ud800', '\\uDFFF', '\\ud83d\\ude00', '\\uffff']
const KEYS = [
  'a',
  'b',
  'id',
  'name',
  '',
  '__proto__',
  'constructor',
  'toJSON',
  '0',
  '1',
  '10',
  '01',
  '-1',
  '4294967294',
  '4294967295',
]
/** Around the sizes at which a key is no longer shared, and a string takes a second and a third piece. */
const LONG_LENGTHS = [127, 128, 129, 2047, 2048, 2049, 4096, 4097]
/** Around the sizes at which a list or record is no longer packed, and a list takes a second leaf. */
const WIDE_SIZES = [16, 17, 63, 64, 65, 129, 511, 512, 513, 1025]
const EDGE_NUMBERS = [
  ...[
    '0',
    '-0',
    '-0.0',
    '0e5',
    '1.0',
    '1E+2',
    '2147483647',
    '2147483648',
    '-2147483648',
    '-2147483649',
    '1e400',
    '-1e400',
  ],
  ...['9007199254740993', '9007199254740992.5', '4503599627370496.5', '4503599627370497.5', '18446744073709551616'],
  ...['5e-324', '2e-324', '2.2250738585072011e-308', '1.7976931348623158e308', '0.000001', '1e-7', '1e21', '1e23'],
  ...[
    '0.99999999999999994',
    '1.0000000000000001',
    '0.49999999999999997',
    '1e99999999999999999999',
    `0.${'0'.repeat(400)}1e401`,
  ],
]

const digits = (random, count) => Array.from({ length: count }, () => random.below(10)).join('')

export function randomNumber(random) {
  const choice = random.below(8)
  if (choice === 0) return random.pick(EDGE_NUMBERS)
  if (choice === 1)
    return String((random.below(2 ** 30) / 2 ** 30 + random.below(2 ** 30) / 2 ** 60) * 10 ** (random.below(30) - 12))
  // Halfway between two doubles, and just beside it.
  if (choice === 2)
    return `${2 ** (49 + random.below(4)) + random.below(1000)}.${random.pick(['5', '25', '75', '125', '501', '499', '0625'])}`
  const whole = random.oneIn(4)
    ? '0'
    : `${1 + random.below(9)}${digits(random, random.below(random.oneIn(3) ? 20 : 6))}`
  const fraction = random.oneIn(3) ? '' : `.${digits(random, 1 + random.below(20))}`
  const exponent = random.oneIn(4) ? `${random.pick(['e', 'E', 'e+', 'e-'])}${random.below(40)}` : ''
  return `${random.oneIn(3) ? '-' : ''}${whole}${fraction}${exponent}`
}

function randomString(random) {
  const unit = () => random.pick(random.oneIn(6) ? ESCAPES : UNITS)
  const some = (most) => Array.from({ length: random.below(most) }, unit).join('')
  if (random.oneIn(30)) return `"${some(2)}${'x'.repeat(random.pick(LONG_LENGTHS) - random.below(3))}${some(4)}"`
  return `"${random.oneIn(2) ? some(12) : 'plain words of text'.slice(random.below(20))}"`
}

export function randomJSON(random, depth = 4, spaces = SPACES) {
  const spaced = (text) => `${random.pick(spaces)}${text}${random.pick(spaces)}`
  const choice = random.below(depth === 0 ? 5 : 12)
  if (choice < 2) return spaced(randomNumber(random))
  if (choice < 4) return spaced(randomString(random))
  if (choice < 5) return spaced(random.pick(['true', 'false', 'null']))
  const isWide = random.oneIn(24)
  const key = (place) =>
    isWide && !random.oneIn(50) ? `"key${place}"` : random.oneIn(4) ? randomString(random) : `"${random.pick(KEYS)}"`
  const items = Array.from({ length: isWide ? random.pick(WIDE_SIZES) : random.below(5) }, (_, place) => {
    const value = randomJSON(random, isWide && !random.oneIn(40) ? 0 : depth - 1, spaces)
    return choice < 8 ? value : `${spaced(key(place))}:${value}`
  })
  return spaced(choice < 8 ? `[${items.join() || spaced('')}]` : `{${items.join() || spaced('')}}`)
}

/** It may cut a surrogate pair in two. */
export function mutated(random, text) {
  const at = random.below(text.length + 1)
  const inserted = random.oneIn(3) ? '' : random.pick([...'[]{}:,"\\ 0-+.eEtnu\n\0/é😀\ud800'])
  return text.slice(0, at) + inserted + (random.oneIn(8) ? '' : text.slice(at + random.below(3)))
}

/** A string or bytes, cut anywhere. */
export async function* inChunks(random, whole) {
  const most = Math.max(random.pick([2, 9, 300]), whole.length >> 6)
  for (let at = 0; at < whole.length;) yield whole.slice(at, (at += random.below(most + 1)))
}

export const streamOf = (...chunks) => Readable.from(chunks)
