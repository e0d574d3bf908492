// CRC-32, as in gzip and PNG.

import zlib from 'node:zlib'

const REMAINDERS = Int32Array.from({ length: 256 }, (_, remainder) => {
  for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? 0xedb88320 : 0)
  return remainder
})

function bytewise(bytes: Uint8Array, before = 0): number {
  let remainder = ~before
  for (let at = 0; at < bytes.length; at++) remainder = REMAINDERS[(remainder ^ bytes[at]) & 0xff] ^ (remainder >>> 8)
  return ~remainder >>> 0
}

/** `before` is the checksum of all that came before these bytes. Node has had its own since 20.15. */
export const crc32: (bytes: Uint8Array, before?: number) => number = (zlib as Partial<typeof zlib>).crc32 ?? bytewise
