// The numeric types of fields and buffer elements, and what fits in each.

import { describe } from '../lifetime/handle'
import type { BufferType } from '../types'

export interface NumberType {
  readonly name: BufferType
  readonly primitive: 'number' | 'bigint'
  /** The range of an integer type. */
  readonly range?: readonly [number | bigint, number | bigint]
  readonly fits: (value: unknown) => boolean
}

function isNumber(value: unknown): boolean {
  return typeof value === 'number'
}

function integer(name: BufferType, range: NumberType['range'], fits: NumberType['fits']): NumberType {
  return { name, primitive: typeof range?.[0] === 'bigint' ? 'bigint' : 'number', range, fits }
}

/** Each test is a function of its own, so that V8 keeps separate feedback for it. */
export const NUMBER_TYPES: Record<BufferType, NumberType> = {
  u8: integer('u8', [0, 255], (v) => typeof v === 'number' && (v & 0xff) === v),
  i8: integer('i8', [-128, 127], (v) => typeof v === 'number' && (v << 24) >> 24 === v),
  u16: integer('u16', [0, 65535], (v) => typeof v === 'number' && (v & 0xffff) === v),
  i16: integer('i16', [-32768, 32767], (v) => typeof v === 'number' && (v << 16) >> 16 === v),
  u32: integer('u32', [0, 2 ** 32 - 1], (v) => typeof v === 'number' && v >>> 0 === v),
  i32: integer('i32', [-(2 ** 31), 2 ** 31 - 1], (v) => typeof v === 'number' && (v | 0) === v),
  u64: integer('u64', [0n, 2n ** 64n - 1n], (v) => typeof v === 'bigint' && BigInt.asUintN(64, v) === v),
  i64: integer('i64', [-(2n ** 63n), 2n ** 63n - 1n], (v) => typeof v === 'bigint' && BigInt.asIntN(64, v) === v),
  f32: { name: 'f32', primitive: 'number', fits: isNumber },
  f64: { name: 'f64', primitive: 'number', fits: isNumber },
}

/** The error for a value that does not fit. `what` names the place that it was meant for. */
export function misfit({ primitive, range }: NumberType, value: unknown, what: string): Error {
  if (typeof value !== primitive || range === undefined) {
    return new TypeError(`${what} must be a ${primitive}, not ${describe(value)}.`)
  }
  return new RangeError(`${what} must be an integer from ${range[0]} to ${range[1]}, not ${describe(value)}.`)
}
